//! Every level of every tool on one core: a table for each file, and one picture of them all.

use hzip_corpus::Kind;

use crate::chart::{Chart, Panel, Point};
use crate::contestant::{Contestant, Sample, Tool, keep_installed};
use crate::frontier::{Outcome, lead};
use crate::inputs::Input;
use crate::timing::{machine, megabytes, ratio, speeds};
use crate::{Options, Result};

pub fn run(options: &Options) -> Result<()> {
    println!("\n== Speed against ratio, on one core ==");
    println!("The lead is over the best speed at which any DEFLATE rival reaches hzip's ratio.");
    let mut contestants: Vec<_> = Tool::Hzip.at(1..=12).collect();
    contestants.extend(Tool::Libdeflate.at(1..=12));
    contestants.extend(Tool::Igzip.at(0..=3).chain(Tool::Gzip.at([1, 3, 6, 9])));
    contestants.extend(Tool::Zstd.at([1, 3, 6, 9]));
    keep_installed(&mut contestants);

    let inputs = options.inputs(&[Kind::AccessLog]);
    let panels = inputs.iter().map(|input| measure(input, &contestants, options));
    let chart = Chart {
        panels: panels.collect::<Result<_>>()?,
        caption: format!("One core of {}. Numbers are levels; up and right is better.", machine()),
    };
    let path = &options.svg;
    std::fs::write(path, chart.to_string()).map_err(|error| format!("{path:?}: {error}"))?;
    println!("\nThe plot is in {path:?}.");
    Ok(())
}

fn measure(input: &Input, contestants: &[Contestant], options: &Options) -> Result<Panel> {
    let original = Sample::new(input.read()?)?;
    let len = original.bytes.len();
    let ratios =
        contestants.iter().map(|each| Ok(ratio(len, each.checked_compress(&original)?.len())));
    let ratios: Vec<_> = ratios.collect::<Result<_>>()?;
    let jobs = contestants.iter().map(|each| each.compression_job(&original));
    let speeds = speeds(jobs.collect::<Result<_>>()?, len, options)?;
    let points = contestants.iter().zip(ratios).zip(speeds);
    let points: Vec<_> = points
        .map(|((&contestant, ratio), speed)| Point {
            contestant,
            outcome: Outcome { ratio, speed },
        })
        .collect();

    let title = format!("{}, {:.1} MB", input.name(), megabytes(len));
    println!("\n{title}\n                 ratio     MB/s     lead");
    let is_rival = |point: &&Point| !matches!(point.contestant.tool, Tool::Hzip | Tool::Zstd);
    let rivals: Vec<_> = points.iter().filter(is_rival).map(|point| point.outcome).collect();
    for Point { contestant, outcome } in &points {
        let lead =
            if contestant.tool == Tool::Hzip { lead(*outcome, &rivals) } else { String::new() };
        let line = format!("{contestant:<14}{:>8.3}{:>9.1}{lead:>9}", outcome.ratio, outcome.speed);
        println!("{}", line.trim_end());
    }
    Ok(Panel { title, points })
}
