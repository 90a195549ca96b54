//! Reading a block with whichever of the cursor and the two kinds of lanes suits it.

use super::cursor::{Cursor, Halt};
use super::estimate::LengthEstimate;
use super::scalar_lanes::{MIN_ROUND_BITS, ROUND_TOKENS, ScalarLanes};
use super::simd_lanes::SimdLanes;
use super::tables::Tables;
use crate::bits::{check_position, peek};
use crate::error::{Error, Fault};
use crate::header::{BlockHeader, BlockKind, Codes, read_header};
use crate::token::TokenList;
use crate::zeroed::LazyZeroed;
use hzip_cpu::memory::OutOfMemory;
use hzip_cpu::{Cpu, Isa, Kernel, outline};
use hzip_freq::alphabet::END_OF_BLOCK;

/// Beside the SIMD lanes, the tables serve for about this much of a block.
const BRIDGED_BITS: u64 = 3000;

/// Reads block headers, and the tokens of coded blocks. Positions count bits.
pub struct Tokenizer {
    cpu: Cpu,
    state: LazyZeroed<State>,
    estimate: LengthEstimate,
    simd_lanes: Option<LazyZeroed<SimdLanes>>,
    /// The latest header, if it was valid. One that fails leaves the codes half written.
    header: Option<BlockHeader>,
    /// Whether reading its tokens has begun.
    is_in_block: bool,
    /// Whether the state has the fixed codes.
    has_fixed_codes: bool,
}

/// All zeros is its initial value, and every field of every part must allow that.
struct State {
    tables: Tables,
    scalar_lanes: ScalarLanes,
}

impl Tokenizer {
    /// A tokenizer that uses the instructions of `cpu`.
    pub fn new(cpu: Cpu) -> Self {
        Self::try_new(cpu).unwrap_or_else(|error| error.abort())
    }

    pub(crate) fn try_new(cpu: Cpu) -> Result<Self, OutOfMemory> {
        #[allow(unsafe_code)]
        // SAFETY: the state has only integers.
        let state = unsafe { LazyZeroed::new() }?;
        let simd_lanes = SimdLanes::new(cpu)?;
        Ok(Self {
            cpu,
            state,
            estimate: LengthEstimate::NEW,
            simd_lanes,
            header: None,
            is_in_block: false,
            has_fixed_codes: false,
        })
    }

    /// Forgets how long blocks have been so far, and ends any pause of the SIMD lanes.
    pub fn expect_new_stream(&mut self) {
        self.estimate = LengthEstimate::NEW;
        if let Some(lanes) = self.simd_lanes.as_mut().and_then(LazyZeroed::if_used) {
            lanes.count_down_pause(u64::MAX);
        }
    }

    /// Reads the header at `position` and moves past it. An error leaves `position` alone.
    #[inline(always)]
    pub fn read_header(&mut self, input: &[u8], position: &mut u64) -> Result<BlockHeader, Error> {
        (self.header, self.is_in_block) = (None, false);
        let had_fixed_codes = core::mem::take(&mut self.has_fixed_codes);
        let header = read_header(self.cpu, input, position, &mut self.state.get().tables.codes)?;
        self.has_fixed_codes = had_fixed_codes && header.kind != BlockKind::Dynamic;
        self.header = Some(header);
        Ok(header)
    }

    /// Takes over a block whose header was read elsewhere. A dynamic one has these `codes`.
    pub(crate) fn adopt_block(&mut self, header: BlockHeader, codes: &Codes) {
        (self.header, self.is_in_block) = (Some(header), false);
        if header.kind == BlockKind::Dynamic {
            self.state.get().tables.codes.clone_from(codes);
            self.has_fixed_codes = false;
        }
    }

    /// Gets ready for the tokens of the latest block.
    fn enter_block(&mut self) -> Result<(), Fault> {
        let tables = &mut self.state.get().tables;
        let header = self.header.ok_or(Fault::CodeLengths)?;
        if let BlockKind::Stored { .. } = header.kind {
            return Err(Fault::CodeLengths);
        }
        if !self.has_fixed_codes {
            if header.kind == BlockKind::Fixed {
                (tables.codes, self.has_fixed_codes) = (Codes::FIXED, true);
            }
            tables.built_for = 0;
            if let Some(lanes) = self.simd_lanes.as_mut().and_then(LazyZeroed::if_used) {
                lanes.forget_codes();
            }
        }
        self.estimate.start_block(header.last, &tables.codes);
        self.is_in_block = true;
        Ok(())
    }

