//! A thousand seeded trials of damage.

use crate::common::*;
use hzip_corpus::Kind;
use hzip_stream::{DecodeOptions, Header, Level, Loss, Source, Threads, decompress_to_vec};
use std::ops::Range;

const TRIALS: u64 = 1000;

struct Sample {
    data: Vec<u8>,
    gzip: Vec<u8>,
    frames: Vec<Frame>,
}

fn samples() -> Vec<Sample> {
    let sample = |data: Vec<u8>, size, level| {
        let gzip =
            hzip(&data, &chunks_of(size).level(level).header(Header::new().with_name("sample")));
        Sample { frames: frames(&gzip), data, gzip }
    };
    let (live, rng) = (log(90_000), &mut fastrand::Rng::with_seed(4));
    let gzip = flushed(&live, &chunks_of(3000), rng);
    vec![
        Sample { frames: frames(&gzip), data: live, gzip },
        sample(log(150_000), 8000, Level::DEFAULT),
        sample(log(60_000), 200, Level::FASTEST),
        sample(noise(40_000), 1500, Level::FASTEST),
        sample(Kind::Prose.generate(3, 50_000), 4096, Level::HUFFMAN_ONLY),
        sample(hzip(&noise(30_000), &chunks_of(700)), 5000, Level::STORED),
    ]
}

/// Replaces a range of the file. An empty range is an insertion.
struct Edit {
    range: Range<usize>,
    bytes: Vec<u8>,
}

fn random_edit(gzip: &[u8], rng: &mut fastrand::Rng) -> Edit {
    // The two ends are small targets, but the most delicate.
    let at = match rng.u8(..10) {
        0 => rng.usize(..100),
        1 => gzip.len() - rng.usize(1..200),
        _ => rng.usize(..gzip.len()),
    };
    let len = rng.usize(1..5000) >> rng.u32(..10) | 1;
    let (range, bytes) = match rng.u8(..12) {
        0..4 => (at..at + 1, vec![gzip[at] ^ 1 << rng.u8(..8)]),
        4..7 => {
            let size = rng.choice([512, 4096]).unwrap();
            let sector = at / size * size..gzip.len().min((at / size + 1) * size);
            (sector.clone(), vec![0; sector.len()])
        }
        7 | 8 => (at..gzip.len().min(at + len), Vec::new()),
        9 => (at..at, (0..len).map(|_| rng.u8(..)).collect()),
        10 => (at..gzip.len(), Vec::new()),
        _ => (0..at.min(len), Vec::new()),
    };
    Edit { range, bytes }
}

#[test]
fn recovery_returns_every_untouched_frame_and_no_wrong_byte() {
    let samples = samples();
    let (mut frames_lost, mut frames_named) = (0, 0);
    for seed in 0..TRIALS {
        let mut rng = fastrand::Rng::with_seed(seed);
        let Sample { data, gzip, frames } = rng.choice(&samples).unwrap();
        let mut edits: Vec<_> =
            (0..rng.usize(1..=3)).map(|_| random_edit(gzip, &mut rng)).collect();
        edits.sort_by_key(|edit| std::cmp::Reverse(edit.range.start));
        edits.dedup_by(|earlier, later| earlier.range.end > later.range.start);
        let mut damaged = gzip.clone();
        for edit in &edits {
            damaged.splice(edit.range.clone(), edit.bytes.iter().copied());
        }

        let options = DecodeOptions::new().threads(if rng.bool() {
            four_threads()
        } else {
            Threads::single()
        });
        assert!(
            decompress_to_vec(&damaged, &options).map_or(true, |decoded| decoded == *data),
            "seed {seed}"
        );

        let (mut output, mut damage) = (Vec::new(), Vec::new());
        let source = if rng.bool() {
            Source::from_slice(&damaged)
        } else {
            Source::from_reader(Pipe(&damaged))
        };
        let result =
            hzip_stream::recover(source, &mut output, &options, |found| damage.push(found.clone()));
        // Only a flushed frame that has lost its tag to a cut may come out unchecked.
        for found in damage.iter().rev() {
            if let Loss::Unchecked { output: unchecked, .. } = &found.loss {
                assert!(
                    unchecked.is_empty() || frames[0].input.start == 10,
                    "seed {seed}: {found}"
                );
                output.drain(unchecked.start as usize..unchecked.end as usize);
            }
        }
        let mut rest = &output[..];
        let mut lost = Vec::new();
        for (number, frame) in (1..).zip(frames) {
            let is_touched = edits.iter().any(|edit| {
                edit.range.start < frame.input.end && frame.input.start < edit.range.end
            });
            match rest.strip_prefix(&data[frame.original.clone()]) {
                Some(after) => rest = after,
                None if is_touched => lost.push(number),
                None => panic!("seed {seed}: frame {number} is untouched but missing"),
            }
        }
        assert!(rest.is_empty(), "seed {seed}: wrong bytes");
        assert!(
            lost.is_empty()
                || result.is_err()
                || damage.iter().any(|found| found.loss != Loss::Nothing),
            "seed {seed}: {damage:?}"
        );

        frames_lost += lost.len();
        for found in &damage {
            if let Loss::Frame { place: Some(place), .. } = &found.loss {
                assert!(lost.contains(&place.frame), "seed {seed}: {found}");
                let Range { start, end } = frames[place.frame as usize - 1].original;
                let line_at =
                    |offset| 1 + memchr::memchr_iter(b'\n', &data[..offset]).count() as u64;
                assert_eq!(
                    (&place.bytes, &place.lines),
                    (&(start as u64..end as u64), &(line_at(start)..=line_at(end))),
                    "seed {seed}"
                );
                frames_named += 1;
            }
        }
    }
    assert!(
        frames_named > TRIALS as usize && frames_lost >= frames_named,
        "{frames_named} of {frames_lost} were named"
    );
}
