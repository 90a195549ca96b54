use std::io::{self, Write};

use fastrand::Rng;
use flate2::{Compression, GzBuilder};
use hzip_block::tag::{FrameInfo, Tag};
use hzip_corpus::Kind;
use hzip_report::{Error, Inspection, Style, inspect};
use hzip_stream::{EncodeOptions, compress_to_vec};
use hzip_testkit::{Item, StreamBuilder, gzip_member, oracle, random_stream};
use serde_json::{Value, json};

use crate::explain::column;

const CHUNK: usize = 64 << 10;

fn run(mut file: &[u8], style: Style) -> (String, Result<Inspection, Error>) {
    let mut out = Vec::new();
    let result = inspect(&mut file, &mut out, style, None);
    (String::from_utf8(out).unwrap(), result)
}

fn json_of(file: &[u8]) -> Value {
    let (text, result) = run(file, Style::Json);
    let report: Value = serde_json::from_str(&text).expect(&text);
    assert_eq!(report["error"], json!(result.err().map(|error| error.to_string())));
    report
}

fn hzip(data: &[u8]) -> Vec<u8> {
    compress_to_vec(data, &EncodeOptions::new().chunk_size(CHUNK)).unwrap()
}

fn foreign_gzip(builder: GzBuilder, data: &[u8]) -> Vec<u8> {
    let mut encoder = builder.write(Vec::new(), Compression::default());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

fn hex_crc(data: &[u8]) -> String {
    format!("{:08x}", crc32fast::hash(data))
}

/// The blocks must tile the original, and the counts of bits must tile the file.
fn assert_accounts_for(file: &[u8], original: &[u8]) -> Value {
    let report = json_of(file);
    let totals = report["totals"].as_object().unwrap();
    let counts = totals.iter().filter(|(name, _)| name.ends_with("_bits"));
    assert_eq!(counts.map(|(_, bits)| bits.as_u64().unwrap()).sum::<u64>(), 8 * file.len() as u64);
    assert_eq!(
        [&totals["compressed_size"], &totals["original_size"]],
        [file.len(), original.len()]
    );
    let mut rest = original;
    for member in report["members"].as_array().unwrap() {
        assert_eq!(member["ok"], true);
        for block in member["blocks"].as_array().unwrap() {
            let bytes = rest.split_off(..block["original_size"].as_u64().unwrap() as usize);
            assert_eq!(block["crc32"], hex_crc(bytes.unwrap()));
        }
    }
    assert!(rest.is_empty());
    report
}

#[test]
fn a_hand_made_file_shows_the_bits_that_rfc_1951_gives() {
    let items = [Item::Literal(b'a'), Item::Literal(200), Item::Match { length: 11, distance: 5 }];
    let stream = StreamBuilder::new().stored(false, b"xyz").fixed(true, &items).finish();
    let data = b"xyza\xc8xyza\xc8xyza\xc8x";
    let expected = format!(
        "\
member 1 at byte 0: header of 10 bytes
  block  kind          at byte.bit  original  CRC-32    header bits  literal bits  match bits
      1  stored               10.0         3  {}           40            24           0
      2  fixed                18.0        13  {}            3            17          14
  end of member: 32 bytes for 16, CRC-32 {}: ok

1 member, 0 frames and 2 blocks in all: 32 bytes for 16, a ratio of 0.500

spent on                bits   share
literals                  41  16.02%  5, of 8.20 bits each
matches                   14   5.47%  1, of 14.00 bits each for 11.0 bytes
block headers             43  16.80%
block ends                 7   2.73%
tags and index             0   0.00%
gzip headers, trailers   151  58.98%
",
        hex_crc(&data[..3]),
        hex_crc(&data[3..]),
        hex_crc(data),
    );
    assert_eq!(run(&gzip_member(&stream, data), Style::Text).0, expected);
}

#[test]
fn every_bit_and_byte_of_random_members_is_accounted_for() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..40 {
        let (mut file, mut original, mut blocks) = (Vec::new(), Vec::new(), 0);
        for _ in 0..rng.usize(1..4) {
            let count = rng.usize(1..8);
            let stream = random_stream(&mut rng, count, 3000);
            let data = oracle::inflate(&stream).data;
            file.extend(gzip_member(&stream, &data));
            original.extend(data);
            blocks += count;
        }
        assert_eq!(assert_accounts_for(&file, &original)["totals"]["blocks"], blocks);
    }
}

