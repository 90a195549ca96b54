//! Block headers, and the codes that they give.

use super::code::{Code, Symbol};
use crate::bits::{check_position, end_of, peek};
use crate::error::{Error, Fault};
use hzip_freq::alphabet::{
    CODE_LENGTH_ORDER, DISTANCE_SYMBOLS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, FIXED_DISTANCE_LENGTHS,
    FIXED_LITLEN_LENGTHS, LITLEN_SYMBOLS,
};

/// The longest codeword of the code-length code.
const LENGTH_CODE_BITS: u32 = 7;
const REPEAT_PREVIOUS: u8 = 16;

/// How a block holds its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockKind {
    /// As it is.
    Stored {
        /// How many bytes follow the header.
        len: u16,
    },
    /// In the codes that RFC 1951 fixes.
    Fixed,
    /// In codes that the header gives.
    Dynamic,
}

/// What a block's header says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockHeader {
    /// How the block holds its data.
    pub kind: BlockKind,
    /// Whether the block ends the stream.
    pub last: bool,
}

/// The codes of the latest coded block.
pub struct Codes {
    pub litlen: Code<{ FIXED_LITLEN_LENGTHS.len() }>,
    pub distance: Code<{ FIXED_DISTANCE_LENGTHS.len() }>,
    length_code: Code<{ CODE_LENGTH_ORDER.len() }>,
    are_fixed: bool,
    /// Set whenever the codes change.
    pub changed: bool,
}

/// Reads the header at `position` and moves past it. An error leaves `position` alone. The codes
/// of a dynamic block are left to `read_codes`, which is given their position to move on.
#[inline(always)]
pub fn read_header(
    input: &[u8],
    position: &mut u64,
    read_codes: impl FnOnce(&mut u64) -> Result<(), Fault>,
) -> Result<BlockHeader, Error> {
    check_position(input, *position)?;
    let mut reader = Reader { input, position: *position };
    let start = reader.take(3);
    let (kind, validity) = match start >> 1 {
        0 => {
            reader.position = reader.position.next_multiple_of(8);
            let lengths = reader.take(32);
            let (len, complement) = (lengths as u16, (lengths >> 16) as u16);
            (
                BlockKind::Stored { len },
                if len == !complement { Ok(()) } else { Err(Fault::StoredLength) },
            )
        }
        1 => (BlockKind::Fixed, Ok(())),
        2 => {
            let mut end = reader.position;
            let validity = read_codes(&mut end);
            reader.position = end;
            (BlockKind::Dynamic, validity)
        }
        _ => (BlockKind::Fixed, Err(Fault::BlockType)),
    };
    // What was made of the zeros past the end is no verdict on the input.
    if reader.position > end_of(input) {
        return Err(Error::Truncated);
    }
    validity?;
    *position = reader.position;
    Ok(BlockHeader { kind, last: start & 1 == 1 })
}

impl Codes {
    /// Reads the codes of a dynamic block at `position`, and moves that as far as it has read.
    #[inline(always)]
    pub fn read(&mut self, input: &[u8], position: &mut u64) -> Result<(), Fault> {
        let mut reader = Reader { input, position: *position };
        let validity = self.read_dynamic(&mut reader);
        *position = reader.position;
        validity
    }

    /// Makes them the fixed codes.
    pub fn use_fixed(&mut self) {
        if !self.are_fixed {
            self.litlen.set(&FIXED_LITLEN_LENGTHS);
            self.distance.set(&FIXED_DISTANCE_LENGTHS);
            (self.are_fixed, self.changed) = (true, true);
        }
    }

    #[inline(always)]
    fn read_dynamic(&mut self, reader: &mut Reader) -> Result<(), Fault> {
        (self.are_fixed, self.changed) = (false, true);
        let litlens = reader.take(5) + FIRST_LENGTH_SYMBOL;
        let distances = reader.take(5) + 1;
        let listed = reader.take(4) + 4;
        if litlens > LITLEN_SYMBOLS || distances > DISTANCE_SYMBOLS {
            return Err(Fault::SymbolCount);
        }
        self.read_length_code(reader, listed)?;
        self.read_lengths(reader, litlens, litlens + distances)?;
        self.litlen.finish_leniently()?;
        self.distance.finish_leniently()
    }

