//! Linking positions to earlier ones that start with the same bytes.

use hzip_cpu::Isa;
use hzip_freq::alphabet::WINDOW;

use crate::batch::Batch;
use crate::levels::Search;
use crate::list::List;
use crate::vector::{exchange, hash_grams, prefetch};

/// Any `u16` indexes a table of this size.
const SLOTS: usize = 1 << u16::BITS;
/// Small inputs get small tables, which are quick to clear.
const MIN_TABLE_BITS: u32 = 8;
/// How many offsets are linked at a time, so that the lists stay in the first-level cache.
const GROUP: usize = 512;

/// By the low bits of a position: the distance to the occurrence before, or zero.
pub(super) type Links = [u16; SLOTS];

/// The hash table of one search.
#[derive(Debug)]
pub(super) struct Table {
    /// Each holds a position plus more bits of its hash. The difference of two is then a distance
    /// within the window only if the bytes are likely the same, so collisions cost no compare.
    heads: List<u32, SLOTS>,
    /// Only deep searches have them.
    links: Option<List<u16, SLOTS>>,
    max_bits: u32,
    bits: u32,
    slots: List<u16, GROUP>,
    entries: List<u32, GROUP>,
    old_entries: List<u32, GROUP>,
}

impl Table {
    pub fn new(search: &Search) -> Self {
        Self {
            heads: List::default(),
            links: (search.depth > 1).then(List::default),
            max_bits: search.table_bits,
            bits: search.table_bits,
            slots: List::default(),
            entries: List::default(),
            old_entries: List::default(),
        }
    }

    pub fn links(&self) -> Option<&Links> {
        self.links.as_deref()
    }

    /// Forgets all positions, before an input of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        self.bits = (len.max(1).ilog2() + 1).clamp(MIN_TABLE_BITS, self.max_bits);
        self.heads[..1 << self.bits].fill(0);
        if let Some(links) = &mut self.links {
            links[..len.min(SLOTS)].fill(0);
        }
    }

    /// Enters each offset, and notes how far back its predecessor is, or zero.
    #[inline(always)]
    pub fn link<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        gram: usize,
        offsets: &[u16],
        distances: &mut [u16],
    ) {
        let (base, shift) = (batch.base as u32, u32::BITS - self.bits);
        for (group, (offsets, distances)) in
            offsets.chunks(GROUP).zip(distances.chunks_mut(GROUP)).enumerate()
        {
            let len = offsets.len();
            let (slots, entries, old) =
                (&mut self.slots[..len], &mut self.entries[..len], &mut self.old_entries[..len]);
            hash_grams(isa, batch.bytes(), gram, offsets, entries);
            for ((slot, entry), &offset) in slots.iter_mut().zip(&mut *entries).zip(offsets) {
                *slot = (*entry >> shift) as u16;
                *entry = (*entry << 16).wrapping_add(base).wrapping_add(offset.into());
            }
            // This loop waits on stores, which leaves time to fetch the next batch.
            let upcoming = |row: usize| {
                prefetch(isa, batch.bytes(), batch.end + (group * GROUP / 8 + row) % 256 * 64)
            };
            exchange_all(isa, &mut self.heads, slots, entries, old, upcoming);
            for ((distance, entry), &old) in distances.iter_mut().zip(&*entries).zip(&*old) {
                let back = entry.wrapping_sub(old);
                *distance = if back <= WINDOW as u32 { back as u16 } else { 0 };
            }
        }
        if let Some(links) = self.links.as_deref_mut() {
            for (&offset, &distance) in offsets.iter().zip(&*distances) {
                links[usize::from((base as u16).wrapping_add(offset))] = distance;
            }
        }
    }
}

/// Puts each entry in its slot, and hands back what was there. Calls `each_row` once for every eight.
#[inline(always)]
fn exchange_all<I: Isa>(
    isa: I,
    heads: &mut [u32; SLOTS],
    slots: &[u16],
    entries: &[u32],
    old: &mut [u32],
    each_row: impl Fn(usize),
) {
    let (slots, entries, old) =
        (slots.as_chunks::<8>(), entries.as_chunks::<8>(), old.as_chunks_mut::<8>());
    for (row, ((slots, entries), old)) in slots.0.iter().zip(entries.0).zip(old.0).enumerate() {
        for half in 0..2 {
            exchange(
                isa,
                heads,
                &slots.as_chunks().0[half],
                &entries.as_chunks().0[half],
                &mut old.as_chunks_mut().0[half],
            );
        }
        each_row(row);
    }
    for ((&slot, &entry), old) in slots.1.iter().zip(entries.1).zip(old.1) {
        *old = core::mem::replace(&mut heads[usize::from(slot)], entry);
    }
}
