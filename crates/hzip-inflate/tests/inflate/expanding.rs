//! Tokens to bytes and to 16-bit elements, in batches of every make-up and with any room.

use fastrand::Rng;
use hzip_inflate::{Cpu, Element, Fault, TokenList, Tokenizer};
use hzip_testkit::{Edge, Guarded, Item, StreamBuilder, oracle};

/// Stretches of literals, of short and long matches, and of short periods, in changing shares.
fn items(rng: &mut Rng) -> (Vec<Item>, usize) {
    let (mut items, mut len) = (vec![Item::Literal(0)], 1);
    for _ in 0..6 {
        let (matches, longest) = (rng.u8(..), [6, 17, 34, 258][rng.usize(..4)]);
        let furthest = [3, 40, 32_768, 32_768][rng.usize(..4)];
        for _ in 0..rng.usize(..1500) {
            let length = if rng.u8(..) < 4 { 258 } else { rng.usize(3..=longest) };
            let distance = rng.usize(1..=furthest * 9 / 8).min(furthest).min(len);
            let is_match = rng.u8(..) < matches;
            items.push(if is_match {
                Item::Match { length, distance }
            } else {
                Item::Literal(rng.u8(..))
            });
            len += if is_match { length } else { 1 };
        }
    }
    (items, len)
}

/// Expands all `tokens` while the room grows by random steps.
fn expand<C: Element>(
    cpu: Cpu,
    tokens: &TokenList,
    output: &mut [C],
    rng: &mut Rng,
) -> Result<(), Fault> {
    let (mut range, mut written, mut room) = (0..tokens.len(), 0, 0);
    while room < output.len() {
        let most = 1 << rng.u32(..18);
        room = output.len().min(room + rng.usize(..most));
        tokens.expand(cpu, &mut range, &mut output[..room], &mut written, &mut None)?;
    }
    assert!(range.is_empty());
    Ok(())
}

#[test]
fn any_mix_of_tokens_expands_up_to_a_match_that_reaches_too_far() {
    let mut rng = Rng::with_seed(1);
    for round in 0..60 {
        let (mut items, len) = items(&mut rng);
        let is_faulty = len < 32_768;
        if is_faulty {
            items.push(Item::Match { length: 3, distance: len + 1 });
            items.extend((0..rng.usize(..200)).map(|_| Item::Literal(0)));
        }
        let stream = StreamBuilder::new().fixed(true, &items).finish();
        let (expected, edge) = (oracle::inflate(&stream).data, Edge::BOTH[round % 2]);
        let (verdict, room) =
            if is_faulty { (Err(Fault::DistanceTooFar), len + 3000) } else { (Ok(()), len) };
        for cpu in Cpu::available() {
            let (mut tokenizer, mut tokens) =
                (Tokenizer::new(cpu), TokenList::with_slots::<{ 1 << 16 }>());
            let mut position = 0;
            tokenizer.read_header(&stream, &mut position).unwrap();
            assert_eq!(tokenizer.read_tokens(&stream, &mut position, &mut tokens), Ok(true));

            let (mut bytes, mut words) =
                (Guarded::zeroed(room, edge), Guarded::zeroed(2 * room, edge));
            assert_eq!(expand(cpu, &tokens, &mut bytes, &mut rng), verdict);
            assert_eq!(expand(cpu, &tokens, words.as_words(), &mut rng), verdict);
            assert!(bytes[..len] == expected, "{cpu:?}");
            assert!(
                words.as_words()[..len]
                    .iter()
                    .zip(&expected)
                    .all(|(&word, &byte)| word == byte.into())
            );
        }
    }
}
