//! Look-up tables that turn the next bits into a token without a branch.

use super::bits::PEEK_BITS;
use super::code::{MAX_TABLE_BITS, Symbol};
use super::header::Codes;
use super::token::Token;
use hzip_cpu::Isa;
use hzip_freq::alphabet::{
    DISTANCE_BASE, DISTANCE_EXTRA_BITS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_BASE,
    LENGTH_EXTRA_BITS,
};

const _: () = assert!(Token::MAX_BITS <= PEEK_BITS as u64);

const MAX_SECOND_BITS: u32 = 10;
const SECOND_SLOTS: usize = 1 << MAX_SECOND_BITS;
/// In a first entry: what follows is no distance. Entries of second literals cancel it.
const NO_DISTANCE: u32 = 1 << 31;

/// One symbol's share of a token.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Entry {
    token: u32,
    /// Which bits, counted from the start of the codeword, are its extra bits.
    extra: u32,
}

impl Entry {
    /// For a codeword that is too long for the table, invalid, or the end of the block.
    const OTHER: Self = Self { token: Token::STOP, extra: 0 };
    const OTHER_LITLEN: Self = Self { token: Token::STOP | NO_DISTANCE, extra: 0 };

    const fn with_extra(value: u32, extra_bits: u8) -> Self {
        Self { token: value | extra_bits as u32, extra: (1 << extra_bits) - 1 }
    }

    /// The entry of `symbol`, given those that its alphabet has for codewords of no bits.
    #[inline(always)]
    fn of(symbol: Symbol, alphabet: &[Self]) -> Self {
        let bare = alphabet[symbol.index];
        Self { token: bare.token + symbol.bits, extra: bare.extra << symbol.bits }
    }

    /// After a literal: this symbol if it is a literal too, otherwise nothing.
    #[inline(always)]
    fn as_second_literal(self) -> Self {
        let is_literal = self.token & (NO_DISTANCE | Token::STOP) == NO_DISTANCE;
        let moved = (self.token & 0xffff) | (self.token & 0xff_0000) << 8;
        Self { token: (if is_literal { moved } else { 0 }) ^ NO_DISTANCE, extra: 0 }
    }

    #[inline(always)]
    fn extra_value<I: Isa>(self, _: I, bits: u64) -> u32 {
        // Some processors of the AVX2 tier take hundreds of cycles for this instruction.
        #[cfg(target_arch = "x86_64")]
        #[allow(unsafe_code)]
        if I::AVX512 {
            // SAFETY: a value of `I` proves that the machine has BMI2.
            return unsafe { core::arch::x86_64::_pext_u32(bits as u32, self.extra) };
        }
        (bits as u32 & self.extra).wrapping_shr(self.extra.trailing_zeros())
    }
}

static LITLEN_ENTRIES: [Entry; 288] = {
    let mut entries = [Entry::OTHER_LITLEN; 288];
    let mut symbol = 0;
    while symbol < END_OF_BLOCK {
        let token = NO_DISTANCE | (symbol as u32) << Token::VALUE_SHIFT | 1 << Token::LEN_SHIFT;
        entries[symbol] = Entry { token, extra: 0 };
        if symbol < LENGTH_BASE.len() {
            let len = (LENGTH_BASE[symbol] as u32) << Token::LEN_SHIFT;
            entries[FIRST_LENGTH_SYMBOL + symbol] =
                Entry::with_extra(len, LENGTH_EXTRA_BITS[symbol]);
        }
        symbol += 1;
    }
    entries
};

static DISTANCE_ENTRIES: [Entry; 32] = {
    let mut entries = [Entry::OTHER; 32];
    let mut symbol = 0;
    while symbol < DISTANCE_BASE.len() {
        let distance = (DISTANCE_BASE[symbol] as u32) << Token::VALUE_SHIFT;
        entries[symbol] = Entry::with_extra(distance, DISTANCE_EXTRA_BITS[symbol]);
        symbol += 1;
    }
    entries
};

/// A block's codes and their tables.
#[repr(C, align(64))]
pub struct Tables {
    /// Literals and lengths.
    first: [Entry; 1 << MAX_TABLE_BITS],
    /// Distances, for after a length; then literals, for after a literal.
    second: [Entry; 2 * SECOND_SLOTS],
    first_mask: usize,
    second_mask: usize,
    pub codes: Codes,
}

