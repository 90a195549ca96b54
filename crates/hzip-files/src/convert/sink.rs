//! Where the codec's output goes.

use std::fs::File;
use std::io::{self, ErrorKind, Write};

use crate::output::durable::{WriteBack, write_back};
use crate::signals::truncation::GuardedMap;

const FLUSH_STEP: usize = 4 << 20;

/// Passes output on with no buffer, and refuses whatever was made from a truncated mapping.
pub(super) struct Sink<'a> {
    pub writer: &'a mut dyn Write,
    pub map: Option<&'a GuardedMap>,
    /// The file that is written, if it will be flushed.
    pub to_flush: Option<&'a File>,
    /// The stream that is written, if no other input will be written to it.
    pub last_stream: Option<&'a File>,
    /// The bytes that the disk has not been told about.
    pub unflushed: usize,
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.map.is_some_and(GuardedMap::has_faulted) {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        let written = self.writer.write(bytes)?;
        self.unflushed = self.unflushed.saturating_add(written);
        if let Some(file) = self.to_flush.filter(|_| self.unflushed >= FLUSH_STEP) {
            self.unflushed = 0;
            // This only shortens the final flush, where a failure shows again.
            let _ = write_back(file, WriteBack::Start);
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
