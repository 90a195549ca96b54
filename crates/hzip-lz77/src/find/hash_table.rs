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

use core::mem::replace;

use hzip_cpu::memory::cast_mut;
use hzip_cpu::vector::U32s;
use hzip_cpu::{Isa, zeroable};
use hzip_freq::alphabet::WINDOW;

use crate::batch::Batch;
use crate::levels::{Effort, MAX_SEARCHES, Search};
use crate::limits::Limits;
use crate::unroll::for_each_pair;
use crate::vector::SPARE;

/// How many offsets are linked at a time, so that the lists stay in the first-level cache.
const GROUP: usize = 512;

/// By the low bits of a position: the distance to the occurrence before, or zero.
pub(super) type Links = [u16; 1 << u16::BITS];
const LINK_WORDS: usize = size_of::<Links>() / size_of::<u32>();

/// The sizes of the searches' tables, in 32-bit words. The first search of each plan uses the first table,
/// and so on. What another plan left there is at worst a collision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layout {
    heads: [u32; MAX_SEARCHES],
    links: [u32; MAX_SEARCHES],
}

/// The table of one search.
pub(crate) struct HashTable<'a> {
    /// The last entry for each hash. Their number is a power of two.
    pub heads: &'a mut [u32],
    /// Only deep searches have them.
    pub(super) links: Option<&'a mut Links>,
}

impl Layout {
    /// For all the plans of `effort`. If the length of the `whole` stream is known, no table is larger
    /// than that can fill.
    pub fn new(effort: &Effort, limits: Limits, whole: Option<usize>) -> Self {
        let (mut layout, most) = (Self::default(), whole.map_or(u16::BITS, |len| len.ilog2() + 1));
        for (index, search) in effort.passes().flat_map(|passes| passes.searches.iter().enumerate())
        {
            layout.heads[index] = layout.heads[index].max(1 << search.table_bits.min(most));
            if search.depth > 1 && limits.memory_level.is_none() {
                layout.links[index] = LINK_WORDS as u32;
            }
        }
        while limits.table_words().is_some_and(|most| layout.words() > most) {
            // The second search enters the most positions.
            let excess = |&index: &usize| layout.heads[index] << u32::from(index != 1);
            layout.heads[(0..MAX_SEARCHES).max_by_key(excess).unwrap_or(0)] /= 2;
        }
        layout
    }

    pub fn words(self) -> usize {
        self.start(MAX_SEARCHES)
    }

    /// The table of the search at `index`.
    #[inline(always)]
    pub fn table(self, words: &mut [u32], index: usize) -> HashTable<'_> {
        let own = &mut words[self.start(index)..self.start(index + 1)];
        let (heads, links) = own.split_at_mut(self.heads[index] as usize);
        HashTable { heads, links: cast_mut(links).first_chunk_mut() }
    }

    fn start(self, index: usize) -> usize {
        self.heads[..index].iter().chain(&self.links[..index]).sum::<u32>() as usize
    }
}

zeroable! {
    /// The lists of a group of offsets.
    #[repr(C, align(64))]
    pub(super) struct Linker {
        slots: [u16; GROUP],
        entries: [u32; GROUP],
        old_entries: [u32; GROUP],
    }
}

impl Linker {
    /// Enters the first `distances.len()` offsets, and notes how far back each one's predecessor is, or zero.
    /// There must be a vector of offsets to spare.
    #[inline(always)]
    pub fn link<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        search: &Search,
        table: &mut HashTable,
        offsets: &[u16],
        distances: &mut [u16],
    ) {
        let shift = u32::BITS - table.heads.len().ilog2().min(search.table_bits);
        for (group, distances) in distances.chunks_mut(GROUP).enumerate() {
            let (len, whole) = (distances.len(), distances.len().next_multiple_of(SPARE));
            let offsets = &offsets[group * GROUP..][..whole];
            let (slots, entries) = (&mut self.slots[..whole], &mut self.entries[..whole]);
            hash(isa, batch, search.hash_len, offsets, entries);
            for ((slot, entry), &offset) in slots.iter_mut().zip(&mut *entries).zip(offsets) {
                *slot = (*entry >> shift) as u16;
                *entry = (*entry << 16).wrapping_add(batch.origin).wrapping_add(offset.into());
            }
            let (slots, entries, old) =
                (&slots[..len], &entries[..len], &mut self.old_entries[..len]);
            #[allow(unsafe_code)]
            // SAFETY: the shift has left no slot more bits than the number of heads has.
            unsafe {
                exchange(table.heads, slots, entries, old)
            };
            for ((distance, entry), &old) in distances.iter_mut().zip(entries).zip(&*old) {
                let back = entry.wrapping_sub(old);
                *distance = if back <= WINDOW as u32 { back as u16 } else { 0 };
            }
        }
        if let Some(links) = table.links.as_deref_mut().filter(|_| search.depth > 1) {
            for_each_pair(&offsets[..distances.len()], distances, |offset, distance| {
                links[usize::from(offset.wrapping_add(batch.origin as u16))] = distance;
            });
        }
    }
}

/// Hashes the `hash_len` bytes, at most 16, at each of some whole vectors of offsets: the sum of a product
/// for every four bytes. The upper bits of a hash are its best.
#[inline(always)]
fn hash<I: Isa>(isa: I, batch: &Batch, hash_len: usize, offsets: &[u16], hashes: &mut [u32]) {
    let mut multipliers: [u32; 4] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d, 0x27d4_eb2f];
    for (word, multiplier) in multipliers.iter_mut().enumerate() {
        // The shift pushes the bytes after the hashed bytes out of the product.
        let unwanted = (4 * word + 4).saturating_sub(hash_len);
        *multiplier = multiplier.unbounded_shl(8 * unwanted as u32);
    }
    let lanes = I::U32s::LEN;
    for (offsets, hashes) in offsets.chunks_exact(lanes).zip(hashes.chunks_exact_mut(lanes)) {
        let row = |lane: usize| batch.around::<0, 16>(offsets[lane].into());
        isa.dot_products(row, multipliers).store(hashes);
    }
}

/// Puts each entry in its slot, and hands back what was there.
///
/// # Safety
/// Every slot is less than the number of heads.
#[inline(always)]
#[allow(unsafe_code)]
unsafe fn exchange(heads: &mut [u32], slots: &[u16], entries: &[u32], old: &mut [u32]) {
    // SAFETY: the caller vouches for the slots.
    let mut swap =
        |slot: u16, entry| replace(unsafe { heads.get_unchecked_mut(usize::from(slot)) }, entry);
    let (slots, entries, old) =
        (slots.as_chunks::<8>(), entries.as_chunks::<8>(), old.as_chunks_mut::<8>());
    for ((slots, entries), old) in slots.0.iter().zip(entries.0).zip(old.0) {
        for ((&slot, &entry), old) in slots.iter().zip(entries).zip(old) {
            *old = swap(slot, entry);
        }
    }
    for ((&slot, &entry), old) in slots.1.iter().zip(entries.1).zip(old.1) {
        *old = swap(slot, entry);
    }
}
