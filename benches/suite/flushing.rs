//! Writing streams at level 6, against flate2 with zlib-rs: flushed logs, and short bodies.

use std::hint::black_box;
use std::io::Write;

use flate2::Compression;
use hzip_block::{Compress, Flush, Format, Level};
use hzip_stream::{EncodeOptions, Encoder, Threads, compress_to_vec};

use crate::contestant::gunzip;
use crate::inputs::{CUTS, LOGS, pooled_name, read_start, spread};
use crate::timing::{Job, best_seconds, check, ratio, speeds};
use crate::{Options, Result, heap};

const BODY_LEN: usize = 2000;
const BODIES: usize = 1000;
/// The two levels that bodies alternate between.
const BODY_LEVELS: [u8; 2] = [6, 5];

/// Appends a gzip stream of the pieces, with a flush between each two, and calls the function while
/// the stream is still open.
type Writer = fn(&[&[u8]], &mut Vec<u8>, &mut dyn FnMut()) -> Result<()>;

const WRITERS: [(&str, Writer); 3] =
    [("zlib-rs", zlib_rs), ("Compress", push_pull), ("Encoder", encoder)];

pub fn run(options: &Options) -> Result<()> {
    let inputs = options.inputs(&LOGS);
    let logs: Vec<Vec<u8>> = inputs.iter().map(read_start).collect::<Result<_>>()?;
    println!("\n== Writing flushed streams at level 6 ==");
    println!("Speeds in MB/s. Size and lead are relative to flate2 with zlib-rs.");
    for (name, cut) in CUTS {
        println!(
            "\nFlushed {name:<20}{:-^13}   {:-^20}   {:-^20}",
            " zlib-rs ", " Compress ", " Encoder "
        );
        println!("{:28}ratio   speed     size  speed   lead     size  speed   lead", "");
        for (input, log) in inputs.iter().zip(&logs) {
            row(&input.name(), &cut(log), log, options)?;
        }
    }
    heap_sizes(&logs[0])?;
    println!("\nBodies of {BODY_LEN} bytes from {}, in microseconds each", pooled_name(&inputs));
    let count = BODIES.div_ceil(logs.len());
    bodies(&logs.iter().flat_map(|log| spread(log, BODY_LEN, count)).collect::<Vec<_>>(), options)
}

fn row(name: &str, pieces: &[&[u8]], log: &[u8], options: &Options) -> Result<()> {
    let (mut sizes, mut jobs) = (Vec::new(), Vec::<Job>::new());
    for (name, writer) in WRITERS {
        let mut output = Vec::new();
        writer(pieces, &mut output, &mut || ())?;
        check(gunzip(&output)? == log, name)?;
        sizes.push(output.len());
        jobs.push(Box::new(move || {
            output.clear();
            writer(pieces, black_box(&mut output), &mut || ())
        }));
    }
    let speeds = speeds(jobs, log.len(), options)?;
    print!("{name:<26.26}{:>7.2}{:>8.0}", ratio(log.len(), sizes[0]), speeds[0]);
    for (&size, speed) in sizes.iter().zip(&speeds).skip(1) {
        print!("{:>9.3}{speed:>7.0}{:>7.2}", ratio(size, sizes[0]), speed / speeds[0]);
    }
    println!();
    Ok(())
}

fn heap_sizes(log: &[u8]) -> Result<()> {
    println!("\nHeap held by an open stream that is flushed each 4 KiB");
    let pieces: Vec<_> = log.chunks(4 << 10).chain([&[][..]]).collect();
    for (name, writer) in WRITERS {
        let mut output = Vec::with_capacity(2 * log.len() + 1000);
        let (before, mut held) = (heap::in_use(), 0);
        writer(&pieces, &mut output, &mut || held = heap::in_use().saturating_sub(before))?;
        println!("{name:<26}{:>7} KiB", held.div_ceil(1024));
    }
    Ok(())
}

