//! Inflating that can pause at any byte, for want of input or of room.

use crate::bits::{check_position, end_of, peek};
use crate::copy::PIECE_BYTES;
use crate::error::Error;
use crate::header::{BlockHeader, BlockKind, read_header};
use crate::output::Output;
use crate::read_ahead::{Block, ReadAhead};
use crate::serial::{self, Build, Decode, Held, Stop, Tables};
use crate::stats::BlockStats;
use crate::tokenize::Tokenizer;
use hzip_cpu::Cpu;

/// How much of a fixed block is left to the serial decoder. Most are a flushed line or message.
const SHORT_FIXED_BITS: u64 = 4000;
/// How much of a dynamic block is, if its code says that it is short. The end-of-block symbol comes
/// once, so in a block of `n` symbols a good code gives it about `log2(n)` bits, and no symbol more.
const SHORT_DYNAMIC_BITS: u64 = 32 << serial::LITLEN_BITS;

/// Why [`Inflater::inflate`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// A block's header was read. It pauses there only [when asked](Inflater::pause_after_headers).
    Header,
    /// A block ended, and all its bytes are out.
    BlockEnd {
        /// Whether it ends the stream.
        last: bool,
    },
    /// The output is full, and there is another byte to write.
    OutputFull,
}

/// Where an inflater stands in a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// In none.
    Outside,
    /// In a stored block.
    Stored {
        /// How many of its bytes are still to come.
        left: u16,
    },
    /// In a coded block. Both fields are 0 between two tokens.
    Coded {
        /// How many bits back the literal or match starts that is being written.
        back: u8,
        /// How many of its bytes are out.
        written: u16,
    },
}

#[derive(Clone, Copy)]
enum Next {
    Header,
    Stored { left: u16 },
    Token,
    Held(Held),
}

/// Inflates one block at a time, holding no input and no window. It reads a token only when all the
/// bytes before it are out.
pub struct Inflater {
    cpu: Cpu,
    next: Next,
    header: BlockHeader,
    /// How many bits of the block's tokens are read.
    done: u64,
    /// How many of them are left to the serial decoder.
    short_bits: u64,
    /// Those of the latest dynamic block.
    tables: Tables,
    read_ahead: Option<ReadAhead>,
    pauses_after_headers: bool,
    measures: bool,
    stats: Option<BlockStats>,
}

impl Inflater {
    /// An inflater that stands before a block header and uses the instructions of `cpu`.
    pub fn new(cpu: Cpu) -> Self {
        let read_ahead = ReadAhead::new(cpu).unwrap_or_else(|error| error.abort());
        Self { read_ahead: Some(read_ahead), ..Self::serial(cpu) }
    }

    /// As [`Self::new`], with no [`ReadAhead`]. It allocates nothing, and is slower on long blocks.
    #[inline]
    pub const fn serial(cpu: Cpu) -> Self {
        Self {
            cpu,
            next: Next::Header,
            header: BlockHeader { kind: BlockKind::Fixed, last: false },
            done: 0,
            short_bits: 0,
            tables: Tables::EMPTY,
            read_ahead: None,
            pauses_after_headers: false,
            measures: false,
            stats: None,
        }
    }

    /// A copy that stands at the same place, with no [`ReadAhead`].
    pub fn serial_copy(&self) -> Self {
        Self { tables: self.tables.clone(), read_ahead: None, ..*self }
    }

    /// Exchanges its [`ReadAhead`] for `other`. That must have been [reset](ReadAhead::reset), unless
    /// this inflater gave it up last, and has not moved since.
    #[inline]
    pub fn swap_read_ahead(&mut self, other: &mut Option<ReadAhead>) {
        core::mem::swap(&mut self.read_ahead, other);
    }

    /// How many bits past its position it has looked at. The next call must be given the same ones, or
    /// fewer, unless the [`ReadAhead`] is reset.
    pub fn bits_ahead(&self) -> u64 {
        let end = self.read_ahead.as_ref().and_then(ReadAhead::end);
        end.map_or(0, |end| end.saturating_sub(self.done))
    }