#[test]
fn frames_are_listed_and_checked_in_each_member() {
    let data = Kind::AccessLog.generate(1, 3 * CHUNK + 100);
    let file =
        [hzip(&data), foreign_gzip(GzBuilder::new(), &data), hzip(b""), hzip(&data)].concat();
    let report = assert_accounts_for(&file, &data.repeat(3));
    assert_eq!([&report["totals"]["members"], &report["totals"]["frames"]], [4, 8]);
    assert_eq!(report["members"][1]["frames"], json!([]));
    for member in [&report["members"][0], &report["members"][3]] {
        let newlines = |chunk: &[u8]| chunk.iter().filter(|&&byte| byte == b'\n').count();
        let frames = &member["frames"];
        assert_eq!(column(frames, "crc32"), data.chunks(CHUNK).map(hex_crc).collect::<Value>());
        assert_eq!(column(frames, "newlines"), data.chunks(CHUNK).map(newlines).collect::<Value>());
        assert_eq!(column(frames, "ok"), json!(vec![true; 4]));
        let tags = column(&member["blocks"], "tag");
        let tags: Vec<_> = tags.as_array().unwrap().iter().filter_map(Value::as_str).collect();
        assert_eq!(tags.join(" "), "frame frame frame frame entry entry entry entry page end");
    }
    assert_eq!(run(&file, Style::Text).0.matches(": ok\n").count(), 4 + 8);
}

#[test]
fn a_frame_that_disagrees_with_its_tag_is_marked() {
    let true_info =
        FrameInfo { compressed_len: 8, original_len: 3, newlines: 0, crc: crc32fast::hash(b"abc") };
    let mut builder = StreamBuilder::new();
    for info in [
        FrameInfo { crc: 0, ..true_info },
        FrameInfo { original_len: 4, ..true_info },
        FrameInfo { compressed_len: 7, ..true_info },
        FrameInfo { compressed_len: 60_000_000, ..true_info },
        true_info,
    ] {
        builder.bytes(&Tag::Frame(info).to_bytes()).stored(false, b"abc");
    }
    let data = b"abc".repeat(5);
    let file = gzip_member(&builder.fixed(true, &[]).finish(), &data);
    let report = assert_accounts_for(&file, &data);
    assert_eq!(
        column(&report["members"][0]["frames"], "ok"),
        json!([false, false, false, false, true])
    );
    assert_eq!(run(&file, Style::Text).0.matches("DO NOT AGREE").count(), 4);
}

