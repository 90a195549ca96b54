//! Frames of many chunks, which the first release wrote for a block that keeps repeating.

use crate::common::*;
use hzip_stream::{DecodeOptions, EncodeOptions, Level, Selection, check};
use std::io::Cursor;

const MIB: usize = 1 << 20;

/// By hzip 0.1.0 at level 1. Its second frame holds three chunks, and has a closing tag.
const RELEASED: &[u8] = include_bytes!("../data/long-frame.gz");

fn frame_lens(gzip: &[u8]) -> Vec<usize> {
    frames(gzip).iter().map(|frame| frame.original.len()).collect()
}

#[test]
fn a_repeated_block_gets_a_frame_for_each_chunk() {
    let options = EncodeOptions::new().level(Level::FASTEST);
    let lens = frame_lens(&hzip(&gunzip(RELEASED).unwrap(), &options));
    assert!(lens.len() > 1 && lens.iter().all(|&len| len <= Level::FASTEST.chunk_size()));
}

#[test]
fn a_released_long_frame_is_read_and_sought() {
    assert_eq!(frame_lens(RELEASED), [MIB, 3 * MIB, MIB, 235_500]);
    let (data, options) = (gunzip(RELEASED).unwrap(), DecodeOptions::new().threads(four_threads()));
    assert!(hzip_stream::decompress_to_vec(RELEASED, &options).unwrap() == data);
    assert_eq!(check(Cursor::new(RELEASED), &options, |_| ()).unwrap().faults, 0);
    let lines: Vec<&[u8]> = data.split_inclusive(|&byte| byte == b'\n').collect();
    let part = extract(Cursor::new(RELEASED), Selection::tail(200_000)).unwrap();
    assert!(part.summary.used_index && part.bytes == lines[lines.len() - 200_000..].concat());
}

#[test]
fn a_released_long_frame_is_rescued() {
    let (data, frames) = (gunzip(RELEASED).unwrap(), frames(RELEASED));
    for frame in &frames[..2] {
        let mut damaged = RELEASED.to_vec();
        damaged[frame.input.start + 3000] ^= 1;
        let kept = [&data[..frame.original.start], &data[frame.original.end..]].concat();
        assert!(recover(&damaged).bytes == kept);
    }
    let before_cut = recover(&RELEASED[..frames[1].input.end - 1000]).bytes;
    assert!(before_cut.len() > 3 * MIB && data.starts_with(&before_cut));
}