    /// Makes it stand before a block header again, in another stream.
    #[inline]
    pub fn reset(&mut self) {
        (self.next, self.header.last) = (Next::Header, false);
        if let Some(read_ahead) = &mut self.read_ahead {
            read_ahead.reset();
        }
    }

    /// Whether it stands before a block header.
    #[inline]
    pub fn is_between_blocks(&self) -> bool {
        matches!(self.next, Next::Header)
    }

    /// Where it stands.
    pub fn mark(&self) -> Mark {
        match self.next {
            Next::Header => Mark::Outside,
            Next::Stored { left } => Mark::Stored { left },
            Next::Token => Mark::Coded { back: 0, written: 0 },
            Next::Held(Held { token, written }) => {
                Mark::Coded { back: token.bits() as u8, written }
            }
        }
    }

    /// The header of the latest block.
    #[inline]
    pub fn block_header(&self) -> BlockHeader {
        self.header
    }

    /// The kind of the latest block.
    #[inline]
    pub fn block_kind(&self) -> BlockKind {
        self.header.kind
    }

    /// Sets whether it gives [`Pause::Header`].
    #[inline]
    pub fn pause_after_headers(&mut self, pauses: bool) {
        self.pauses_after_headers = pauses;
    }

    /// Sets whether blocks are measured for [`Self::stats`].
    pub fn measure_blocks(&mut self, measures: bool) {
        self.measures = measures;
    }

    /// What the latest block holds, if it was measured.
    pub fn stats(&self) -> Option<BlockStats> {
        self.stats
    }

    /// Its tokenizer, for other use between blocks.
    ///
    /// # Panics
    /// If it has no [`ReadAhead`].
    pub fn tokenizer(&mut self) -> &mut Tokenizer {
        &mut self.read_ahead.as_mut().expect("not a serial inflater").tokenizer
    }

    /// Inflates the whole stream at the start of `input`. Returns how many bytes it takes and gives, or
    /// `None` if `output` is too short.
    pub fn inflate_stream(
        &mut self,
        input: &[u8],
        output: &mut [u8],
    ) -> Result<Option<(usize, usize)>, Error> {
        self.reset();
        let (mut position, mut output) = (0, Output::new(output, 0));
        loop {
            match self.inflate(input, &mut position, &mut output)? {
                Pause::Header | Pause::BlockEnd { last: false } => {}
                Pause::BlockEnd { last: true } => {
                    return Ok(Some((position.div_ceil(8) as usize, output.written)));
                }
                Pause::OutputFull => return Ok(None),
            }
        }
    }

    /// Inflates from bit `position` on, until the end of the block or of the room, and moves that on.
    /// The caller may drop whole bytes of input before it.
    ///
    /// After an error all that could be decoded is out, and `position` is where the header or token
    /// starts that failed. After [`Error::Truncated`], a call with more input goes on.
    ///
    /// # Panics
    /// Unless the output's limit is between its `written` bytes and its end.
    #[inline(always)]
    pub fn inflate(
        &mut self,
        input: &[u8],
        position: &mut u64,
        output: &mut Output,
    ) -> Result<Pause, Error> {
        assert!(output.written <= output.limit && output.limit <= output.bytes.len());
        check_position(input, *position)?;
        if let Next::Header = self.next {
            self.enter_block(input, position)?;
            if self.pauses_after_headers {
                return Ok(Pause::Header);
            }
        }
        let has_ended = match self.next {
            Next::Token if self.pass_fixed_end(input, position) => true,
            Next::Stored { left } => self.copy_stored(left, input, position, output)?,
            _ => self.decode(input, position, output)?,
        };
        if !has_ended {
            return Ok(Pause::OutputFull);
        }
        self.next = Next::Header;
        Ok(Pause::BlockEnd { last: self.header.last })
    }

