//! The file format, against its specification and against a file that must open for ever.

use crate::common::*;
use hzip_stream::{DecodeOptions, Header, Level, Selection, check, sizes};
use std::io::Cursor;

/// Version 1 of the format: `sample()` in chunks of 40 bytes. Never write this file again.
const VERSION_1: &[u8] = include_bytes!("../data/version-1.gz");

/// Version 2: the same in chunks of 40 bytes, flushed after every seventh line. Nor this one.
const VERSION_2: &[u8] = include_bytes!("../data/version-2.gz");

fn sample() -> Vec<u8> {
    (1..=1100).flat_map(|line| format!("line {line:04}\n").into_bytes()).collect()
}

const SIGNATURE: [u8; 8] = [0x04, 0xc3, 0x01, 0x44, 0, 0, 0, 0];

/// A second reader, which follows docs/format.md and shares no code with the first.
struct Reader<'a> {
    file: &'a [u8],
    at: usize,
}

impl Reader<'_> {
    /// The next tag's kind and its payload, from which fields are then cut.
    fn tag(&mut self) -> (u64, impl Fn(u32, u32) -> u64 + use<>) {
        let block = &self.file[self.at..self.at + 58];
        self.at += 58;
        assert_eq!(block[..8], SIGNATURE);
        let bit = |n: usize| u128::from(block[n / 8] >> (n % 8) & 1);
        let payload = (0..128).fold(0, |payload, n| payload | bit(71 + 3 * n) << n);
        let field = move |start: u32, width: u32| (payload >> start & ((1 << width) - 1)) as u64;
        let check = libdeflater::crc32(&(payload << 14 >> 14).to_le_bytes());
        assert_eq!(field(114, 14), u64::from(check) & 0x3fff);
        (field(0, 4), field)
    }

    /// Reads the whole file, and gives its data and its number of pages.
    fn read(file: &[u8]) -> (Vec<u8>, usize) {
        let name_len = if file[3] == 8 {
            file[10..].iter().position(|&byte| byte == 0).unwrap() + 1
        } else {
            0
        };
        let mut reader = Reader { file, at: 10 + name_len };
        let (mut data, mut pages, mut page_start) = (Vec::new(), 0, reader.at);
        let (mut frames, mut entries) = (Vec::new(), Vec::new());
        let mut version = 1;
        loop {
            let start = reader.at;
            reader.at += memchr::memmem::find(&file[start..], &SIGNATURE).unwrap();
            let (kind, field) = reader.tag();
            assert_eq!(kind == 5, reader.at > start + 58);
            let frame = [field(4, 26), field(30, 26), field(56, 26), field(82, 32)];
            match kind {
                1 | 5 => {
                    let blocks =
                        &file[if kind == 1 { reader.at } else { start }..][..frame[0] as usize];
                    version = if kind == 5 { 2 } else { version };
                    let bytes =
                        miniz_oxide::inflate::decompress_to_vec(&[blocks, &[3, 0]].concat())
                            .unwrap();
                    let newlines = bytes.iter().filter(|&&byte| byte == b'\n').count();
                    assert_eq!(
                        frame[1..],
                        [bytes.len() as u64, newlines as u64, libdeflater::crc32(&bytes).into()]
                    );
                    reader.at = start + 58 + blocks.len();
                    data.extend(bytes);
                    frames.push(frame);
                }
                2 => entries.push(frame),
                3 => {
                    let span = (reader.at - 58 - page_start) as u64;
                    assert_eq!(
                        [field(4, 16), field(20, 1), field(21, 64)],
                        [frames.len() as u64, u64::from(pages == 0), span]
                    );
                    let listed: Vec<u8> = entries
                        .as_flattened()
                        .iter()
                        .flat_map(|&field: &u64| (field as u32).to_le_bytes())
                        .collect();
                    assert_eq!(field(85, 24), u64::from(libdeflater::crc32(&listed)) & 0xff_ffff);
                    assert!(entries.len() == 256 || file.len() == reader.at + 68);
                    assert_eq!(std::mem::take(&mut frames), std::mem::take(&mut entries));
                    (pages, page_start) = (pages + 1, reader.at);
                }
                _ => {
                    assert_eq!(
                        [kind, field(4, 8), field(12, 32), field(44, 64)],
                        [4, version, 10 + name_len as u64, data.len() as u64]
                    );
                    let trailer =
                        [libdeflater::crc32(&data), data.len() as u32].map(u32::to_le_bytes);
                    assert_eq!(file[reader.at..], [&[3, 0], trailer.as_flattened()].concat());
                    return (data, pages);
                }
            }
        }
    }
}

#[test]
fn output_follows_the_specification() {
    for (frames, pages) in [(2, 1), (255, 1), (256, 1), (257, 2), (512, 2), (513, 3)] {
        let data = log(frames * 100 - 1);
        let gzip = hzip(&data, &chunks_of(100).header(Header::new().with_name("a.log")));
        assert_eq!(Reader::read(&gzip), (data, pages));
    }
}

#[test]
fn a_file_of_version_1_still_opens() {
    assert_eq!(Reader::read(VERSION_1), (sample(), 2));
    let options = DecodeOptions::new();
    assert_eq!(hzip_stream::decompress_to_vec(VERSION_1, &options).unwrap(), sample());
    assert_eq!(check(Cursor::new(VERSION_1), &options, |_| ()).unwrap().faults, 0);
    let listed = sizes(Cursor::new(VERSION_1), &options).unwrap();
    assert_eq!((listed.original_len, listed.header.name()), (11_000, Some(&b"sample.log"[..])));
    let lines = extract(Cursor::new(VERSION_1), Selection::lines(1024..=1025)).unwrap();
    assert!(lines.summary.used_index);
    assert_eq!(lines.bytes, b"line 1024\nline 1025\n");
    assert_eq!(recover(&VERSION_1[100..]).bytes, sample()[40..]);
}

#[test]
fn a_file_of_version_2_still_opens() {
    assert_eq!(Reader::read(VERSION_2), (sample(), 2));
    let options = DecodeOptions::new();
    assert_eq!(hzip_stream::decompress_to_vec(VERSION_2, &options).unwrap(), sample());
    assert_eq!(check(Cursor::new(VERSION_2), &options, |_| ()).unwrap().faults, 0);
    let lines = extract(Cursor::new(VERSION_2), Selection::lines(1024..=1030)).unwrap();
    assert!(lines.summary.used_index && lines.bytes == sample()[10_230..10_300]);
    assert_eq!(recover(&VERSION_2[50..]).bytes, sample()[40..]);
}

#[test]
fn no_frame_shows_the_tags_of_a_file_inside_it() {
    for inner in [hzip(&noise(50_000), &chunks_of(5000)), hzip(&log(3000), &chunks_of(1))] {
        for level in [Level::STORED, Level::FASTEST] {
            let outer = hzip(&inner, &chunks_of(inner.len() / 3 + 1).level(level).verify(true));
            assert!(Reader::read(&outer).0 == inner);
            assert_eq!(tags(&outer).len(), 3 + 3 + 2);
        }
    }
}
