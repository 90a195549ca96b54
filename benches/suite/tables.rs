//! A table for each file: ratio and both speeds, of hzip and its rivals.

use hzip_corpus::Kind;

use crate::contestant::{Contestant, Sample, Score, Tool, keep_installed, race};
use crate::inputs::Input;
use crate::timing::megabytes;
use crate::{Options, Result};

pub fn run(options: &Options) -> Result<()> {
    println!("\n== Whole files ==");
    let mut contestants: Vec<_> = Tool::Hzip.at([1, 6, 9]).collect();
    contestants.push(Contestant { tool: Tool::Hzip, level: None, threads: 1 });
    contestants.extend(Tool::Libdeflate.at([1, 6, 9]).chain(Tool::Igzip.at([1, 3])));
    contestants.extend(Tool::Gzip.at([6]));
    contestants.extend((options.threads > 1).then(|| Tool::Hzip.on_threads(options.threads)));
    contestants.push(Tool::Pigz.on_threads(options.threads));
    keep_installed(&mut contestants);
    options.inputs(&Kind::ALL).iter().try_for_each(|input| table(input, &contestants, options))
}

fn table(input: &Input, contestants: &[Contestant], options: &Options) -> Result<()> {
    let original = Sample::new(input.read()?)?;
    let scores = race(contestants, &original, options)?;
    println!("\n{}, {:.1} MB", input.name(), megabytes(original.bytes.len()));
    println!("              threads    ratio  compress MB/s  decompress MB/s");
    for (contestant, Score { ratio, compression, decompression }) in contestants.iter().zip(scores)
    {
        let threads = contestant.threads;
        println!(
            "{contestant:<14}{threads:>7}{ratio:>9.3}{compression:>15.0}{decompression:>17.0}"
        );
    }
    Ok(())
}
