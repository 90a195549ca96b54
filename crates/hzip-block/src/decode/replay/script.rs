//! Tokens that are made ready for replay by a thread with time to spare.

use super::Sum;
use crate::decode::token::Tokens;
use crate::decode::zeroed::zeroed;
use alloc::boxed::Box;
use core::ops::Range;
use hzip_cpu::{Cpu, Isa, Kernel, Tier};

/// What a run of scripts needs and gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    /// How many bytes before its start it reads.
    pub reach: usize,
    /// How many it writes.
    pub len: usize,
}

impl Extent {
    #[cfg(target_arch = "x86_64")]
    pub(super) fn add(&mut self, reach: usize, len: usize) {
        self.reach = self.reach.max(reach.saturating_sub(self.len));
        self.len += len;
    }
}

/// A queue of sorted tokens, in an array of slots. Zeroed memory is an empty one.
#[derive(Debug)]
#[repr(C)]
pub struct Script<Slots: ?Sized = [u32]> {
    /// The slots that hold whole batches which are not yet performed.
    queued: Range<usize>,
    slots: Slots,
}

impl Script {
    /// An output with this much room always takes a step.
    pub const STEP_LEN: usize = 33 << 10;

    /// An empty script of so many slots.
    pub fn with_slots<const SLOTS: usize>() -> Box<Self> {
        // SAFETY: it holds only integers.
        unsafe { zeroed::<Script<[u32; SLOTS]>>() }
    }

    /// Whether `cpu` has any use for scripts. Others record nothing.
    pub fn suits(cpu: Cpu) -> bool {
        cpu.tier() >= Tier::Avx512
    }

    /// Forgets all that it holds.
    pub fn clear(&mut self) {
        self.queued = 0..0;
    }

    /// Appends the `tokens` of `range` until it is full, and moves `range` and `extent` on.
    pub fn record(
        &mut self,
        cpu: Cpu,
        tokens: &Tokens,
        range: &mut Range<usize>,
        extent: &mut Extent,
    ) {
        assert!(tokens.holds(range));
        range.start +=
            cpu.run(Record { script: self, tokens: &tokens.slots()[range.clone()], extent });
    }

    /// Writes on as [`Tokens::replay`] does, but in longer steps, and returns whether it is done. It
    /// stops early at a step that does not fit or reaches too far.
    pub fn perform(
        &mut self,
        cpu: Cpu,
        output: &mut [u8],
        written: &mut usize,
        sum: &mut Option<Sum>,
    ) -> bool {
        assert!(*written <= output.len() && sum.is_none_or(|sum| sum.len <= *written));
        self.queued.start += cpu.run(Perform { script: self, output, written, sum });
        self.queued.is_empty()
    }
}

#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
struct Record<'a> {
    script: &'a mut Script,
    tokens: &'a [u32],
    extent: &'a mut Extent,
}

impl Kernel for Record<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> usize {
        #[cfg(target_arch = "x86_64")]
        if I::AVX512 {
            let Self { script: Script { queued, slots }, tokens, extent } = self;
            // SAFETY: a value of `I` proves the instructions, and the tokens are part of a list.
            return unsafe { super::avx512::record(tokens, slots, &mut queued.end, extent) };
        }
        0
    }
}

#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
struct Perform<'a> {
    script: &'a Script,
    output: &'a mut [u8],
    written: &'a mut usize,
    sum: &'a mut Option<Sum>,
}

impl Kernel for Perform<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, _isa: I) -> usize {
        #[cfg(target_arch = "x86_64")]
        if I::AVX512 {
            let Self { script: Script { queued, slots }, output, written, sum } = self;
            // SAFETY: a value of `I` proves the instructions, and the queue holds whole batches.
            return unsafe {
                super::avx512::perform(_isa, &slots[queued.clone()], output, written, sum)
            };
        }
        0
    }
}
