//! Recovery and the damage report, case by case.

use crate::common::*;
use hzip_block::tag::{self, FrameInfo, PageInfo, Tag};
use hzip_stream::{Damage, DecodeOptions, Error, Level, Loss, Source, check};
use std::cell::Cell;
use std::io::{self, Cursor, Read};

/// Ten frames of ten lines each, and then the start of another line.
fn sample() -> (Vec<u8>, Vec<u8>) {
    let data: Vec<u8> =
        (0..101).flat_map(|line| format!("\n{line:099}").into_bytes()).take(10_000).collect();
    let gzip = hzip(&data, &chunks_of(1000).level(Level::STORED));
    (data, gzip)
}

/// The numbers of the frames that are named as lost.
fn named(damage: &[Damage]) -> Vec<u64> {
    let number = |damage: &Damage| match &damage.loss {
        Loss::Frame { place: Some(place), .. } => Some(place.frame),
        _ => None,
    };
    damage.iter().filter_map(number).collect()
}

/// What a check reports of a file that fails, and must also report of a pipe.
fn failed_check(gzip: &[u8]) -> Vec<Damage> {
    let (mut of_file, mut of_pipe, options) =
        (Vec::new(), Vec::new(), DecodeOptions::new().threads(four_threads()));
    let file_error =
        check(Cursor::new(gzip), &options, |damage| of_file.push(damage.clone())).unwrap_err();
    let pipe_error =
        check(Pipe(gzip), &options, |damage| of_pipe.push(damage.clone())).unwrap_err();
    assert_eq!((&of_file, file_error.to_string()), (&of_pipe, pipe_error.to_string()));
    of_file
}

#[test]
fn sound_files_of_every_kind_have_no_fault() {
    let (data, gzip) = sample();
    let (small, nested) = (hzip(b"small\n", &chunks_of(100)), foreign(&gzip, 0));
    let files =
        [&gzip[..], &small, &nested, &foreign(b"", 6), &small, &gzip, &gzip, &[0; 100]].concat();
    let recovered = recover(&files);
    assert_eq!(recovered.damage, []);
    assert!(recovered.bytes == [&data[..], b"small\n", &gzip, b"small\n", &data, &data].concat());
    for file in [&files, &small, &nested] {
        let options = DecodeOptions::new();
        for summary in
            [check(Cursor::new(file), &options, |_| ()), check(Pipe(file), &options, |_| ())]
                .map(Result::unwrap)
        {
            assert_eq!((summary.faults, summary.trailing_junk), (0, None));
        }
    }
}

#[test]
fn a_check_names_each_damaged_frame_with_its_bytes_and_lines() {
    let (_, mut gzip) = sample();
    let frames = frames(&gzip);
    gzip[frames[2].input.end - 500] ^= 1;
    // This takes the end of one frame, all of the next, and the tag of a third.
    gzip[frames[5].input.end - 10..frames[7].input.start + 70].fill(0);
    let damage = failed_check(&gzip);
    assert_eq!((named(&damage), damage.len()), (vec![3, 6, 7, 8], 4));
    let input = &frames[2].input;
    let expected = format!(
        "frame 3 is damaged at compressed bytes {}:{}: it held bytes 2000:3000, lines 21:31",
        input.start, input.end
    );
    assert_eq!(damage[0].to_string(), expected);
    assert!(damage[3].to_string().ends_with("it held bytes 7000:8000, lines 71:81"));
}

#[test]
fn frames_that_are_cut_out_whole_are_named() {
    let (data, gzip) = sample();
    let frames = frames(&gzip);
    for (first, last) in [(0, 0), (3, 4), (9, 9), (0, 9)] {
        let cut = [&gzip[..frames[first].input.start], &gzip[frames[last].input.end..]].concat();
        assert!(
            recover(&cut).bytes == [&data[..first * 1000], &data[(last + 1) * 1000..]].concat()
        );
        assert_eq!(named(&failed_check(&cut)), Vec::from_iter(first as u64 + 1..=last as u64 + 1));
    }
}

