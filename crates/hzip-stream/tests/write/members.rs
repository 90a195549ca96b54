//! A row of whole members.

use crate::common::*;
use hzip_stream::{EncodeOptions, Header, MemberEncoder, Selection};
use std::io::{self, Cursor, Write};

/// Keeps each write apart.
#[derive(Default)]
struct Writes(Vec<Vec<u8>>);

impl Write for Writes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.push(bytes.to_vec());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The writes that `data` gives, if it comes in pieces and lines are ended after one in `rarity`.
fn writes(data: &[u8], options: &EncodeOptions, rarity: usize) -> Vec<Vec<u8>> {
    let mut writes = Writes::default();
    let mut encoder = MemberEncoder::new(&mut writes, options);
    for (number, piece) in (1..).zip(data.chunks(7001)) {
        encoder.write(piece).unwrap();
        if number % rarity == 0 {
            encoder.end_lines().unwrap();
        }
    }
    encoder.flush().unwrap();
    let totals = (encoder.total_in() as usize, encoder.total_out() as usize);
    assert_eq!(totals, (data.len(), writes.0.concat().len()));
    writes.0
}

fn texts(writes: &[Vec<u8>]) -> Vec<Vec<u8>> {
    writes.iter().map(|write| gunzip(write).unwrap()).collect()
}

#[test]
fn each_write_is_a_gzip_file_of_whole_lines_on_any_threads() {
    let (data, options) = (log(900_000), chunks_of(100_000).verify(true));
    for options in [options.clone(), options.clone().tags(false), options.bgzf(true)] {
        for rarity in [1, 9, 1000] {
            let writes = writes(&data, &options, rarity);
            let texts = texts(&writes);
            assert!(texts.len() > 9 && texts.concat() == data);
            assert!(texts[..texts.len() - 1].iter().all(|text| text.ends_with(b"\n")));
            assert!(
                self::writes(&data, &options.clone().threads(four_threads()), rarity) == writes
            );
        }
    }
}

#[test]
fn only_a_line_that_is_longer_than_a_chunk_is_cut() {
    let line = |len: usize| [vec![b'a'; len - 1], vec![b'\n']].concat();
    let data = [line(10), line(1000), line(2500), line(600)].concat();
    let lens: Vec<_> = texts(&writes(&data, &chunks_of(1000), 1)).iter().map(Vec::len).collect();
    assert_eq!(lens, [10, 1000, 1000, 1000, 500, 600]);
}

#[test]
fn long_members_have_an_index_and_short_ones_pay_for_none() {
    let (data, options) = (log(900_000), chunks_of(100_000));
    let long = writes(&data, &options, 1000).concat();
    let part = extract(Cursor::new(long), Selection::bytes(400_000..400_100)).unwrap();
    assert!(part.summary.used_index && part.bytes == data[400_000..400_100]);
    assert!(tags(&writes(&data, &options, 1).concat()).is_empty());
}

#[test]
fn the_header_is_written_once_and_no_input_is_an_empty_member() {
    let options = EncodeOptions::new().header(Header::new().with_name(b"app.log"));
    let has_name = |write: &Vec<u8>| write[10..].starts_with(b"app.log\0");
    assert!(writes(&log(10_000), &options, 1).iter().map(has_name).eq([true, false, false]));
    assert_eq!(texts(&writes(b"", &options, 1)), [b""]);
}
