//! What stands in for the swarm where there is no AVX-512.

use super::cursor::{Cursor, Halt};
use super::header::Codes;
use hzip_cpu::Isa;

pub struct Swarm;

impl Swarm {
    pub fn forget_codes(&mut self) {}

    pub fn suits<I: Isa>(&self, _: I, _: &Codes, _: u64) -> bool {
        false
    }

    pub fn sit_out(&mut self, _: u64) {}

    pub fn round<I: Isa>(&mut self, _: I, cursor: &mut Cursor, bits: u64) -> Result<(), Halt> {
        cursor.run_to(cursor.position + bits)
    }
}
