//! Ranges, lines, tails and parts, against slices of the original.

use crate::common::*;
use hzip_stream::{DecodeOptions, Error, PartReader, SeekReader, Selection, find_index, sizes};
use std::io::{Cursor, Read, Seek, SeekFrom};

/// Lines that are empty, short or longer than a chunk, with LF or CRLF, and perhaps an open last one.
fn awkward_text(rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut text = Vec::new();
    for _ in 0..rng.usize(..400) >> rng.u32(..6) {
        let len =
            if rng.u8(..50) == 0 { rng.usize(..3000) } else { rng.usize(..40) >> rng.u32(..6) };
        text.extend((0..len).map(|_| rng.alphabetic() as u8));
        text.extend(rng.choice([&b"\n"[..], b"\n", b"\r\n", b""]).unwrap());
    }
    text
}

/// `data` as one to three joined files, with or without tags.
pub fn joined_files(data: &[u8], rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut cuts: Vec<_> =
        (0..rng.usize(..3)).map(|_| rng.usize(..=data.len())).chain([0, data.len()]).collect();
    cuts.sort_unstable();
    let file = |ends: &[usize]| match (&data[ends[0]..ends[1]], rng.u8(..8)) {
        (piece, 0) => foreign(piece, 6),
        (piece, _) => {
            hzip(piece, &chunks_of(rng.usize(8..2000) >> rng.u32(..4)).rsyncable(rng.bool()))
        }
    };
    cuts.windows(2).flat_map(file).collect()
}

fn lines_of(data: &[u8]) -> Vec<&[u8]> {
    data.split_inclusive(|&byte| byte == b'\n').collect()
}

/// The selection from a file, which a pipe must agree with.
fn select(gzip: &[u8], selection: Selection) -> Vec<u8> {
    let from_file = extract(Cursor::new(gzip), selection).unwrap();
    assert_eq!(from_file.summary.used_index, !tags(gzip).is_empty());
    assert!(extract(Pipe(gzip), selection).unwrap().bytes == from_file.bytes, "{selection:?}");
    from_file.bytes
}

fn for_random_files(seed: u64, mut test: impl FnMut(&[u8], &[u8], &mut fastrand::Rng)) {
    let mut rng = fastrand::Rng::with_seed(seed);
    for _ in 0..80 {
        let data = awkward_text(&mut rng);
        test(&data, &joined_files(&data, &mut rng), &mut rng);
    }
}

#[test]
fn ranges_are_slices() {
    for_random_files(1, |data, gzip, rng| {
        let cut = |at: u64| data.len().min(at as usize);
        let edge = rng.choice(frames(gzip)).map_or(0, |frame| frame.original.end as u64);
        let [a, b] = [(); 2].map(|()| rng.u64(..data.len() as u64 + 20));
        for (start, end) in
            [(a.min(b), a.max(b)), (a, a), (edge, edge + 1), (edge.saturating_sub(1), edge)]
        {
            assert_eq!(select(gzip, Selection::bytes(start..end)), data[cut(start)..cut(end)]);
        }
        assert_eq!(select(gzip, Selection::bytes(a..)), data[cut(a)..]);
        assert_eq!(select(gzip, Selection::bytes(..b)), data[..cut(b)]);
        assert_eq!(select(gzip, Selection::bytes(..=u64::MAX)), data);
    });
}

#[test]
fn lines_are_what_sed_prints() {
    for_random_files(2, |data, gzip, rng| {
        let lines = lines_of(data);
        let count = lines.len() as u64;
        let cut = |line: u64| line.min(count) as usize;
        let [a, b] = [(); 2].map(|()| rng.u64(1..count + 3));
        for (first, last) in [(a.min(b), a.max(b)), (a, a), (1, 1), (count.max(1), count + 1)] {
            assert_eq!(
                select(gzip, Selection::lines(first..=last)),
                lines[cut(first - 1)..cut(last)].concat()
            );
        }
        assert_eq!(select(gzip, Selection::lines(a..)), lines[cut(a - 1)..].concat());
        assert_eq!(select(gzip, Selection::lines(..=b)), lines[..cut(b)].concat());
    });
}

#[test]
fn tails_are_what_tail_prints() {
    for_random_files(3, |data, gzip, rng| {
        let lines = lines_of(data);
        for count in [0, 1, rng.usize(..=lines.len()), lines.len(), usize::MAX] {
            assert_eq!(
                select(gzip, Selection::tail(count as u64)),
                lines[lines.len().saturating_sub(count)..].concat()
            );
        }
    });
}

