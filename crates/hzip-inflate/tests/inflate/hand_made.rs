//! One small stream for each rule of the format.

use crate::check;
use hzip_inflate::{Error, Fault};
use hzip_testkit::{Item, StreamBuilder};

const A: Item = Item::Literal(b'a');

fn refusal(stream: &mut StreamBuilder) -> Fault {
    match check(&stream.bytes(&[0; 40]).finish()) {
        Err(Error::Corrupt(cause)) => cause,
        other => panic!("not refused: {other:?}"),
    }
}

/// A complete code for `a`, the end of the block and length 3.
fn litlen() -> [u8; 258] {
    let mut lengths = [0; 258];
    (lengths[usize::from(b'a')], lengths[256], lengths[257]) = (1, 2, 2);
    lengths
}

fn dynamic(litlen: &[u8], distance: &[u8], items: &[Item]) -> StreamBuilder {
    StreamBuilder::new().dynamic(true, litlen, distance, items).clone()
}

#[test]
fn a_lone_distance_code_is_accepted_until_its_unused_codeword_appears() {
    let items = [A, A, A, Item::Match { length: 3, distance: 3 }];
    assert_eq!(check(&dynamic(&litlen(), &[0, 0, 1], &items).finish()).unwrap(), b"aaaaaa");
    let items = [A, A, A, Item::LitlenSymbol(257), Item::Bits { value: 1, count: 1 }];
    assert_eq!(refusal(&mut dynamic(&litlen(), &[0, 0, 1], &items)), Fault::Distance);
}

#[test]
fn an_empty_distance_code_is_accepted_until_a_match_appears() {
    assert_eq!(check(&dynamic(&litlen(), &[0], &[A, A]).finish()).unwrap(), b"aa");
    let items = [A, Item::LitlenSymbol(257)];
    assert_eq!(refusal(&mut dynamic(&litlen(), &[0], &items)), Fault::Distance);
}

#[test]
fn a_block_may_have_no_codeword_but_its_end() {
    let mut lengths = [0; 257];
    lengths[256] = 1;
    assert_eq!(check(&dynamic(&lengths, &[0], &[]).finish()).unwrap(), b"");
    let unused = [Item::Bits { value: 1, count: 1 }];
    assert_eq!(refusal(&mut dynamic(&lengths, &[0], &unused)), Fault::LiteralOrLength);
}

#[test]
fn other_incomplete_and_oversubscribed_codes_are_refused() {
    for distance in [&[2][..], &[1, 2], &[1, 1, 1], &[1, 1, 1, 1, 1, 1]] {
        assert_eq!(refusal(&mut dynamic(&litlen(), distance, &[])), Fault::DistanceLengths);
    }
    for length in [1, 3] {
        let mut lengths = litlen();
        lengths[257] = length;
        assert_eq!(refusal(&mut dynamic(&lengths, &[1, 1], &[])), Fault::LitlenLengths);
    }
    let mut endless = litlen();
    endless.swap(255, 256);
    assert_eq!(refusal(&mut dynamic(&endless, &[1, 1], &[])), Fault::NoEndOfBlock);
}

#[test]
fn alphabets_that_are_too_large_are_refused() {
    for (litlens, distances) in [(287, 1), (288, 1), (257, 31), (257, 32)] {
        let mut stream = StreamBuilder::new();
        assert_eq!(refusal(stream.dynamic_counts(true, litlens, distances)), Fault::SymbolCount);
    }
}

#[test]
fn repeats_outside_the_lengths_are_refused() {
    let start = || StreamBuilder::new().dynamic_counts(true, 257, 1).clone();
    assert_eq!(refusal(start().header_symbol(16).bits(0, 2)), Fault::LengthRepeat);
    for repeat in [16, 17, 18] {
        let mut stream = start();
        stream.header_symbol(18).bits(127, 7).header_symbol(18).bits(107, 7).header_symbol(1);
        assert_eq!(refusal(stream.header_symbol(repeat)), Fault::LengthRepeat);
    }
}

#[test]
fn a_repeat_may_run_from_one_alphabet_into_the_other() {
    let mut stream = StreamBuilder::new();
    stream
        .dynamic_counts(true, 257, 2)
        .header_symbol(18)
        .bits(127, 7)
        .header_symbol(18)
        .bits(106, 7);
    stream.header_symbol(1).header_symbol(16).bits(0, 2).bits(0b10, 2);
    assert_eq!(check(&stream.finish()).unwrap(), [255]);
}

#[test]
fn reserved_types_and_symbols_are_refused() {
    assert_eq!(refusal(StreamBuilder::new().bits(0b111, 3)), Fault::BlockType);
    assert_eq!(refusal(StreamBuilder::new().bytes(&[1, 5, 0, 5, 0])), Fault::StoredLength);
    for reserved in [0, 1] {
        let items = [Item::LitlenSymbol(286 + reserved)];
        assert_eq!(refusal(StreamBuilder::new().fixed(true, &items)), Fault::LiteralOrLength);
        let items = [A, Item::LitlenSymbol(257), Item::DistanceSymbol(30 + reserved)];
        assert_eq!(refusal(StreamBuilder::new().fixed(true, &items)), Fault::Distance);
    }
}

#[test]
fn a_match_reaches_the_first_byte_and_no_further() {
    for history in [0, 1, 300, 32_767, 32_768] {
        let stream = |distance| {
            let items = [Item::Match { length: 258, distance }; 8];
            StreamBuilder::new().stored(false, &vec![7; history]).fixed(true, &items).clone()
        };
        if history > 0 {
            assert_eq!(check(&stream(history).finish()).unwrap(), vec![7; history + 8 * 258]);
        }
        if history < 32_768 {
            assert_eq!(refusal(&mut stream(history + 1)), Fault::DistanceTooFar);
        }
    }
}

#[test]
fn every_short_distance_copies_every_length() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut items: Vec<Item> = (0..140).map(|_| Item::Literal(rng.u8(..))).collect();
    for distance in 1..=136 {
        for length in (3..=70).chain([95, 96, 97, 127, 128, 129, 130, 193, 257, 258]) {
            items.extend((0..distance.min(6)).map(|_| Item::Literal(rng.u8(..))));
            items.push(Item::Match { length, distance });
        }
    }
    check(&StreamBuilder::new().fixed(true, &items).finish()).unwrap();
}

#[test]
fn the_longest_tokens_stay_inside_the_input() {
    let ladder: Vec<u8> = (1..=15).chain([15]).collect();
    let (mut litlen, mut distance) = ([0; 285], [0; 30]);
    litlen[243..257].copy_from_slice(&ladder[..14]);
    litlen[283..].fill(15);
    distance[14..].copy_from_slice(&ladder);
    let items = [Item::Match { length: 257, distance: 32_768 }; 900];
    for count in (780..900).step_by(17) {
        let mut stream = StreamBuilder::new();
        stream.stored(false, &[1; 32_768]).dynamic(true, &litlen, &distance, &items[..count]);
        assert_eq!(check(&stream.finish()).unwrap().len(), 32_768 + count * 257);
    }
}

#[test]
fn any_number_of_empty_blocks_is_accepted() {
    let mut stream = StreamBuilder::new();
    for _ in 0..300 {
        stream.stored(false, &[]).stored(false, &[]).fixed(false, &[]).fixed(false, &[]);
        stream.dynamic(false, &litlen(), &[0], &[]);
    }
    assert_eq!(check(&stream.fixed(true, &[A]).finish()).unwrap(), b"a");
}
