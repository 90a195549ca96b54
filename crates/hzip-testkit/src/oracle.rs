//! A decoder that is slow and plain enough to be checked by reading it. It accepts what zlib does.

use crate::symbols::{
    END_OF_BLOCK, HEADER_ORDER, Span, codewords, distance_span, fixed_litlen_lengths, length_span,
};
use std::collections::BTreeMap;

/// Why a stream was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The input ends too soon.
    Truncated,
    /// The input is invalid.
    Corrupt,
}

/// What a stream decodes to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// The bytes up to the end or the fault.
    pub data: Vec<u8>,
    /// How many bytes of input the stream takes, or why it is refused.
    pub consumed: Result<usize, Fault>,
}

/// Decodes the raw DEFLATE stream at the start of `input`.
pub fn inflate(input: &[u8]) -> Outcome {
    let (mut bits, mut data) = (Bits { input, position: 0 }, Vec::new());
    let consumed = bits.stream(&mut data).map(|()| bits.position / 8);
    Outcome { data, consumed }
}

/// Decodes the gzip members at the start of `input`, for as long as another magic number follows.
pub fn gunzip(input: &[u8]) -> Outcome {
    let (mut bits, mut data) = (Bits { input, position: 0 }, Vec::new());
    let consumed = loop {
        let mut member = Vec::new();
        let result = bits.member(&mut member);
        data.append(&mut member);
        if result.is_err() || !input[bits.position / 8..].starts_with(&[0x1f, 0x8b]) {
            break result.map(|()| bits.position / 8);
        }
    };
    Outcome { data, consumed }
}

fn require(holds: bool) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault::Corrupt) }
}

/// Symbols by the length and the value of their codewords.
struct Code(BTreeMap<(u8, usize), usize>);

impl Code {
    fn new(lengths: &[u8], may_be_tiny: bool) -> Result<Self, Fault> {
        let used = || lengths.iter().filter(|&&length| length > 0);
        let complete = used().map(|length| 1 << (15 - length)).sum::<u32>() == 1 << 15;
        let tiny = used().map(|&length| u32::from(length)).sum::<u32>() <= 1;
        require(complete || may_be_tiny && tiny)?;
        let keys = lengths.iter().copied().zip(codewords(lengths));
        Ok(Self(keys.zip(0..).filter(|((length, _), _)| *length > 0).collect()))
    }
}

struct Bits<'a> {
    input: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    fn bit(&mut self) -> Result<usize, Fault> {
        let byte = self.input.get(self.position / 8).ok_or(Fault::Truncated)?;
        let bit = byte >> (self.position % 8) & 1;
        self.position += 1;
        Ok(bit.into())
    }

    fn number(&mut self, bits: usize) -> Result<usize, Fault> {
        (0..bits).map(|place| Ok(self.bit()? << place)).sum()
    }

    fn symbol(&mut self, code: &Code) -> Result<usize, Fault> {
        let longest = code.0.last_key_value().map_or(1, |((length, _), _)| *length);
        let mut codeword = 0;
        for length in 1..=longest {
            codeword = codeword * 2 + self.bit()?;
            if let Some(&symbol) = code.0.get(&(length, codeword)) {
                return Ok(symbol);
            }
        }
        Err(Fault::Corrupt)
    }

    fn value(&mut self, span: Option<Span>) -> Result<usize, Fault> {
        let span = span.ok_or(Fault::Corrupt)?;
        Ok(span.least + self.number(span.extra_bits)?)
    }

    fn member(&mut self, data: &mut Vec<u8>) -> Result<(), Fault> {
        let start = self.position / 8;
        for expected in [0x1f, 0x8b, 8] {
            require(self.number(8)? == expected)?;
        }
        let flags = self.number(8)?;
        require(flags < 32)?;
        (0..6).try_for_each(|_| self.number(8).map(drop))?;
        if flags & 4 != 0 {
            (0..self.number(16)?).try_for_each(|_| self.number(8).map(drop))?;
        }
        for name_or_comment in [8, 16] {
            while flags & name_or_comment != 0 && self.number(8)? != 0 {}
        }
        if flags & 2 != 0 {
            let crc = crc32fast::hash(&self.input[start..self.position / 8]);
            require(self.number(16)? == crc as usize & 0xffff)?;
        }
        self.stream(data)?;
        let (crc, len) = (self.number(32)?, self.number(32)?);
        require(crc as u32 == crc32fast::hash(data) && len as u32 == data.len() as u32)
    }

    fn stream(&mut self, data: &mut Vec<u8>) -> Result<(), Fault> {
        loop {
            let last = self.bit()? == 1;
            match self.number(2)? {
                0 => self.stored(data)?,
                1 => self.coded(&fixed_litlen_lengths(), &[5; 32], data)?,
                2 => self.dynamic(data)?,
                _ => return Err(Fault::Corrupt),
            }
            if last {
                self.position = self.position.next_multiple_of(8);
                return Ok(());
            }
        }
    }

    fn stored(&mut self, data: &mut Vec<u8>) -> Result<(), Fault> {
        self.position = self.position.next_multiple_of(8);
        let len = self.number(16)?;
        require(self.number(16)? == len ^ 0xffff)?;
        for _ in 0..len {
            data.push(self.number(8)? as u8);
        }
        Ok(())
    }

    fn dynamic(&mut self, data: &mut Vec<u8>) -> Result<(), Fault> {
        let (litlens, distances) = (self.number(5)? + 257, self.number(5)? + 1);
        let listed = self.number(4)? + 4;
        require(litlens <= 286 && distances <= 30)?;
        let mut header_lengths = [0; 19];
        for &symbol in &HEADER_ORDER[..listed] {
            header_lengths[symbol] = self.number(3)? as u8;
        }
        let header_code = Code::new(&header_lengths, false)?;
        let mut lengths = Vec::new();
        while lengths.len() < litlens + distances {
            let (count, length) = match self.symbol(&header_code)? {
                16 => (3 + self.number(2)?, *lengths.last().ok_or(Fault::Corrupt)?),
                17 => (3 + self.number(3)?, 0),
                18 => (11 + self.number(7)?, 0),
                length => (1, length as u8),
            };
            lengths.extend(std::iter::repeat_n(length, count));
        }
        require(lengths.len() == litlens + distances && lengths[END_OF_BLOCK] > 0)?;
        self.coded(&lengths[..litlens], &lengths[litlens..], data)
    }

    fn coded(&mut self, litlen: &[u8], distance: &[u8], data: &mut Vec<u8>) -> Result<(), Fault> {
        let (litlen_code, distance_code) = (Code::new(litlen, true)?, Code::new(distance, true)?);
        loop {
            match self.symbol(&litlen_code)? {
                literal @ 0..END_OF_BLOCK => data.push(literal as u8),
                END_OF_BLOCK => return Ok(()),
                symbol => {
                    let length = self.value(length_span(symbol))?;
                    let symbol = self.symbol(&distance_code)?;
                    let distance = self.value(distance_span(symbol))?;
                    require(distance <= data.len())?;
                    (0..length).for_each(|_| data.push(data[data.len() - distance]));
                }
            }
        }
    }
}