#[test]
fn parts_are_near_equal_whole_lines_that_join_to_the_original() {
    for_random_files(4, |data, gzip, rng| {
        let count = rng.usize(1..9);
        let longest_line = lines_of(data).iter().map(|line| line.len()).max().unwrap_or(0);
        let mut joined = Vec::new();
        for number in 1..=count {
            let part = select(gzip, Selection::part(number as u64, count as u64).unwrap());
            let (file, mut pulled) = (SeekReader::new(Cursor::new(gzip)).unwrap(), Vec::new());
            let mut reader = PartReader::new(file, number as u64, count as u64).unwrap();
            reader.read_to_end(&mut pulled).unwrap();
            assert!(pulled == part);
            joined.extend(part);
            assert!(joined.is_empty() || joined.ends_with(b"\n") || joined == data);
            assert!((0..=longest_line).contains(&(joined.len() - data.len() * number / count)));
        }
        assert_eq!(joined, data);
    });
    assert_eq!([Selection::part(0, 3), Selection::part(4, 3), Selection::part(0, 0)], [None; 3]);
}

#[test]
fn a_tail_too_long_for_memory_is_still_right() {
    let data = [log(300_000), vec![b'x'; 5 << 20], log(300_000)].concat();
    let (gzip, lines) = (hzip(&data, &chunks_of(1 << 20).tags(false)), lines_of(&data));
    for count in [3, lines.len() * 3 / 4] {
        let tail = extract(Pipe(&gzip), Selection::tail(count as u64)).unwrap();
        assert!(tail.bytes == lines[lines.len() - count..].concat());
    }
}

#[test]
fn a_part_too_long_to_keep_is_found_by_a_second_pass() {
    let data = log(9 << 20);
    let [indexed, plain] = [true, false].map(|tags| hzip(&data, &chunks_of(1 << 20).tags(tags)));
    let part = |gzip| extract(Cursor::new(gzip), Selection::part(2, 3).unwrap()).unwrap().bytes;
    assert!(part(plain) == part(indexed));
}

#[test]
fn only_the_frames_needed_are_read() {
    let data = noise(2 << 20);
    let (big, small) =
        (hzip(&data, &chunks_of(32 << 10)), hzip(b"one chunk has no tags\n", &chunks_of(100)));
    for gzip in [
        big.clone(),
        [&big[..], &big].concat(),
        [&small[..], &big, &small, &big, &small, &[0; 512]].concat(),
    ] {
        let part = Selection::part(20, 64).unwrap();
        for selection in [
            Selection::bytes(1_000_000..1_000_100),
            Selection::lines(4000..=4002),
            Selection::tail(10),
            part,
        ] {
            let mut file = Counted::new(&gzip);
            assert!(!extract(&mut file, selection).unwrap().bytes.is_empty());
            assert!(
                file.read < gzip.len() / 8,
                "{selection:?} read {} of {}",
                file.read,
                gzip.len()
            );
        }
        let mut file = Counted::new(&gzip);
        assert!(sizes(&mut file, &DecodeOptions::new()).unwrap().original_len >= 2 << 20);
        assert!(file.read < gzip.len() / 8);
    }
}

#[test]
fn another_tools_file_is_not_searched_for_an_index() {
    let member = foreign(&noise(1 << 20), 1);
    // Its trailer is that of a member with over 32 MiB of data.
    let long = [&member[..member.len() - 1], &[2]].concat();
    let bgzf = hzip(&noise(1 << 20), &chunks_of(1 << 20).bgzf(true));
    let tagged = hzip(&log(3000), &chunks_of(1000));
    for gzip in [&long, &bgzf] {
        let mut file = Counted::new(gzip);
        assert_eq!(find_index(&mut file, &DecodeOptions::new()).unwrap(), None);
        assert!(file.read < 16 << 10, "{}", file.read);
    }
    for joined in [[&tagged[..], &bgzf].concat(), [&bgzf[..], &tagged, &member].concat()] {
        assert!(find_index(Cursor::new(joined), &DecodeOptions::new()).unwrap().is_some());
    }
}

