//! From bits to tokens, block by block. This half of inflating needs no window.

use super::bits::end_of;
use super::cursor::{Cursor, Halt};
use super::header::{BlockHeader, BlockKind};
use super::lanes::{Lanes, MIN_ROUND_BITS, ROUND_TOKENS};
use super::prefetch::prefetch;
use super::tables::{LONG_BLOCK_BITS, Tables};
use super::token::Tokens;
use crate::Error;
use alloc::alloc::{Layout, alloc_zeroed, handle_alloc_error};
use alloc::boxed::Box;
use hzip_cpu::{Cpu, Isa, Kernel};

/// What a stream's first block is taken to measure, in bits.
const USUAL_BLOCK_BITS: u64 = 400_000;

/// A long header, or most of a small input.
const HEADER_PREFETCH_LEN: usize = 384;

/// Reads block headers, and the tokens of coded blocks. Positions count bits.
pub struct Tokenizer {
    cpu: Cpu,
    state: Box<State>,
}

/// All zeros is its initial value, and every field of every part must allow that.
struct State {
    tables: Tables,
    lanes: Lanes,
    /// How long the block probably is. Lanes that start past its end work for nothing.
    expected_bits: u64,
    /// How much of it has been read.
    block_bits: u64,
}

impl Tokenizer {
    /// The least capacity of a list that is read into at full speed.
    pub const BATCH: usize = ROUND_TOKENS + ROUND_TOKENS / 2;

    /// A tokenizer that uses the instructions of `cpu`.
    pub fn new(cpu: Cpu) -> Self {
        let layout = Layout::new::<State>();
        // Built in place: a copy from the stack would fault in its pages twice.
        #[allow(unsafe_code)]
        // SAFETY: the layout is the state's, which has only integers and booleans, so zeros are valid.
        let mut state = unsafe {
            let zeros = alloc_zeroed(layout);
            if zeros.is_null() {
                handle_alloc_error(layout)
            }
            Box::from_raw(zeros.cast::<State>())
        };
        state.expected_bits = USUAL_BLOCK_BITS;
        Self { cpu, state }
    }

    /// Forgets how long blocks have been so far.
    pub fn expect_new_stream(&mut self) {
        self.state.expected_bits = USUAL_BLOCK_BITS;
    }

    /// Reads the header at `position` and moves past it. An error leaves `position` alone.
    pub fn read_header(&mut self, input: &[u8], position: &mut u64) -> Result<BlockHeader, Error> {
        self.state.block_bits = 0;
        self.cpu.run(ReadHeader { state: &mut self.state, input, position })
    }

    /// Appends tokens of the coded block whose header was read last, and returns whether it has
    /// ended. If not, `tokens` is too full.
    ///
    /// After an error, `tokens` and `position` reach up to the token that failed; after
    /// [`Error::Truncated`], reading can go on from there with more input.
    pub fn read_tokens(
        &mut self,
        input: &[u8],
        position: &mut u64,
        tokens: &mut Tokens,
    ) -> Result<bool, Error> {
        let (state, start) = (&mut *self.state, *position);
        let halt = self.cpu.run(ReadTokens { state, input, position, tokens });
        state.block_bits += *position - start;
        match halt {
            Halt::EndOfBlock => {
                // One short block, such as a tag, says little about the next.
                state.expected_bits = state.block_bits.max(state.expected_bits / 2);
                Ok(true)
            }
            Halt::TokensFull => Ok(false),
            Halt::Failed(error) => Err(error),
        }
    }
}

struct ReadHeader<'a> {
    state: &'a mut State,
    input: &'a [u8],
    position: &'a mut u64,
}

impl Kernel for ReadHeader<'_> {
    type Output = Result<BlockHeader, Error>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Self::Output {
        let State { tables, expected_bits, .. } = self.state;
        prefetch(self.input.as_ptr(), (*self.position / 8) as usize, HEADER_PREFETCH_LEN);
        let header = tables.codes.read_header(self.input, self.position)?;
        if !matches!(header.kind, BlockKind::Stored { .. })
            && core::mem::take(&mut tables.codes.changed)
        {
            tables.build((end_of(self.input) - *self.position).min(*expected_bits));
        }
        Ok(header)
    }
}

struct ReadTokens<'a> {
    state: &'a mut State,
    input: &'a [u8],
    position: &'a mut u64,
    tokens: &'a mut Tokens,
}

impl Kernel for ReadTokens<'_> {
    type Output = Halt;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Halt {
        let Self { state, input, position, tokens } = self;
        if state.block_bits >= LONG_BLOCK_BITS && !state.tables.suit_a_long_block {
            state.tables.build(state.block_bits);
        }
        let mut cursor =
            Cursor { lookup: state.tables.lookup(), input, position: *position, tokens };
        // Empty blocks end here, before any lane starts.
        let mut progress = cursor.step();
        let halt = loop {
            if let Err(halt) = progress {
                break halt;
            }
            let done = state.block_bits + (cursor.position - *position);
            let likely = state.expected_bits.saturating_sub(done).max(done / 8);
            let bits = likely.min(end_of(input) - cursor.position);
            progress = if bits < MIN_ROUND_BITS {
                cursor.run_to(cursor.position + MIN_ROUND_BITS)
            } else if cursor.tokens.room() < ROUND_TOKENS {
                Err(Halt::TokensFull)
            } else {
                state.lanes.round(isa, &mut cursor, bits)
            };
        };
        *position = cursor.position;
        halt
    }
}