    #[inline(always)]
    fn enter_block(&mut self, input: &[u8], position: &mut u64) -> Result<(), Error> {
        let start = *position;
        self.header = read_header(self.cpu, input, position, &mut self.tables.codes)?;
        self.stats = self.measures.then(|| BlockStats::new(self.header, *position - start));
        self.short_bits = match self.header.kind {
            BlockKind::Stored { len } => {
                self.next = Next::Stored { left: len };
                return Ok(());
            }
            BlockKind::Fixed => SHORT_FIXED_BITS,
            BlockKind::Dynamic => {
                self.tables.forget();
                let is_short = self.tables.codes.litlen.longest() <= serial::LITLEN_BITS;
                if is_short { SHORT_DYNAMIC_BITS } else { 0 }
            }
        };
        (self.next, self.done) = (Next::Token, 0);
        if let Some(read_ahead) = &mut self.read_ahead {
            read_ahead.leave_block();
        }
        Ok(())
    }

    /// Passes the end of a fixed block, if that is empty, as a partial flush is.
    #[inline(always)]
    fn pass_fixed_end(&self, input: &[u8], position: &mut u64) -> bool {
        const BITS: u64 = 7;
        let is_next = self.header.kind == BlockKind::Fixed
            && self.done == 0
            && !self.measures
            && peek(input, *position).is_multiple_of(1 << BITS)
            && *position + BITS <= end_of(input);
        *position += if is_next { BITS } else { 0 };
        is_next
    }

    /// Copies up to the `left` bytes of a stored block, and returns whether it has ended.
    #[inline(always)]
    fn copy_stored(
        &mut self,
        left: u16,
        input: &[u8],
        position: &mut u64,
        output: &mut Output,
    ) -> Result<bool, Error> {
        if left == 0 {
            return Ok(true);
        }
        let from = &input[(*position / 8) as usize..];
        let len = usize::from(left).min(from.len()).min(output.room());
        let to = &mut output.bytes[output.written..];
        match (from.first_chunk::<PIECE_BYTES>(), to.first_chunk_mut()) {
            // A copy of a fixed size needs no call.
            (Some(from), Some(to)) if len <= PIECE_BYTES => *to = *from,
            _ => to[..len].copy_from_slice(&from[..len]),
        }
        *position += len as u64 * 8;
        output.written += len;
        let left = left - len as u16;
        self.next = Next::Stored { left };
        if left > 0 && len == from.len() { Err(Error::Truncated) } else { Ok(left == 0) }
    }

    /// Decodes tokens, and returns whether the block has ended.
    #[inline(always)]
    fn decode(
        &mut self,
        input: &[u8],
        position: &mut u64,
        output: &mut Output,
    ) -> Result<bool, Error> {
        if let Next::Held(held) = self.next {
            self.next = held.write(output)?.map_or(Next::Token, Next::Held);
            if let Next::Held(_) = self.next {
                return Ok(false);
            }
        }
        let origin = position.wrapping_sub(self.done);
        loop {
            let goal = match &mut self.read_ahead {
                Some(_) if self.done < self.short_bits => *position + self.short_bits - self.done,
                Some(read_ahead) if output.wrapped == 0 => {
                    let (codes, stats) = (&self.tables.codes, self.stats.as_mut());
                    let block = Block { header: self.header, codes, origin, stats };
                    read_ahead.advance(block, input, position, output)
                }
                _ => u64::MAX,
            };
            let is_fixed = self.header.kind == BlockKind::Fixed;
            if !is_fixed && goal > *position && !self.tables.are_built() {
                self.cpu.run(Build(&mut self.tables));
            }
            let tables = if is_fixed { &serial::FIXED } else { &self.tables };
            let stats = self.stats.as_mut();
            let stop = self.cpu.run(Decode { tables, input, position, goal, output, stats });
            self.done = position.wrapping_sub(origin);
            match stop? {
                Stop::AtGoal => {}
                Stop::EndOfBlock => return Ok(true),
                Stop::OutputFull(held) => {
                    self.next = Next::Held(held);
                    return Ok(false);
                }
            }
        }
    }
}
