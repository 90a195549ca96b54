//! What stands in for the SIMD lanes where there is no AVX-512.

use crate::header::Codes;
use crate::tokenize::cursor::{Cursor, Halt};
use crate::zeroed::LazyZeroed;
use hzip_cpu::memory::OutOfMemory;
use hzip_cpu::{Cpu, Isa};

pub struct SimdLanes;

impl SimdLanes {
    pub fn new(_: Cpu) -> Result<Option<LazyZeroed<Self>>, OutOfMemory> {
        Ok(None)
    }

    pub fn forget_codes(&mut self) {}

    pub fn suits<I: Isa>(&self, _: I, _: &Codes, _: u64) -> bool {
        false
    }

    pub fn count_down_pause(&mut self, _: u64) {}

    pub fn round<I: Isa>(&mut self, _: I, cursor: &mut Cursor, bits: u64) -> Result<(), Halt> {
        cursor.run_to(cursor.position + bits)
    }
}
