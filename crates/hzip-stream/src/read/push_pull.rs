//! hzip-block's push/pull decompressor under this crate's options and errors.

use super::options::{DecodeOptions, DecodeSummary};
use crate::error::{Error, Result};
use hzip_block::decode::Rules;
use hzip_block::{Decompress, Progress};

#[derive(Debug)]
pub(super) struct PushPull {
    pub(super) decompress: Decompress,
    options: DecodeOptions,
    is_too_large: bool,
}

impl PushPull {
    pub(super) fn new(rules: Rules, options: &DecodeOptions) -> Self {
        Self {
            decompress: Decompress::with_rules(rules),
            options: options.clone(),
            is_too_large: false,
        }
    }

    pub(super) fn reset(&mut self) {
        self.decompress.reset();
        self.is_too_large = false;
    }

    /// Decodes `input`, or with `None` what is left at the end of the input. `output` is not empty.
    pub(super) fn run(&mut self, input: Option<&[u8]>, output: &mut [u8]) -> Result<Progress> {
        let limit = self.options.max_output.unwrap_or(u64::MAX);
        if !self.is_too_large {
            // At the limit, one byte more tells data that ends there from data that goes on.
            let room = (limit - self.total_out()).clamp(1, output.len() as u64);
            let output = &mut output[..room as usize];
            let progress = match input {
                Some(input) => self.decompress.decompress(input, output),
                None => self.decompress.finish(output),
            }?;
            self.options.progress.report(self.decompress.total_in());
            self.is_too_large = self.decompress.total_out() > limit;
            if !self.is_too_large {
                return Ok(progress);
            }
        }
        Err(Error::TooLarge { limit })
    }

    pub(super) fn total_out(&self) -> u64 {
        self.decompress.total_out() - u64::from(self.is_too_large)
    }

    pub(super) fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<()> {
        let (offset, cause) = (self.decompress.total_in(), hzip_block::Corruption::Dictionary);
        self.decompress.set_dictionary(dictionary).or(Err(Error::Corrupt { offset, cause }))
    }

    pub(super) fn summary(&self) -> DecodeSummary {
        let mut summary = DecodeSummary { original_len: self.total_out(), ..Default::default() };
        summary.update(self.decompress.machine());
        summary
    }
}
