//! Bounds on output, on reading ahead and on failure.

use crate::{POOLS, decode, decode_with, foreign_gzip, tagged_gzip};
use hzip_corpus::Kind;
use hzip_stream::{DecodeOptions, Decoder, Error, Source, Threads, decompress};
use hzip_testkit::{Item, StreamBuilder, gzip_member};
use std::io::{self, Read};

/// `head`, then `unit` for ever. It counts what it has given.
struct Endless {
    head: Vec<u8>,
    unit: Vec<u8>,
    given: usize,
}

impl Read for Endless {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = match self.given.checked_sub(self.head.len()) {
            None => (&self.head[self.given..]).read(out)?,
            Some(past) => (&self.unit[past % self.unit.len()..]).read(out)?,
        };
        self.given += len;
        Ok(len)
    }
}

#[test]
fn the_limit_gives_exactly_that_many_bytes() {
    let data = Kind::AccessLog.generate(1, 500_000);
    for input in [foreign_gzip(&data), tagged_gzip(&data, 50_000)] {
        for limit in [0, 1, 50_000, 499_999, 500_000] {
            let outcome = decode_with(&input, &DecodeOptions::new().max_output(limit));
            assert!(outcome.data == data[..limit as usize]);
            let refused = matches!(outcome.verdict, Err(Error::TooLarge { .. }));
            assert_eq!(refused, limit < 500_000);
        }
    }
}

#[test]
fn one_endless_block_streams_until_the_limit() {
    // Eight of these matches end on a byte boundary, and so repeat the same 13 bytes.
    let mut items = vec![Item::Match { length: 258, distance: 1 }; 8 * 1001];
    items.insert(0, Item::Literal(0));
    let member = gzip_member(&StreamBuilder::new().fixed(false, &items).finish(), &[]);
    let (head, unit) = (member[..20].to_vec(), member[20..][..13 * 1000].to_vec());
    let options = DecodeOptions::new().max_output(200 << 20).threads(POOLS[1].clone());
    let verdict = decompress(
        Source::from_reader(Endless { head, unit, given: 0 }),
        &mut io::sink(),
        &options,
    );
    assert!(matches!(verdict, Err(Error::TooLarge { .. })), "{verdict:?}");
}

#[test]
fn a_stalled_reader_stops_the_reading_ahead() {
    let unit = tagged_gzip(&Kind::Noise.generate(2, 2 << 20), 1 << 20);
    let options = DecodeOptions::new().threads(Threads::new(8));
    let mut decoder = Decoder::with_options(Endless { head: vec![], unit, given: 0 }, &options);
    io::copy(&mut decoder.by_ref().take(40 << 20), &mut io::sink()).unwrap();
    assert!(decoder.get_ref().given < (40 + 16) << 20);
}

#[test]
fn a_flood_of_empty_blocks_is_accepted() {
    let mut four = StreamBuilder::new();
    (0..4).for_each(|_| _ = four.fixed(false, &[]));
    for unit in [four.finish(), StreamBuilder::new().stored(false, &[]).finish()] {
        let outcome = decode(&gzip_member(&[unit.repeat(1000), vec![3, 0]].concat(), &[]));
        assert!(outcome.verdict.is_ok() && outcome.data.is_empty());
        let megabyte = gzip_member(&[unit.repeat(200_000), vec![3, 0]].concat(), &[]);
        let options = DecodeOptions::new().max_output(0).threads(POOLS[0].clone());
        decompress(Source::from_slice(&megabyte), &mut io::sink(), &options).unwrap();
    }
}

#[test]
fn a_failing_writer_ends_it() {
    let input = tagged_gzip(&Kind::Prose.generate(3, 300_000), 10_000);
    for room in [0, 150_000, 299_999] {
        let options = DecodeOptions::new().threads(POOLS[1].clone()).piece_len(5000);
        let verdict = decompress(Source::from_slice(&input), &mut &mut vec![0; room][..], &options);
        assert!(matches!(verdict, Err(Error::Write(_))));
    }
}

#[test]
#[ignore = "decodes 5 GiB"]
fn lengths_past_4_gib_are_compared_modulo_2_to_the_32() {
    let (noise, copies) = (Kind::Noise.generate(4, 1 << 15), 5 << 15);
    let unit = StreamBuilder::new().stored(false, &noise).finish();
    let mut crc = crc32fast::Hasher::new();
    (0..copies).for_each(|_| crc.update(&noise));
    let tail = [&[3, 0][..], &crc.finalize().to_le_bytes(), &(1u32 << 30).to_le_bytes()].concat();
    let (head, len) = (foreign_gzip(b"")[..10].to_vec(), 10 + copies * unit.len() as u64);
    let input = Endless { head, unit, given: 0 }.take(len).chain(&tail[..]);
    let summary = decompress(Source::from_reader(input), &mut io::sink(), &DecodeOptions::new());
    assert_eq!(summary.unwrap().original_len, 5 << 30);
}
