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
        writer.in_registers(
            #[inline(always)]
            |writer| {
                #[cfg(target_arch = "x86_64")]
                let symbols =
                    if I::AVX512 { S::pack_wide(isa, symbols, code, writer) } else { symbols };
                let rest = if I::AVX512 { symbols } else { pack_groups(symbols, code, writer) };
                for token in rest.iter().map(|symbol| symbol.token()).chain([Token::END_OF_BLOCK]) {
                    let (bits, length) = unmark(code.0[token.symbol()]);
                    writer.add(bits.into(), length);
                    writer.put(token.extra().into(), token.extra_len());
                }
            },
        );
    });
}

/// A marked codeword's bits, and how many they are.
#[inline(always)]
fn unmark(codeword: u16) -> (u32, u32) {
    let length = (u32::from(codeword) | 1).ilog2();
    (u32::from(codeword) & !(1 << length), length)
}

/// Writes most of `symbols`, several to a flush, and returns the rest.
#[inline(always)]
fn pack_groups<'a, S: Symbol>(
    symbols: &'a [S],
    code: &Codewords,
    writer: &mut BitWriter,
) -> &'a [S] {
    let mut bits = [0u16; Token::TABLE_LEN];
    let mut lengths = [0u8; Token::TABLE_LEN];
    for ((bits, length), &codeword) in bits.iter_mut().zip(&mut lengths).zip(&code.0) {
        let unmarked = unmark(codeword);
        (*bits, *length) = (unmarked.0 as u16, unmarked.1 as u8);
    }
    let (rows, rest) = symbols.as_chunks::<8>();
    for row in rows {
        for group in row.chunks_exact(S::PER_FLUSH) {
            // Joined apart from the writer, so that groups overlap in time.
            let (mut joined, mut count) = (0, 0);
            for token in group.iter().map(|symbol| symbol.token()) {
                let length = u32::from(lengths[token.symbol()]);
                let token_bits = u32::from(bits[token.symbol()]) | token.extra() << (length % 32);
                joined |= u64::from(token_bits) << (count % 64);
                count += length + token.extra_len();
            }
            writer.put(joined, count);
        }
    }
    rest
}
