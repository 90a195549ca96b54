//! Putting spans in order, without those that lie inside better ones.

use alloc::{boxed::Box, vec, vec::Vec};

use hzip_cpu::Isa;

use super::span::{Reach, Span};
use crate::batch::{Batch, LIST};
use crate::vector::flagged_offsets;
use crate::zeroed;

/// Spans in order of their starts.
#[derive(Debug)]
pub(crate) struct Matches {
    spans: Box<[Span; 2 * LIST]>,
    len: usize,
}

impl Matches {
    pub fn new() -> Self {
        Self { spans: zeroed(), len: 0 }
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[Span] {
        &self.spans[..self.len]
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Span> {
        self.as_slice().iter().copied()
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }
}

/// Keeps the furthest reach from each start, for each of `CLASSES` ranges of distance.
#[derive(Debug)]
pub(super) struct Sieve<const CLASSES: usize> {
    reaches: Box<[[u32; CLASSES]; LIST]>,
    used: Vec<u8>,
}

impl<const CLASSES: usize> Sieve<CLASSES> {
    pub fn new() -> Self {
        Self { reaches: zeroed_rows(), used: vec![0; LIST] }
    }

    #[inline(always)]
    pub fn add(&mut self, spans: &[Span]) {
        let (reaches, used) = (&mut *self.reaches, &mut self.used[..LIST]);
        for span in spans {
            let start = span.start() % LIST;
            let best = &mut reaches[start][Self::class(span.distance())];
            *best = span.reach.0.max(*best);
            used[start] = u8::MAX;
        }
    }

    /// The furthest class takes half of the window, the next a quarter, and so on.
    #[inline(always)]
    fn class(distance: u16) -> usize {
        let halvings = (distance.wrapping_sub(1) << 1).leading_zeros() as usize;
        (CLASSES - 1).saturating_sub(halvings)
    }

    /// Empties the sieve into `matches`, but for the spans that one which starts no later, and is
    /// of no further class, reaches as far as. `starts` is scratch space.
    #[inline(always)]
    pub fn drain<I: Isa>(&mut self, isa: I, batch: &Batch, starts: &mut [u16], matches: &mut Matches) {
        let used = &mut self.used[..batch.end.next_multiple_of(64)];
        let count = flagged_offsets(isa, used.as_chunks().0, 0, starts);
        used.fill(0);
        let (reaches, spans) = (&mut *self.reaches, &mut *matches.spans);
        let mut furthest = [Reach::new(batch.cursor, 0).0; CLASSES];
        let mut kept = 0;
        for &start in &starts[..count] {
            let row = core::mem::replace(&mut reaches[usize::from(start) % LIST], [0; CLASSES]);
            let mut nearer = 0;
            for (reach, furthest) in row.into_iter().zip(&mut furthest) {
                spans[kept % spans.len()] = Span::new(start.into(), Reach(reach));
                nearer = nearer.max(*furthest);
                kept += usize::from(reach > nearer);
                // Only a later end counts from now on.
                nearer = nearer.max(reach | u32::from(u16::MAX));
                *furthest = nearer;
            }
            if CLASSES > 1 {
                kept = kept.min(spans.len() - CLASSES);
            }
        }
        matches.len = kept;
    }
}

fn zeroed_rows<const CLASSES: usize>() -> Box<[[u32; CLASSES]; LIST]> {
    let boxed = vec![[0; CLASSES]; LIST].into_boxed_slice();
    boxed.try_into().unwrap_or_else(|_| unreachable!("the vector has LIST rows"))
}