    #[inline(always)]
    fn read_length_code(&mut self, reader: &mut Reader, listed: usize) -> Result<(), Fault> {
        const PLACES: [u8; CODE_LENGTH_ORDER.len()] = {
            let mut places = CODE_LENGTH_ORDER;
            let mut place = 0;
            while place < places.len() {
                places[CODE_LENGTH_ORDER[place] as usize] = place as u8;
                place += 1;
            }
            places
        };
        let lengths = reader.peek() & ((1 << (3 * listed)) - 1);
        reader.position += 3 * listed as u64;
        self.length_code.clear();
        for (symbol, place) in PLACES.into_iter().enumerate() {
            self.length_code.add(symbol, (lengths >> (3 * place)) as u8 & 7);
        }
        self.length_code.finish()
    }

    /// Reads `total` code lengths, of which the first `litlens` are of literals and lengths.
    #[inline(always)]
    fn read_lengths(
        &mut self,
        reader: &mut Reader,
        litlens: usize,
        total: usize,
    ) -> Result<(), Fault> {
        let mut table = [LengthItem::of(Symbol { index: 0, bits: 0 }); 1 << LENGTH_CODE_BITS];
        self.length_code.fill(
            &mut table,
            LENGTH_CODE_BITS,
            LengthItem::of(Symbol { index: 0, bits: 0 }),
            LengthItem::of,
        );
        self.litlen.clear();
        self.distance.clear();
        let mut can_end = false;
        let mut add = |symbol: usize, length: u8| {
            can_end |= (symbol == END_OF_BLOCK) & (length != 0);
            match symbol.checked_sub(litlens) {
                None => self.litlen.add(symbol, length),
                Some(symbol) => self.distance.add(symbol, length),
            }
        };
        let (mut symbol, mut previous) = (0, 0);
        'lengths: loop {
            let mut bits = reader.peek();
            // One peek holds four codewords with their extra bits.
            for _ in 0..4 {
                let item = table[bits as usize % table.len()];
                let extra = (bits & !u64::MAX.wrapping_shl(item.bits.into()))
                    .wrapping_shr(item.code_bits.into());
                let end = symbol + usize::from(item.least_count) + extra as usize;
                bits = bits.wrapping_shr(item.bits.into());
                reader.position += u64::from(item.bits);
                if item.length != REPEAT_PREVIOUS {
                    // Of a run of zeros, only the first is added, which needs no branch.
                    previous = item.length;
                    add(symbol, previous);
                } else if symbol == 0 || end > total {
                    return Err(Fault::LengthRepeat);
                } else {
                    (symbol..end).for_each(|symbol| add(symbol, previous));
                }
                symbol = end;
                if symbol >= total {
                    break 'lengths;
                }
            }
        }
        match (symbol == total, can_end) {
            (false, _) => Err(Fault::LengthRepeat),
            (_, false) => Err(Fault::NoEndOfBlock),
            _ => Ok(()),
        }
    }
}

/// What a symbol of the code-length code stands for.
#[derive(Clone, Copy)]
#[repr(C, align(4))]
struct LengthItem {
    /// With its extra bits.
    bits: u8,
    code_bits: u8,
    least_count: u8,
    /// A code length, or [`REPEAT_PREVIOUS`].
    length: u8,
}

impl LengthItem {
    #[inline(always)]
    fn of(symbol: Symbol) -> Self {
        const BARE: [LengthItem; CODE_LENGTH_ORDER.len()] = {
            let mut items = [LengthItem { bits: 0, code_bits: 0, least_count: 1, length: 0 }; _];
            let mut length = 0;
            while length <= REPEAT_PREVIOUS {
                items[length as usize].length = length;
                length += 1;
            }
            (items[16].bits, items[16].least_count) = (2, 3);
            (items[17].bits, items[17].least_count) = (3, 3);
            (items[18].bits, items[18].least_count) = (7, 11);
            items
        };
        let (bare, code_bits) = (BARE[symbol.index], symbol.bits as u8);
        Self { bits: bare.bits + code_bits, code_bits, ..bare }
    }
}

struct Reader<'a> {
    input: &'a [u8],
    position: u64,
}

impl Reader<'_> {
    #[inline(always)]
    fn peek(&self) -> u64 {
        peek(self.input, self.position)
    }

    #[inline(always)]
    fn take(&mut self, count: u64) -> usize {
        let value = self.peek() & ((1 << count) - 1);
        self.position += count;
        value as usize
    }
}
