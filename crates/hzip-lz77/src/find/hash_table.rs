//! Linking positions to earlier ones that start with the same bytes.
//!
//! These are zlib's `head` and `prev`, with one change. An entry is the sum of a position and 16 more
//! bits of its hash:
//!
//! ```text
//! 31               16 15                0
//! | more of the hash |                  |
//! + position, in 32 bits                |
//! ```
//!
//! The difference of two entries is the distance between them if those bits agree. Otherwise it almost
//! always lies outside the window, so a collision is dropped without a look at the input.

use core::mem::{replace, take};

use hzip_cpu::Isa;
use hzip_freq::alphabet::WINDOW;

use crate::array::AlignedArray;
use crate::batch::Batch;
use crate::levels::Search;
use crate::unroll::for_each_pair;
use crate::vector::hash_at_offsets;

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
pub(super) struct HashTable {
    /// The last entry for each hash.
    heads: AlignedArray<u32, SLOTS>,
    /// Only deep searches have them.
    links: Option<AlignedArray<u16, SLOTS>>,
    max_bits: u32,
    bits: u32,
    /// How many of the heads and of the links may not be zero. A shortcut uses only a few.
    used_heads: usize,
    used_links: usize,
    slots: AlignedArray<u16, GROUP>,
    entries: AlignedArray<u32, GROUP>,
    old_entries: AlignedArray<u32, GROUP>,
}

impl HashTable {
    /// A table for searches of up to `max_bits`, with links if any of them is `deep`.
    pub fn new(max_bits: u32, deep: bool) -> Self {
        Self {
            heads: AlignedArray::default(),
            links: deep.then(AlignedArray::default),
            max_bits,
            bits: max_bits,
            used_heads: 0,
            used_links: 0,
            slots: AlignedArray::default(),
            entries: AlignedArray::default(),
            old_entries: AlignedArray::default(),
        }
    }

    pub fn links(&self) -> Option<&Links> {
        self.links.as_deref()
    }

    pub fn heap_size(&self) -> usize {
        let group =
            self.slots.heap_size() + self.entries.heap_size() + self.old_entries.heap_size();
        self.heads.heap_size() + self.links.as_ref().map_or(0, AlignedArray::heap_size) + group
    }

    /// Forgets all positions, before an input of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        self.bits = (len.max(1).ilog2() + 1).clamp(MIN_TABLE_BITS, self.max_bits);
        self.heads[..take(&mut self.used_heads)].fill(0);
        if let Some(links) = &mut self.links {
            links[..take(&mut self.used_links)].fill(0);
        }
    }

    /// Enters each offset, and notes how far back its predecessor is, or zero.
    #[inline(always)]
    pub fn link<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        search: &Search,
        offsets: &[u16],
        distances: &mut [u16],
    ) {
        let bytes = batch.bytes();
        let bits = self.bits.min(search.table_bits);
        self.used_heads = self.used_heads.max(1 << bits);
        let (base, shift) = (batch.base as u32, u32::BITS - bits);
        for (group, (offsets, distances)) in
            offsets.chunks(GROUP).zip(distances.chunks_mut(GROUP)).enumerate()
        {
            let len = offsets.len();
            let (slots, entries, old) =
                (&mut self.slots[..len], &mut self.entries[..len], &mut self.old_entries[..len]);
            hash_at_offsets(isa, bytes, search.hash_len, offsets, entries);
            for ((slot, entry), &offset) in slots.iter_mut().zip(&mut *entries).zip(offsets) {
                *slot = (*entry >> shift) as u16;
                *entry = (*entry << 16).wrapping_add(base).wrapping_add(offset.into());
            }
            // The next loop waits on the table, which leaves time to fetch the input to come.
            let upcoming = batch.end + group * GROUP * 8 % WINDOW;
            exchange(&mut self.heads, slots, entries, old, |row| {
                isa.prefetch(bytes, upcoming + 64 * row)
            });
            for ((distance, entry), &old) in distances.iter_mut().zip(&*entries).zip(&*old) {
                let back = entry.wrapping_sub(old);
                *distance = if back <= WINDOW as u32 { back as u16 } else { 0 };
            }
        }
    }

    /// Keeps the `distances` that `offsets` were linked to, so that chains can be followed.
    #[inline(always)]
    pub fn keep_links(&mut self, batch: &Batch, offsets: &[u16], distances: &[u16]) {
        if let Some(links) = self.links.as_deref_mut() {
            self.used_links = batch.input.len().min(SLOTS);
            let base = batch.base as u16;
            for_each_pair(offsets, distances, |offset, distance| {
                links[usize::from(base.wrapping_add(offset))] = distance;
            });
        }
    }
}

/// Puts each entry in its slot, and hands back what was there. Calls `each_row` once for every eight.
#[inline(always)]
fn exchange(
    heads: &mut [u32; SLOTS],
    slots: &[u16],
    entries: &[u32],
    old: &mut [u32],
    each_row: impl Fn(usize),
) {
    let (slots, entries, old) =
        (slots.as_chunks::<8>(), entries.as_chunks::<8>(), old.as_chunks_mut::<8>());
    for (row, ((slots, entries), old)) in slots.0.iter().zip(entries.0).zip(old.0).enumerate() {
        for ((&slot, &entry), old) in slots.iter().zip(entries).zip(old) {
            *old = replace(&mut heads[usize::from(slot)], entry);
        }
        each_row(row);
    }
    for ((&slot, &entry), old) in slots.1.iter().zip(entries.1).zip(old.1) {
        *old = replace(&mut heads[usize::from(slot)], entry);
    }
}
