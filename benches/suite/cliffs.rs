//! Inputs that make match finders slow: each level against libdeflate's time at that level.

use std::ops::RangeInclusive;

use hzip_block::Level;
use hzip_corpus::{BUNDLED_SEED, Kind, Stress};
use hzip_stream::{EncodeOptions, Source, compress};

use crate::contestant::{LibdeflateGzip, gunzip};
use crate::inputs::{COMPRESSIBLE, blend, pooled_name};
use crate::timing::{Job, check, speeds};
use crate::{Options, Result};

const LEVELS: RangeInclusive<u8> = 1..=9;
/// Taking more than this many times libdeflate's time is a cliff.
const CLIFF: f64 = 2.0;
/// Level 9 crawls on some of these inputs, so they are smaller than the corpus by this factor.
const SHRINK: usize = 8;

struct Row {
    name: String,
    cells: Vec<Cell>,
}

struct Cell {
    speed: f64,
    relative_time: f64,
    relative_size: f64,
}

pub fn run(options: &Options) -> Result<()> {
    let len = options.generated_len / SHRINK;
    let mut inputs: Vec<_> = (Stress::ALL.iter())
        .map(|stress| (stress.name().to_owned(), stress.generate(BUNDLED_SEED, len)))
        .collect();
    inputs.push(("noise".into(), Kind::Noise.generate(BUNDLED_SEED, len)));
    inputs.push(("compressed data".into(), compressed_prose(len)?));
    let ordinary = options.inputs(&COMPRESSIBLE);
    inputs.push((pooled_name(&ordinary), blend(&ordinary, len)?.concat()));

    println!("\n== Cliffs: {len} bytes of each, in memory, on one core ==");
    let rows = inputs.into_iter().map(|(name, data)| measure(name, &data, options));
    let rows: Vec<_> = rows.collect::<Result<_>>()?;
    print("hzip's time over libdeflate's; ! is over 2", &rows, |cell| {
        format!("{}{:.2}", if cell.relative_time > CLIFF { "!" } else { "" }, cell.relative_time)
    });
    print("hzip's size over libdeflate's", &rows, |cell| format!("{:.3}", cell.relative_size));
    print("hzip's speed in MB/s", &rows, |cell| format!("{:.0}", cell.speed));
    Ok(())
}

fn compressed_prose(len: usize) -> Result<Vec<u8>> {
    // Prose shrinks less than four times.
    let prose = Kind::Prose.generate(BUNDLED_SEED, 4 * len);
    let mut compressed = LibdeflateGzip::new(Some(6), prose.len())?.compress(&prose)?.to_vec();
    compressed.truncate(len);
    Ok(compressed)
}

fn measure(name: String, data: &[u8], options: &Options) -> Result<Row> {
    let cell = |level: u8| {
        let settings = EncodeOptions::new().level(Level::new(level).ok_or("no such level")?);
        let mut libdeflate = LibdeflateGzip::new(Some(level), data.len())?;
        let mut output = Vec::new();
        compress(Source::from_slice(data), &mut output, &settings)?;
        let theirs = libdeflate.compress(data)?;
        for compressed in [&output, theirs] {
            check(gunzip(compressed)? == data, format!("level {level} on {name}"))?;
        }
        let relative_size = output.len() as f64 / theirs.len() as f64;

        let hzip: Job = Box::new(|| {
            output.clear();
            compress(Source::from_slice(data), &mut output, &settings)?;
            Ok(())
        });
        let libdeflate: Job = Box::new(|| libdeflate.compress(data).map(drop));
        let speeds = speeds(vec![hzip, libdeflate], data.len(), options)?;
        Ok(Cell { speed: speeds[0], relative_time: speeds[1] / speeds[0], relative_size })
    };
    Ok(Row { cells: LEVELS.map(cell).collect::<Result<_>>()?, name })
}

fn print(title: &str, rows: &[Row], show: impl Fn(&Cell) -> String) {
    println!("\n{title}");
    println!("{:<22}{}", "level", LEVELS.map(|level| format!("{level:>7}")).collect::<String>());
    for Row { name, cells } in rows {
        let cells: String = cells.iter().map(|cell| format!("{:>7}", show(cell))).collect();
        println!("{name:<22}{cells}");
    }
}
