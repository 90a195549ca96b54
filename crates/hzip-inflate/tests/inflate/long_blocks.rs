//! Blocks that are long enough for every kind of lane.

use crate::{check, deflate};
use fastrand::Rng;
use hzip_corpus::Kind;
use hzip_inflate::{Cpu, Error, Inflater, Output, Pause, RunningCrc};
use hzip_testkit::{Edge, Guarded, Item, StreamBuilder, random_stream};

fn literals(rng: &mut Rng, count: usize) -> Vec<Item> {
    (0..count).map(|_| Item::Literal(rng.u8(..))).collect()
}

/// A complete code in which literals take about 9 bits, and so lanes fall in step.
fn litlen_lengths() -> Vec<u8> {
    let mut lengths = vec![9; 258];
    lengths[..2].fill(10);
    lengths[256..].copy_from_slice(&[9, 1]);
    lengths
}

#[test]
fn the_widest_tokens_decode_alone_and_in_runs() {
    let mut rng = Rng::with_seed(1);
    let ladder: Vec<u8> = (1..=15).chain([15]).collect();
    let (mut litlen, mut distance) = ([0; 285], [0; 30]);
    litlen[..14].copy_from_slice(&ladder[..14]);
    (litlen[256], litlen[284]) = (15, 15);
    distance[14..].copy_from_slice(&ladder);
    for wide_in_256 in [2, 40, 250] {
        let item = |_| match rng.u8(..) < wide_in_256 {
            true => {
                Item::Match { length: rng.usize(227..258), distance: rng.usize(16_385..=32_768) }
            }
            false => Item::Literal(rng.u8(..14)),
        };
        let items: Vec<_> = (0..9000).map(item).collect();
        let history: Vec<u8> = (0..32_768).map(|_| rng.u8(..)).collect();
        let mut stream = StreamBuilder::new();
        stream.stored(false, &history).dynamic(true, &litlen, &distance, &items);
        check(&stream.finish()).unwrap();
    }
}

#[test]
fn an_invalid_symbol_is_found_wherever_it_is() {
    let mut rng = Rng::with_seed(2);
    let (length, unused) = (Item::LitlenSymbol(257), Item::Bits { value: 1, count: 1 });
    for _ in 0..12 {
        let (good, at) = (literals(&mut rng, 12_000), rng.usize(1..12_000));
        let with = |fault: &[Item]| [&good[..at], fault, &good[at..]].concat();
        let fixed = |fault: &[Item]| StreamBuilder::new().fixed(true, &with(fault)).finish();
        let dynamic = |distance: &[u8], fault: &[Item]| {
            StreamBuilder::new().dynamic(true, &litlen_lengths(), distance, &with(fault)).finish()
        };
        check(&dynamic(&[1], &[length, Item::DistanceSymbol(0)])).unwrap();
        for stream in [
            fixed(&[Item::LitlenSymbol(rng.usize(286..288))]),
            fixed(&[length, Item::DistanceSymbol(rng.usize(30..32))]),
            fixed(&[Item::Match { length: 3, distance: at + 1 }]),
            dynamic(&[1], &[length, unused]),
            dynamic(&[0], &[length]),
        ] {
            assert!(matches!(check(&stream), Err(Error::Corrupt(_))));
        }
    }
}

#[test]
fn whatever_follows_a_block_is_not_read_as_part_of_it() {
    let mut rng = Rng::with_seed(3);
    let mut stream = StreamBuilder::new();
    for count in [9000, 9000, 9000, 9000, 9000, 4000, 40_000, 100, 9000, 0, 20_000, 5000] {
        stream.dynamic(false, &litlen_lengths(), &[0], &literals(&mut rng, count));
        match rng.u8(..4) {
            0 => _ = stream.fixed(false, &[]),
            1 => _ = stream.stored(false, b"between"),
            _ => {}
        }
    }
    let mut stream = stream.fixed(true, &literals(&mut rng, 6000)).finish();
    let alone = check(&stream).unwrap();
    stream.extend((0..30_000).map(|_| rng.u8(..)));
    assert!(check(&stream).unwrap() == alone);
}

#[test]
fn damage_and_cuts_get_the_oracles_verdict() {
    let mut rng = Rng::with_seed(4);
    let real = deflate(&Kind::Prose.generate(4, 60_000), 6);
    for round in 0..40 {
        let mut stream =
            if round % 2 == 0 { real.clone() } else { random_stream(&mut rng, 2, 20_000) };
        assert_eq!(check(&stream[..stream.len().saturating_sub(1 + round)]), Err(Error::Truncated));
        let at = rng.usize(..stream.len());
        stream[at] ^= 1 << rng.u8(..8);
        _ = check(&stream);
    }
}

#[test]
fn a_sum_that_follows_the_output_is_the_crc_of_where_it_has_come_to() {
    let mut rng = Rng::with_seed(5);
    for (kind, cpu) in
        Kind::ALL.into_iter().flat_map(|kind| Cpu::available().map(move |cpu| (kind, cpu)))
    {
        let data = kind.generate(5, 100_000);
        let (stream, mut output) =
            (deflate(&data, 6), Guarded::zeroed(data.len(), Edge::BOTH[rng.usize(..2)]));
        let (mut inflater, mut position) = (Inflater::new(cpu), 0);
        let sum = Some(RunningCrc::default());
        let mut output = Output { limit: 0, sum, ..Output::new(&mut output, 0) };
        loop {
            output.limit = data.len().min(output.limit + rng.usize(..20_000));
            let pause = inflater.inflate(&stream, &mut position, &mut output).unwrap();
            let RunningCrc { crc, len } = output.sum.unwrap();
            assert!(len <= output.written && crc == crc32fast::hash(&data[..len]));
            if pause == (Pause::BlockEnd { last: true }) {
                break;
            }
        }
    }
}

#[test]
fn matches_without_extra_bits_are_whole_where_lanes_fail_to_meet() {
    let mut rng = Rng::with_seed(6);
    let mut litlen = vec![8; 258];
    litlen[..4].fill(9);
    for _ in 0..20 {
        let mut items = literals(&mut rng, 9000);
        for item in items.iter_mut().skip(4).step_by(5) {
            *item = Item::Match { length: 3, distance: rng.usize(1..=4) };
        }
        check(&StreamBuilder::new().dynamic(true, &litlen, &[2; 4], &items).finish()).unwrap();
    }
}
