//! Streams without tags, which other threads have to guess at.

use crate::{decode, foreign_deflate, foreign_gzip};
use fastrand::Rng;
use hzip_corpus::{Kind, Stress};
use hzip_stream::Error;
use hzip_testkit::{Item, StreamBuilder, gzip_member, oracle, random_stream};

fn assert_decodes(input: &[u8], data: &[u8]) {
    let outcome = decode(input);
    assert!(outcome.verdict.is_ok() && outcome.data == data);
}

fn member_of(stream: &[u8]) -> Vec<u8> {
    gzip_member(stream, &oracle::inflate(stream).data)
}

#[test]
fn ordinary_gzip_of_every_kind_of_data() {
    for kind in Kind::ALL {
        let data = kind.generate(1, 400_000);
        assert_decodes(&foreign_gzip(&data), &data);
    }
}

#[test]
fn unusual_codes_between_stored_and_fixed_blocks() {
    for seed in 0..6 {
        decode(&member_of(&random_stream(&mut Rng::with_seed(seed), 80, 600))).verdict.unwrap();
    }
}

#[test]
fn many_members_of_any_size() {
    let data = Kind::AccessLog.generate(2, 600_000);
    for len in [70, 20_000, 130_000] {
        let data = &data[..data.len().min(len * 300)];
        assert_decodes(&data.chunks(len).flat_map(foreign_gzip).collect::<Vec<_>>(), data);
    }
}

#[test]
fn stored_only_fixed_only_and_one_block() {
    let data = Kind::Prose.generate(3, 100_000);
    assert_decodes(&gzip_member(&foreign_deflate(&data, 0, 3000), &data), &data);
    let literals: Vec<Item> = data.iter().copied().map(Item::Literal).collect();
    let mut fixed = StreamBuilder::new();
    literals.chunks(3000).for_each(|block| _ = fixed.fixed(false, block));
    assert_decodes(&gzip_member(&fixed.fixed(true, &[]).finish(), &data), &data);
    let mut litlen = [8; 257];
    litlen[255..].fill(9);
    let one_block = StreamBuilder::new().dynamic(true, &litlen, &[0], &literals).finish();
    assert_decodes(&gzip_member(&one_block, &data), &data);
}

#[test]
fn gzip_data_inside_stored_blocks_misleads_nobody() {
    let text = Kind::Prose.generate(4, 200_000);
    let inner: Vec<u8> = text.chunks(50_000).flat_map(foreign_gzip).collect();
    let mut litlen = [0; 257];
    litlen[255..].fill(1);
    let mut stream = StreamBuilder::new();
    for block in inner.chunks(15_000) {
        stream.stored(false, block).dynamic(false, &litlen, &[0], &[]);
    }
    assert_decodes(&gzip_member(&stream.stored(true, &[]).finish(), &inner), &inner);
}

#[test]
fn a_match_before_its_members_start_has_the_same_offset_from_any_thread() {
    let text = Kind::Prose.generate(6, 3000);
    let mut items: Vec<Item> = text.iter().copied().map(Item::Literal).collect();
    items.push(Item::Match { length: 3, distance: text.len() + 1 });
    let bad = gzip_member(&StreamBuilder::new().fixed(true, &items).finish(), &text);
    let good = foreign_gzip(&text).repeat(30);
    let error = decode(&[&good[..], &bad, &good].concat()).verdict.unwrap_err();
    let offset = (good.len() + bad.len() - 8) as u64;
    assert!(
        matches!(error, Error::Corrupt { offset: at, .. } if (offset - 6..offset).contains(&at)),
        "{error}"
    );
}

#[test]
fn pieces_that_expand_past_their_allowance() {
    let zeros = Stress::Zeros.generate(0, 1 << 20);
    let open_ended = foreign_deflate(&zeros, 6, zeros.len());
    // It ends with a flush and an empty final block.
    let (blocks, end) = open_ended.split_at(open_ended.len() - 2);
    let data = zeros.repeat(60);
    let one_member = gzip_member(&[&blocks.repeat(60), end].concat(), &data);
    let long_member = gzip_member(&[&blocks.repeat(10), end].concat(), &data[..10 << 20]);
    for (input, threads) in
        [one_member, long_member.repeat(6)].iter().zip(crate::POOLS.iter().rev())
    {
        let options =
            hzip_stream::DecodeOptions::new().threads(threads.clone()).piece_len(input.len() / 5);
        assert!(hzip_stream::decompress_to_vec(input, &options).unwrap() == data);
    }
}

#[test]
fn damage_and_cuts_get_the_serial_verdict() {
    let (data, mut rng) = (Kind::JsonLog.generate(5, 200_000), Rng::with_seed(5));
    for good in [foreign_gzip(&data), data.chunks(15_000).flat_map(foreign_gzip).collect()] {
        for _ in 0..12 {
            let (mut bad, at) = (good.clone(), rng.usize(..good.len()));
            assert!(matches!(decode(&good[..at]).verdict, Err(Error::Truncated { .. })));
            bad[at] ^= 1 << rng.u8(..8);
            decode(&bad);
        }
    }
}
