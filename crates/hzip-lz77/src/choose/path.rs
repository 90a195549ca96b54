//! Choosing among every length of every match: the shortest path, in bits.

use alloc::boxed::Box;

use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH};

use super::prices::{MAX_SYMBOL_PRICE, Prices};
use crate::batch::{BACK, BATCH, Batch, LIST};
use crate::find::Span;
use crate::tokens::Tokens;
use crate::zeroed;

const LANES: usize = 16;
/// The low bits of a cost hold the length of the token that it ends with.
const LENGTH_BITS: u32 = 9;
const LENGTH_MASK: u32 = (1 << LENGTH_BITS) - 1;
/// A distance's price is kept above the distance.
const PRICE_SHIFT: u32 = 16;
/// Dearer than the literals that any match stands for, so it never lies on a shortest path.
const NO_DISTANCE: u32 = u32::MAX;
const NO_LENGTH: u32 = NO_DISTANCE >> PRICE_SHIFT << LENGTH_BITS;

const _: () = {
    assert!(MAX_MATCH as u32 * MAX_SYMBOL_PRICE < NO_DISTANCE >> PRICE_SHIFT);
    let dearest = (BACK + BATCH + MAX_MATCH) as u64 * MAX_SYMBOL_PRICE as u64;
    assert!((dearest << LENGTH_BITS) + 3 * (NO_LENGTH as u64) < u32::MAX as u64);
};

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Row([u32; LANES]);

/// What is known of `LANES` offsets.
#[derive(Clone, Copy, Debug, Default)]
struct Nodes {
    /// The cheapest way to each so far.
    cost: Row,
    /// The distance of that way's last token.
    via: Row,
    /// The cheapest distance at which a match from the current offset reaches each.
    offer: Row,
}

/// The parser of the slower levels.
#[derive(Debug)]
pub(crate) struct Path {
    nodes: Box<[Nodes; LIST / LANES]>,
    /// Whether matches are tried from an offset.
    sources: Box<[bool; LIST]>,
    /// The ends of the path's tokens, last first.
    ends: Box<[u16; LIST]>,
    anywhere: bool,
}

impl Path {
    pub fn new(anywhere: bool) -> Self {
        Self { nodes: zeroed(), sources: zeroed(), ends: zeroed(), anywhere }
    }

    /// Adds tokens for `batch`, and returns the offset that they reach. The starts of `spans` rise.
    #[inline(always)]
    pub fn parse(&mut self, batch: &Batch, spans: &[Span], prices: &Prices, tokens: &mut Tokens) -> usize {
        if batch.cursor >= batch.due() {
            return batch.cursor;
        }
        let furthest = spans.iter().map(|span| span.end()).max().unwrap_or(0);
        let goal = furthest.clamp(batch.end, batch.end + MAX_MATCH);
        self.weigh(batch, goal, spans, prices);
        self.emit(batch, goal, tokens)
    }

    #[inline(always)]
    fn weigh(&mut self, batch: &Batch, goal: usize, mut spans: &[Span], prices: &Prices) {
        let (nodes, sources) = (&mut *self.nodes, &mut *self.sources);
        let unreached = Row([u32::MAX; LANES]);
        nodes[..=goal / LANES].fill(Nodes { cost: unreached, via: unreached, offer: unreached });
        sources[..=goal].fill(self.anywhere);
        sources[batch.cursor] = true;
        for span in spans {
            sources[span.start() % LIST] = true;
            sources[span.end().min(goal) % LIST] = true;
        }
        // By length, starting `LANES` before zero so that any row can be lined up with it.
        let mut lengths = [NO_LENGTH; LANES + MAX_MATCH + LANES];
        for length in MIN_MATCH..=MAX_MATCH {
            lengths[LANES + length] = prices.length(length) << LENGTH_BITS | length as u32;
        }

        let (mut cost, mut reach) = (0, 0);
        for (at, &byte) in (batch.cursor..goal).zip(&batch.bytes()[batch.cursor..]) {
            if sources[at % LIST] {
                while let Some(span) = spans.split_off_first_if(at) {
                    let end = span.end().min(goal);
                    let offer = prices.distance(span.distance()) << PRICE_SHIFT | u32::from(span.distance());
                    reach = reach.max(end);
                    for row in at / LANES..=end / LANES {
                        let old = &mut nodes[row % nodes.len()].offer.0;
                        let last = (end - row * LANES) as u32;
                        for (lane, old) in old.iter_mut().enumerate() {
                            *old = (*old).min(if lane as u32 <= last { offer } else { NO_DISTANCE });
                        }
                    }
                }
                let last = reach.min(at + MAX_MATCH);
                sources[last % LIST] = true;
                for row in (at + MIN_MATCH) / LANES..last / LANES + 1 {
                    let lengths = &lengths[LANES + row * LANES - at..][..LANES];
                    let Nodes { cost: costs, via, offer } = nodes[row % nodes.len()];
                    let (mut costs, mut via) = (costs, via);
                    for lane in 0..LANES {
                        let new = cost + lengths[lane] + (offer.0[lane] >> PRICE_SHIFT << LENGTH_BITS);
                        via.0[lane] = core::hint::select_unpredictable(new < costs.0[lane], offer.0[lane], via.0[lane]);
                        costs.0[lane] = costs.0[lane].min(new);
                    }
                    let node = &mut nodes[row % nodes.len()];
                    (node.cost, node.via) = (costs, via);
                }
            }
            let next = at + 1;
            let by_match = nodes[next / LANES % nodes.len()].cost.0[next % LANES];
            let best = by_match.min(cost + (prices.literal(byte) << LENGTH_BITS) + 1);
            self.ends[next % LIST] = (best & LENGTH_MASK) as u16;
            cost = best & !LENGTH_MASK;
        }
    }

    /// Writes the path's tokens, but for those that the next batch may find better ones for.
    #[inline(always)]
    fn emit(&mut self, batch: &Batch, goal: usize, tokens: &mut Tokens) -> usize {
        // Turns the lengths of tokens that end at an offset into those of tokens that start there.
        let lengths = &mut *self.ends;
        let (mut at, mut length) = (goal, lengths[goal]);
        while at > batch.cursor {
            at -= usize::from(length);
            length = core::mem::replace(&mut lengths[at % LIST], length);
        }
        let (nodes, bytes, due) = (&*self.nodes, batch.bytes(), batch.due());
        tokens.append(#[inline(always)] |tokens| {
            let mut literals = at;
            while at < due {
                let length = usize::from(lengths[at % LIST]);
                if length > 1 {
                    let end = at + length;
                    tokens.literals(bytes, literals, at);
                    tokens.repeat(length, nodes[end / LANES].via.0[end % LANES] as u16);
                    literals = end;
                }
                at += length;
            }
            tokens.literals(bytes, literals, at);
            at
        })
    }
}

trait SplitOff {
    fn split_off_first_if(&mut self, at: usize) -> Option<Span>;
}
impl SplitOff for &[Span] {
    #[inline(always)]
    fn split_off_first_if(&mut self, at: usize) -> Option<Span> {
        let (&first, rest) = self.split_first().filter(|(first, _)| first.start() <= at)?;
        *self = rest;
        Some(first)
    }
}
