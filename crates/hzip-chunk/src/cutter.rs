//! Cutting by content, with the hashing done on other threads.
//!
//! Each cut is the highest peak of a rolling hash within reach of the cut before it, so cuts have to
//! be chosen in order. But the hash does not depend on them. So the input is taken in blocks, and
//! any thread can scan one: it notes the highest peak of each 16 KiB section. Choosing a cut is then
//! a maximum over a hundred notes. Only the two sections at the edges of its reach may have to be
//! hashed again, if their peaks are high enough but lie outside it.

use crate::chunk::Chunk;
use crate::cuts::Cuts;
use crate::parts::Parts;
use crate::rolling::{HASH_SPAN, Peak, highest_peak};
use std::collections::VecDeque;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

const SECTION_LEN: usize = 16 << 10;

/// Finds the cuts of [`Cuts::by_content`] in blocks of any lengths.
///
/// Each block goes through [`prepare`](Self::prepare), [`Unscanned::scan`] and [`push`](Self::push).
/// The first and the last take them in order.
#[derive(Debug)]
pub struct Cutter<'a> {
    cuts: Cuts,
    /// The last bytes that were prepared.
    recent: Vec<u8>,
    blocks: VecDeque<Scanned<'a>>,
    /// Where the next chunk starts in the first block.
    start: usize,
    /// The bytes from there on.
    len: usize,
}

/// A block that has yet to be hashed.
#[derive(Debug)]
pub struct Unscanned<'a> {
    bytes: Arc<Chunk<'a>>,
    before: Vec<u8>,
}

/// A block and the peaks of its hash.
pub struct Scanned<'a> {
    block: Unscanned<'a>,
    peaks: Vec<Peak>,
}

impl<'a> Cutter<'a> {
    /// A cutter of chunks of at most `max_len` bytes.
    pub fn new(max_len: usize) -> Self {
        let cuts = Cuts::by_content(max_len);
        Self { cuts, recent: Vec::new(), blocks: VecDeque::new(), start: 0, len: 0 }
    }

    /// Makes the next block of the input ready to be scanned.
    pub fn prepare(&mut self, block: Chunk<'a>) -> Unscanned<'a> {
        let before = self.recent.clone();
        self.recent.extend(&block[block.len().saturating_sub(HASH_SPAN)..]);
        self.recent.drain(..self.recent.len().saturating_sub(HASH_SPAN));
        Unscanned { bytes: Arc::new(block), before }
    }

    /// Takes the next block.
    pub fn push(&mut self, block: Scanned<'a>) {
        self.len += block.len();
        self.blocks.push_back(block);
    }

    /// How many of the bytes that were pushed are in no chunk yet.
    pub fn uncut_len(&self) -> usize {
        self.len
    }

    /// The next chunk, if enough was pushed to tell where it ends.
    pub fn cut(&mut self) -> Option<Parts<'a>> {
        let lens = self.cuts.allowed_lens();
        if self.len < *lens.end() {
            return None;
        }
        // A chunk's hash starts afresh, which matters only if a chunk can be shorter than its span.
        if *lens.start() < HASH_SPAN {
            let bytes = self.blocks.iter().flat_map(|scanned| scanned.block.bytes.iter());
            let window: Vec<u8> = bytes.skip(self.start).take(*lens.end()).copied().collect();
            return Some(self.take(self.cuts.first_len(&window)));
        }
        let (first, last) = (self.start + lens.start(), self.start + lens.end());
        let (mut offset, mut best) = (0, Peak::default());
        for scanned in &self.blocks {
            let ends = first.saturating_sub(offset)..=last.saturating_sub(offset);
            let peak = scanned.highest_peak(ends);
            best = peak.map_or(best, |peak| best.max(Peak { end: offset + peak.end, ..peak }));
            offset += scanned.len();
        }
        Some(self.take(best.end - self.start))
    }

    /// All the bytes that are in no chunk yet. At the end of the input they are the last chunk.
    pub fn take_rest(&mut self) -> Parts<'a> {
        self.take(self.len)
    }

    fn take(&mut self, mut len: usize) -> Parts<'a> {
        let mut parts = Parts::default();
        self.len -= len;
        while let Some(first) = self.blocks.front().filter(|_| len > 0) {
            let end = first.len().min(self.start + len);
            parts.push(&first.block.bytes, self.start..end);
            (len, self.start) = (len - (end - self.start), end);
            if end == first.len() {
                self.blocks.pop_front();
                self.start = 0;
            }
        }
        parts
    }
}

impl<'a> Unscanned<'a> {
    /// Hashes the block.
    pub fn scan(self) -> Scanned<'a> {
        self.bytes.prefault();
        let sections = 0..self.bytes.len().div_ceil(SECTION_LEN);
        let peaks = sections.map(|section| self.hash(self.ends_in(section))).collect();
        // Blocks wait for their cuts and then for a thread, and a mapped one need not be resident meanwhile.
        self.bytes.evict();
        Scanned { block: self, peaks }
    }

    fn ends_in(&self, section: usize) -> RangeInclusive<usize> {
        section * SECTION_LEN + 1..=self.bytes.len().min((section + 1) * SECTION_LEN)
    }

    fn hash(&self, ends: RangeInclusive<usize>) -> Peak {
        highest_peak(&self.before, &self.bytes, ends)
    }
}

impl Scanned<'_> {
    fn len(&self) -> usize {
        self.block.bytes.len()
    }

    /// The highest peak at those of the offsets `ends` that follow a byte of this block.
    fn highest_peak(&self, ends: RangeInclusive<usize>) -> Option<Peak> {
        let is_inside = |peak: &Peak| ends.contains(&peak.end);
        let mut best = self.peaks.iter().copied().filter(is_inside).max();
        for (section, peak) in self.peaks.iter().enumerate() {
            let (first, last) = self.block.ends_in(section).into_inner();
            let overlap = first.max(*ends.start())..=last.min(*ends.end());
            if !overlap.is_empty() && !is_inside(peak) && Some(*peak) > best {
                best = best.max(Some(self.block.hash(overlap)));
            }
        }
        best
    }
}

impl fmt::Debug for Scanned<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scanned").field("len", &self.len()).finish_non_exhaustive()
    }
}
