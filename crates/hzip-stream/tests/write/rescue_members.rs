//! Recovery of files of many members, and of logs that were torn or left unfinished.

use crate::common::*;
use fastrand::Rng;
use hzip_stream::{DecodeOptions, Header, Level, Loss, Source, Threads};
use std::io::{self, Write};
use std::ops::RangeInclusive;

/// Logs of release 0.1.0, whose writer was killed: within its first frame, and in a later one.
const UNFINISHED_SHORT: &[u8] = include_bytes!("../data/unfinished-short.gz");
const UNFINISHED: &[u8] = include_bytes!("../data/unfinished.gz");
/// One that was killed twice, and each time given a trailer by the next writer.
const REPAIRED: &[u8] = include_bytes!("../data/repaired.gz");

/// What those hold.
fn numbers(lines: RangeInclusive<u32>) -> Vec<u8> {
    lines.flat_map(|line| format!("{line:999}\n").into_bytes()).collect()
}

/// `data` as one member, by any of several writers.
fn member(data: &[u8], rng: &mut Rng) -> Vec<u8> {
    match rng.u8(..7) {
        0 => foreign(data, 0),
        1 => foreign(data, rng.u32(1..=9)),
        2 => {
            let named =
                flate2::GzBuilder::new().filename("app.log").extra(vec![7; rng.usize(..900)]);
            let mut encoder = named.write(Vec::new(), flate2::Compression::default());
            encoder.write_all(data).and_then(|()| encoder.finish()).unwrap()
        }
        3 => hzip(data, &chunks_of(rng.usize(200..20_000))),
        4 => flushed(data, &chunks_of(rng.usize(2000..20_000)), rng),
        _ => hzip(data, &chunks_of(1 << 20).header(Header::new().with_mtime(rng.u32(..)))),
    }
}

/// Recovers from a slice, which a pipe must agree with.
#[track_caller]
fn recover_both_ways(gzip: &[u8]) -> Recovered {
    let (whole, piped) =
        (recover(gzip), recover_with(Source::from_reader(Pipe(gzip)), Threads::single()));
    assert!(whole.bytes == piped.bytes && whole.damage == piped.damage);
    whole
}

#[test]
fn logs_that_the_first_release_left_give_every_line_and_so_does_all_that_follows() {
    let (later, rng) = (log(30_000), &mut Rng::with_seed(1));
    let logs = [(UNFINISHED_SHORT, 200), (UNFINISHED, 600), (REPAIRED, 1800)];
    for (gzip, lines) in logs {
        let text = numbers(1..=lines);
        assert!(recover_both_ways(gzip).bytes == text);
        for gap in [&b""[..], &[0; 700]] {
            for _ in 0..10 {
                let appended = [member(&later[..99], rng), member(&later[99..], rng)].concat();
                let recovered = recover_both_ways(&[gzip, gap, &appended].concat());
                assert!(
                    recovered.bytes == [&text[..], &later].concat() && !recovered.damage.is_empty()
                );
            }
            for (next, lines) in logs {
                let recovered = recover(&[gzip, gap, next].concat());
                assert!(recovered.bytes == [&text[..], &numbers(1..=lines)].concat());
            }
        }
    }
}

#[test]
fn a_member_that_is_torn_anywhere_gives_no_garbage_and_hides_no_other() {
    let (data, rng) = (log(3000), &mut Rng::with_seed(2));
    let members = [
        foreign(&data[..500], 0),
        foreign(&data[..1500], 6),
        hzip(&data[..1500], &chunks_of(600)),
        flushed(&data[..1500], &chunks_of(600), rng),
    ];
    for torn in members {
        for len in 1..torn.len() {
            let later = [member(b"\x01one\n", rng), member(b"two\n", rng)].concat();
            let recovered = recover(&[&torn[..len], &later].concat());
            let before = recovered.bytes.strip_suffix(b"\x01one\ntwo\n");
            assert!(
                before.is_some_and(|before| data.starts_with(before)),
                "{len} of {}",
                torn.len()
            );
            assert!(!recovered.damage.is_empty());
        }
    }
}

#[test]
fn every_whole_member_is_found_whatever_happened_to_the_others() {
    let sources = [log(1 << 20), noise(1 << 20)];
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (mut gzip, mut whole) = (Vec::new(), Vec::new());
        let source = &sources[usize::from(seed % 4 == 0)];
        for number in 0..rng.usize(2..9) {
            let len = rng.usize(..120_000) >> rng.u32(..10);
            let data =
                [format!("<{number}>").as_bytes(), &source[number * 120_000..][..len]].concat();
            let mut bytes = member(&data, rng);
            let at = rng.usize(..bytes.len());
            let end = bytes.len().min(at + 512);
            match rng.u8(..12) {
                0 | 1 => bytes.truncate(at),
                2 => bytes[at] ^= 1 << rng.u8(..8),
                3 => bytes[at..end].fill(0),
                4 => drop(bytes.drain(at..end)),
                _ => whole.push(data),
            }
            gzip.extend(bytes);
        }
        if whole.is_empty() {
            continue;
        }
        let checked = checked_bytes(&recover_both_ways(&gzip));
        let mut rest = &checked[..];
        for data in whole {
            let at = memchr::memmem::find(rest, &data);
            rest =
                &rest[at.unwrap_or_else(|| panic!("seed {seed}: {}", data[..3].escape_ascii()))..];
        }
    }
}