impl Tables {
    pub const EMPTY: Self = Self {
        first: [Entry { token: 0, extra: 0 }; _],
        second: [Entry { token: 0, extra: 0 }; _],
        first_mask: 0,
        second_mask: 0,
        codes: Codes::EMPTY,
    };

    /// Builds the tables, no wider than pays for a block of about `block_bits`.
    #[inline(always)]
    pub fn build(&mut self, block_bits: u64) {
        let Codes { litlen, distance, .. } = &self.codes;
        let (first_bits, second_bits) = match block_bits {
            0..8_000 => (9, 7),
            8_000..60_000 => (10, 8),
            _ => (MAX_TABLE_BITS, 9),
        };
        let first_bits = first_bits.min(litlen.longest()).max(second_bits);
        (self.first_mask, self.second_mask) = ((1 << first_bits) - 1, (1 << second_bits) - 1);
        let (distances, literals) = self.second.split_at_mut(SECOND_SLOTS);
        litlen.fill(&mut self.first, first_bits, Entry::OTHER_LITLEN, |symbol| {
            Entry::of(symbol, &LITLEN_ENTRIES)
        });
        distance.fill(distances, second_bits, Entry::OTHER, |symbol| {
            Entry::of(symbol, &DISTANCE_ENTRIES)
        });
        for (slot, first) in literals[..1 << second_bits].iter_mut().zip(&self.first) {
            let fits = first.token % Token::STOP <= second_bits;
            *slot = if fits { *first } else { Entry::OTHER }.as_second_literal();
        }
    }

    /// The tables with their masks in registers.
    #[inline(always)]
    pub fn lookup<I: Isa>(&self, isa: I) -> Lookup<'_, I> {
        let first_mask = self.first_mask % self.first.len();
        Lookup { tables: self, first_mask, second_mask: self.second_mask % SECOND_SLOTS, isa }
    }
}

/// Decodes tokens with built [`Tables`].
#[derive(Clone, Copy)]
pub struct Lookup<'a, I> {
    tables: &'a Tables,
    first_mask: usize,
    second_mask: usize,
    isa: I,
}

impl<I: Isa> Lookup<'_, I> {
    /// The match or the one or two literals that `bits` start with. A stop from here means only
    /// that [`Self::exact`] has to be asked.
    #[inline(always)]
    pub fn quick(self, bits: u64) -> Token {
        let first = self.tables.first[bits as usize & self.first_mask];
        let rest = bits.wrapping_shr(first.token);
        let half = (first.token / NO_DISTANCE) as usize * SECOND_SLOTS;
        self.join(first, bits, self.tables.second[half + (rest as usize & self.second_mask)], rest)
    }

    /// The match, the single literal or the stop that `bits` start with.
    #[inline(always)]
    pub fn exact(self, bits: u64) -> Token {
        let Tables { first, second, codes, .. } = self.tables;
        let mut first = first[bits as usize & self.first_mask];
        if Token(first.token).is_stop() {
            let Some(symbol) = codes.litlen.decode(bits) else {
                return Token::stop(Token::BAD_LITLEN, 1);
            };
            first = Entry::of(symbol, &LITLEN_ENTRIES);
            if Token(first.token).is_stop() {
                let ends = symbol.index == END_OF_BLOCK;
                return Token::stop(
                    if ends { Token::END_OF_BLOCK } else { Token::BAD_LITLEN },
                    symbol.bits,
                );
            }
        }
        if first.token & NO_DISTANCE != 0 {
            return Token(first.token ^ NO_DISTANCE);
        }
        let rest = bits.wrapping_shr(first.token);
        let mut second = second[rest as usize & self.second_mask];
        if Token(second.token).is_stop() {
            let symbol = codes.distance.decode(rest);
            second = symbol.map_or(Entry::OTHER, |symbol| Entry::of(symbol, &DISTANCE_ENTRIES));
            if Token(second.token).is_stop() {
                let bits = first.token % Token::STOP + symbol.map_or(1, |symbol| symbol.bits);
                return Token::stop(Token::BAD_DISTANCE, bits);
            }
        }
        self.join(first, bits, second, rest)
    }

    #[inline(always)]
    fn join(self, first: Entry, bits: u64, second: Entry, rest: u64) -> Token {
        let length = first.extra_value(self.isa, bits) << Token::LEN_SHIFT;
        let distance = second.extra_value(self.isa, rest) << Token::VALUE_SHIFT;
        Token(first.token.wrapping_add(second.token).wrapping_add(length).wrapping_add(distance))
    }
}
