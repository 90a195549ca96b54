//! Where the codec's output goes.

use std::fs::File;
use std::io::{self, ErrorKind, Write};

use crate::blocking::Blocking;
use crate::output::durable::start_flush;
use crate::signals::truncation::MapGuard;

const FLUSH_STEP: usize = 4 << 20;

/// Writes straight to a descriptor, and refuses whatever was made from a truncated mapping.
pub(super) struct Sink<'a> {
    file: Option<&'a File>,
    map_guard: Option<&'a MapGuard>,
    /// For a file that will be flushed: the bytes that the disk has not been told about.
    unflushed: Option<usize>,
}

impl<'a> Sink<'a> {
    pub fn new(
        file: Option<&'a File>,
        map_guard: Option<&'a MapGuard>,
        will_be_flushed: bool,
    ) -> Self {
        Self { file, map_guard, unflushed: will_be_flushed.then_some(0) }
    }
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.map_guard.is_some_and(MapGuard::faulted) {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        let Some(file) = self.file else { return Ok(bytes.len()) };
        let written = Blocking::new(file).write(bytes)?;
        if let Some(unflushed) = &mut self.unflushed {
            *unflushed += written;
            if *unflushed >= FLUSH_STEP {
                *unflushed = 0;
                start_flush(file);
            }
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
