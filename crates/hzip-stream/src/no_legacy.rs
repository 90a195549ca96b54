//! In place of hzip-legacy. No option then asks for its formats, so no decoder is ever made.

use hzip_block::{Failure, Status};

pub(crate) const MIN_OUTPUT_LEN: usize = 1;

/// There is none without the feature `legacy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {}

pub(crate) struct Decoder(Method);

impl Decoder {
    pub(crate) fn new(_: u64) -> Self {
        unreachable!("the machine was not asked for old formats")
    }

    pub(crate) fn offset(&self) -> u64 {
        match self.0 {}
    }

    pub(crate) fn method(&self) -> Option<Method> {
        match self.0 {}
    }

    pub(crate) fn crc(&self) -> u32 {
        match self.0 {}
    }

    pub(crate) fn step(
        &mut self,
        _: &[u8],
        _: bool,
        _: &mut [u8],
        _: &mut usize,
    ) -> Result<Status, Failure> {
        match self.0 {}
    }
}
