//! Indexes that are damaged or forged.

use crate::common::*;
use hzip_block::tag::{FrameInfo, PageInfo, Tag};
use hzip_stream::{DecodeOptions, Selection, check, sizes};
use std::io::Cursor;

fn forge(value: u64, rng: &mut fastrand::Rng) -> u64 {
    let values = [
        0,
        1,
        value.wrapping_sub(1),
        value + 1,
        value + 58,
        value.wrapping_sub(58),
        u64::MAX,
        rng.u64(..),
    ];
    rng.choice(values).unwrap()
}

/// `tag` with one field changed, and valid check bits.
fn forge_tag(tag: Tag, rng: &mut fastrand::Rng) -> Tag {
    let field = rng.u8(..4);
    let mut maybe =
        |number: u8, value: u64| if number == field { forge(value, rng) } else { value };
    match tag {
        Tag::Entry(info) => Tag::Entry(FrameInfo {
            compressed_len: maybe(0, info.compressed_len.into()) as u32,
            original_len: maybe(1, info.original_len.into()) as u32,
            crc: maybe(2, info.crc.into()) as u32,
            newlines: maybe(3, info.newlines.into()) as u32,
        }),
        Tag::Page(page) => Tag::Page(PageInfo {
            entries: maybe(0, page.entries.into()) as u16,
            first: page.first ^ (field == 1),
            span: maybe(2, page.span),
            entries_crc: maybe(3, page.entries_crc.into()) as u32,
        }),
        Tag::End { version, header_len, original_len } => Tag::End {
            version: maybe(0, version.into()) as u8,
            header_len: maybe(1, header_len.into()) as u32,
            original_len: maybe(2, original_len),
        },
        frame => frame,
    }
}

fn assert_falls_back(forged: &[u8], data: &[u8]) {
    let found = extract(Cursor::new(forged), Selection::bytes(9000..9500)).unwrap();
    assert!(!found.summary.used_index && found.bytes == data[9000..9500]);
    assert_eq!(
        sizes(Cursor::new(forged), &DecodeOptions::new()).unwrap().original_len,
        data.len() as u64
    );
    assert!(check(Cursor::new(forged), &DecodeOptions::new(), |_| ()).unwrap().faults > 0);
    assert!(recover(forged).bytes == data);
}

#[test]
fn a_forged_index_falls_back_to_decoding_through() {
    let (data, mut rng) = (log(13_000), fastrand::Rng::with_seed(1));
    let gzip = hzip(&data, &chunks_of(50));
    let (entries, closers): (Vec<_>, Vec<_>) = tags(&gzip)
        .into_iter()
        .filter(|(_, tag)| !matches!(tag, Tag::Frame(_)))
        .partition(|(_, tag)| matches!(tag, Tag::Entry(_)));
    for _ in 0..120 {
        let among = if rng.bool() { &entries } else { &closers };
        let &(at, tag) = rng.choice(among).unwrap();
        let mut forged = gzip.clone();
        replace_tag(&mut forged, at, forge_tag(tag, &mut rng));
        if forged != gzip {
            assert_falls_back(&forged, &data);
        }
    }
    let mut swapped = gzip.clone();
    replace_tag(&mut swapped, entries[3].0, entries[4].1);
    replace_tag(&mut swapped, entries[4].0, entries[3].1);
    assert_falls_back(&swapped, &data);
}

#[test]
fn a_line_count_forged_everywhere_fails_where_its_frame_is_read_and_in_a_check() {
    let gzip = hzip(&log(5000), &chunks_of(1000));
    let (frame, index) = (frames(&gzip).remove(2), tags(&gzip).split_off(5));
    let mut listed: Vec<_> = frames(&gzip).into_iter().map(|frame| frame.info).collect();
    listed[2].newlines += 1;
    let mut forged = gzip.clone();
    replace_tag(&mut forged, index[5].0, Tag::Page(PageInfo::of(&listed, true)));
    for (at, tag) in
        [(index[2].0, Tag::Entry(listed[2])), (frame.input.start, Tag::Frame(listed[2]))]
    {
        replace_tag(&mut forged, at, tag);
        assert!(extract(Cursor::new(&forged), Selection::lines(1..)).is_err());
        assert!(
            check(Cursor::new(&forged), &DecodeOptions::new(), |_| ())
                .map_or(true, |summary| summary.faults > 0)
        );
    }
}

#[test]
fn a_damaged_index_gives_an_error_or_the_right_bytes() {
    let data = log(3000);
    let (gzip, last_line) = (
        hzip(&data, &chunks_of(1000)),
        data.split_inclusive(|&byte| byte == b'\n').next_back().unwrap(),
    );
    for at in frames(&gzip)[2].input.end..gzip.len() {
        let mut flipped = gzip.clone();
        flipped[at] ^= 1 << (at % 8);
        for damaged in [&flipped[..], &gzip[..at], &gzip[at..]] {
            let tail = extract(Cursor::new(damaged), Selection::tail(1));
            assert!(
                tail.map_or(true, |tail| !tail.summary.used_index && tail.bytes == last_line),
                "byte {at}"
            );
        }
    }
}

#[test]
fn the_index_of_a_file_stored_inside_another_is_not_used() {
    let inner = hzip(&log(5000), &chunks_of(1000));
    // Without its last ten bytes, the inner file's end tag lies just where the outer one's would.
    for data in [&inner[..], &inner[..inner.len() - 10], &inner[..inner.len() - 8]] {
        let found = extract(Cursor::new(foreign(data, 0)), Selection::bytes(..)).unwrap();
        assert!(!found.summary.used_index && found.bytes == data);
    }
}
