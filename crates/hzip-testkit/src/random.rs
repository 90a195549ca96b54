//! Valid streams that no encoder would write.

use crate::symbols::{END_OF_BLOCK, Span, distance_span, length_span};
use crate::{Item, StreamBuilder};
use fastrand::Rng;

/// Lengths for an alphabet of `size` that give the symbols of `used`, at least two, a complete
/// code of a random shape.
pub fn complete_lengths(rng: &mut Rng, size: usize, used: &[usize]) -> Vec<u8> {
    let mut depths = vec![1, 1];
    let lopsided = rng.u8(..);
    while depths.len() < used.len() {
        let leaf = if rng.u8(..) < lopsided { depths.len() - 1 } else { rng.usize(..depths.len()) };
        if depths[leaf] < 15 {
            depths[leaf] += 1;
            depths.push(depths[leaf]);
        }
    }
    rng.shuffle(&mut depths);
    let mut lengths = vec![0; size];
    used.iter().zip(depths).for_each(|(&symbol, depth)| lengths[symbol] = depth);
    lengths
}

/// A raw stream of `blocks` blocks of every kind, each of up to `max_items` literals and matches.
pub fn random_stream(rng: &mut Rng, blocks: usize, max_items: usize) -> Vec<u8> {
    let (mut stream, mut history) = (StreamBuilder::new(), 0);
    for block in 1..=blocks {
        let last = block == blocks;
        let count = if rng.u8(..8) == 0 { 0 } else { rng.usize(..=max_items) };
        let kind = rng.u8(..6);
        if kind == 0 {
            let data: Vec<u8> = (0..count.min(65_535)).map(|_| rng.u8(..)).collect();
            history += data.len();
            stream.stored(last, &data);
            continue;
        }
        let mut litlens = some_of(rng, 0..END_OF_BLOCK);
        if rng.u8(..8) > 0 {
            litlens.extend(some_of(rng, END_OF_BLOCK + 1..286));
        }
        let distances = some_of(rng, 0..30);
        let items: Vec<Item> =
            (0..count).map(|_| item(rng, &litlens, &distances, &mut history)).collect();
        if kind == 1 {
            stream.fixed(last, &items);
        } else {
            litlens.push(END_OF_BLOCK);
            let litlen = complete_lengths(rng, 286, &litlens);
            stream.dynamic(last, &litlen, &complete_lengths(rng, 30, &distances), &items);
        }
    }
    stream.finish()
}

fn some_of(rng: &mut Rng, symbols: std::ops::Range<usize>) -> Vec<usize> {
    let most = if rng.bool() { 8 } else { symbols.len() };
    let mut chosen: Vec<usize> = symbols.collect();
    rng.shuffle(&mut chosen);
    chosen.truncate(rng.usize(2..=most));
    chosen
}

/// The first of `litlens` is a literal.
fn item(rng: &mut Rng, litlens: &[usize], distances: &[usize], history: &mut usize) -> Item {
    let symbol = litlens[rng.usize(..litlens.len())];
    let distance = distance_span(distances[rng.usize(..distances.len())]);
    let mut pick = |span: Span| span.least + rng.usize(..1 << span.extra_bits);
    match (length_span(symbol).map(&mut pick), distance.map(pick)) {
        (Some(length), Some(distance)) if distance <= *history => {
            *history += length;
            Item::Match { length, distance }
        }
        _ => {
            *history += 1;
            Item::Literal(u8::try_from(symbol).unwrap_or(litlens[0] as u8))
        }
    }
}
