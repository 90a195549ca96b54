//! The encoder, checked with other people's decoders.

mod buffers;
mod checksums;
mod kinds;
mod like_zlib;
mod round_trip;
mod sizes;
mod streams;

use std::io::Write;
use std::process::{Command, Stdio};

use fastrand::Rng;
use hzip_block::{Compress, Encoder, Flush, Level, max_deflate_len};
use hzip_corpus::{Kind, Stress};

fn levels() -> impl Iterator<Item = Level> {
    (0..=12).filter_map(Level::new).chain([Level::HUFFMAN_ONLY])
}

fn deflate(encoder: &mut Encoder, input: &[u8]) -> Vec<u8> {
    let mut output = vec![0; max_deflate_len(input.len())];
    let len = encoder.deflate(input, &mut output).unwrap();
    output.truncate(len);
    output
}

fn compress_all(compress: &mut Compress, input: &[u8], flush: Flush) -> Vec<u8> {
    let mut output = Vec::new();
    assert_eq!(compress.compress_vec(input, &mut output, flush).consumed, input.len());
    output
}

/// The size of what GNU gzip makes of `input`.
fn gzip_size(level: u8, input: &[u8]) -> usize {
    let mut gzip = Command::new("gzip");
    gzip.arg(format!("-{level}")).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut gzip = gzip.spawn().expect("gzip is installed");
    let mut pipe = gzip.stdin.take().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || pipe.write_all(input).unwrap());
        gzip.wait_with_output().unwrap().stdout.len()
    })
}

fn assert_inflates_to(stream: &[u8], input: &[u8], what: impl std::fmt::Debug) {
    let inflated = miniz_oxide::inflate::decompress_to_vec(stream);
    assert!(inflated.is_ok_and(|inflated| inflated == input), "{what:?}, {} bytes", input.len());
}

/// Stretches of every kind of data, and copies from near the limits of length and distance.
fn patchwork(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut data = Vec::new();
    while data.len() < len {
        let (seed, scale) = (rng.u64(..), rng.u32(2..17));
        let stretch = rng.usize(1..1 << scale).min(len - data.len());
        match rng.u8(..4) {
            0 => data.extend(rng.choice(Kind::ALL).unwrap().generate(seed, stretch)),
            1 => data.extend(rng.choice(Stress::ALL).unwrap().generate(seed, stretch)),
            _ => {
                let distance = [1, 2, 63, 258, 32_767, 32_768, 32_769, stretch][rng.usize(..8)];
                let length = [3, 257, 258, 259, 260, 261, 516, 70_000, stretch][rng.usize(..9)];
                if distance <= data.len() {
                    (0..length).for_each(|_| data.push(data[data.len() - distance]));
                }
                data.push(rng.u8(..));
            }
        }
    }
    data.truncate(len);
    data
}