#[test]
fn a_torn_stored_block_may_end_just_where_the_next_members_blocks_start() {
    let (torn, data) = (foreign(&noise(200), 0), log(30_000));
    let recovered = recover(&[&torn[..torn.len() - 18], &foreign(&data, 6)].concat());
    assert!(checked_bytes(&recovered) == data);
}

#[test]
fn thousands_of_faults_do_not_use_up_the_budget_for_trials() {
    let (data, count) = (log(700), 5000);
    let whole = foreign(&data, 6);
    for fault in [&whole[..150], &whole[..whole.len() - 3], b"x", &[0; 512]] {
        let recovered = recover(&[fault, &whole].concat().repeat(count));
        let unchecked: u64 = (recovered.damage.iter())
            .map(|found| match &found.loss {
                Loss::Unchecked { output, .. } => output.end - output.start,
                _ => 0,
            })
            .sum();
        assert_eq!(recovered.bytes.len() - unchecked as usize, count * data.len());
    }
}

#[test]
fn members_between_a_lost_end_and_a_lost_header_are_found() {
    let (tagged, data) = (hzip(&log(9000), &chunks_of(3000)), noise(200_000));
    let between: Vec<u8> = data.chunks(5000).flat_map(|piece| foreign(piece, 6)).collect();
    let recovered = recover(&[&tagged[..200], &between, &tagged[10..]].concat());
    assert!(recovered.bytes == [data, log(9000)].concat());
}

#[test]
fn garbage_that_never_fails_hides_no_member() {
    // A block of fixed codes that is torn, and members whose bytes may never spell its end.
    let torn = foreign(&b"a line\n".repeat(9000), 1);
    for line in 0..20 {
        let text = format!("{line}\n");
        let later = foreign(text.as_bytes(), 6).repeat(15_000);
        let recovered = recover(&[&torn[..torn.len() - 20 - line], &later].concat());
        assert!(checked_bytes(&recovered) == text.repeat(15_000).as_bytes());
    }
}

#[test]
fn gzip_files_in_an_archive_are_only_data() {
    let rng = &mut Rng::with_seed(3);
    let entry = |number: usize| {
        let len = if number % 9 == 8 { 900_000 } else { rng.usize(100..40_000) };
        [noise(512), foreign(&log(len), 6), vec![0; rng.usize(1..512)]].concat()
    };
    let archive = (0..40).flat_map(entry).collect::<Vec<_>>();
    let live_log = foreign(&log(2000), 6).repeat(900);
    let shows_the_log = |bytes: &[u8]| memchr::memmem::find(bytes, &log(90)).is_some();
    let tagged = chunks_of(100_000).level(Level::STORED);
    for inner in [&archive[..], &archive[..9000], &live_log, &foreign(&log(2000), 6)] {
        for outer in [foreign(inner, 0), hzip(inner, &tagged)] {
            let whole = recover_both_ways(&outer.repeat(2));
            assert!(whole.bytes == inner.repeat(2) && whole.damage.is_empty());
        }
    }
    for outer in [foreign(&archive, 0), hzip(&archive, &tagged)] {
        for _ in 0..20 {
            let at = rng.usize(100..outer.len());
            let (cut, mut flipped) = (recover(&outer[..at]), outer.clone());
            assert!(archive.starts_with(&cut.bytes), "cut at {at}");
            flipped[at] ^= 1;
            let flipped = recover(&[flipped, foreign(b"next\n", 6)].concat());
            assert!(!shows_the_log(&flipped.bytes) && flipped.bytes.ends_with(b"next\n"), "{at}");
        }
    }
}

#[test]
fn zeros_around_a_stored_blocks_header_do_not_hide_it() {
    let archive = [vec![0; 200_000], foreign(&log(2000), 6), vec![0; 9000]].concat();
    let outer = foreign(&archive, 0);
    let recovered = recover(&outer[..outer.len() - 100]);
    assert!(recovered.bytes.len() > 205_000 && archive.starts_with(&recovered.bytes));
}

#[test]
fn headers_whose_trials_run_over_each_other_get_a_bounded_share_of_work() {
    let header = &foreign(b"", 6)[..10];
    // Each of these would be decoded as 64 KiB of stored data, and then as many again.
    let overlapping = [header, &[0, 0xff, 0xff, 0, 0]].concat().repeat(200_000);
    let gzip = [&overlapping[..], &noise(200_000), &foreign(b"last\n", 6)].concat();
    let options = DecodeOptions::new().max_output(50 * gzip.len() as u64);
    let mut output = Vec::new();
    hzip_stream::recover(Source::from_slice(&gzip), &mut output, &options, |_| ()).unwrap();
    assert!(output.ends_with(b"last\n"));

    let endless_names = b"\x1f\x8b\x08\x08\x01\x01\x01\x01\x02\x03".repeat(300_000);
    let nothing =
        hzip_stream::recover(Source::from_slice(&endless_names), &mut io::sink(), &options, |_| ());
    assert!(nothing.is_err());
}
