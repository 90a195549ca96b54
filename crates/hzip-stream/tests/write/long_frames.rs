//! One long block over and over: its chunks share a frame.

use crate::common::*;
use hzip_block::MAX_FRAME_INPUT;
use hzip_block::tag::Tag;
use hzip_stream::{DecodeOptions, EncodeOptions, Encoder, Format, Level, Selection, Source, check};
use std::io::{Cursor, Write};

const CHUNK: usize = 1 << 20;

fn repeated(block: &[u8], len: usize) -> Vec<u8> {
    block.repeat(len.div_ceil(block.len()))[..len].to_vec()
}

fn fastest() -> EncodeOptions {
    assert_eq!(Level::FASTEST.chunk_size(), CHUNK);
    EncodeOptions::new().level(Level::FASTEST)
}

fn frame_lens(gzip: &[u8]) -> Vec<usize> {
    frames(gzip).iter().map(|frame| frame.original.len()).collect()
}

#[test]
fn a_repeated_block_is_held_once() {
    // The last chunk is shorter than the block, or a few times as long.
    for (level, percent, times) in [(1, 115, 140), (6, 102, 140), (9, 101, 140), (6, 102, 145)] {
        let data = noise(30_000).repeat(times);
        let ours = hzip(&data, &EncodeOptions::new().level(Level::new(level).unwrap()));
        let mut libdeflate = libdeflater::Compressor::default();
        let theirs = libdeflate.gzip_compress(&data, &mut vec![0; CHUNK]).unwrap();
        assert!(ours.len() <= theirs * percent / 100 + data.len() / 5000, "level {level}");
        assert!(gunzip(&ours).unwrap() == data && frame_lens(&ours) == [data.len()]);
    }
}

#[test]
fn only_chunks_that_gain_are_joined_and_every_reader_takes_them() {
    let data = [
        log(CHUNK),
        repeated(&log(25_000), 3 * CHUNK),
        repeated(&noise(30_000), 2 * CHUNK),
        [noise(30_000), vec![0; CHUNK - 60_000], noise(60_000).split_off(30_000)].concat(),
        log(5000),
    ]
    .concat();
    let options = fastest().verify(true);
    let gzip = hzip(&data, &options);
    assert_eq!(frame_lens(&gzip), [CHUNK, 3 * CHUNK, 2 * CHUNK, CHUNK, 5000]);
    assert_eq!(tags(&gzip).iter().filter(|(_, tag)| matches!(tag, Tag::FrameEnd(_))).count(), 2);
    assert!(gunzip(&gzip).unwrap() == data);

    let (options, mut piped) = (options.threads(four_threads()), Vec::new());
    hzip_stream::compress(Source::from_reader(Pipe(&data)), &mut piped, &options).unwrap();
    let mut encoder = Encoder::new(Vec::new(), &options);
    encoder.write_all(&data).unwrap();
    assert!(piped == gzip && encoder.finish().unwrap() == gzip);

    let options = DecodeOptions::new().threads(four_threads());
    assert!(hzip_stream::decompress_to_vec(&gzip, &options).unwrap() == data);
    assert_eq!(check(Cursor::new(&gzip), &options, |_| ()).unwrap().faults, 0);
    let lines: Vec<&[u8]> = data.split_inclusive(|&byte| byte == b'\n').collect();
    let part = extract(Cursor::new(&gzip), Selection::tail(9000)).unwrap();
    assert!(part.summary.used_index && part.bytes == lines[lines.len() - 9000..].concat());

    let mut damaged = gzip.clone();
    damaged[frames(&gzip)[1].input.start + 3000] ^= 1;
    assert!(recover(&damaged).bytes == [&data[..CHUNK], &data[4 * CHUNK..]].concat());
}

