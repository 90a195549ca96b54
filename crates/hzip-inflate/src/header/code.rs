//! A canonical prefix code, as a block header gives it.

use crate::error::Fault;
use hzip_freq::alphabet::MAX_CODE_BITS;

const MAX_BITS: usize = MAX_CODE_BITS as usize;
/// The widest table that [`Code::fill`] can index.
pub const MAX_TABLE_BITS: u32 = 12;

static REVERSED: [u16; 1 << MAX_TABLE_BITS] = {
    let mut reversed = [0; 1 << MAX_TABLE_BITS];
    let mut index = 0;
    while index < reversed.len() {
        reversed[index] = (index as u16).reverse_bits() >> (16 - MAX_TABLE_BITS);
        index += 1;
    }
    reversed
};

/// Up to `N` symbols, filed by the length of their codewords as they arrive, so that they never
/// need sorting.
pub struct Code<const N: usize> {
    symbols: [[u16; N]; MAX_BITS + 1],
    counts: [u32; MAX_BITS + 1],
    /// For each length, the first codeword that is longer, padded with zeros to 15 bits.
    limits: [u16; MAX_BITS + 1],
}

/// A symbol and the length of its codeword.
#[derive(Clone, Copy)]
pub struct Symbol {
    pub index: usize,
    pub bits: u32,
}

/// A codeword as it is read, first bit lowest.
#[derive(Clone, Copy, Default)]
pub struct Codeword {
    pub value: u32,
    pub bits: u32,
}

impl<const N: usize> Code<N> {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.counts = [0; MAX_BITS + 1];
    }

    /// Adds a symbol above all earlier ones. Length 0 means that it has no codeword.
    #[inline(always)]
    pub fn add(&mut self, symbol: usize, length: u8) {
        let length = usize::from(length) % (MAX_BITS + 1);
        let count = self.counts[length];
        self.counts[length] = count + 1;
        self.symbols[length][count as usize] = symbol as u16;
    }

    /// Replaces the code with one whose lengths are known to be valid.
    pub fn set(&mut self, lengths: &[u8]) {
        self.clear();
        lengths.iter().enumerate().for_each(|(symbol, &length)| self.add(symbol, length));
        self.assign_codewords();
    }

    /// Ends the adding. The code must be complete.
    #[inline(always)]
    pub fn finish(&mut self) -> Result<(), Fault> {
        if self.assign_codewords() == 1 << MAX_BITS { Ok(()) } else { Err(Fault::CodeLengths) }
    }

    /// Ends the adding. As in zlib, the code may also be empty or a single 1-bit codeword.
    #[inline(always)]
    pub fn finish_leniently(&mut self) -> Result<(), Fault> {
        let complete = self.finish();
        if self.counts[1] <= 1 && self.counts[2..] == [0; MAX_BITS - 1] { Ok(()) } else { complete }
    }

    /// Returns how much of the 15-bit code space is used.
    #[inline(always)]
    fn assign_codewords(&mut self) -> u32 {
        let mut used = 0;
        for length in 1..=MAX_BITS {
            used += self.counts[length] << (MAX_BITS - length);
            self.limits[length] = used as u16;
        }
        used
    }

    /// The length of the longest codeword, if the code is complete, and otherwise more than any.
    #[inline(always)]
    pub fn longest(&self) -> u32 {
        self.limits.iter().map(|&limit| u32::from(limit < 1 << MAX_BITS)).sum()
    }

    /// The symbols whose codewords have `length` bits, in order.
    #[inline(always)]
    pub fn symbols(&self, length: usize) -> &[u16] {
        &self.symbols[length][..self.counts[length] as usize]
    }

    /// The codeword of the first of those, first bit highest.
    #[inline(always)]
    pub fn first_codeword(&self, length: usize) -> usize {
        usize::from(self.limits[length - 1]) >> (MAX_BITS - length)
    }

    /// The codeword of a rare `symbol`. It has no bits if there is none.
    pub fn codeword_of(&self, symbol: usize) -> Codeword {
        let with_length = |length: usize| {
            let rank = self.symbols(length).binary_search(&(symbol as u16)).ok()?;
            let reversed = ((self.first_codeword(length) + rank) as u32).reverse_bits();
            Some(Codeword { value: reversed >> (u32::BITS - length as u32), bits: length as u32 })
        };
        (1..=MAX_BITS).rev().find_map(with_length).unwrap_or_default()
    }

    /// The symbol that `bits` start with, found without a table.
    #[inline(always)]
    pub fn decode(&self, bits: u64) -> Option<Symbol> {
        let codeword = (bits as u16).reverse_bits() >> 1;
        let length = self.limits.iter().map(|&limit| u16::from(limit <= codeword)).sum::<u16>();
        let length = usize::from(length);
        let rank = (codeword - self.limits[length - 1]) >> MAX_BITS.checked_sub(length)?;
        Some(Symbol { index: self.symbols[length][usize::from(rank)].into(), bits: length as u32 })
    }

    /// Fills the first `1 << width` slots of `table` so that the next bits of input index the
    /// `entry` of their symbol, or `other` if its codeword is longer or there is none.
    #[inline(always)]
    pub fn fill<T: Copy>(
        &self,
        table: &mut [T],
        width: u32,
        other: T,
        entry: impl Fn(Symbol) -> T,
    ) {
        // Each codeword is written once, into a table that doubles as the codewords get longer.
        table[0] = other;
        macro_rules! for_each_length {
            ($($length:literal)+) => {$(
                if $length <= width as usize {
                    let (known, rest) = table.split_at_mut(1 << ($length - 1));
                    rest[..known.len()].copy_from_slice(known);
                    for (symbol, codeword) in self.codewords($length) { table[codeword] = entry(symbol); }
                }
            )+};
        }
        // Unrolled, so that each copy has a fixed size and each loop a branch of its own.
        for_each_length!(1 2 3 4 5 6 7 8 9 10 11 12);
    }

    /// The symbols whose codewords have `length` bits, at most [`MAX_TABLE_BITS`], each with its
    /// codeword as it is read.
    #[inline(always)]
    pub fn codewords(&self, length: usize) -> impl Iterator<Item = (Symbol, usize)> {
        let first = usize::from(self.limits[length - 1]) >> (MAX_BITS - MAX_TABLE_BITS as usize);
        let symbols = self.symbols(length).iter().enumerate();
        symbols.map(move |(rank, &symbol)| {
            let padded = first + rank * (REVERSED.len() >> length);
            let codeword = usize::from(REVERSED[padded % REVERSED.len()]) % (1 << length);
            (Symbol { index: symbol.into(), bits: length as u32 }, codeword)
        })
    }
}
