//! Writing DEFLATE streams by hand.

use crate::symbols::{
    END_OF_BLOCK, HEADER_ORDER, Span, codewords, distance_span, fixed_litlen_lengths, length_span,
};

/// Something in the body of a coded block.
#[derive(Clone, Copy, Debug)]
pub enum Item {
    /// A byte.
    Literal(u8),
    /// A copy of earlier bytes.
    Match {
        /// How many.
        length: usize,
        /// From how far back.
        distance: usize,
    },
    /// The bare codeword of a literal/length symbol.
    LitlenSymbol(usize),
    /// The bare codeword of a distance symbol.
    DistanceSymbol(usize),
    /// Any bits, lowest first.
    Bits {
        /// The bits.
        value: usize,
        /// How many.
        count: usize,
    },
}

/// Writes blocks as it is told, whether or not they are valid.
#[derive(Clone, Debug, Default)]
pub struct StreamBuilder {
    bytes: Vec<u8>,
    position: usize,
}

impl StreamBuilder {
    /// An empty stream.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many bits are written.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The stream so far, padded with zeros to a whole byte.
    pub fn finish(&self) -> Vec<u8> {
        self.bytes.clone()
    }

    /// Writes the lowest `count` bits of `value`, lowest first.
    pub fn bits(&mut self, value: usize, count: usize) -> &mut Self {
        for place in 0..count {
            self.bytes.resize(self.position / 8 + 1, 0);
            self.bytes[self.position / 8] |=
                u8::from(value >> place & 1 == 1) << (self.position % 8);
            self.position += 1;
        }
        self
    }

    /// Pads to a byte boundary, then writes `bytes` as they are.
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.extend_from_slice(bytes);
        self.position = self.bytes.len() * 8;
        self
    }

    /// Writes a stored block.
    pub fn stored(&mut self, last: bool, data: &[u8]) -> &mut Self {
        let len = u16::try_from(data.len()).expect("too long for a stored block");
        self.bits(last.into(), 3).bytes(&len.to_le_bytes()).bytes(&(!len).to_le_bytes()).bytes(data)
    }

    /// Writes a fixed block and its end.
    pub fn fixed(&mut self, last: bool, items: &[Item]) -> &mut Self {
        self.bits(last.into(), 1).bits(1, 2).body(&fixed_litlen_lengths(), &[5; 32], items)
    }

    /// Writes a dynamic block with these code lengths, and its end.
    pub fn dynamic(
        &mut self,
        last: bool,
        litlen: &[u8],
        distance: &[u8],
        items: &[Item],
    ) -> &mut Self {
        self.dynamic_counts(last, litlen.len(), distance.len());
        for &length in litlen.iter().chain(distance) {
            self.header_symbol(length.into());
        }
        self.body(litlen, distance, items)
    }

    /// Writes a dynamic header up to its code lengths, which [`Self::header_symbol`] writes.
    pub fn dynamic_counts(&mut self, last: bool, litlens: usize, distances: usize) -> &mut Self {
        self.bits(last.into(), 1)
            .bits(2, 2)
            .bits(litlens - 257, 5)
            .bits(distances - 1, 5)
            .bits(15, 4);
        HEADER_ORDER
            .iter()
            .fold(self, |stream, &symbol| stream.bits(if symbol < 13 { 4 } else { 5 }, 3))
    }

    /// Writes a code length, or one of the repeat symbols 16 to 18 without its extra bits.
    pub fn header_symbol(&mut self, symbol: usize) -> &mut Self {
        if symbol < 13 { self.codeword(symbol, 4) } else { self.codeword(symbol + 13, 5) }
    }

    fn codeword(&mut self, codeword: usize, length: u8) -> &mut Self {
        (0..length).rfold(self, |stream, place| stream.bits(codeword >> place, 1))
    }

    fn body(&mut self, litlen: &[u8], distances: &[u8], items: &[Item]) -> &mut Self {
        let (litlen_words, distance_words) = (codewords(litlen), codewords(distances));
        let put_litlen = |stream: &mut Self, symbol: usize| {
            _ = stream.codeword(litlen_words[symbol], litlen[symbol])
        };
        let put_distance = |stream: &mut Self, symbol: usize| {
            _ = stream.codeword(distance_words[symbol], distances[symbol])
        };
        for &item in items {
            match item {
                Item::Literal(byte) => put_litlen(self, byte.into()),
                Item::Match { length, distance } => {
                    let (symbol, span) = symbol_for(length, litlen, length_span);
                    put_litlen(self, symbol);
                    self.bits(length - span.least, span.extra_bits);
                    let (symbol, span) = symbol_for(distance, distances, distance_span);
                    put_distance(self, symbol);
                    self.bits(distance - span.least, span.extra_bits);
                }
                Item::LitlenSymbol(symbol) => put_litlen(self, symbol),
                Item::DistanceSymbol(symbol) => put_distance(self, symbol),
                Item::Bits { value, count } => _ = self.bits(value, count),
            }
        }
        put_litlen(self, END_OF_BLOCK);
        self
    }
}

/// The highest symbol with a codeword that can stand for `value`.
fn symbol_for(value: usize, lengths: &[u8], span_of: fn(usize) -> Option<Span>) -> (usize, Span) {
    let coded = (0..lengths.len()).rev().filter(|&symbol| lengths[symbol] > 0);
    coded
        .filter_map(|symbol| Some((symbol, span_of(symbol)?)))
        .find(|(_, span)| (span.least..span.least + (1 << span.extra_bits)).contains(&value))
        .expect("no codeword for this match")
}

/// A gzip member with a bare header around `deflate`, with the trailer that fits `data`.
pub fn gzip_member(deflate: &[u8], data: &[u8]) -> Vec<u8> {
    let header = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];
    let (crc, len) = (crc32fast::hash(data), data.len() as u32);
    [&header[..], deflate, &crc.to_le_bytes(), &len.to_le_bytes()].concat()
}
