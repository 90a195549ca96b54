//! A table for each file: ratio and both speeds, of hzip and its rivals.

use hzip_corpus::Kind;

use crate::contestant::{Contestant, Sample, Tool, keep_installed};
use crate::inputs::Input;
use crate::timing::{megabytes, ratio, speeds};
use crate::{Options, Result};

pub fn run(options: &Options) -> Result<()> {
    println!("\n== Whole files ==");
    let mut contestants: Vec<_> = Tool::Hzip.at([1, 6, 9]).collect();
    contestants.push(Contestant { tool: Tool::Hzip, level: None, threads: 1 });
    contestants.extend(Tool::Libdeflate.at([1, 6, 9]).chain(Tool::Igzip.at([1, 3])));
    contestants.extend(Tool::Gzip.at([6]));
    let parallel = |tool| Contestant { tool, level: Some(6), threads: options.threads };
    contestants.extend((options.threads > 1).then(|| parallel(Tool::Hzip)));
    contestants.push(parallel(Tool::Pigz));
    keep_installed(&mut contestants);
    options.inputs(&Kind::ALL).iter().try_for_each(|input| table(input, &contestants, options))
}

fn table(input: &Input, contestants: &[Contestant], options: &Options) -> Result<()> {
    let original = Sample::new(input.read()?)?;
    let len = original.bytes.len();
    let outputs = contestants.iter().map(|each| Sample::new(each.checked_compress(&original)?));
    let outputs: Vec<_> = outputs.collect::<Result<_>>()?;

    let jobs = contestants.iter().map(|each| each.compression_job(&original));
    let compression = speeds(jobs.collect::<Result<_>>()?, len, options)?;
    let jobs = contestants.iter().zip(&outputs);
    let jobs = jobs.map(|(each, output)| each.decompression_job(output, &original.bytes));
    let decompression = speeds(jobs.collect::<Result<_>>()?, len, options)?;

    println!("\n{}, {:.1} MB", input.name(), megabytes(len));
    println!("              threads    ratio  compress MB/s  decompress MB/s");
    for (index, contestant) in contestants.iter().enumerate() {
        println!(
            "{contestant:<14}{:>7}{:>9.3}{:>15.0}{:>17.0}",
            contestant.threads,
            ratio(len, outputs[index].bytes.len()),
            compression[index],
            decompression[index],
        );
    }
    Ok(())
}
