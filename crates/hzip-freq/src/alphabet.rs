//! DEFLATE's alphabets and limits (RFC 1951, section 3.2).

/// The shortest match.
pub const MIN_MATCH: usize = 3;
/// The longest match.
pub const MAX_MATCH: usize = 258;
/// The furthest that a match may reach back.
pub const WINDOW: usize = 32_768;
/// The longest literal, length or distance codeword, in bits.
pub const MAX_CODE_BITS: u8 = 15;

/// The literal/length symbol that ends a block.
pub const END_OF_BLOCK: usize = 256;
/// The literal/length symbol of the shortest match.
pub const FIRST_LENGTH_SYMBOL: usize = 257;
/// How many literal/length symbols a block may use.
pub const LITLEN_SYMBOLS: usize = 286;
/// How many distance symbols a block may use.
pub const DISTANCE_SYMBOLS: usize = 30;

/// The extra bits after each length symbol, from [`FIRST_LENGTH_SYMBOL`] on.
pub const LENGTH_EXTRA_BITS: [u8; 29] =
    [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 0];
/// The least length of each length symbol, from [`FIRST_LENGTH_SYMBOL`] on.
pub const LENGTH_BASE: [u16; 29] = {
    let mut bases = bases(MIN_MATCH as u16, LENGTH_EXTRA_BITS);
    bases[28] = MAX_MATCH as u16;
    bases
};
/// The extra bits after each distance symbol.
pub const DISTANCE_EXTRA_BITS: [u8; DISTANCE_SYMBOLS] = [
    0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13,
    13,
];
/// The least distance of each distance symbol.
pub const DISTANCE_BASE: [u16; DISTANCE_SYMBOLS] = bases(1, DISTANCE_EXTRA_BITS);

/// The order in which a dynamic header lists the lengths of its code-length code.
pub const CODE_LENGTH_ORDER: [u8; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// The literal/length code of a fixed block. Its last two symbols never occur.
pub const FIXED_LITLEN_LENGTHS: [u8; 288] = {
    let mut lengths = [8; 288];
    let mut symbol = 144;
    while symbol < 280 {
        lengths[symbol] = if symbol < 256 { 9 } else { 7 };
        symbol += 1;
    }
    lengths
};
/// The distance code of a fixed block. Its last two symbols never occur.
pub const FIXED_DISTANCE_LENGTHS: [u8; 32] = [5; 32];

const fn bases<const N: usize>(first: u16, extra_bits: [u8; N]) -> [u16; N] {
    let mut bases = [first; N];
    let mut symbol = 1;
    while symbol < N {
        bases[symbol] = bases[symbol - 1] + (1 << extra_bits[symbol - 1]);
        symbol += 1;
    }
    bases
}
