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

use core::array::from_fn;

use hzip_cpu::lists::{for_each_pair, retain_nonzero};
use hzip_cpu::memory::cast_mut;
use hzip_cpu::vector::U32s;
use hzip_cpu::{Isa, zeroable};
use hzip_freq::alphabet::WINDOW;

use super::LONG_HASH;
use super::candidate::Candidate;
use crate::batch::Batch;
use crate::levels::{Effort, MAX_SEARCHES, Search};
use crate::limits::Limits;
use crate::list::{ROW, rows, rows_mut};
use crate::policy::Novelty;
use crate::tables::exchange;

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
    heads: &'a mut [u32],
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
        /// What each offset was linked to, after the last of the group before.
        linked: [Candidate; 1 + GROUP],
    }
}

impl Linker {
    /// Enters the first `count` offsets, and lists the candidates among them. Returns how many those are,
    /// and how new the second half of the offsets was.
    ///
    /// An offset whose neighbour's hashed bytes touch its own at the same distance lies in the same match,
    /// and is left out, as are those that tokens already cover.
    #[inline(always)]
    pub fn link<I: Isa>(
        &mut self,
        isa: I,
        batch: Batch,
        search: Search,
        table: &mut HashTable,
        (offsets, count): (&[u16], usize),
        candidates: &mut [Candidate],
    ) -> (usize, Novelty) {
        let shift = u32::BITS - table.heads.len().ilog2().min(search.table_bits);
        assert!(shift < u32::BITS);
        let wanted = offsets[..count]
            .partition_point(|&offset| usize::from(offset) + search.hash_len < batch.cursor);
        let (mut found, mut novelty) = (0, Novelty::default());
        self.linked[GROUP] = Candidate::NONE;
        for first in (0..count).step_by(GROUP) {
            // Whole rows leave the vector loops no ragged ends.
            let len = GROUP.min(count - first);
            let whole = len.next_multiple_of(ROW).min(GROUP);
            let (offsets, entries) = (&offsets[first..][..whole], &mut self.entries[..whole]);
            hash(isa, &batch, search.hash_len, offsets, entries);
            for ((slots, entries), offsets) in
                rows_mut(&mut self.slots).zip(rows_mut(entries)).zip(rows(offsets))
            {
                let hashes = *entries;
                *slots = hashes.map(|hash| (hash >> shift) as u16);
                *entries = from_fn(|at| {
                    (hashes[at] << 16).wrapping_add(batch.origin).wrapping_add(offsets[at].into())
                });
            }
            #[allow(unsafe_code)]
            // SAFETY: the shift has left no slot more bits than the number of heads has.
            unsafe {
                exchange(
                    table.heads,
                    &self.slots[..len],
                    &entries[..len],
                    &mut self.old_entries[..len],
                )
            };
            self.linked[0] = self.linked[GROUP];
            let inputs = rows(entries).zip(rows(&self.old_entries)).zip(rows(offsets));
            for (linked, ((entries, old), offsets)) in rows_mut(&mut self.linked[1..]).zip(inputs) {
                *linked = from_fn(|at| {
                    let (offset, distance) =
                        (u32::from(offsets[at]), entries[at].wrapping_sub(old[at]));
                    // A collision can give any distance, so also one that reaches back before the stream.
                    let is_near = distance.wrapping_sub(1) < offset.min(WINDOW as u32);
                    if is_near { Candidate::new(offset, distance) } else { Candidate::NONE }
                });
            }
            let linked = &mut self.linked[1..=len];
            if let Some(links) = table.links.as_deref_mut().filter(|_| search.depth > 1) {
                for_each_pair(&offsets[..len], linked, |offset, candidate| {
                    links[usize::from(offset.wrapping_add(batch.origin as u16))] =
                        candidate.distance() as u16;
                });
            }
            // The first half may have had no history.
            if search.hash_len >= LONG_HASH && first + len > count / 2 {
                let later = &linked[(count / 2).saturating_sub(first)..];
                novelty.new += later
                    .iter()
                    .map(|&candidate| u32::from(candidate == Candidate::NONE))
                    .sum::<u32>() as usize;
                novelty.among += later.len();
            }
            if first < wanted {
                linked[..len.min(wanted - first)].fill(Candidate::NONE);
            }
            let (kept, reach) = (&mut candidates[found..], search.hash_len as u32 + 1);
            let pairs = rows(&self.linked[1..=whole]).zip(rows(&self.linked));
            for (kept, (now, before)) in rows_mut(kept).zip(pairs) {
                *kept = from_fn(|at| {
                    if now[at].follows(before[at], reach) { Candidate::NONE } else { now[at] }
                });
            }
            found += retain_nonzero(isa, kept, len);
        }
        (found, novelty)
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
