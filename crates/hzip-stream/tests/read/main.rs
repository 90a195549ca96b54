//! Decompressing from front to back: the same bytes and verdict whichever way it is done.

mod adapters;
mod containers;
mod flate2_errors;
mod limits;
mod parallel;
mod reader;
mod small_bodies;
mod tags;
mod threads;
mod walk;

use flate2::{Compression, write::DeflateEncoder};
use hzip_stream::{
    DecodeOptions, DecodeSummary, Decoder, EncodeOptions, Error, Source, Threads, compress_to_vec,
    decompress,
};
use hzip_testkit::oracle::{self, Fault};
use hzip_testkit::{Edge, Guarded, gzip_member};
use std::io::{self, Read, Write};
use std::sync::LazyLock;

/// Few enough for one piece to be expanded after another, and enough for them to need a shortcut.
static POOLS: LazyLock<[Threads; 2]> = LazyLock::new(|| [Threads::new(2), Threads::new(5)]);

struct Outcome {
    data: Vec<u8>,
    verdict: Result<DecodeSummary, Error>,
}

impl Outcome {
    fn of(source: Source, options: &DecodeOptions) -> Self {
        let mut data = Vec::new();
        let verdict = decompress(source, &mut data, options);
        Self { data, verdict }
    }

    /// From reads of the given lengths, into a buffer that has old bytes in it.
    fn of_reads(mut decoder: Decoder<impl Read>, mut len: impl FnMut() -> usize) -> Self {
        let (mut data, mut buffer) = (Vec::new(), Vec::new());
        let verdict = loop {
            buffer.resize(len(), 1);
            match decoder.read(&mut buffer) {
                Ok(0) => break Ok(decoder.summary().clone()),
                Ok(len) => data.extend_from_slice(&buffer[..len]),
                Err(error) => break Err(error.downcast().unwrap()),
            }
        };
        Self { data, verdict }
    }

    fn assert_same(&self, other: &Self, how: &str) {
        assert_eq!(format!("{:?}", other.verdict), format!("{:?}", self.verdict), "{how}");
        assert!(other.data == self.data, "other bytes: {how}");
    }
}

/// A reader that gives at most `step` bytes at a time.
struct Pipe<'a> {
    bytes: &'a [u8],
    step: usize,
}

impl Read for Pipe<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = out.len().min(self.step);
        self.bytes.read(&mut out[..len])
    }
}

/// Decodes `input` serially and in parallel, from memory and from a pipe, and checks that all agree.
fn decode_with(input: &[u8], options: &DecodeOptions) -> Outcome {
    let serial = Outcome::of(Source::from_slice(&Guarded::new(input, Edge::End)), options);
    let pipe = |step| Source::from_reader(Pipe { bytes: input, step });
    serial.assert_same(&Outcome::of(pipe(input.len() / 3000 + 1), options), "pipe");
    serial.assert_same(&adapters::written(input, options), "writer");
    for (threads, pieces) in POOLS.iter().flat_map(|threads| [(threads, 7), (threads, 40)]) {
        let options = options.clone().threads(threads.clone()).piece_len(input.len() / pieces);
        let how = format!("{} threads, {pieces} pieces", threads.count());
        serial.assert_same(&Outcome::of(Source::from_slice(input), &options), &how);
        serial.assert_same(&Outcome::of(pipe(1000), &options), &format!("pipe, {how}"));
    }
    serial
}

/// As [`decode_with`] for gzip, and checks the result against the oracle and the reader too.
fn decode(input: &[u8]) -> Outcome {
    let outcome = decode_with(input, &DecodeOptions::new());
    let expected = oracle::gunzip(input);
    assert!(outcome.data == expected.data, "not the oracle's bytes");
    match (&outcome.verdict, expected.consumed) {
        (Ok(summary), Ok(len)) => assert_eq!(summary.compressed_len, len as u64),
        (Err(Error::Truncated { .. }), Ok(len)) => assert_eq!(len + 1, input.len()),
        (Err(Error::Truncated { offset, .. }), Err(Fault::Truncated)) => {
            assert_eq!(*offset, input.len() as u64)
        }
        (Err(Error::Corrupt { .. } | Error::NotGzip { .. }), Err(_)) => {}
        (verdict, expected) => panic!("{verdict:?}, where the oracle has {expected:?}"),
    }
    let options = DecodeOptions::new().threads(POOLS[1].clone()).piece_len(input.len() / 10);
    let mut data = Vec::new();
    let read = Decoder::with_options(input, &options).read_to_end(&mut data);
    assert!(data == outcome.data && read.is_ok() == outcome.verdict.is_ok());
    outcome.assert_same(&Outcome::of_reads(Decoder::new(input), || 128 << 10), "long reads");
    outcome
}

/// Another encoder's raw stream, with a block boundary after every `block_len` bytes of data.
fn foreign_deflate(data: &[u8], level: u32, block_len: usize) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(level));
    for block in data.chunks(block_len) {
        encoder.write_all(block).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

fn foreign_gzip(data: &[u8]) -> Vec<u8> {
    gzip_member(&foreign_deflate(data, 6, 9000), data)
}

fn tagged_gzip(data: &[u8], chunk_size: usize) -> Vec<u8> {
    compress_to_vec(data, &EncodeOptions::new().chunk_size(chunk_size)).unwrap()
}