#[test]
fn frames_that_are_swapped_or_repeated_are_a_fault() {
    let (_, gzip) = sample();
    let [_, _, a, b, ..] = &frames(&gzip)[..] else { panic!("too few frames") };
    for middle in [[b, a].as_slice(), &[a, a, b]] {
        let middle: Vec<u8> =
            middle.iter().flat_map(|frame| gzip[frame.input.clone()].to_vec()).collect();
        let damage =
            failed_check(&[&gzip[..a.input.start], &middle, &gzip[b.input.end..]].concat());
        assert_eq!(damage[0].loss, Loss::Disagreement);
    }
}

#[test]
fn nothing_is_lost_with_the_header_the_index_or_the_end() {
    let (data, gzip) = sample();
    let index = frames(&gzip)[9].input.end;
    let mut files = vec![gzip[4..].to_vec(), gzip[10..].to_vec(), [b"stray", &gzip[..]].concat()];
    for range in [
        0..10,
        index..index + 100,
        index + 200..index + 300,
        index..gzip.len() - 68,
        gzip.len() - 8..gzip.len(),
    ] {
        files.push([&gzip[..range.start], &gzip[range.end..]].concat());
        files.push([&gzip[..range.start], &vec![0; range.len()], &gzip[range.end..]].concat());
    }
    for (number, file) in files.iter().enumerate() {
        let recovered = recover(file);
        assert!(recovered.bytes == data && !recovered.damage.is_empty(), "file {number}");
        assert!(
            recovered.damage.iter().all(|damage| damage.loss == Loss::Nothing),
            "file {number}: {:?}",
            recovered.damage
        );
    }
}

#[test]
fn a_file_cut_anywhere_gives_its_whole_frames_and_a_fault() {
    let data = log(1500);
    let gzip = hzip(&data, &chunks_of(500));
    let frames = frames(&gzip);
    for len in 3..gzip.len() {
        let whole = frames
            .iter()
            .rfind(|frame| frame.input.end <= len)
            .map_or(0, |frame| frame.original.end);
        let mut bytes = Vec::new();
        let result = hzip_stream::recover(
            Source::from_slice(&gzip[..len]),
            &mut bytes,
            &DecodeOptions::new(),
            |_| (),
        );
        assert!(
            bytes == data[..whole] && result.map_or(len < 10, |summary| summary.faults > 0),
            "cut at {len}"
        );
    }
}

#[test]
fn any_flipped_bit_at_the_start_gives_no_wrong_byte() {
    let data = log(3000);
    let gzip = hzip(&data, &chunks_of(1000));
    for bit in 0..(10 + tag::LEN) * 8 {
        let mut flipped = gzip.clone();
        flipped[bit / 8] ^= 1 << (bit % 8);
        assert!(recover(&flipped).bytes == data[if bit < 80 { 0 } else { 1000 }..], "bit {bit}");
    }
}

#[test]
fn a_damaged_first_tag_hides_no_frame_that_a_stored_block_runs_into() {
    let (data, mut gzip) = sample();
    gzip.truncate(frames(&gzip)[2].input.end);
    gzip[10 + tag::LEN - 1] ^= 4;
    gzip.drain(300..450);
    assert!(recover(&gzip).bytes == data[1000..3000]);
}

#[test]
fn joined_files_are_counted_through() {
    let (data, gzip) = sample();
    let small = hzip(b"small\n", &chunks_of(100));
    let mut files = [&gzip[..], &small, &gzip].concat();
    files[gzip.len() + small.len() + 1500] ^= 1;
    let damage = failed_check(&files);
    assert!(
        damage.len() == 1
            && damage[0].to_string().ends_with("it held bytes 11006:12006, lines 112:122")
    );

    // A damaged member of one chunk has nothing to check its bytes by, and costs the others nothing.
    let mut files = [&gzip[..], &small, &gzip].concat();
    files[gzip.len() + 12] ^= 1;
    let recovered = recover(&files);
    assert!(checked_bytes(&recovered) == data.repeat(2) && recovered.damage.len() == 1);
}

#[test]
fn other_gzip_files_give_what_precedes_the_damage_as_unchecked() {
    let data = log(200_000);
    let gzip = [foreign(&data[..1000], 6), foreign(&data[1000..], 6)].concat();
    let recovered = recover(&gzip[..gzip.len() / 2]);
    assert!(recovered.bytes.len() > 80_000 && data.starts_with(&recovered.bytes));
    let [damage @ Damage { loss: Loss::Unchecked { output, .. }, .. }] = &recovered.damage[..]
    else {
        panic!("{:?}", recovered.damage)
    };
    assert_eq!(*output, 1000..recovered.bytes.len() as u64);
    assert!(damage.to_string().contains("could not be checked"));
    assert_eq!(failed_check(&gzip[..gzip.len() / 2]), []);
}

