//! How small the output is.

use hzip_block::{Compress, Encoder, Flush, Format, Level};
use hzip_corpus::{Kind, Regular};

use crate::{compress_all, deflate, gzip_size, levels};

const COMPRESSIBLE: [Kind; 5] =
    [Kind::AccessLog, Kind::JsonLog, Kind::Prose, Kind::Csv, Kind::Records];

fn size(level: Level, input: &[u8]) -> usize {
    deflate(&mut Encoder::new(level), input).len()
}

#[test]
fn each_level_is_smaller_than_the_one_before() {
    let inputs = COMPRESSIBLE.map(|kind| kind.generate(1, 150_000));
    let total = |number| inputs.iter().map(|input| size(Level::new(number).unwrap(), input)).sum();
    let sizes: Vec<usize> = (0..=12).map(total).collect();
    assert!(sizes.is_sorted_by(|a, b| a > b), "{sizes:?}");
}

#[test]
fn levels_1_6_and_9_are_near_gzips() {
    for kind in COMPRESSIBLE {
        let input = kind.generate(2, 500_000);
        for (number, percent) in [(1, 10), (6, 1), (9, 1)] {
            let (ours, theirs) =
                (size(Level::new(number).unwrap(), &input), gzip_size(number, &input));
            assert!(
                ours <= theirs + theirs * percent / 100,
                "{kind:?} at {number}: {ours} against {theirs}"
            );
        }
    }
}

#[test]
fn on_regular_data_the_default_level_is_near_gzips_in_a_stream_too() {
    for kind in Regular::ALL {
        let input = kind.generate(1, 400_000);
        let stream =
            compress_all(&mut Compress::new(Level::DEFAULT, Format::Raw), &input, Flush::Finish);
        let (ours, theirs) = (size(Level::DEFAULT, &input).max(stream.len()), gzip_size(6, &input));
        assert!(ours <= theirs + theirs * 15 / 100, "{kind:?}: {ours} against {theirs}");
    }
}

#[test]
fn a_long_run_is_written_at_its_own_distance_and_not_at_an_earlier_runs() {
    let (mut input, mut rng) = (vec![b'-'; 1_000_000], fastrand::Rng::with_seed(2));
    for _ in 0..1000 {
        input[rng.usize(..1_000_000)] = rng.u8(..);
    }
    let theirs = size(Level::DEFAULT, &input);
    for number in 9..=12 {
        let ours = size(Level::new(number).unwrap(), &input);
        assert!(ours <= theirs * 97 / 100, "level {number}: {ours} against {theirs}");
    }
}

#[test]
fn noise_is_stored() {
    let noise = Kind::Noise.generate(3, 200_000);
    for level in levels() {
        assert!(size(level, &noise) <= noise.len() + 30, "{level:?}");
    }
}

#[test]
fn text_after_noise_is_searched_in_full_again() {
    let (noise, text) = (Kind::Noise.generate(4, 700_000), Kind::Prose.generate(4, 300_000));
    let together = size(Level::DEFAULT, &[&noise[..], &text].concat()) - noise.len();
    let alone = size(Level::DEFAULT, &text);
    assert!(together < alone + alone / 10, "{together} against {alone}");
}

#[test]
fn a_run_takes_little_more_than_two_bits_for_each_longest_match() {
    let zeros = vec![0; 1 << 20];
    for level in (1..=12).filter_map(Level::new) {
        let size = size(level, &zeros);
        assert!(size < zeros.len() / 800, "{level:?}: {size}");
    }
}

#[test]
fn a_few_bytes_take_a_fixed_block() {
    let stream = deflate(&mut Encoder::default(), b"abcabcabcabcabcabcabcabcabcabcabcabc");
    assert_eq!(stream[0] & 0b111, 0b011);
    assert!(stream.len() <= 8, "{stream:?}");
    assert_eq!(deflate(&mut Encoder::default(), b""), [3, 0]);
}
