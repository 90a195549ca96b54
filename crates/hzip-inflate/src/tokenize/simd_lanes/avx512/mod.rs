//! Sixty-four lanes in the 16-bit parts of two AVX-512 vectors.
//!
//! Vectors have no quick look-up in a large table, so codewords are found in small search [trees].
//! And the cursor could not meet 64 lanes one by one without losing the gain, so the lanes meet each
//! other. Each first runs a warm-up that it does not record, after which it is nearly always on a
//! real token. It then takes the place where the next lane has got to as its goal. Most lanes so end
//! exactly where the next begins, and the cursor reads only the gaps that are left: it *bridges* them.

mod layout;
mod round;
mod rows;
mod step;
#[cfg(test)]
mod tests;
mod trees;
mod words;

use crate::header::Codes;
use crate::tokenize::cursor::{Cursor, Halt};
use crate::zeroed::LazyZeroed;
use hzip_cpu::memory::OutOfMemory;
use hzip_cpu::{Cpu, Isa, Tier, outline};
use hzip_freq::alphabet::MAX_CODE_BITS;
use layout::{Layout, MAX_ROUND_BITS};
use rows::{ROUND_TOKENS, Rows};
use trees::Trees;

/// Over fewer bits than this, the warm-up costs more than the SIMD lanes save.
const MIN_BITS: u64 = 32_000;
/// A round went badly if the cursor had to read more than one bit in this many.
const MAX_BRIDGED_SHARE: u64 = 20;
/// From the second such round in a row the SIMD lanes pause, about twice as long each time, up to this many.
const MAX_FAILURES: u32 = 6;

/// The SIMD lanes' memory. All zeros is its initial value.
pub struct SimdLanes {
    trees: Trees,
    rows: Rows,
    /// How long the block's tokens are, in sixteenths of a bit, or 0 if its codes are new.
    token_width: u64,
    /// The bits that are left to the scalar lanes, after rounds that went badly.
    pause: u64,
    /// How many rounds in a row went badly.
    failures: u32,
}

impl SimdLanes {
    /// Their memory, if `cpu` can run them.
    #[allow(unsafe_code)]
    pub fn new(cpu: Cpu) -> Result<Option<LazyZeroed<Self>>, OutOfMemory> {
        // SAFETY: it holds only integers.
        (cpu.tier() >= Tier::Avx512).then(|| unsafe { LazyZeroed::new() }).transpose()
    }

    pub fn forget_codes(&mut self) {
        self.token_width = 0;
    }

    /// Whether it is the quickest way over so many `bits` of a block.
    #[inline(always)]
    pub fn suits<I: Isa>(&self, _: I, codes: &Codes, bits: u64) -> bool {
        let is_complete = || codes.litlen.longest() <= MAX_CODE_BITS.into();
        I::AVX512 && bits >= MIN_BITS && self.pause == 0 && is_complete()
    }

    /// Notes that so many `bits` were read without it.
    pub fn count_down_pause(&mut self, bits: u64) {
        self.pause = self.pause.saturating_sub(bits);
    }

    /// Moves `cursor` on by about `bits`, or by a share of them that one round holds.
    #[inline(always)]
    pub fn round<I: Isa>(&mut self, isa: I, cursor: &mut Cursor, bits: u64) -> Result<(), Halt> {
        if self.token_width == 0 {
            let codes = &cursor.lookup.tables.codes;
            self.token_width = outline!(isa, self.trees.build(codes));
        }
        let (room, start, len) = (cursor.tokens.room(), cursor.position, cursor.tokens.len());
        // An eighth of the steps is left spare, for lanes whose tokens are shorter.
        let reach =
            (room.min(ROUND_TOKENS) as u64 * self.token_width / 16 * 7 / 8).min(MAX_ROUND_BITS);
        if room < ROUND_TOKENS / 8 || room < ROUND_TOKENS / 2 && reach < bits {
            return Err(Halt::TokensFull);
        }
        let mut bridged = 0;
        let progress = self.cover(isa, cursor, bits / bits.div_ceil(reach), &mut bridged);
        let covered = cursor.position - start;
        if progress.is_ok() {
            self.token_width = covered * 16 / (cursor.tokens.len() - len) as u64;
        }
        // Some codes let a lane read nonsense for long, which suits fewer and longer lanes.
        if bridged > covered.max(MIN_BITS) / MAX_BRIDGED_SHARE {
            self.pause = covered * ((1 << self.failures) - 1);
            self.failures = (self.failures + 1).min(MAX_FAILURES);
        } else {
            self.failures = 0;
        }
        progress
    }

    /// Runs one round and joins its lanes. It adds to `bridged` the bits that `cursor` reads itself.
    #[inline(always)]
    fn cover<I: Isa>(
        &mut self,
        isa: I,
        cursor: &mut Cursor,
        bits: u64,
        bridged: &mut u64,
    ) -> Result<(), Halt> {
        let Self { trees, rows, token_width, .. } = self;
        let layout = Layout::new(cursor.position, bits, *token_width);
        let Some(results) = outline!(isa, round::run_lanes(layout, isa, trees, cursor, rows))
        else {
            return cursor.step();
        };
        rows.join(layout, &results, cursor, bridged)?;
        cursor.step()
    }
}
