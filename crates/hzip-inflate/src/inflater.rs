//! Inflating that can pause anywhere, for want of input or of room.

use crate::bits::check_position;
use crate::error::Error;
use crate::header::{BlockHeader, BlockKind};
use crate::running_crc::RunningCrc;
use crate::short_block::{MAX_SHORT_BITS, copy_stored, inflate_fixed};
use crate::stats::BlockStats;
use crate::token::TokenList;
use crate::tokenize::{ROUND_TOKENS, Tokenizer};
use alloc::boxed::Box;
use core::ops::Range;
use hzip_cpu::Cpu;

/// Why [`Inflater::inflate`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// A block ended, and all its bytes are out.
    BlockEnd {
        /// Whether it ends the stream.
        last: bool,
    },
    /// The output has no room for the next match, literals or stored byte.
    OutputFull,
}

/// How far inflating has come in the caller's two buffers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Positions {
    /// The bits of input that are read. The caller may drop whole bytes before this.
    pub position: u64,
    /// The bytes of output that are written. Matches reach into them, so the caller keeps a
    /// window of them when it makes room.
    pub written: usize,
    /// A checksum to move on, if one is wanted.
    pub sum: Option<RunningCrc>,
}

#[derive(Clone, Copy)]
enum Next {
    Header,
    Stored {
        left: usize,
    },
    /// The first tokens of a fixed block.
    Short,
    Coded,
    BlockEnd,
}

/// Inflates one block at a time, holding no input and no window.
pub struct Inflater {
    cpu: Cpu,
    tokenizer: Tokenizer,
    tokens: Box<TokenList>,
    pending: Range<usize>,
    /// The input that `tokens` took, with the end of their block.
    batch_bits: u64,
    next: Next,
    header: BlockHeader,
    measures: bool,
    stats: Option<BlockStats>,
}

impl Inflater {
    /// An inflater that stands before a block header and uses the instructions of `cpu`.
    pub fn new(cpu: Cpu) -> Self {
        Self::of(cpu, Tokenizer::new(cpu), TokenList::with_slots::<{ TokenList::CACHED_SLOTS }>())
    }

    /// As [`Self::new`], in half the memory, about 125 KiB. With AVX-512 it is slower on long blocks.
    pub fn compact(cpu: Cpu) -> Self {
        Self::of(
            cpu,
            Tokenizer::compact(cpu),
            TokenList::with_few_slots::<{ ROUND_TOKENS + 2 * TokenList::SLACK }>(),
        )
    }

    fn of(cpu: Cpu, tokenizer: Tokenizer, tokens: Box<TokenList>) -> Self {
        Self {
            cpu,
            tokenizer,
            tokens,
            pending: 0..0,
            batch_bits: 0,
            next: Next::Header,
            header: BlockHeader { kind: BlockKind::Fixed, last: false },
            measures: false,
            stats: None,
        }
    }

    /// Makes it stand before a block header again, in another stream.
    pub fn reset(&mut self) {
        (self.pending, self.next) = (0..0, Next::Header);
        self.tokenizer.expect_new_stream();
    }

    /// Whether it stands before a block header.
    #[inline]
    pub fn is_between_blocks(&self) -> bool {
        matches!(self.next, Next::Header)
    }

    /// The kind of the latest block.
    #[inline]
    pub fn block_kind(&self) -> BlockKind {
        self.header.kind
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
    pub fn tokenizer(&mut self) -> &mut Tokenizer {
        &mut self.tokenizer
    }

    /// How many of the bits that are read stand for bytes that are not written yet.
    pub fn bits_ahead(&self) -> u64 {
        if self.pending.is_empty() {
            0
        } else {
            self.batch_bits - self.tokens.bits(0..self.pending.start)
        }
    }

    /// Inflates the whole stream at the start of `input`, and returns where it ends, or `None` if
    /// `output` is too short.
    pub fn inflate_stream(
        &mut self,
        input: &[u8],
        output: &mut [u8],
    ) -> Result<Option<Positions>, Error> {
        self.reset();
        let mut positions = Positions::default();
        loop {
            match self.inflate(input, output, &mut positions)? {
                Pause::BlockEnd { last: false } => {}
                Pause::BlockEnd { last: true } => return Ok(Some(positions)),
                Pause::OutputFull => return Ok(None),
            }
        }
    }

    /// Inflates until the end of the block or of the room. Bytes of `output` past those written
    /// may be overwritten.
    ///
    /// After [`Error::Truncated`] all that could be decoded is out, and a call with more input
    /// goes on. After corruption, the faulty header or token starts [`Self::bits_ahead`] before the position.
    #[inline(always)]
    pub fn inflate(
        &mut self,
        input: &[u8],
        output: &mut [u8],
        positions: &mut Positions,
    ) -> Result<Pause, Error> {
        let Positions { position, written, sum } = positions;
        check_position(input, *position)?;
        loop {
            if !self.pending.is_empty() {
                self.tokens.expand(self.cpu, &mut self.pending, output, written, sum)?;
                if !self.pending.is_empty() {
                    return Ok(Pause::OutputFull);
                }
            }
            let start = *position;
            self.next = match self.next {
                Next::Header => {
                    let header = self.tokenizer.read_header(input, position)?;
                    self.header = header;
                    self.stats = self.measures.then(|| BlockStats::new(header, *position - start));
                    match header.kind {
                        BlockKind::Stored { len }
                            if copy_stored(input, position, len.into(), output, written) =>
                        {
                            return Ok(Pause::BlockEnd { last: header.last });
                        }
                        BlockKind::Stored { len } => Next::Stored { left: len.into() },
                        BlockKind::Fixed if !self.measures => Next::Short,
                        BlockKind::Fixed | BlockKind::Dynamic => Next::Coded,
                    }
                }
                Next::Stored { left: 0 } | Next::BlockEnd => {
                    self.next = Next::Header;
                    return Ok(Pause::BlockEnd { last: self.header.last });
                }
                Next::Stored { left } => {
                    let (from, to) = (&input[(*position / 8) as usize..], &mut output[*written..]);
                    let len = left.min(from.len()).min(to.len());
                    if len == 0 {
                        return if from.is_empty() {
                            Err(Error::Truncated)
                        } else {
                            Ok(Pause::OutputFull)
                        };
                    }
                    to[..len].copy_from_slice(&from[..len]);
                    *position += len as u64 * 8;
                    *written += len;
                    Next::Stored { left: left - len }
                }
                Next::Short => {
                    if inflate_fixed(input, position, start + MAX_SHORT_BITS, output, written) {
                        Next::BlockEnd
                    } else {
                        Next::Coded
                    }
                }
                Next::Coded => {
                    self.tokens.clear();

                    let ended = self.tokenizer.read_tokens(input, position, &mut self.tokens);
                    (self.pending, self.batch_bits) = (0..self.tokens.len(), *position - start);
                    if let Some(stats) = &mut self.stats {
                        stats.add(&self.tokens, self.batch_bits);
                    }
                    match ended {
                        Ok(true) => Next::BlockEnd,
                        Err(error) if self.pending.is_empty() => return Err(error),
                        // An error comes again once the tokens before it are out.
                        Ok(false) | Err(_) => Next::Coded,
                    }
                }
            };
        }
    }
}
