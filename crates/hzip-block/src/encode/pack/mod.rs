//! Packing a block's tokens into bits.

#[cfg(target_arch = "x86_64")]
mod avx512;

use hzip_cpu::{Isa, outline};
use hzip_freq::Token;

use super::bit_writer::{BitWriter, MAX_BITS};
use super::code::{Codewords, MAX_LITLEN_BITS};

/// The most bits of one token: a distance's codeword and extra bits.
const MAX_TOKEN_BITS: u32 = 28;
const _: () =
    assert!(2 * MAX_TOKEN_BITS <= MAX_BITS && 2 * MAX_LITLEN_BITS as u32 <= MAX_TOKEN_BITS);

/// Fewer items are written one by one in less time than it takes to lay out a table for them.
const WORTH_A_TABLE: usize = 128;

/// What a block is made of: tokens, or bytes that are all literals.
pub(super) trait Packable: Copy {
    /// How many fit in one write of the bit buffer.
    const PER_WRITE: usize;

    fn token(self) -> Token;

    /// Writes most of `items` with AVX-512, and returns the rest.
    #[cfg(target_arch = "x86_64")]
    fn pack_avx512<'a, I: Isa>(
        isa: I,
        items: &'a [Self],
        code: &Codewords,
        writer: &mut BitWriter,
    ) -> &'a [Self];
}

impl Packable for Token {
    const PER_WRITE: usize = 2;

    #[inline(always)]
    fn token(self) -> Token {
        self
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn pack_avx512<'a, I: Isa>(
        isa: I,
        tokens: &'a [Self],
        code: &Codewords,
        writer: &mut BitWriter,
    ) -> &'a [Self] {
        avx512::tokens(isa, tokens, code, writer)
    }
}

impl Packable for u8 {
    const PER_WRITE: usize = 4;

    #[inline(always)]
    fn token(self) -> Token {
        Token::literal(self)
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn pack_avx512<'a, I: Isa>(
        isa: I,
        bytes: &'a [Self],
        code: &Codewords,
        writer: &mut BitWriter,
    ) -> &'a [Self] {
        avx512::literals(isa, bytes, code, writer)
    }
}

/// Writes `items` and the end of the block.
#[inline(always)]
pub(super) fn pack<I: Isa, S: Packable>(
    isa: I,
    items: &[S],
    code: &Codewords,
    writer: &mut BitWriter,
) {
    outline!(isa, {
        // A copy can stay in registers.
        let mut local = BitWriter { out: &mut *writer.out, ..*writer };
        #[cfg(target_arch = "x86_64")]
        let items = if I::AVX512 { S::pack_avx512(isa, items, code, &mut local) } else { items };
        let rest = if I::AVX512 || items.len() < WORTH_A_TABLE {
            items
        } else {
            pack_groups(items, code, &mut local)
        };
        for token in rest.iter().map(|item| item.token()).chain([Token::END_OF_BLOCK]) {
            let codeword = code.0[token.symbol()];
            local.add(codeword.bits().into(), codeword.length());
            local.put(token.extra().into(), token.extra_len());
        }
        (writer.position, writer.pending, writer.pending_len) =
            (local.position, local.pending, local.pending_len);
    });
}

/// A symbol's codeword, laid out so that each field is one load.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
struct Entry {
    bits: u32,
    length: u8,
    length_with_extra: u16,
}

/// Writes most of `items`, several to a write, and returns the rest.
#[inline(always)]
fn pack_groups<'a, S: Packable>(
    items: &'a [S],
    code: &Codewords,
    writer: &mut BitWriter,
) -> &'a [S] {
    let mut table = [Entry::default(); Token::TABLE_LEN];
    for ((entry, &codeword), extra) in table.iter_mut().zip(&code.0).zip(Token::EXTRA_BITS) {
        let (bits, length) = (codeword.bits(), codeword.length());
        *entry = Entry {
            bits,
            length: length as u8,
            length_with_extra: length as u16 + u16::from(extra),
        };
    }
    let mut groups = items.chunks_exact(S::PER_WRITE);
    for group in &mut groups {
        // Joined apart from the writer, so that groups overlap in time.
        let (mut joined, mut count) = (0, 0);
        for item in group {
            let (token, entry) = (item.token(), &table[item.token().symbol()]);
            joined |= u64::from(entry.bits | token.extra() << (entry.length % 32)) << (count % 64);
            count += u32::from(entry.length_with_extra);
        }
        writer.put(joined, count);
    }
    groups.remainder()
}