#[test]
fn damage_matters_only_in_the_frames_needed() {
    let data = noise(10_000);
    let mut gzip = hzip(&data, &chunks_of(1000));
    let damaged = frames(&gzip).remove(4);
    gzip[damaged.input.end - 100] ^= 1;
    assert_eq!(extract(Cursor::new(&gzip), Selection::bytes(..4000)).unwrap().bytes, data[..4000]);
    assert_eq!(extract(Cursor::new(&gzip), Selection::bytes(5000..)).unwrap().bytes, data[5000..]);
    let mut output = Vec::new();
    let result = hzip_stream::extract(
        Cursor::new(&gzip),
        &mut output,
        Selection::bytes(3990..4010),
        &DecodeOptions::new(),
    );
    assert!(
        matches!(result, Err(Error::Corrupt { offset, .. }) if offset == damaged.input.start as u64)
    );
    assert_eq!(output, data[3990..4000]);
    assert!(extract(Pipe(&gzip), Selection::bytes(3990..4010)).is_err());
}

#[test]
fn a_pipe_is_checked_to_the_end_of_the_member_and_no_further() {
    let data = [noise(1000), vec![0; 40 << 20]].concat();
    let (before, after) = (foreign(b"first\n", 6), foreign(&noise(1 << 20), 0));
    for member in [foreign(&data, 1), hzip(&data, &chunks_of(1 << 20))] {
        let mut gzip = [&before[..], &member, &after].concat();
        let mut pipe = Pipe(&gzip);
        assert!(extract(&mut pipe, Selection::bytes(6..1006)).unwrap().bytes == data[..1000]);
        assert!(pipe.0.len() > after.len() / 2);

        gzip[before.len() + member.len() - 8] ^= 1;
        let late_fault = extract(Pipe(&gzip), Selection::bytes(6..1006));
        assert!(matches!(late_fault, Err(Error::Corrupt { .. })));
    }
}

#[test]
fn a_seek_counts_what_is_written_and_a_pipe_all_that_is_decoded() {
    let data = [log(600_000), b"\n".to_vec(), vec![b'x'; 600_000]].concat();
    let (gzip, options) = (hzip(&data, &chunks_of(50_000)), DecodeOptions::new().max_output(100));
    for (selection, fits) in [
        (Selection::bytes(500_000..500_100), true),
        (Selection::bytes(..101), false),
        (Selection::tail(1), false),
    ] {
        let (mut from_file, mut from_pipe) = (Vec::new(), Vec::new());
        let results = [
            hzip_stream::extract(Cursor::new(&gzip), &mut from_file, selection, &options),
            hzip_stream::extract(Pipe(&gzip), &mut from_pipe, selection, &options),
        ];
        assert!(from_file.len() <= 100 && from_pipe.len() <= 100);
        let refused = results.map(|result| matches!(result, Err(Error::TooLarge { .. })));
        assert!(refused == [!fits, true] && (!fits || from_file.len() == 100));
    }
}

#[test]
fn input_starts_at_its_offset_and_junk_is_reported() {
    let gzip = hzip(b"one\ntwo\nthree\n", &chunks_of(4));
    let mut file = Cursor::new([b"skipped", &gzip[..]].concat());
    file.seek(SeekFrom::Start(7)).unwrap();
    let tail = extract(file, Selection::tail(1)).unwrap();
    assert!(tail.bytes == b"three\n" && tail.summary.used_index);

    let tail = extract(Cursor::new([&gzip[..], b"junk"].concat()), Selection::tail(1)).unwrap();
    assert!(tail.bytes == b"three\n" && tail.summary.trailing_junk == Some(gzip.len() as u64));
}

#[test]
fn what_is_not_gzip_is_an_error_for_every_selection() {
    for selection in [
        Selection::bytes(0..0),
        Selection::lines(1..),
        Selection::tail(0),
        Selection::part(1, 2).unwrap(),
    ] {
        for input in [&b""[..], b"plain text", b"\x1f\x8b\x08"] {
            assert!(
                extract(Cursor::new(input), selection).is_err()
                    && extract(Pipe(input), selection).is_err()
            );
        }
    }
}

#[test]
fn sizes_are_the_same_from_the_index_and_by_decoding() {
    for_random_files(5, |data, gzip, rng| {
        let padded = [gzip, &vec![0; rng.usize(..2) * 300]].concat();
        let listed = sizes(Cursor::new(&padded), &DecodeOptions::new()).unwrap();
        assert_eq!(listed, sizes(Pipe(&padded), &DecodeOptions::new()).unwrap());
        assert_eq!(
            (listed.original_len, listed.compressed_len),
            (data.len() as u64, gzip.len() as u64)
        );
        assert_eq!(listed.crc.to_le_bytes(), gzip[gzip.len() - 8..][..4]);
    });
}
