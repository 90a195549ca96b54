//! The tail of a file of many members, which is found from its end.

use crate::common::*;
use fastrand::Rng;
use hzip_stream::{DecodeOptions, Error, Level, MemberEncoder, Selection};
use hzip_testkit::{StreamBuilder, gzip_member};
use std::io::Cursor;

/// A member for every few lines of `text`, stored so that the file is long.
fn live_log(text: &[u8], rng: &mut Rng) -> Vec<u8> {
    let (mut rest, mut gzip) = (text, Vec::new());
    while let Some(piece @ [_, ..]) = rest.split_off(..rng.usize(1..9000).min(rest.len())) {
        gzip.extend(foreign(piece, if rng.u8(..4) == 0 { 1 } else { 0 }));
    }
    gzip
}

/// Compares a tail and its verdict with those of decoding through. Returns how much was read.
#[track_caller]
fn read_for_tail(gzip: &[u8], count: u64) -> usize {
    let (mut file, selection, options) =
        (Counted::new(gzip), Selection::tail(count), DecodeOptions::new());
    let (mut sought, mut streamed) = (Vec::new(), Vec::new());
    let verdicts = [
        hzip_stream::extract(&mut file, &mut sought, selection, &options),
        hzip_stream::extract(Pipe(gzip), &mut streamed, selection, &options),
    ];
    let [of_file, of_pipe] = verdicts.map(|verdict| format!("{verdict:?}"));
    assert_eq!(of_file, of_pipe);
    assert!(sought == streamed);
    file.read
}

#[test]
fn what_is_read_follows_what_is_printed_however_the_file_ends() {
    let mut rng = Rng::with_seed(1);
    let gzip = live_log(&log(1 << 20), &mut rng).repeat(12);
    for end in [&b""[..], b"junk", &[0; 999]] {
        assert!(read_for_tail(&[&gzip, end].concat(), 10) < 500_000);
    }
    for _ in 0..8 {
        assert!(read_for_tail(&gzip[..gzip.len() - rng.usize(1..9000)], rng.u64(..50)) < 500_000);
    }
    assert!(read_for_tail(&gzip, 1500) < 2_000_000);
    read_for_tail(&gzip, 30_000);
}

#[test]
fn members_with_an_index_of_one_frame_are_members_like_any_other() {
    let mut gzip = Vec::new();
    let mut encoder = MemberEncoder::new(&mut gzip, &chunks_of(50_000).level(Level::STORED));
    encoder.write(&log(140_000)).and_then(|()| encoder.flush()).unwrap();
    drop(encoder);
    assert!(!tags(&gzip).is_empty());
    let gzip = [live_log(&log(100_000), &mut Rng::with_seed(4)), gzip].concat().repeat(40);
    assert!(read_for_tail(&gzip, 10) < gzip.len() / 6);
}

#[test]
fn members_that_are_stored_inside_one_are_never_taken_for_the_last() {
    let mut rng = Rng::with_seed(2);
    let (own, inner) = (live_log(&log(600_000), &mut rng), live_log(&noise(600_000), &mut rng));
    let outer = foreign(&inner, 0);
    read_for_tail(&[&own[..], &outer].concat(), 3);
    read_for_tail(&[&outer[..], &own[..own.len() / 20]].concat(), 3);
    // Without its trailer, the file ends with whole members that are not its own.
    read_for_tail(&[&own[..], &outer[..outer.len() - 8]].concat(), 3);

    let small = foreign(b"a\nb\nc\nd\ne\n", 6).repeat(2000);
    let torn = gzip_member(&StreamBuilder::new().stored(true, &small).finish(), &small);
    read_for_tail(&[&own[..], &torn[..torn.len() - 8]].concat(), 3);
}

#[test]
fn damage_matters_only_in_the_last_members() {
    let mut gzip = live_log(&log(1 << 20), &mut Rng::with_seed(3));
    let expected = extract(Cursor::new(&gzip), Selection::tail(20)).unwrap().bytes;
    gzip[5000] ^= 1;
    assert!(extract(Cursor::new(&gzip), Selection::tail(20)).unwrap().bytes == expected);
    let crc = gzip.len() - 8;
    gzip[crc] ^= 1;
    let damaged = extract(Cursor::new(&gzip), Selection::tail(20));
    assert!(matches!(damaged, Err(Error::Corrupt { offset, .. }) if offset >= crc as u64));
}
