//! Asking for memory before it is needed.

use hzip_cpu::Isa;

const LINE: usize = 64;

/// Asks for the `len` bytes of `input` from `at` on, as far as there are any.
#[inline(always)]
pub fn prefetch(isa: impl Isa, input: &[u8], at: usize, len: usize) {
    for offset in (0..len).step_by(LINE) {
        isa.prefetch(input, at + offset);
    }
}

/// Asks for the `len` bytes that start `ahead` bytes after `from`, wherever that is, to write them.
#[inline(always)]
pub fn prefetch_to_write<T>(isa: impl Isa, from: *const T, ahead: usize, len: usize) {
    for offset in (0..len).step_by(LINE) {
        isa.prefetch_to_write(from.wrapping_byte_add(ahead + offset).cast());
    }
}
