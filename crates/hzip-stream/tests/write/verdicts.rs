//! Testing and selecting agree with decompressing, on damaged, unfinished and hostile files.

use crate::common::*;
use fastrand::Rng;
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_stream::{
    DecodeOptions, Error, Level, Selection, Source, check, check_source, decompress, sizes,
};
use hzip_testkit::{StreamBuilder, gzip_member};
use std::io::{self, Cursor};

#[test]
fn a_test_gives_the_verdict_of_decompressing() {
    // Each stored frame ends with the byte that starts a tag, so a cut there goes unseen by its CRC.
    let mut stored = noise(6000);
    stored.iter_mut().skip(999).step_by(1000).for_each(|byte| *byte = tag::SIGNATURE[0]);
    let files = [
        hzip(&stored, &chunks_of(1000).level(Level::STORED)),
        hzip(&log(40_000), &chunks_of(130)),
        flushed(&log(20_000), &chunks_of(3000), &mut Rng::with_seed(1)),
        [
            hzip(&log(5000), &chunks_of(900)),
            foreign(&log(3000), 6),
            hzip(&stored, &chunks_of(2000)),
        ]
        .concat(),
    ];
    let mut refused = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let mut gzip = rng.choice(&files).unwrap().clone();
        let near_tag = (rng.choice(tags(&gzip)).unwrap().0 + rng.usize(..3)).saturating_sub(1);
        let at = if rng.bool() { near_tag } else { rng.usize(..gzip.len()) };
        let end = gzip.len().min(at + rng.choice([1, 1, 2, tag::LEN, 700]).unwrap());
        match rng.u8(..6) {
            0 => gzip[at] ^= 1 << rng.u8(..8),
            1 | 2 => drop(gzip.drain(at..end)),
            3 => drop(gzip.splice(at..at, gzip[at..end].to_vec())),
            4 => gzip[at..end].fill(0),
            _ => gzip.truncate(at),
        }
        let options =
            DecodeOptions::new().pass_through(rng.u8(..8) == 0).all_members(rng.u8(..8) > 0);
        let expected = decompress(Source::from_slice(&gzip), &mut io::sink(), &options);
        let expected = format!(
            "{:?}",
            expected.inspect_err(|_| refused += 1).map(|whole| whole.trailing_junk)
        );
        let options =
            if rng.bool() { options.threads(four_threads()).piece_len(500) } else { options };
        let verdict = match rng.u8(..3) {
            0 => check(Cursor::new(&gzip), &options, |_| ()),
            1 => check(Pipe(&gzip), &options, |_| ()),
            _ => check_source(Source::from_slice(&gzip), &options, |_| ()),
        };
        assert_eq!(
            format!("{:?}", verdict.map(|whole| whole.trailing_junk)),
            expected,
            "seed {seed}"
        );
    }
    assert!(refused > 1000);
}

#[test]
fn every_selection_of_an_unfinished_file_is_printed_before_the_fault() {
    let (data, mut rng) = (log(50_000), Rng::with_seed(2));
    let whole = hzip(&data, &chunks_of(4000));
    let files =
        [foreign(&data, 6), flushed(&data, &chunks_of(9000), &mut rng), whole.repeat(2), whole];
    for gzip in files.iter().cycle().take(40) {
        let gzip = &gzip[..gzip.len() - rng.usize(1..gzip.len() / 3)];
        let text = hzip_testkit::oracle::gunzip(gzip).data;
        let plain = foreign(&text, 1);
        let selections = [
            Selection::tail(3),
            Selection::lines(2..=4),
            Selection::bytes(9..),
            Selection::part(2, 3).unwrap(),
        ];
        for selection in selections {
            let expected = extract(Cursor::new(&plain), selection).unwrap().bytes;
            let (mut of_file, mut of_pipe, options) =
                (Vec::new(), Vec::new(), DecodeOptions::new());
            let verdicts = [
                hzip_stream::extract(Cursor::new(gzip), &mut of_file, selection, &options),
                hzip_stream::extract(Pipe(gzip), &mut of_pipe, selection, &options),
            ];
            // A pipe is read only to the end of the member that holds the selection.
            let ends_early = selection == selections[1] && gzip.len() > files[3].len() * 5 / 4;
            assert!(matches!(verdicts[0], Err(Error::Truncated { .. })));
            assert!(matches!(verdicts[1], Err(Error::Truncated { .. })) || ends_early);
            assert!(of_file == expected && of_pipe == expected, "{selection:?}");
        }
    }
}

#[test]
fn a_file_with_no_index_is_checked_however_far_its_end_is() {
    let gzip = hzip(&vec![b'\n'; 40 << 20], &chunks_of(1 << 20));
    let cut = extract(Cursor::new(&gzip[..gzip.len() - 1]), Selection::lines(1..=1));
    assert!(matches!(cut, Err(Error::Truncated { .. })));
}

