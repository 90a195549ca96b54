//! Packing a block's symbols into bits.

use hzip_cpu::{Isa, outline};
use hzip_freq::Token;

use super::bits::{BitWriter, MAX_BITS};
use super::code::{Codewords, MAX_LITLEN_BITS};

/// The most bits of one token: a distance's codeword and extra bits.
pub(super) const MAX_TOKEN_BITS: u32 = 28;
const _: () =
    assert!(2 * MAX_TOKEN_BITS <= MAX_BITS && 2 * MAX_LITLEN_BITS as u32 <= MAX_TOKEN_BITS);

/// What a block is made of: tokens, or bytes that are all literals.
pub(super) trait Symbol: Copy {
    /// How many fit between two flushes.
    const PER_FLUSH: usize;

    fn token(self) -> Token;

    /// Writes most of `symbols` with AVX-512, and returns the rest.
    #[cfg(target_arch = "x86_64")]
    fn pack_wide<'a, I: Isa>(
        isa: I,
        symbols: &'a [Self],
        code: &Codewords,
        writer: &mut BitWriter,
    ) -> &'a [Self];
}

impl Symbol for Token {
    const PER_FLUSH: usize = 2;

    #[inline(always)]
    fn token(self) -> Token {
        self
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn pack_wide<'a, I: Isa>(
        isa: I,
        tokens: &'a [Self],
        code: &Codewords,
        writer: &mut BitWriter,
    ) -> &'a [Self] {
        super::pack_avx512::tokens(isa, tokens, code, writer)
    }
}

impl Symbol for u8 {
    const PER_FLUSH: usize = 4;

    #[inline(always)]
    fn token(self) -> Token {
        Token::literal(self)
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn pack_wide<'a, I: Isa>(
        isa: I,
        bytes: &'a [Self],
        code: &Codewords,
        writer: &mut BitWriter,
    ) -> &'a [Self] {
        super::pack_avx512::literals(isa, bytes, code, writer)
    }
}

/// Writes `symbols` and the end of the block.
#[inline(always)]
pub(super) fn pack<I: Isa, S: Symbol>(
    isa: I,
    symbols: &[S],
    code: &Codewords,
    writer: &mut BitWriter,
) {
    outline!(isa, {
        // A copy can stay in registers.
        let mut local = BitWriter { out: &mut *writer.out, ..*writer };
        #[cfg(target_arch = "x86_64")]
        let symbols =
            if I::AVX512 { S::pack_wide(isa, symbols, code, &mut local) } else { symbols };
        let rest = if I::AVX512 { symbols } else { pack_groups(symbols, code, &mut local) };
        for token in rest.iter().map(|symbol| symbol.token()).chain([Token::END_OF_BLOCK]) {
            let (bits, length) = unmark(code.0[token.symbol()]);
            local.add(bits.into(), length);
            local.put(token.extra().into(), token.extra_len());
        }
        (writer.at, writer.pending, writer.count) = (local.at, local.pending, local.count);
    });
}

/// A marked codeword's bits, and how many they are.
#[inline(always)]
fn unmark(codeword: u16) -> (u32, u32) {
    let length = (u32::from(codeword) | 1).ilog2();
    (u32::from(codeword) & !(1 << length), length)
}

/// A symbol's codeword, laid out so that each field is one load.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
struct Entry {
    bits: u32,
    length: u8,
    length_with_extra: u16,
}

/// Writes most of `symbols`, several to a flush, and returns the rest.
#[inline(always)]
fn pack_groups<'a, S: Symbol>(
    symbols: &'a [S],
    code: &Codewords,
    writer: &mut BitWriter,
) -> &'a [S] {
    let mut table = [Entry::default(); Token::TABLE_LEN];
    for ((entry, &codeword), extra) in table.iter_mut().zip(&code.0).zip(Token::EXTRA_BITS) {
        let (bits, length) = unmark(codeword);
        *entry = Entry {
            bits,
            length: length as u8,
            length_with_extra: length as u16 + u16::from(extra),
        };
    }
    let mut groups = symbols.chunks_exact(S::PER_FLUSH);
    for group in &mut groups {
        // Joined apart from the writer, so that groups overlap in time.
        let (mut joined, mut count) = (0, 0);
        for symbol in group {
            let (token, entry) = (symbol.token(), &table[symbol.token().symbol()]);
            joined |= u64::from(entry.bits | token.extra() << (entry.length % 32)) << (count % 64);
            count += u32::from(entry.length_with_extra);
        }
        writer.put(joined, count);
    }
    groups.remainder()
}
