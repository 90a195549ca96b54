//! Linking positions to earlier ones that start with the same bytes.

use hzip_cpu::Isa;
use hzip_freq::alphabet::WINDOW;

use super::candidate;
use crate::batch::Batch;
use crate::levels::Search;
use crate::list::List;
use crate::vector::hash_grams;

/// Any `u16` indexes a table of this size.
const SLOTS: usize = 1 << u16::BITS;
/// Small inputs get small tables, which are quick to clear.
const MIN_TABLE_BITS: u32 = 8;
/// How many offsets are linked at a time, so that the lists stay in the first-level cache.
const GROUP: usize = 512;

/// By the low bits of a position: the distance to the occurrence before, less one.
pub(super) type Links = [u16; SLOTS];

/// The hash table of one search.
#[derive(Debug)]
pub(super) struct Table {
    /// Each holds a position plus more bits of its hash. The difference of two is then a distance
    /// within the window only if the bytes are likely the same, so collisions cost no compare.
    heads: List<u32, SLOTS>,
    /// Only deep searches have them.
    links: Option<List<u16, SLOTS>>,
    bits: u32,
    search: Search,
    slots: List<u16, GROUP>,
    entries: List<u32, GROUP>,
}

impl Table {
    pub fn new(search: Search) -> Self {
        Self {
            heads: List::default(),
            links: (search.depth > 1).then(List::default),
            bits: search.table_bits,
            search,
            slots: List::default(),
            entries: List::default(),
        }
    }

    pub fn search(&self) -> &Search {
        &self.search
    }

    pub fn links(&self) -> Option<&Links> {
        self.links.as_deref()
    }

    /// Forgets all positions, before an input of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        self.bits = (len.max(1).ilog2() + 1).clamp(MIN_TABLE_BITS, self.search.table_bits);
        self.heads[..1 << self.bits].fill(0);
        if let Some(links) = &mut self.links {
            links[..len.min(SLOTS)].fill(u16::MAX);
        }
    }

    /// Enters each offset, and notes how far back its predecessor is. A value outside the window
    /// means that it has none.
    #[inline(always)]
    pub fn link<I: Isa>(&mut self, isa: I, batch: &Batch, offsets: &[u16], distances: &mut [u32]) {
        let (base, shift) = (batch.base as u32, u32::BITS - self.bits);
        let heads = &mut *self.heads;
        for (offsets, distances) in offsets.chunks(GROUP).zip(distances.chunks_mut(GROUP)) {
            let len = offsets.len();
            let (slots, entries, distances) = (&mut self.slots[..len], &mut self.entries[..len], &mut distances[..len]);
            hash_grams(isa, batch.bytes(), self.search.gram, offsets, entries);
            for ((slot, entry), &offset) in slots.iter_mut().zip(&mut *entries).zip(offsets) {
                *slot = (*entry >> shift) as u16;
                *entry = (*entry << 16).wrapping_add(base).wrapping_add(offset.into());
            }
            exchange(heads, slots, entries, distances);
            for (distance, entry) in distances.iter_mut().zip(&*entries) {
                *distance = entry.wrapping_sub(*distance);
            }
        }
        if let Some(links) = self.links.as_deref_mut() {
            for (&offset, &distance) in offsets.iter().zip(&*distances) {
                let link = distance.wrapping_sub(1).min(u16::MAX.into());
                links[usize::from((base as u16).wrapping_add(offset))] = link as u16;
            }
        }
    }

    /// Turns the results of [`Table::link`] into candidates, or zeros. A position whose neighbour
    /// found the same distance lies in the same match, and is left out.
    #[inline(always)]
    pub fn candidates(&self, batch: &Batch, offsets: &[u16], distances: &[u32], candidates: &mut [u32]) {
        let (gram, stretch) = (self.search.gram as u32, 1 << self.search.thinning);
        let wanted = (batch.cursor as u32).saturating_sub(gram);
        let choose = |offset: u16, distance: u32, known: bool| {
            let good = (distance.wrapping_sub(1) < WINDOW as u32) & (u32::from(offset) >= wanted) & !known;
            if good { candidate::new(offset, distance) } else { 0 }
        };
        let Some(&first) = offsets.first() else { return };
        candidates[0] = choose(first, distances[0], false);
        let len = offsets.len();
        let (now, before) = (offsets[1..].iter().zip(&distances[1..len]), offsets.iter().zip(distances));
        for (((&offset, &distance), (&last, &last_distance)), candidate) in now.zip(before).zip(&mut candidates[1..]) {
            let (at, last) = (u32::from(offset), u32::from(last));
            let near = (at.wrapping_sub(last) <= gram) & (at ^ last < stretch);
            *candidate = choose(offset, distance, (distance == last_distance) & near & (last >= wanted));
        }
    }
}

/// Puts each entry in its slot, and hands back what was there.
#[inline(always)]
fn exchange(heads: &mut [u32; SLOTS], slots: &[u16], entries: &[u32], old: &mut [u32]) {
    let mut swap = |slots: &[u16], entries: &[u32], old: &mut [u32]| {
        for ((&slot, &entry), old) in slots.iter().zip(entries).zip(old) {
            *old = core::mem::replace(&mut heads[usize::from(slot)], entry);
        }
    };
    let (slots, entries, old) = (slots.as_chunks::<8>(), entries.as_chunks::<8>(), old.as_chunks_mut::<8>());
    for ((slots, entries), old) in slots.0.iter().zip(entries.0).zip(old.0) {
        swap(slots, entries, old);
    }
    swap(slots.1, entries.1, old.1);
}
