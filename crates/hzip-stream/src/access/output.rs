//! Where decoded bytes go.

use crate::error::{Error, Result};
use crate::read::DecodeOptions;
use std::io::{BufWriter, Write};

/// Shorter pieces are gathered, for fewer writes.
const GATHER_LEN: usize = 64 << 10;

/// The caller's writer, held to the output limit.
pub(super) struct Output<'a> {
    writer: BufWriter<&'a mut dyn Write>,
    pub(super) written: u64,
    /// The bytes that were decoded and not written.
    wasted: u64,
    limit: u64,
}

impl<'a> Output<'a> {
    pub(super) fn new(writer: &'a mut dyn Write, options: &DecodeOptions) -> Self {
        let limit = options.max_output.unwrap_or(u64::MAX);
        Self { writer: BufWriter::with_capacity(GATHER_LEN, writer), written: 0, wasted: 0, limit }
    }

    fn room(&self) -> u64 {
        self.limit.saturating_sub(self.written + self.wasted)
    }

    pub(super) fn put(&mut self, bytes: &[u8]) -> Result<()> {
        let allowed = self.room().min(bytes.len() as u64);
        self.writer.write_all(&bytes[..allowed as usize]).map_err(Error::Write)?;
        self.written += allowed;
        self.waste(bytes.len() as u64 - allowed)
    }

    /// Counts decoding that gave no output.
    pub(super) fn waste(&mut self, len: u64) -> Result<()> {
        let fits = len <= self.room();
        self.wasted += len;
        if fits { Ok(()) } else { Err(Error::TooLarge { limit: self.limit }) }
    }

    /// Writes what is gathered, before a wait.
    pub(super) fn write_out(&mut self) -> Result<()> {
        if self.writer.buffer().is_empty() { Ok(()) } else { self.flush() }
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.writer.flush().map_err(Error::Write)
    }

    /// Flushes, also before a fault is reported, and gives the first error.
    pub(super) fn finish<T>(&mut self, result: Result<T>) -> Result<T> {
        if !matches!(result, Err(Error::Write(_))) {
            self.flush()?;
        }
        result
    }
}
