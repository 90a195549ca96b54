//! The decoder that is `Read` and `BufRead`.

use crate::{Outcome, POOLS, Pipe, foreign_deflate, foreign_gzip, tagged_gzip};
use hzip_corpus::Kind;
use hzip_stream::{DecodeOptions, Decoder, Error, Format, Source, Threads};
use rayon::prelude::*;
use std::io::{self, BufRead, ErrorKind, Read};

/// Fails on every other call, and for ever once its bytes are out if it is `open`.
struct Socket<'a> {
    bytes: &'a [u8],
    ready: bool,
    open: bool,
}

impl Read for Socket<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.ready = !self.ready;
        if !self.ready || self.open && self.bytes.is_empty() {
            return Err(ErrorKind::WouldBlock.into());
        }
        let len = out.len().min(777);
        self.bytes.read(&mut out[..len])
    }
}

#[test]
fn lines_run_across_members() {
    let input = [foreign_gzip(b"one\ntw"), foreign_gzip(b""), foreign_gzip(b"o\n"), b"junk".into()]
        .concat();
    let mut decoder = Decoder::new(&input[..]);
    assert_eq!(decoder.by_ref().lines().map(Result::unwrap).collect::<Vec<_>>(), ["one", "two"]);
    assert_eq!(decoder.summary().trailing_junk, Some(input.len() as u64 - 4));
    assert!(decoder.header().is_some() && decoder.into_inner().is_empty());
}

#[test]
fn an_error_follows_the_data_and_stays() {
    let input = foreign_gzip(b"data");
    let (mut decoder, mut out) = (Decoder::new(&input[..input.len() - 1]), [0; 9]);
    assert_eq!(decoder.read(&mut out).unwrap(), 4);
    for _ in 0..2 {
        let error = decoder.read(&mut out).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
        assert!(matches!(error.downcast(), Ok(Error::Truncated { .. })));
    }
}

#[test]
fn long_and_short_reads_can_be_mixed() {
    let (data, mut rng) = (Kind::JsonLog.generate(1, 900_000), fastrand::Rng::with_seed(1));
    let whole = [foreign_gzip(&data), foreign_gzip(b"short"), tagged_gzip(&data, 200_000)].concat();
    for round in 0..24 {
        let mut input = whole.clone();
        match round % 3 {
            0 => input.truncate(rng.usize(..whole.len())),
            1 => input[rng.usize(..whole.len())] ^= 1,
            _ => {}
        }
        let decoder = Decoder::new(Pipe { bytes: &input, step: 1 << rng.u32(9..20) });
        let decoder = if rng.bool() { decoder.always_ready() } else { decoder };
        let expected = Outcome::of(Source::from_slice(&input), &DecodeOptions::new());
        expected.assert_same(&Outcome::of_reads(decoder, || rng.usize(1..400_000)), "mixed reads");
    }
}

#[test]
fn reading_goes_on_after_the_inner_reader_fails() {
    let data = Kind::Csv.generate(1, 300_000);
    for (input, threads) in
        [(foreign_gzip(&data), &POOLS[0]), (tagged_gzip(&data, 3000), &POOLS[1])]
    {
        let options = DecodeOptions::new().threads(threads.clone()).piece_len(300);
        let mut decoder =
            Decoder::with_options(Socket { bytes: &input, ready: true, open: false }, &options);
        let mut out = Vec::new();
        while let Err(error) = decoder.read_to_end(&mut out) {
            assert_eq!(error.kind(), ErrorKind::WouldBlock);
        }
        assert!(out == data);
    }
}

#[test]
fn flushed_data_and_the_end_of_a_raw_stream_need_no_more_input() {
    let stream = foreign_deflate(b"hello", 6, 5);
    for (len, ends) in [(stream.len() - 2, false), (stream.len(), true)] {
        let socket = Socket { bytes: &stream[..len], ready: false, open: true };
        let mut decoder = Decoder::with_options(socket, &DecodeOptions::new().format(Format::Raw));
        let mut out = Vec::new();
        assert_eq!(decoder.read_to_end(&mut out).is_ok(), ends);
        assert_eq!(out, b"hello");
    }
}

#[test]
fn every_thread_of_a_pool_can_decode_on_that_pool() {
    let data = Kind::JsonLog.generate(2, 400_000);
    let inputs = [foreign_gzip(&data), tagged_gzip(&data, 10_000)];
    let options = DecodeOptions::new().threads(Threads::current_pool()).piece_len(3000);
    for threads in [1, 2, 4] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let decoders: Vec<_> =
            (0..10).map(|task| Decoder::with_options(&inputs[task % 2][..], &options)).collect();
        pool.install(|| {
            decoders.into_par_iter().enumerate().for_each(|(task, mut decoder)| {
                let mut out = Vec::new();
                decoder.read_to_end(&mut out).unwrap();
                assert!(out == data);
                assert!(
                    hzip_stream::decompress_to_vec(&inputs[task % 2], &options).unwrap() == data
                );
            });
        });
    }
}
