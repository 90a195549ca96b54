//! From bits to tokens, block by block. This half of inflating needs no window.

use super::bits::peek;
use super::cursor::{Cursor, Halt};
use super::forecast::Forecast;
use super::header::BlockHeader;
use super::lanes::{Lanes, MIN_ROUND_BITS, ROUND_TOKENS};
use super::prefetch::prefetch;
use super::swarm::Swarm;
use super::tables::Tables;
use super::token::Tokens;
use super::zeroed::zeroed;
use crate::Error;
use alloc::boxed::Box;
use hzip_cpu::{Cpu, Isa, Kernel, outline};
use hzip_freq::alphabet::END_OF_BLOCK;

/// Beside the swarm, the tables serve for about this much of a block.
const BRIDGED_BITS: u64 = 3000;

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
    swarm: Swarm,
    forecast: Forecast,
}

impl Tokenizer {
    /// The fewest slots that a list may have. An empty one then has room for any round.
    pub const BATCH: usize = 20 << 10;

    /// A tokenizer that uses the instructions of `cpu`.
    pub fn new(cpu: Cpu) -> Self {
        #[allow(unsafe_code)]
        // SAFETY: the state has only integers and booleans.
        let mut state = unsafe { zeroed::<State>() };
        state.forecast.start_stream();
        Self { cpu, state }
    }

    /// Forgets how long blocks have been so far, and ends any pause of the swarm.
    pub fn expect_new_stream(&mut self) {
        self.state.forecast.start_stream();
        self.state.swarm.sit_out(u64::MAX);
    }

    /// Reads the header at `position` and moves past it. An error leaves `position` alone.
    pub fn read_header(&mut self, input: &[u8], position: &mut u64) -> Result<BlockHeader, Error> {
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
        match self.cpu.run(ReadTokens { state: &mut self.state, input, position, tokens }) {
            Halt::EndOfBlock => {
                self.state.forecast.end_block();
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
        let State { tables, swarm, forecast, .. } = self.state;
        prefetch(self.input.as_ptr(), (*self.position / 8) as usize, HEADER_PREFETCH_LEN);
        let header = tables.codes.read_header(self.input, self.position)?;
        forecast.start_block(header.last);
        if core::mem::take(&mut tables.codes.changed) {
            tables.built_for = 0;
            swarm.forget_codes();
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
        loop {
            let start = *position;
            let progress = state.advance(isa, input, position, tokens);
            state.forecast.done += *position - start;
            if let Err(halt) = progress {
                return halt;
            }
        }
    }
}

impl State {
    /// Reads on by one round of whatever suits the rest of the block.
    #[inline(always)]
    fn advance<I: Isa>(
        &mut self,
        isa: I,
        input: &[u8],
        position: &mut u64,
        tokens: &mut Tokens,
    ) -> Result<(), Halt> {
        let Self { tables, lanes, swarm, forecast } = self;
        // Empty blocks end here, before any search or lane starts.
        let next = || tables.codes.litlen.decode(peek(input, *position));
        let is_empty = forecast.done == 0 && next().is_some_and(|next| next.index == END_OF_BLOCK);
        let likely = if is_empty {
            0
        } else {
            outline!(isa, forecast.likely(isa, &tables.codes, input, *position))
        };
        let swarms = swarm.suits(isa, &tables.codes, likely);
        tables.prepare(isa, if swarms { BRIDGED_BITS } else { forecast.done + likely });
        let mut cursor = Cursor { lookup: tables.lookup(), input, position: *position, tokens };
        let progress = if swarms {
            outline!(isa, swarm.round(isa, &mut cursor, likely))
        } else if likely < MIN_ROUND_BITS {
            cursor.run_to(cursor.position + MIN_ROUND_BITS)
        } else if cursor.tokens.room() < ROUND_TOKENS {
            Err(Halt::TokensFull)
        } else {
            let progress = lanes.round(isa, &mut cursor, likely);
            swarm.sit_out(cursor.position - *position);
            progress
        };
        *position = cursor.position;
        progress
    }
}