#[test]
fn a_long_frame_ends_at_the_limit_of_the_format() {
    let data = repeated(&noise(9000), MAX_FRAME_INPUT + 2 * CHUNK);
    let gzip = hzip(&data, &fastest().threads(four_threads()));
    assert_eq!(frame_lens(&gzip), [MAX_FRAME_INPUT, 2 * CHUNK]);
    assert!(gunzip(&gzip).unwrap() == data);
    let kept = [&data[MAX_FRAME_INPUT..], &data[..MAX_FRAME_INPUT]];
    for (frame, kept) in frames(&gzip).iter().zip(kept) {
        let mut damaged = gzip.clone();
        damaged[frame.input.end - 2000] ^= 1;
        assert!(recover(&damaged).bytes == kept);
    }
}

#[test]
fn what_precedes_a_cut_in_a_long_frame_is_rescued() {
    let data = [log(CHUNK), repeated(&noise(30_000), 5 * CHUNK)].concat();
    let gzip = hzip(&data, &fastest());
    let rescued = recover(&gzip[..gzip.len() - 1000]).bytes;
    assert!(rescued.len() > 5 * CHUNK && data.starts_with(&rescued));
}

#[test]
fn progress_is_reported_for_each_chunk() {
    let (sender, reports) = std::sync::mpsc::channel();
    hzip(
        &repeated(&noise(30_000), 3 * CHUNK),
        &fastest().progress(move |len| sender.send(len as usize).unwrap()),
    );
    assert_eq!(reports.iter().collect::<Vec<_>>(), [CHUNK, 2 * CHUNK, 3 * CHUNK]);
}

#[test]
fn a_flush_or_the_end_of_a_frame_closes_it() {
    let data = repeated(&noise(30_000), 6 * CHUNK);
    let mut encoder = Encoder::new(Vec::new(), &fastest().threads(four_threads()));
    let (first, rest) = data.split_at(2 * CHUNK + 50_000);
    let (second, third) = rest.split_at(2 * CHUNK + 100);
    encoder.write_all(first).and_then(|()| encoder.end_frame()).unwrap();
    encoder.write_all(second).and_then(|()| encoder.flush()).unwrap();
    encoder.write_all(third).unwrap();
    let gzip = encoder.finish().unwrap();
    assert_eq!(frame_lens(&gzip), [first.len(), 2 * CHUNK, CHUNK, CHUNK - 50_000]);
    assert!(gunzip(&gzip).unwrap() == data && recover(&gzip).damage.is_empty());
}

#[test]
fn frames_that_were_asked_for_are_kept() {
    let data = repeated(&noise(30_000), 3 * CHUNK);
    for options in [fastest().chunk_size(CHUNK), fastest().rsyncable(true)] {
        let gzip = hzip(&data, &options);
        assert!(frame_lens(&gzip).iter().all(|&len| len <= CHUNK));
        assert!(matches!(tags(&gzip).last(), Some((_, Tag::End { version: 1, .. }))));
    }
}

#[test]
fn streams_with_no_tags_gain_too() {
    let data = repeated(&noise(30_000), 3 * CHUNK);
    let zlib = hzip(&data, &fastest().format(Format::Zlib).verify(true));
    let mut decoder = flate2::write::ZlibDecoder::new(Vec::new());
    decoder.write_all(&zlib).unwrap();
    assert!(decoder.finish().unwrap() == data && zlib.len() < 60_000);
}

#[test]
fn a_repeated_hzip_file_shows_none_of_its_tags() {
    let data = repeated(&hzip(&noise(24_000), &chunks_of(6000)), 3 * CHUNK + 9000);
    for level in [Level::FASTEST, Level::DEFAULT] {
        let gzip = hzip(&data, &EncodeOptions::new().level(level));
        // Each frame has a tag and an entry, and a page and the end follow.
        assert_eq!(frames(&gzip).last().unwrap().original.end, data.len());
        assert_eq!(tags(&gzip).len(), 2 * frames(&gzip).len() + 2);
        assert!(gunzip(&gzip).unwrap() == data);
    }
}