#[test]
fn the_limit_covers_decoding_that_gives_no_output() {
    let zeros = vec![0; 1 << 20];
    let (bomb, indexed) = (foreign(&zeros, 6).repeat(2000), hzip(b"a\nb\n", &chunks_of(2)));
    let mut forged = hzip(&zeros.repeat(8), &chunks_of(1 << 20));
    for frame in frames(&forged) {
        replace_tag(&mut forged, frame.input.start, Tag::Frame(FrameInfo { crc: 1, ..frame.info }));
    }
    let options = DecodeOptions::new().max_output(3 << 20);
    let is_refused =
        |error: Option<Error>| matches!(error, Some(Error::TooLarge { limit: 0x30_0000, .. }));
    for gzip in [[&bomb[..], &indexed].concat(), [&indexed[..], &bomb].concat(), bomb] {
        let mut file = Counted::new(&gzip);
        assert!(is_refused(sizes(&mut file, &options).err()));
        assert!(is_refused(check(Cursor::new(&gzip), &options, |_| ()).err()));
        assert!(is_refused(check(Pipe(&gzip), &options, |_| ()).err()));
        for selection in
            [Selection::tail(1), Selection::bytes(1 << 30..), Selection::part(9, 9).unwrap()]
        {
            assert!(is_refused(
                hzip_stream::extract(Cursor::new(&gzip), &mut io::sink(), selection, &options)
                    .err()
            ));
        }
    }
    let recovered =
        hzip_stream::recover(Source::from_slice(&forged), &mut io::sink(), &options, |_| ());
    assert!(is_refused(recovered.err()));
    // This share lies inside one endless line.
    let (line, share) =
        (hzip(&zeros.repeat(20), &chunks_of(1 << 20)), Selection::part(2, 2).unwrap());
    assert!(is_refused(
        hzip_stream::extract(Cursor::new(line), &mut io::sink(), share, &options).err()
    ));
}

#[test]
fn sizes_heed_the_options_with_an_index_too() {
    let member = hzip(b"one\ntwo\n", &chunks_of(4));
    let first =
        sizes(Cursor::new(member.repeat(2)), &DecodeOptions::new().all_members(false)).unwrap();
    assert_eq!((first.original_len, first.compressed_len), (8, member.len() as u64));
    let padded = Cursor::new([&member[..], &[0; 9]].concat());
    assert!(sizes(padded, &DecodeOptions::new().reject_trailing_data(true)).is_err());
}

#[test]
fn the_index_of_many_tiny_members_is_given_up_early() {
    let gzip = [hzip(b"a\nb\n", &chunks_of(2)), foreign(b"plain\n", 6)].concat().repeat(3000);
    let mut file = Counted::new(&gzip);
    let tail = extract(&mut file, Selection::tail(1)).unwrap();
    assert!(
        tail.bytes == b"plain\n" && file.read < gzip.len() * 5 / 4,
        "{} of {}",
        file.read,
        gzip.len()
    );
}

#[test]
fn a_sound_frame_that_holds_a_tag_is_neither_lost_nor_faulted() {
    let inner = hzip(&log(400), &chunks_of(100));
    let blocks = StreamBuilder::new().stored(false, &inner).finish();
    let info = FrameInfo {
        compressed_len: blocks.len() as u32,
        original_len: inner.len() as u32,
        newlines: inner.iter().filter(|&&byte| byte == b'\n').count() as u32,
        crc: crc32fast::hash(&inner),
    };
    let index = |version| {
        let end = Tag::End { version, header_len: 10, original_len: 2 * inner.len() as u64 };
        [Tag::Entry(info), Tag::Entry(info), Tag::Page(tag::PageInfo::of(&[info; 2], true)), end]
            .map(|tag| tag.to_bytes())
            .concat()
    };
    let opened = [&Tag::Frame(info).to_bytes()[..], &blocks].concat();
    let closed = [&blocks[..], &Tag::FrameEnd(info).to_bytes()].concat();
    for (second, version) in [(&opened, 1), (&closed, 2)] {
        let gzip = gzip_member(
            &[&opened[..], second, &index(version), &[3, 0]].concat(),
            &inner.repeat(2),
        );
        let recovered = recover(&gzip);
        assert!(recovered.bytes == inner.repeat(2) && recovered.damage.is_empty());
        assert_eq!(check(Pipe(&gzip), &DecodeOptions::new(), |_| ()).unwrap().faults, 0);
    }
}

#[test]
fn a_false_index_is_noticed_after_a_flood_and_on_any_threads() {
    let mut dropped = hzip(&log(5000), &chunks_of(900));
    let entry = frames(&dropped).last().unwrap().input.end;
    dropped.drain(entry..entry + tag::LEN);
    let flood = foreign(b"", 0).repeat(500);

    // This frame has a tag among its blocks.
    let (data, mut nested) = (log(90_000), hzip(&log(90_000), &chunks_of(9000)));
    let mut listed: Vec<_> = frames(&nested).iter().map(|frame| frame.info).collect();
    let (inner, at) = (Tag::Entry(listed[5]).to_bytes(), frames(&nested)[5].input.start);
    nested.truncate(frames(&nested)[9].input.end);
    listed[5].compressed_len += tag::LEN as u32;
    nested.splice(at..at + tag::LEN, [Tag::Frame(listed[5]).to_bytes(), inner].concat());
    let end = Tag::End { version: 1, header_len: 10, original_len: data.len() as u64 };
    let index = listed
        .iter()
        .copied()
        .map(Tag::Entry)
        .chain([Tag::Page(tag::PageInfo::of(&listed, true)), end]);
    nested.extend(index.flat_map(|tag| tag.to_bytes()).chain([3, 0]));
    let nested = gzip_member(&nested[10..], &data);

    let faults = |gzip: &[u8], threads| {
        let options = DecodeOptions::new().threads(threads).piece_len(500);
        check(Cursor::new(gzip), &options, |_| ()).unwrap().faults
    };
    for threads in [hzip_stream::Threads::single(), four_threads()] {
        assert!(faults(&[&flood[..], &dropped].concat(), threads.clone()) > 0);
        assert!(faults(&nested, threads.clone()) > 0);
        let live = flushed(&data, &chunks_of(9000), &mut Rng::with_seed(1));
        assert_eq!(faults(&[foreign(b"a\n", 0).repeat(500), live].concat(), threads), 0);
    }
}