fn zlib_rs(pieces: &[&[u8]], output: &mut Vec<u8>, open: &mut dyn FnMut()) -> Result<()> {
    // The bare codec, as flate2's `Write` adapters add a copy.
    let mut compress = flate2::Compress::new_gzip(Compression::new(6), 15);
    let mut buffer = [0; 16 << 10];
    for (index, &(mut piece)) in pieces.iter().enumerate() {
        let mut flush = flate2::FlushCompress::Sync;
        if index + 1 == pieces.len() {
            open();
            flush = flate2::FlushCompress::Finish;
        }
        loop {
            let (read, written) = (compress.total_in(), compress.total_out());
            compress.compress(piece, &mut buffer, flush)?;
            piece = &piece[(compress.total_in() - read) as usize..];
            let len = (compress.total_out() - written) as usize;
            output.extend_from_slice(&buffer[..len]);
            if len < buffer.len() {
                break;
            }
        }
    }
    Ok(())
}

fn push_pull(pieces: &[&[u8]], output: &mut Vec<u8>, open: &mut dyn FnMut()) -> Result<()> {
    let mut compress = Compress::new(Level::DEFAULT, Format::Gzip);
    let (last, flushed) = pieces.split_last().ok_or("no input")?;
    for piece in flushed {
        compress.compress_vec(piece, output, Flush::Sync);
    }
    open();
    compress.compress_vec(last, output, Flush::Finish);
    Ok(())
}

fn encoder(pieces: &[&[u8]], output: &mut Vec<u8>, open: &mut dyn FnMut()) -> Result<()> {
    let mut encoder = Encoder::new(output, &EncodeOptions::new().threads(Threads::new(1)));
    let (last, flushed) = pieces.split_last().ok_or("no input")?;
    for piece in flushed {
        encoder.write_all(piece)?;
        encoder.flush()?;
    }
    open();
    encoder.write_all(last)?;
    encoder.finish()?;
    Ok(())
}

/// Compresses one body at a level.
type BodyWriter = Box<dyn FnMut(&[u8], Level) -> Result<Vec<u8>>>;

fn body_writers() -> [(&'static str, BodyWriter); 3] {
    let mut compress = Compress::new(Level::DEFAULT, Format::Gzip);
    let reset = move |body: &[u8], level| {
        let mut output = Vec::new();
        compress.reset_to(level);
        compress.compress_vec(body, &mut output, Flush::Finish);
        Ok(output)
    };
    let new_encoder = |body: &[u8], level| {
        let mut encoder = Encoder::new(Vec::new(), &EncodeOptions::new().level(level));
        encoder.write_all(body)?;
        Ok(encoder.finish()?)
    };
    let one_call =
        |body: &[u8], level| Ok(compress_to_vec(body, &EncodeOptions::new().level(level))?);
    [
        ("Compress, reset", Box::new(reset)),
        ("a new Encoder", Box::new(new_encoder)),
        ("compress_to_vec", Box::new(one_call)),
    ]
}

fn bodies(bodies: &[&[u8]], options: &Options) -> Result<()> {
    if bodies.is_empty() {
        return Ok(());
    }
    let (first, second) = (Level::try_from(BODY_LEVELS[0])?, Level::try_from(BODY_LEVELS[1])?);
    let mut jobs = Vec::<Job>::new();
    for levels in [[first, first], [second, second], [first, second]] {
        for (name, mut writer) in body_writers() {
            let turns = move || bodies.iter().zip(levels.into_iter().cycle());
            for (body, level) in turns() {
                check(gunzip(&writer(body, level)?)? == *body, name)?;
            }
            jobs.push(Box::new(move || {
                turns().try_for_each(|(body, level)| black_box(writer(body, level)).map(drop))
            }));
        }
    }
    let seconds = best_seconds(jobs, options)?;
    println!("{:26}level {first}  level {second}  alternating  over their mean", "");
    let names = body_writers().map(|(name, _)| name);
    for (index, name) in names.iter().enumerate() {
        let [first, second, both] =
            [0, 1, 2].map(|turn| seconds[turn * names.len() + index] * 1e6 / bodies.len() as f64);
        let cost = 2.0 * both / (first + second);
        println!("{name:<26}{first:>7.1}{second:>9.1}{both:>13.1}{cost:>17.2}");
    }
    Ok(())
}