    /// Notes that so many `bits` of the block were read elsewhere.
    pub(crate) fn skip(&mut self, bits: u64) {
        if self.is_in_block || self.enter_block().is_ok() {
            self.estimate.done += bits;
        }
    }

    /// The length of the codeword that ends the block.
    pub(crate) fn end_of_block_bits(&mut self) -> u64 {
        self.state.get().tables.codes.litlen.codeword_of(END_OF_BLOCK).bits.into()
    }

    /// Appends tokens of the coded block whose header was read last, and returns whether it has
    /// ended. If not, `tokens` is too full.
    ///
    /// After an error, `tokens` and `position` reach up to the token that failed; after
    /// [`Error::Truncated`], reading can go on from there with more input. If the last header failed
    /// or was stored, there are no codes to read with, which is [`Fault::CodeLengths`].
    pub fn read_tokens(
        &mut self,
        input: &[u8],
        position: &mut u64,
        tokens: &mut TokenList,
    ) -> Result<bool, Error> {
        check_position(input, *position)?;
        if !self.is_in_block {
            self.enter_block()?;
        }
        let simd_lanes = self.simd_lanes.as_mut().map(LazyZeroed::get);
        match self.cpu.run(ReadTokens {
            state: self.state.get(),
            estimate: &mut self.estimate,
            simd_lanes,
            input,
            position,
            tokens,
        }) {
            Halt::EndOfBlock => {
                self.estimate.end_block();
                Ok(true)
            }
            Halt::TokensFull => Ok(false),
            Halt::Failed(error) => Err(error),
        }
    }
}

struct ReadTokens<'a> {
    state: &'a mut State,
    estimate: &'a mut LengthEstimate,
    simd_lanes: Option<&'a mut SimdLanes>,
    input: &'a [u8],
    position: &'a mut u64,
    tokens: &'a mut TokenList,
}

impl Kernel for ReadTokens<'_> {
    type Output = Halt;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Halt {
        let Self { state, estimate, mut simd_lanes, input, position, tokens } = self;
        loop {
            let start = *position;
            let progress =
                state.advance(isa, estimate, simd_lanes.as_deref_mut(), input, position, tokens);
            estimate.done += *position - start;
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
        estimate: &mut LengthEstimate,
        simd_lanes: Option<&mut SimdLanes>,
        input: &[u8],
        position: &mut u64,
        tokens: &mut TokenList,
    ) -> Result<(), Halt> {
        let Self { tables, scalar_lanes } = self;
        // Empty blocks end here, before any search or lane starts.
        let next = || tables.codes.litlen.decode(peek(input, *position));
        let is_empty = estimate.done == 0 && next().is_some_and(|next| next.index == END_OF_BLOCK);
        let likely = if is_empty {
            0
        } else {
            outline!(isa, estimate.likely(isa, &tables.codes, input, *position))
        };
        let uses_simd =
            simd_lanes.as_ref().is_some_and(|lanes| lanes.suits(isa, &tables.codes, likely));
        tables.prepare(isa, if uses_simd { BRIDGED_BITS } else { estimate.done + likely });
        let mut cursor = Cursor { lookup: tables.lookup(), input, position: *position, tokens };
        let progress = match simd_lanes {
            Some(lanes) if uses_simd => outline!(isa, lanes.round(isa, &mut cursor, likely)),
            _ if likely < MIN_ROUND_BITS => cursor.run_to(cursor.position + MIN_ROUND_BITS),
            _ if cursor.tokens.room() < ROUND_TOKENS => Err(Halt::TokensFull),
            _ => {
                let progress = scalar_lanes.round(isa, &mut cursor, likely);
                if let Some(lanes) = simd_lanes {
                    lanes.count_down_pause(cursor.position - *position);
                }
                progress
            }
        };
        *position = cursor.position;
        progress
    }
}
