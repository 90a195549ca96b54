//! Linking positions to earlier ones that start with the same bytes.

use alloc::{boxed::Box, vec, vec::Vec};

use hzip_freq::alphabet::WINDOW;

use crate::batch::{Batch, LIST};
use crate::levels::Search;
use crate::zeroed;

/// An offset, and the distance to a position that probably repeats it. Zero stands for none.
pub(super) struct Candidate;

impl Candidate {
    #[inline(always)]
    pub fn pack(offset: u16, distance: u32) -> u32 {
        u32::from(offset) << 16 | distance
    }

    #[inline(always)]
    pub fn offset(packed: u32) -> usize {
        (packed >> 16) as usize
    }

    #[inline(always)]
    pub fn distance(packed: u32) -> u16 {
        packed as u16
    }
}

const LINKS: usize = 1 << u16::BITS;
/// Small inputs get small tables, which are quick to clear.
const MIN_TABLE_BITS: u32 = 8;

/// The hash table of one search.
#[derive(Debug)]
pub(super) struct Table {
    /// Each holds a position plus a hash of its bytes. The difference of two is then a distance
    /// within the window only if the bytes are the same, so collisions cost no compare.
    heads: Vec<u32>,
    /// By position: the distance to the occurrence before, less one. Only deep searches have them.
    links: Option<Box<[u16; LINKS]>>,
    bits: u32,
    search: Search,
}

impl Table {
    pub fn new(search: Search) -> Self {
        let links = (search.depth > 1).then(zeroed);
        Self { heads: vec![0; 1 << search.table_bits], links, bits: search.table_bits, search }
    }

    pub fn search(&self) -> &Search {
        &self.search
    }

    /// Forgets all positions, before an input of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        self.bits = (len.max(1).ilog2() + 1).clamp(MIN_TABLE_BITS, self.search.table_bits);
        self.heads[..1 << self.bits].fill(0);
        if let Some(links) = &mut self.links {
            links[..len.min(LINKS)].fill(u16::MAX);
        }
    }

    /// How many bytes hashing reads at a position.
    pub fn read_len(&self) -> usize {
        self.search.gram.max(8)
    }

    /// Enters each offset, and notes how far back its predecessor is. A value outside the window
    /// means that it has none.
    #[inline(always)]
    pub fn link(&mut self, batch: &Batch, offsets: &[u16], distances: &mut [u32]) {
        if self.search.gram > 8 {
            self.link_grams::<true>(batch, offsets, distances);
        } else {
            self.link_grams::<false>(batch, offsets, distances);
        }
        if let Some(links) = self.links.as_deref_mut() {
            let base = batch.base as u16;
            for (&offset, &distance) in offsets.iter().zip(&*distances) {
                let link = distance.wrapping_sub(1).min(u16::MAX.into());
                links[usize::from(base.wrapping_add(offset))] = link as u16;
            }
        }
    }

    #[inline(always)]
    fn link_grams<const LONG: bool>(&mut self, batch: &Batch, offsets: &[u16], out: &mut [u32]) {
        const LOW: u64 = 0x9e37_79b9_7f4a_7c15;
        const HIGH: u64 = 0xc2b2_ae3d_27d4_eb4f;
        let gram = self.search.gram;
        // Shifting the multiplier drops the bytes after the gram from the product.
        let multiplier = LOW << (8 * (8 - gram.min(8)));
        let (bytes, base, shift) = (batch.bytes(), batch.base as u32, 64 - self.bits);
        let heads = &mut self.heads[..];
        let read_len = if LONG { gram } else { 8 };
        for (&offset, distance) in offsets.iter().zip(out) {
            let at = usize::from(offset);
            #[allow(unsafe_code, clippy::undocumented_unsafe_blocks)]
            let word = |at: usize| unsafe { bytes.as_ptr().add(at).cast::<u64>().read_unaligned() };
            let mut hash = word(at).wrapping_mul(multiplier);
            if LONG {
                hash = hash.wrapping_add(word(at + read_len - 8).wrapping_mul(HIGH));
            }
            let entry = ((hash >> 24) as u32).wrapping_add(base).wrapping_add(offset.into());
            #[allow(unsafe_code, clippy::undocumented_unsafe_blocks)]
            let head = unsafe { heads.get_unchecked_mut((hash >> shift) as usize) };
            *distance = entry.wrapping_sub(core::mem::replace(head, entry));
        }
    }

    /// Turns the results of [`Table::link`] into candidates, or zeros. A position whose neighbour
    /// found the same distance lies in the same match, and is left out.
    #[inline(always)]
    pub fn candidates(
        &self,
        batch: &Batch,
        offsets: &[u16],
        distances: &[u32],
        candidates: &mut [u32; LIST],
    ) {
        let (gram, thinning) = (self.search.gram as u16, self.search.thinning);
        let wanted = (batch.cursor as u16).saturating_sub(gram);
        let candidate = |offset: u16, distance: u32, known: bool| {
            let good = (distance.wrapping_sub(1) < WINDOW as u32) & (offset >= wanted) & !known;
            if good { Candidate::pack(offset, distance) } else { 0 }
        };
        let Some(&first) = offsets.first() else { return };
        candidates[0] = candidate(first, distances[0], false);
        let len = offsets.len();
        let (distances, candidates) = (&distances[..len], &mut candidates[..len]);
        for at in 1..len {
            let (offset, before) = (offsets[at], offsets[at - 1]);
            let near = (offset.wrapping_sub(before) <= gram) & ((offset ^ before) >> thinning == 0);
            let known = (distances[at] == distances[at - 1]) & near & (before >= wanted);
            candidates[at] = candidate(offset, distances[at], known);
        }
    }

    /// Moves each candidate to the occurrence before, or makes it zero.
    #[inline(always)]
    pub fn deepen(&self, batch: &Batch, candidates: &mut [u32]) {
        let Some(links) = self.links.as_deref() else { return candidates.fill(0) };
        let base = batch.base as u16;
        for candidate in candidates {
            let distance = Candidate::distance(*candidate);
            let source = base.wrapping_add(Candidate::offset(*candidate) as u16).wrapping_sub(distance);
            let step = u32::from(links[usize::from(source)]) + 1;
            let within = u32::from(distance) + step <= WINDOW as u32;
            *candidate = core::hint::select_unpredictable(within, candidate.wrapping_add(step), 0);
        }
    }
}
