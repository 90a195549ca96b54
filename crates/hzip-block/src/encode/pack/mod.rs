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

/// Groups are packed into a buffer of this size, and then copied to the output.
const SCRATCH_LEN: usize = 4096;
/// More bytes than four tokens take.
const MAX_GROUP_LEN: usize = 16;
const _: () = assert!(4 * (MAX_TOKEN_BITS as usize) < 8 * MAX_GROUP_LEN);

/// What a block is made of: tokens, or bytes that are all literals.
pub(super) trait Packable: Copy {
    /// Whether any four fit in one write of the bit buffer.
    const FOUR_FIT: bool;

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
    const FOUR_FIT: bool = false;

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
    const FOUR_FIT: bool = true;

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
        let mut put = |token: Token| {
            let codeword = code.0[token.symbol()];
            local.add(codeword.bits().into(), codeword.length());
            local.put(token.extra().into(), token.extra_len());
        };
        rest.iter().for_each(|item| put(item.token()));
        put(Token::END_OF_BLOCK);
        (writer.position, writer.pending, writer.pending_len) =
            (local.position, local.pending, local.pending_len);
    });
}

/// The symbols' codewords, laid out so that each field is one operand in memory.
struct Table {
    bits: [u32; Token::TABLE_LEN],
    /// Multiplying by it puts the extra bits after the codeword.
    scales: [u32; Token::TABLE_LEN],
    lengths_with_extra: [u32; Token::TABLE_LEN],
}

/// Writes most of `items`, four to a write where they fit, and returns the rest.
#[inline(always)]
fn pack_groups<'a, S: Packable>(
    items: &'a [S],
    code: &Codewords,
    writer: &mut BitWriter,
) -> &'a [S] {
    let mut table = Table { bits: [0; _], scales: [0; _], lengths_with_extra: [0; _] };
    for (symbol, (&codeword, extra)) in code.0.iter().zip(Token::EXTRA_BITS).enumerate() {
        table.bits[symbol] = codeword.bits();
        table.scales[symbol] = 1 << codeword.length();
        table.lengths_with_extra[symbol] = codeword.length() + u32::from(extra);
    }
    // Bits are joined apart from the writer, so that groups overlap in time.
    let one = |item: S| {
        let (token, symbol) = (item.token(), item.token().symbol());
        let bits = table.bits[symbol] + token.extra() * table.scales[symbol];
        (u64::from(bits), table.lengths_with_extra[symbol])
    };
    let join = |first: (u64, u32), second: (u64, u32)| {
        (first.0 | second.0.wrapping_shl(first.1), first.1 + second.1)
    };
    let (groups, tail) = items.as_chunks();
    let mut scratch = [0; SCRATCH_LEN + 8];
    for groups in groups.chunks(SCRATCH_LEN / MAX_GROUP_LEN) {
        let mut near = BitWriter { out: &mut scratch, position: 0, ..*writer };
        let mut put = |(bits, count)| {
            // It is less already. Saying so spares the checks for the end, and the registers that they take.
            near.position %= SCRATCH_LEN;
            near.put(bits, count);
        };
        for &[a, b, c, d] in groups {
            let (first, second) = (join(one(a), one(b)), join(one(c), one(d)));
            if S::FOUR_FIT || first.1 + second.1 <= MAX_BITS {
                put(join(first, second));
            } else {
                put(first);
                put(second);
            }
        }
        writer.take_over(&near);
    }
    tail
}
