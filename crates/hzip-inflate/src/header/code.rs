//! A canonical prefix code, as a block header gives it.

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

/// The codeword lengths of up to `N` symbols, as they arrive.
pub struct Lengths<const N: usize> {
    /// The symbols that have a codeword.
    used: [Ranked; N],
    len: usize,
    counts: [u32; MAX_BITS + 1],
}

/// A symbol, the length of its codeword, and how many symbols before it have that length.
#[derive(Clone, Copy)]
struct Ranked {
    symbol: u16,
    length: u16,
    rank: u16,
}

impl<const N: usize> Lengths<N> {
    pub const EMPTY: Self =
        Self { used: [Ranked { symbol: 0, length: 0, rank: 0 }; N], len: 0, counts: [0; _] };

    /// Adds a symbol above all earlier ones. Length 0 means that it has no codeword.
    #[inline(always)]
    pub const fn add(&mut self, symbol: usize, length: u8) {
        let length = length as usize % (MAX_BITS + 1);
        let rank = self.counts[length];
        self.counts[length] = rank + 1;
        self.used[self.len] =
            Ranked { symbol: symbol as u16, length: length as u16, rank: rank as u16 };
        self.len += (length != 0) as usize;
    }

    pub const fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn has(&self, symbol: usize) -> bool {
        let later = self.used[..self.len].iter().rev().map(|ranked| usize::from(ranked.symbol));
        later.take_while(|&used| used >= symbol).last() == Some(symbol)
    }

    /// Whether they are none, or a single 1-bit codeword. zlib accepts such a code, though incomplete.
    pub const fn are_trivial(&self) -> bool {
        self.len <= 1 && self.len == self.counts[1] as usize
    }
}

/// A code for up to `N` symbols.
#[derive(Clone)]
pub struct Code<const N: usize> {
    /// The symbols, in the order of their codewords.
    sorted: [u16; N],
    /// For each length, how many codewords are no longer.
    ends: [u16; MAX_BITS + 1],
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
    pub const EMPTY: Self = Self { sorted: [0; N], ends: [0; _], limits: [0; _] };

    /// The code with these lengths, which must be complete.
    pub const fn of(list: &[u8; N]) -> Self {
        let (mut lengths, mut code, mut symbol) = (Lengths::<N>::EMPTY, Self::EMPTY, 0);
        while symbol < N {
            lengths.add(symbol, list[symbol]);
            symbol += 1;
        }
        assert!(code.set(&lengths));
        code
    }

    /// Makes it the code with these `lengths`, and returns whether that is complete.
    #[inline(always)]
    pub const fn set(&mut self, lengths: &Lengths<N>) -> bool {
        let (mut length, mut end, mut used) = (1, 0, 0);
        while length <= MAX_BITS {
            end += lengths.counts[length];
            used += lengths.counts[length] << (MAX_BITS - length);
            (self.ends[length], self.limits[length]) = (end as u16, used as u16);
            length += 1;
        }
        let mut ranked = lengths.used.split_at(lengths.len).0;
        while let [Ranked { symbol, length, rank }, rest @ ..] = ranked {
            let first = self.ends[(*length as usize - 1) % (MAX_BITS + 1)];
            self.sorted[first as usize + *rank as usize] = *symbol;
            ranked = rest;
        }
        used == 1 << MAX_BITS
    }

    /// The length of the longest codeword, if the code is complete, and otherwise more than any.
    #[inline(always)]
    pub fn longest(&self) -> u32 {
        self.limits.iter().map(|&limit| u32::from(limit < 1 << MAX_BITS)).sum()
    }

    /// The symbols whose codewords have `length` bits, in order.
    #[inline(always)]
    pub fn symbols(&self, length: usize) -> &[u16] {
        &self.sorted[self.ends[length - 1].into()..self.ends[length].into()]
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
    pub const fn decode(&self, bits: u64) -> Option<Symbol> {
        let codeword = (bits as u16).reverse_bits() >> 1;
        let (mut length, mut at) = (0_u16, 0);
        while at <= MAX_BITS {
            length += (self.limits[at] <= codeword) as u16;
            at += 1;
        }
        let length = length as usize;
        if length > MAX_BITS {
            return None;
        }
        let rank = (codeword - self.limits[length - 1]) >> (MAX_BITS - length);
        let index = self.sorted[(self.ends[length - 1] + rank) as usize] as usize;
        Some(Symbol { index, bits: length as u32 })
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
