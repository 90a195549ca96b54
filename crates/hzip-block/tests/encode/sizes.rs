//! How small the output is.

use hzip_block::{Encoder, Level};
use hzip_corpus::Kind;

use crate::{deflate, gzip_size, levels};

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
fn the_default_level_is_within_a_hundredth_of_gzip() {
    for kind in COMPRESSIBLE {
        let input = kind.generate(2, 500_000);
        let theirs = gzip_size(6, &input);
        let ours = size(Level::DEFAULT, &input);
        assert!(ours <= theirs + theirs / 100, "{kind:?}: {ours} against {theirs}");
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
