//! Seeded streams: whole, damaged and cut.

use crate::{check, deflate};
use fastrand::Rng;
use hzip_corpus::{Kind, Stress};
use hzip_inflate::{Cpu, Error, Inflater};
use hzip_testkit::{Edge, Guarded, Item, StreamBuilder, oracle, random_stream};

#[test]
fn another_encoders_output_decodes() {
    let kinds = Kind::ALL.map(|kind| kind.generate(1, 150_000));
    let stress = Stress::ALL.map(|kind| kind.generate(1, 100_000));
    for data in kinds.iter().chain(&stress) {
        for level in [1, 6] {
            assert!(check(&deflate(data, level)).unwrap() == *data);
        }
    }
}

#[test]
fn a_long_block_of_short_literals_can_be_cut_between_any_two() {
    let (mut rng, mut litlen) = (Rng::with_seed(5), [0; 257]);
    litlen[250..].copy_from_slice(&[1, 2, 3, 4, 5, 6, 6]);
    let items: Vec<_> = (0..30_000).map(|_| Item::Literal(rng.u8(250..))).collect();
    let stream = StreamBuilder::new().dynamic(true, &litlen, &[0], &items).finish();
    assert_eq!(check(&stream).unwrap().len(), items.len());
    for missing in 1..20 {
        assert_eq!(check(&stream[..stream.len() - missing]), Err(Error::Truncated));
    }
}

#[test]
fn unusual_codes_and_matches_decode() {
    for seed in 0..120 {
        let max_items = [20, 400, 12_000][seed as usize % 3];
        check(&random_stream(&mut Rng::with_seed(seed), 4, max_items)).unwrap();
    }
}

#[test]
fn damaged_streams_get_the_oracles_verdict() {
    let (mut rng, mut refused) = (Rng::with_seed(2), 0);
    for round in 0..60 {
        let good = random_stream(&mut rng, 3, if round % 6 == 0 { 3000 } else { 60 });
        for _ in 0..10 {
            let mut bad = good.clone();
            bad[rng.usize(..good.len())] ^= 1 << rng.u8(..8);
            refused += usize::from(check(&bad).is_err());
        }
    }
    assert!(refused > 100, "only {refused} were refused");
}

#[test]
fn a_cut_anywhere_is_truncation() {
    let mut rng = Rng::with_seed(3);
    let short = random_stream(&mut rng, 5, 40);
    for len in 0..short.len() {
        assert_eq!(check(&short[..len]), Err(Error::Truncated));
    }
    let long = deflate(&Kind::Prose.generate(3, 20_000), 6);
    for _ in 0..40 {
        assert_eq!(check(&long[..rng.usize(..long.len())]), Err(Error::Truncated));
    }
}

#[test]
fn every_short_output_is_too_large_and_not_overrun() {
    let mut rng = Rng::with_seed(4);
    let streams = [random_stream(&mut rng, 4, 50), deflate(&Stress::Zeros.generate(4, 40_000), 6)];
    for (stream, cpu) in
        streams.iter().flat_map(|stream| Cpu::available().map(move |cpu| (stream, cpu)))
    {
        let (len, mut decoder) = (oracle::inflate(stream).data.len(), Inflater::new(cpu));
        let mut output = Guarded::zeroed(len, Edge::End);
        for missing in 1..=len.min(1500) {
            assert_eq!(decoder.inflate_stream(stream, &mut output[missing..]), Ok(None));
        }
    }
}
