//! RFC 1951's alphabets, worked out apart from the codec's tables.

pub const END_OF_BLOCK: usize = 256;
pub const HEADER_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// The values that a symbol stands for.
#[derive(Clone, Copy)]
pub struct Span {
    pub least: usize,
    pub extra_bits: usize,
}

pub fn length_span(symbol: usize) -> Option<Span> {
    let (least, extra_bits) = match symbol {
        257..=264 => (symbol - 254, 0),
        265..=284 => {
            let extra_bits = (symbol - 261) / 4;
            (3 + ((4 + (symbol - 261) % 4) << extra_bits), extra_bits)
        }
        285 => (258, 0),
        _ => return None,
    };
    Some(Span { least, extra_bits })
}

pub fn distance_span(symbol: usize) -> Option<Span> {
    let (least, extra_bits) = match symbol {
        0..=3 => (symbol + 1, 0),
        4..=29 => (1 + ((2 + symbol % 2) << (symbol / 2 - 1)), symbol / 2 - 1),
        _ => return None,
    };
    Some(Span { least, extra_bits })
}

pub fn fixed_litlen_lengths() -> Vec<u8> {
    [&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat()
}

/// Each symbol's canonical codeword, first bit highest.
pub fn codewords(lengths: &[u8]) -> Vec<usize> {
    let mut codewords = vec![0; lengths.len()];
    let mut next = 0;
    for length in 1..=15 {
        for symbol in (0..lengths.len()).filter(|&symbol| lengths[symbol] == length) {
            codewords[symbol] = next;
            next += 1;
        }
        next *= 2;
    }
    codewords
}
