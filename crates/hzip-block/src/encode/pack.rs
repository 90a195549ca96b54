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
                put_each(
                    rest.iter().map(|symbol| symbol.token()).chain([Token::END_OF_BLOCK]),
                    code,
                    writer,
                );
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

/// A symbol's codeword, laid out so that each field is one load.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
struct Entry {
    bits: u32,
    length: u8,
    length_with_extra: u16,
}

/// Writes most of `symbols`, four to a flush, and returns the rest.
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
    let (groups, rest) = symbols.as_chunks::<4>();
    for group in groups {
        // Joined apart from the writer, so that groups overlap in time.
        let (mut joined, mut count) = (0, 0);
        for token in group.map(S::token) {
            let entry = &table[token.symbol()];
            joined |= u64::from(entry.bits | token.extra() << (entry.length % 32)) << (count % 64);
            count += u32::from(entry.length_with_extra);
        }
        if count <= MAX_BITS {
            writer.put(joined, count);
        } else {
            put_each(group.map(S::token), code, writer);
        }
    }
    rest
}

#[inline(always)]
fn put_each(tokens: impl IntoIterator<Item = Token>, code: &Codewords, writer: &mut BitWriter) {
    for token in tokens {
        let (bits, length) = unmark(code.0[token.symbol()]);
        writer.add(bits.into(), length);
        writer.put(token.extra().into(), token.extra_len());
    }
}
