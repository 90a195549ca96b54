//! A few hundred tokens, sorted into literals and copies, and writing them out.

use super::copy_len::CopyLen;
use super::interleaved::InterleavedCrc;
use super::masked::{VECTOR_BYTES, copy_long, copy_masked};
use core::arch::x86_64::*;
use core::marker::PhantomData;
use hzip_cpu::lists::cold_path;
use hzip_cpu::{Isa, outline};

/// Literals are written four bytes at a time, and so is the padding of their list.
pub const OVERRUN: usize = 4;
/// The lists are padded to multiples of these, with items that change nothing.
pub const LITERALS_TOGETHER: usize = 16;
pub const COPIES_TOGETHER: usize = 4;

/// The sizes of a sorted batch.
#[derive(Clone, Copy)]
#[repr(C, align(4))]
pub struct Shape {
    pub tokens: u16,
    /// The bytes that it gives, and how many before them it reads.
    pub len: u16,
    pub reach: u16,
    /// The lengths of its lists, with their padding.
    pub literals: u16,
    pub copies: u16,
    /// How many bytes most of its copies fit in: a vector, or half of one.
    pub width: u16,
}

impl Shape {
    /// Whether it can be written after the first `written` of `len` bytes.
    #[inline(always)]
    pub fn fits(self, written: usize, len: usize) -> bool {
        usize::from(self.reach) <= written && written + usize::from(self.len) + OVERRUN <= len
    }
}

/// Lists that agree with their shape. Places count bytes from the batch's start.
#[derive(Clone, Copy)]
pub struct SortedTokens<'lists> {
    pub shape: Shape,
    pub literals: *const u32,
    pub literal_starts: *const u16,
    pub copies: CopyLists,
    pub lists: PhantomData<&'lists [u32]>,
}

#[derive(Clone, Copy)]
pub struct CopyLists {
    pub starts: *const u16,
    pub lens: *const CopyLen,
    pub sources: *const i16,
}

impl SortedTokens<'_> {
    /// Writes it after the first `written` bytes of `output`, and moves that on.
    ///
    /// # Safety
    /// The machine has the AVX-512 tier, it [fits](Shape::fits), and `crc` is in that output.
    #[inline(always)]
    pub unsafe fn write(
        self,
        output: *mut u8,
        written: &mut usize,
        crc: &mut InterleavedCrc<impl Isa>,
    ) {
        // SAFETY: the caller's promise is the same.
        unsafe {
            let (isa, to) = (crc.isa, output.add(*written));
            self.write_literals(to);
            crc.allow(*written);
            if usize::from(self.shape.width) == VECTOR_BYTES {
                outline!(isa, self.write_copies::<VECTOR_BYTES, 3>(to, crc));
            } else {
                outline!(isa, self.write_copies::<{ VECTOR_BYTES / 2 }, 1>(to, crc));
            }
        }
        *written += usize::from(self.shape.len);
    }

    /// # Safety
    /// The machine has AVX-512, and `to` has the room that it needs.
    #[inline(always)]
    unsafe fn write_literals(self, to: *mut u8) {
        for first in (0..self.shape.literals.into()).step_by(LITERALS_TOGETHER) {
            // SAFETY: each item is listed or padding, so it starts within the room.
            unsafe {
                let (starts, literals) = (self.literal_starts.add(first), self.literals.add(first));
                // Where the words overlap, the later one is written last.
                let starts = _mm512_cvtepu16_epi32(_mm256_loadu_si256(starts.cast()));
                _mm512_i32scatter_epi32::<1>(
                    to.cast(),
                    starts,
                    _mm512_loadu_si512(literals.cast()),
                );
            }
        }
    }

    /// Lets `crc` pass `LINES` lines after every few copies.
    ///
    /// # Safety
    /// The machine has the AVX-512 tier, and `to` has the history and the room that it needs.
    #[inline(always)]
    unsafe fn write_copies<const BYTES: usize, const LINES: usize>(
        self,
        to: *mut u8,
        crc: &mut InterleavedCrc<impl Isa>,
    ) {
        // A copy of its own stays in registers.
        let (mut item, mut near) = (0, *crc);
        while item < self.shape.copies.into() {
            // SAFETY: each is a copy or padding.
            unsafe {
                self.write_copy::<BYTES>(item, to);
                self.write_copy::<BYTES>(item + 1, to);
                self.write_copy::<BYTES>(item + 2, to);
                self.write_copy::<BYTES>(item + 3, to);
            }
            near.step::<LINES>();
            item += COPIES_TOGETHER;
        }
        while near.step::<4>() {}
        *crc = near;
    }

    /// # Safety
    /// As for [`Self::write_copies`], and `item` is in the lists.
    #[inline(always)]
    unsafe fn write_copy<const BYTES: usize>(self, item: usize, to: *mut u8) {
        let CopyLists { starts, lens, sources } = self.copies;
        // SAFETY: the caller vouches for the item, and so for its places.
        unsafe {
            let from = to.offset((*sources.add(item)).into()).cast();
            let (to, len) = (to.add((*starts.add(item)).into()).cast(), *lens.add(item));
            if let Some(len) = len.if_short(BYTES) {
                copy_masked::<BYTES>(from, to, len);
            } else {
                cold_path();
                copy_long(from, to, len.get());
            }
        }
    }
}