#[test]
fn frames_of_a_file_inside_another_are_never_taken_for_its_own() {
    let inner = sample().1.repeat(20);
    let mut outer = hzip(&inner, &chunks_of(100_000).level(Level::STORED));
    let at = frames(&outer)[1].input.start;
    outer[at..at + 512].fill(0);
    assert!(recover(&outer).bytes == [&inner[..100_000], &inner[200_000..]].concat());

    let data = [noise(70_000), inner].concat();
    let mut outer = foreign(&data, 0);
    let second_block = 10 + 5 + usize::from(u16::from_le_bytes([outer[11], outer[12]]));
    outer[second_block + 1] ^= 1;
    let recovered = recover(&outer);
    assert!(!recovered.bytes.is_empty() && data.starts_with(&recovered.bytes));
}

#[test]
fn junk_limits_and_other_formats_are_told_apart() {
    let (data, gzip) = sample();
    let with_junk = [&gzip[..], b"junk"].concat();
    let recovered = recover(&with_junk);
    assert!(recovered.bytes == data && recovered.damage[0].loss == Loss::TrailingJunk);
    let summary = check(Cursor::new(&with_junk), &DecodeOptions::new(), |_| ()).unwrap();
    assert_eq!((summary.faults, summary.trailing_junk), (0, Some(gzip.len() as u64)));

    let run = |input: &[u8]| {
        hzip_stream::recover(
            Source::from_slice(input),
            &mut io::sink(),
            &DecodeOptions::new().max_output(9999),
            |_| (),
        )
    };
    assert!(matches!(run(b"plain text"), Err(Error::NotGzip { .. })));
    assert!(matches!(run(b""), Err(Error::Truncated { .. })));
    assert!(matches!(run(&gzip), Err(Error::TooLarge { .. })));
    assert!(matches!(run(&foreign(&data, 6)), Err(Error::TooLarge { .. })));
}

#[test]
fn tags_in_any_order_give_only_checked_frames() {
    let (data, gzip) = sample();
    let mut pieces: Vec<&[u8]> =
        frames(&gzip).into_iter().map(|frame| &gzip[frame.input]).collect();
    pieces.extend(tags(&gzip).into_iter().map(|(at, _)| &gzip[at..at + tag::LEN]));
    let huge_page =
        Tag::Page(PageInfo { entries: u16::MAX, first: true, span: u64::MAX, entries_crc: 0 })
            .to_bytes();
    pieces.extend([&gzip[..10], &gzip[gzip.len() - 68..], b"junk", &huge_page]);
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let file: Vec<u8> = (0..rng.usize(..40))
            .flat_map(|_| rng.choice(&pieces).unwrap().iter())
            .copied()
            .collect();
        let recovered = recover(&[&gzip[..10 + tag::LEN], &file].concat());
        assert!(
            checked_bytes(&recovered)
                .chunks(1000)
                .all(|frame| data.chunks(1000).any(|original| original == frame))
        );
        assert!(!recovered.damage.is_empty());
    }
}

#[test]
fn tags_that_claim_huge_frames_cause_no_reading_ahead() {
    let claim = FrameInfo { compressed_len: 60 << 20, original_len: 32 << 20, newlines: 0, crc: 0 };
    let (file, mut output) =
        ([sample().1, Tag::Frame(claim).to_bytes().repeat(50_000)].concat(), Disk(10_000));
    let read = Cell::new(0);
    let watched = Endless { block: &file, given: &read }.take(file.len() as u64);
    let mut lead = 0;
    let note = |damage: &Damage| lead = lead.max(read.get() - damage.input.start);
    let summary = hzip_stream::recover(
        Source::from_reader(watched),
        &mut output,
        &DecodeOptions::new(),
        note,
    )
    .unwrap();
    assert!(
        summary.written == 10_000 && summary.faults >= 50_000 && lead < 256 << 10,
        "{lead} bytes ahead"
    );
}