#[test]
fn more_frames_than_fit_in_memory_are_all_listed() {
    const FRAMES: usize = 30_000;
    let empty = FrameInfo { compressed_len: 0, original_len: 0, newlines: 0, crc: 0 };
    let stream = [Tag::Frame(empty).to_bytes().repeat(FRAMES), vec![3, 0]].concat();
    let (text, result) = run(&gzip_member(&stream, b""), Style::Json);
    result.unwrap();
    serde_json::from_str::<serde::de::IgnoredAny>(&text).unwrap();
    assert_eq!(text.matches(r#"{"frame":"#).count(), FRAMES);
}

#[test]
fn a_header_is_shown_and_cannot_upset_a_terminal() {
    let builder = GzBuilder::new().filename(&b"\x1b[2J\"caf\xe9\n"[..]).comment("hi").extra([0; 6]);
    let file = foreign_gzip(builder.mtime(1_000_000_000), b"text");
    let member = &assert_accounts_for(&file, b"text")["members"][0];
    assert_eq!(member["name"], "\x1b[2J\"café\n");
    assert_eq!([&member["mtime"], &member["header_size"]], [1_000_000_000, 32]);
    let text = run(&file, Style::Text).0;
    assert!(
        text.contains(r#"name '\u{1b}[2J"café\n', modified 2001-09-09 01:46:40 UTC"#),
        "{text}"
    );
}

#[test]
fn damage_gives_the_report_so_far_and_the_verdict_of_decompressing() {
    let data = Kind::JsonLog.generate(1, 2 * CHUNK + 1);
    let file = hzip(&data);
    let mut rng = Rng::with_seed(2);
    for _ in 0..150 {
        let (mut damaged, position) = (file.clone(), rng.usize(11..file.len()));
        if rng.bool() {
            damaged.truncate(position);
        } else {
            damaged[position] ^= 1 << rng.u8(..8);
        }
        let is_sound = hzip_stream::decompress_to_vec(&damaged, &Default::default()).is_ok();
        assert_eq!(json_of(&damaged)["members"][0]["ok"], is_sound, "at {position}");
        assert_eq!(run(&damaged, Style::Text).1.is_ok(), is_sound);
    }

    let mut wrong_crc = file.clone();
    wrong_crc[file.len() - 8..][..4].fill(0);
    let member = &json_of(&wrong_crc)["members"][0];
    assert_eq!([&member["crc32"], &member["stored_crc32"]], [&hex_crc(&data)[..], "00000000"]);
    assert!(run(&wrong_crc, Style::Text).0.contains("THE TRAILER SAYS 131073 and 00000000"));
}

#[test]
fn junk_is_noted_and_other_formats_are_refused() {
    let file = hzip(b"text");
    let with = |tail: &[u8]| [&file, tail].concat();
    assert!(!run(&with(&[0; 9]), Style::Text).1.unwrap().has_trailing_junk());
    assert!(run(&with(b"junk"), Style::Text).1.unwrap().has_trailing_junk());
    assert_eq!(json_of(&with(b"junk"))["trailing_junk_offset"], file.len());
    assert_eq!(json_of(&with(&file[..5]))["members"][0]["ok"], true);
    for other in [&b""[..], b"plain text", &file[..5]] {
        let (text, result) = run(other, Style::Json);
        assert!(text.is_empty() && matches!(result, Err(Error::Gzip(_))), "{other:?}");
    }
}

#[test]
fn a_failing_write_stops_the_report() {
    let file = hzip(&Kind::Csv.generate(1, 2 * CHUNK));
    for style in [Style::Text, Style::Json] {
        for room in (0..run(&file, style).0.len()).step_by(97) {
            let result = inspect(&mut &file[..], &mut &mut vec![0; room][..], style, None);
            assert!(matches!(result, Err(Error::Write(e)) if e.kind() == io::ErrorKind::WriteZero));
        }
    }
}

#[test]
fn a_frame_with_a_closing_tag_is_listed_and_checked() {
    for (crc, ok) in [(crc32fast::hash(b"abc"), true), (1, false)] {
        let tag = Tag::FrameEnd(FrameInfo { compressed_len: 8, original_len: 3, newlines: 0, crc });
        let mut stream = StreamBuilder::new();
        stream.stored(false, b"abc").bytes(&tag.to_bytes()).fixed(true, &[]);
        let report = assert_accounts_for(&gzip_member(&stream.finish(), b"abc"), b"abc");
        let member = &report["members"][0];
        assert_eq!(member["blocks"][1]["tag"], "close");
        let frame = &member["frames"][0];
        assert_eq!(
            [&frame["offset"], &frame["literal_bits"], &frame["ok"]],
            [&json!(10), &json!(24), &json!(ok)]
        );
    }
}
