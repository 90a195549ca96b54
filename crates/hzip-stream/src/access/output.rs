//! Where decoded bytes go.

use crate::{DecodeOptions, Error, Result};
use std::io::Write;

/// The caller's writer, held to the output limit.
pub(super) struct Output<'a> {
    writer: &'a mut dyn Write,
    pub(super) written: u64,
    pub(super) limit: u64,
}

impl<'a> Output<'a> {
    pub(super) fn new(writer: &'a mut dyn Write, options: &DecodeOptions) -> Self {
        Self { writer, written: 0, limit: options.max_output.unwrap_or(u64::MAX) }
    }

    pub(super) fn put(&mut self, bytes: &[u8]) -> Result<()> {
        let allowed = (self.limit - self.written).min(bytes.len() as u64);
        self.writer.write_all(&bytes[..allowed as usize]).map_err(Error::Write)?;
        self.written += allowed;
        if allowed < bytes.len() as u64 {
            Err(Error::TooLarge { limit: self.limit })
        } else {
            Ok(())
        }
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.writer.flush().map_err(Error::Write)
    }
}
