//! Hash chains: for each position, the last one before it that starts with the same few bytes.

use core::array::from_fn;

use hzip_cpu::memory::{Array, cast_mut};

use crate::limits::Limits;
use crate::list::ROW;
use crate::tables::exchange;
use crate::window::{PAD_BEFORE, Window};

/// How many bytes the short hash covers, and so the shortest match that is found.
pub(super) const SHORT: usize = 4;
/// How many bytes the long hash covers.
pub(super) const LONG: usize = 6;
/// How many positions are hashed before they are entered.
const GROUP: usize = 256;

/// The sizes of the tables. A short stream has small ones, which are quick to clear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    head_bits: u32,
    links: usize,
}

/// zlib's `head` and `prev` for the long hash, and a `head` for the short one. Only the first step of a
/// short chain is taken, so only the positions that wait to be parsed need a link, which is scratch.
pub(crate) struct Tables<'a> {
    pub(super) short_heads: &'a mut [u16],
    pub(super) short_links: &'a mut Array<u16>,
    pub(super) long_heads: &'a mut [u16],
    pub(super) long_links: &'a mut [u16],
}

impl Layout {
    /// For a window of `len` bytes. Unless those are the `whole` stream, it leaves room to grow.
    pub fn new(limits: Limits, len: usize, is_whole: bool) -> Self {
        let mut links = 512;
        while links < len.min(limits.history) {
            links *= if is_whole { 2 } else { 8 };
        }
        let links = links.min(limits.history);
        Self { head_bits: limits.head_bits().min(links.ilog2() + 1), links }
    }

    /// Whether it is large enough for a window of `len` bytes.
    pub fn holds(self, limits: Limits, len: usize) -> bool {
        self.links >= len.min(limits.history)
    }

    pub fn words(self) -> usize {
        (1 << self.head_bits) + self.links / 2
    }

    #[inline(always)]
    pub fn tables<'a>(self, words: &'a mut [u32], short_links: &'a mut Array<u16>) -> Tables<'a> {
        let (short_heads, rest) = cast_mut(words).split_at_mut(1 << self.head_bits);
        let (long_heads, long_links) = rest.split_at_mut(1 << self.head_bits);
        Tables { short_heads, short_links, long_heads, long_links }
    }
}

/// What the tables call the byte at `index`. An empty entry lies just outside the first byte's window.
#[inline(always)]
pub(super) fn name(window: &Window, index: usize) -> u16 {
    (window.position(index) as u16).wrapping_add(0x8001)
}

/// Enters as many positions from `first` on as there are `links`, by a hash of `LEN` bytes. Each link gets the
/// name that its position displaced.
#[inline(always)]
pub(super) fn insert<const LEN: usize>(
    window: &Window,
    first: usize,
    heads: &mut [u16],
    links: &mut [u16],
) {
    let shift = u16::BITS - heads.len().ilog2();
    assert!(shift < u16::BITS);
    let bytes = &window.padded()[PAD_BEFORE + first..];
    let mut next: [u16; ROW] = from_fn(|at| name(window, first).wrapping_add(at as u16));
    let (mut slots, mut names) = ([[0; ROW]; GROUP / ROW], [[0; ROW]; GROUP / ROW]);
    for (group, links) in links.chunks_mut(GROUP).enumerate() {
        let len = links.len();
        // Hashing is a loop of its own, so that it is vector code, and so that the tables' addresses
        // are known early.
        for (row, (slots, names)) in
            slots.iter_mut().zip(&mut names).enumerate().take(len.div_ceil(ROW))
        {
            let bytes = &bytes[group * GROUP + row * ROW..][..ROW + LONG];
            *slots = from_fn(|at| hash::<LEN>(&bytes[at..at + LEN]) >> shift);
            (*names, next) = (next, next.map(|name| name.wrapping_add(ROW as u16)));
        }
        #[allow(unsafe_code)]
        // SAFETY: the shift has left no slot more bits than the number of heads has.
        unsafe {
            exchange(heads, &slots.as_flattened()[..len], &names.as_flattened()[..len], links)
        };
    }
}

/// It needs only 16-bit lanes, which every vector unit can multiply.
#[inline(always)]
fn hash<const LEN: usize>(bytes: &[u8]) -> u16 {
    const FACTORS: [u16; LONG] = [0x9e37, 0x79b9, 0x2545, 0xc2b3, 0x4f6d, 0xe6a9];
    (0..LEN).fold(0, |hash, at| FACTORS[at].wrapping_mul(bytes[at].into()).wrapping_add(hash))
}
