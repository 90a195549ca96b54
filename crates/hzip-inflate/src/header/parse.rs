//! Block headers, and the codes that they give.

use super::code::{Code, Lengths, Symbol};
use crate::bits::{check_position, end_of, peek};
use crate::error::{Error, Fault};
use crate::prefetch::prefetch;
use hzip_cpu::{Cpu, Isa, Kernel};
use hzip_freq::alphabet::{
    CODE_LENGTH_ORDER, DISTANCE_SYMBOLS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, FIXED_DISTANCE_LENGTHS,
    FIXED_LITLEN_LENGTHS, LITLEN_SYMBOLS,
};

/// The longest codeword of the code-length code.
const LENGTH_CODE_BITS: u32 = 7;
const REPEAT_PREVIOUS: u8 = 16;
/// A long header, or most of a small input.
const PREFETCH_LEN: usize = 384;

type LengthCode = Code<{ CODE_LENGTH_ORDER.len() }>;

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

/// The codes of a block.
#[derive(Clone)]
pub struct Codes {
    pub litlen: Code<{ FIXED_LITLEN_LENGTHS.len() }>,
    pub distance: Code<{ FIXED_DISTANCE_LENGTHS.len() }>,
}

/// Reads the header at `position` and moves past it. A dynamic block sets `codes`. An error leaves
/// `position` alone, and the codes of no use.
#[inline(always)]
pub fn read_header(
    cpu: Cpu,
    input: &[u8],
    position: &mut u64,
    codes: &mut Codes,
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
            let (end, validity) = cpu.run(ReadCodes { codes, reader });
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

struct ReadCodes<'a> {
    codes: &'a mut Codes,
    reader: Reader<'a>,
}

impl Kernel for ReadCodes<'_> {
    /// How far it has read, and the verdict.
    type Output = (u64, Result<(), Fault>);

    #[inline(always)]
    fn run<I: Isa>(mut self, isa: I) -> Self::Output {
        prefetch(isa, self.reader.input, (self.reader.position / 8) as usize, PREFETCH_LEN);
        let validity = self.codes.read(&mut self.reader);
        (self.reader.position, validity)
    }
}

impl Codes {
    pub const EMPTY: Self = Self { litlen: Code::EMPTY, distance: Code::EMPTY };
    pub const FIXED: Self = Self {
        litlen: Code::of(&FIXED_LITLEN_LENGTHS),
        distance: Code::of(&FIXED_DISTANCE_LENGTHS),
    };

    #[inline(always)]
    fn read(&mut self, reader: &mut Reader) -> Result<(), Fault> {
        let litlens = reader.take(5) + FIRST_LENGTH_SYMBOL;
        let distances = reader.take(5) + 1;
        let listed = reader.take(4) + 4;
        if litlens > LITLEN_SYMBOLS || distances > DISTANCE_SYMBOLS {
            return Err(Fault::SymbolCount);
        }
        let length_code = Self::read_length_code(reader, listed)?;
        self.read_lengths(reader, &length_code, litlens, litlens + distances)
    }

    #[inline(always)]
    fn read_length_code(reader: &mut Reader, listed: usize) -> Result<LengthCode, Fault> {
        const PLACES: [u8; CODE_LENGTH_ORDER.len()] = {
            let mut places = CODE_LENGTH_ORDER;
            let mut place = 0;
            while place < places.len() {
                places[CODE_LENGTH_ORDER[place] as usize] = place as u8;
                place += 1;
            }
            places
        };
        let list = reader.peek() & ((1 << (3 * listed)) - 1);
        reader.position += 3 * listed as u64;
        let (mut lengths, mut code) = (Lengths::EMPTY, Code::EMPTY);
        for (symbol, place) in PLACES.into_iter().enumerate() {
            lengths.add(symbol, (list >> (3 * place)) as u8 & 7);
        }
        match code.set(&lengths) {
            true => Ok(code),
            // zlib takes every length for zero then.
            false if lengths.is_empty() => Err(Fault::NoEndOfBlock),
            false => Err(Fault::CodeLengths),
        }
    }

    /// Reads `total` code lengths, of which the first `litlens` are of literals and lengths.
    #[inline(always)]
    fn read_lengths(
        &mut self,
        reader: &mut Reader,
        length_code: &LengthCode,
        litlens: usize,
        total: usize,
    ) -> Result<(), Fault> {
        let mut table = [LengthItem::of(Symbol { index: 0, bits: 0 }); 1 << LENGTH_CODE_BITS];
        length_code.fill(
            &mut table,
            LENGTH_CODE_BITS,
            LengthItem::of(Symbol { index: 0, bits: 0 }),
            LengthItem::of,
        );
        let (mut litlen, mut distance) = (Lengths::EMPTY, Lengths::EMPTY);
        let (mut symbol, mut previous) = (0, 0);
        // Reads one length or run of them, and returns whether more follow.
        let mut read = core::convert::identity(
            #[inline(always)]
            |bits: &mut u64, position: &mut u64| {
                let mut add = |symbol: usize, length: u8| match symbol.checked_sub(litlens) {
                    None => litlen.add(symbol, length),
                    Some(symbol) => distance.add(symbol, length),
                };
                let item = table[*bits as usize % table.len()];
                let extra = (*bits & !u64::MAX.wrapping_shl(item.bits.into()))
                    .wrapping_shr(item.code_bits.into());
                let end = symbol + usize::from(item.least_count) + extra as usize;
                *bits = bits.wrapping_shr(item.bits.into());
                *position += u64::from(item.bits);
                if item.length != REPEAT_PREVIOUS {
                    // Of a run of zeros, only the first is added, which needs no branch.
                    previous = item.length;
                    add(symbol, previous);
                } else if symbol == 0 || end > total {
                    return false;
                } else {
                    (symbol..end).for_each(|symbol| add(symbol, previous));
                }
                symbol = end;
                symbol < total
            },
        );
        loop {
            // One peek holds four codewords with their extra bits.
            let (bits, at) = (&mut reader.peek(), &mut reader.position);
            if !(read(bits, at) && read(bits, at) && read(bits, at) && read(bits, at)) {
                break;
            }
        }
        match () {
            _ if symbol != total => Err(Fault::LengthRepeat),
            _ if !litlen.has(END_OF_BLOCK) => Err(Fault::NoEndOfBlock),
            _ if !self.litlen.set(&litlen) && !litlen.are_trivial() => Err(Fault::LitlenLengths),
            _ if !self.distance.set(&distance) && !distance.are_trivial() => {
                Err(Fault::DistanceLengths)
            }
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

#[derive(Clone, Copy)]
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
