//! Small pieces as raw DEFLATE, through one reused encoder and decoder, against libdeflate's.

use std::hint::black_box;
use std::ops::RangeInclusive;

use hzip_block::{Decoder, Encoder, Level, max_deflate_len};
use libdeflater::Decompressor;

use crate::contestant::libdeflate_compressor;
use crate::frontier::{Outcome, lead};
use crate::inputs::{COMPRESSIBLE, pooled_name, spread};
use crate::timing::{Job, check, ratio, speeds};
use crate::{Options, Result};

const PIECE_KIB: [usize; 3] = [1, 4, 64];
const LEVELS: RangeInclusive<u8> = 1..=9;
/// One level more, so that there is something to compare a smaller level 9 with.
const LIBDEFLATE_LEVELS: RangeInclusive<u8> = 1..=10;
/// So many different pieces that the branch predictor cannot learn them.
const BYTES_PER_SIZE: usize = 3 << 20;

/// Turns one piece into `output`, and returns the length.
type Codec = Box<dyn FnMut(&[u8], &mut [u8]) -> Result<usize>>;

pub fn run(options: &Options) -> Result<()> {
    let inputs = options.inputs(&COMPRESSIBLE);
    let mut pieces = PIECE_KIB.map(|_| Vec::new());
    for input in &inputs {
        let data = input.read()?;
        for (kib, pieces) in PIECE_KIB.iter().zip(&mut pieces) {
            let count = (BYTES_PER_SIZE / inputs.len()).div_ceil(kib << 10);
            pieces.extend(spread(&data, kib << 10, count).map(<[u8]>::to_vec));
        }
    }
    println!("\n== Small pieces of {} ==", pooled_name(&inputs));
    println!("Speeds in MB/s. The lead in compressing is over libdeflate's speed at hzip's ratio.");
    for (kib, pieces) in PIECE_KIB.iter().zip(&pieces) {
        println!("\n{kib} KiB, {} pieces", pieces.len());
        if !pieces.is_empty() {
            table(pieces, options)?;
        }
    }
    Ok(())
}

fn table(pieces: &[Vec<u8>], options: &Options) -> Result<()> {
    let piece_len = pieces[0].len();
    let total = piece_len * pieces.len();
    let room = max_deflate_len(piece_len) + piece_len / 8;

    let (mut streams, mut jobs) = (Vec::new(), Vec::new());
    for encoder in LEVELS.map(hzip_encoder).chain(LIBDEFLATE_LEVELS.map(libdeflate_encoder)) {
        let mut encoder = encoder?;
        let compressed = convert(&mut encoder, pieces, room)?;
        let decoded = convert(&mut libdeflate_decoder(), &compressed, piece_len)?;
        check(decoded == pieces, "an encoder of small pieces")?;
        streams.push(compressed);
        jobs.push(job(encoder, pieces, room));
    }
    let outcomes: Vec<_> = (speeds(jobs, total, options)?.into_iter().zip(&streams))
        .map(|(speed, stream)| Outcome { speed, ratio: ratio(total, stream.concat().len()) })
        .collect();
    let (ours, theirs) = outcomes.split_at(LEVELS.len());

    // Both decode hzip's streams, so the size is the same. The output has no slack.
    let mut jobs = Vec::new();
    for compressed in &streams[..ours.len()] {
        for mut decoder in [hzip_decoder(), libdeflate_decoder()] {
            let decoded = convert(&mut decoder, compressed, piece_len)?;
            check(decoded == pieces, "a decoder of small pieces")?;
            jobs.push(job(decoder, compressed, piece_len));
        }
    }
    let decoding = speeds(jobs, total, options)?;

    println!("       {:-^53}   {:-^22}", " compress ", " decompress ");
    println!(
        "level  hzip: ratio  speed  libdeflate: ratio  speed     lead   hzip  libdeflate  lead"
    );
    for (index, level) in LEVELS.enumerate() {
        let (hzip, libdeflate) = (decoding[2 * index], decoding[2 * index + 1]);
        println!(
            "{level:>5}{:>13.3}{:>7.0}{:>19.3}{:>7.0}{:>9}{hzip:>7.0}{libdeflate:>12.0}{:>6.2}",
            ours[index].ratio,
            ours[index].speed,
            theirs[index].ratio,
            theirs[index].speed,
            lead(ours[index], theirs),
            hzip / libdeflate,
        );
    }
    Ok(())
}

fn convert(codec: &mut Codec, pieces: &[Vec<u8>], room: usize) -> Result<Vec<Vec<u8>>> {
    let mut output = vec![0; room];
    pieces.iter().map(|piece| codec(piece, &mut output).map(|len| output[..len].to_vec())).collect()
}

fn job(mut codec: Codec, pieces: &[Vec<u8>], room: usize) -> Job<'_> {
    let mut output = vec![0; room];
    Box::new(move || {
        pieces.iter().try_for_each(|piece| codec(piece, black_box(&mut output)).map(drop))
    })
}

fn hzip_encoder(level: u8) -> Result<Codec> {
    let mut encoder = Encoder::new(Level::new(level).ok_or("hzip has no such level")?);
    Ok(Box::new(move |input, output| Ok(encoder.deflate(input, output)?)))
}

fn libdeflate_encoder(level: u8) -> Result<Codec> {
    let mut compressor = libdeflate_compressor(level)?;
    Ok(Box::new(move |input, output| Ok(compressor.deflate_compress(input, output)?)))
}

fn hzip_decoder() -> Codec {
    let mut decoder = Decoder::new();
    Box::new(move |input, output| Ok(decoder.inflate(input, output)?.written))
}

fn libdeflate_decoder() -> Codec {
    let mut decompressor = Decompressor::new();
    Box::new(move |input, output| Ok(decompressor.deflate_decompress(input, output)?))
}
