//! What stands in for the AVX-512 expansion on other architectures.

use crate::running_crc::RunningCrc;
use crate::token::TokenList;
use core::ops::Range;
use hzip_cpu::Isa;

#[inline(always)]
pub fn expand(
    _: impl Isa,
    _: &TokenList,
    _: Range<usize>,
    _: &mut [u8],
    _: &mut usize,
    _: &mut Option<RunningCrc>,
) -> Option<usize> {
    None
}
