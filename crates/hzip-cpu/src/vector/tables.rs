//! Tables that stand in for a compress instruction.

/// For each byte, the places of its set bits, lowest first.
pub(crate) static SET_BITS: [[u16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut left, mut found) = (byte as u8, 0);
        while left != 0 {
            table[byte][found] = left.trailing_zeros() as u16;
            (left, found) = (left & (left - 1), found + 1);
        }
        byte += 1;
    }
    table
};

/// For each choice of four 32-bit lanes, the byte shuffle that moves them to the front.
#[allow(dead_code, reason = "some architectures have no 128-bit tier")]
pub(crate) static COMPRESS_4: [[u8; 16]; 16] = {
    let mut table = [[0; 16]; 16];
    let mut at = 0;
    while at < 256 {
        let (lanes, byte) = (at / 16, at % 16);
        table[lanes][byte] = 4 * SET_BITS[lanes][byte / 4] as u8 + byte as u8 % 4;
        at += 1;
    }
    table
};

/// 0, 1, 2 and so on.
#[allow(dead_code, reason = "some architectures have no vector tier")]
pub(crate) const COUNTING: [u8; 64] = {
    let (mut numbers, mut at) = ([0; 64], 0);
    while at < 64 {
        (numbers[at], at) = (at as u8, at + 1);
    }
    numbers
};
