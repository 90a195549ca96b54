//! The two forms of a live log, and when each writes.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use hzip_stream::{EncodeOptions, Encoder, Error, MemberEncoder, Result};

use crate::output::append::Appender;

/// After a flush, the rest of the frame is compressed by one thread. So if this much has come since
/// the last flush, the frame is ended instead, which then costs little in size.
const FAST_LEN: u64 = 1 << 20;
/// The least time that a line gets to come whole, since programs write in blocks that end anywhere.
const LINE_TIME: Duration = Duration::from_millis(100);

/// A compressor that writes what it is given after a delay.
pub(super) trait Log {
    /// Takes `bytes`, which came at `time`.
    fn write(&mut self, bytes: &[u8], time: Instant) -> Result<()>;
    /// When [`write_due`](Self::write_due) has something to do.
    fn deadline(&self) -> Option<Instant>;
    /// `is_quiet` says that there was no more input to read.
    fn write_due(&mut self, is_quiet: bool) -> Result<()>;
    /// Writes the rest, and returns the length of all the output.
    fn finish(&mut self) -> Result<u64>;
}

/// One member that keeps its history through the flushes, for a pipe or a socket.
pub(super) struct OneMember<'a> {
    encoder: Encoder<&'a mut dyn Write>,
    delay: Duration,
    due: Option<Instant>,
    flushed_len: u64,
}

impl<'a> OneMember<'a> {
    pub fn new(output: &'a mut dyn Write, options: &EncodeOptions, delay: Duration) -> Self {
        Self { encoder: Encoder::new(output, options), delay, due: None, flushed_len: 0 }
    }
}

impl Log for OneMember<'_> {
    fn write(&mut self, bytes: &[u8], time: Instant) -> Result<()> {
        self.due = self.due.or(time.checked_add(self.delay));
        self.encoder.write_all(bytes).map_err(from_encoder)
    }

    fn deadline(&self) -> Option<Instant> {
        self.due
    }

    fn write_due(&mut self, _is_quiet: bool) -> Result<()> {
        if !has_passed(self.due) {
            return Ok(());
        }
        let encoder = &mut self.encoder;
        let is_fast = encoder.total_in() - self.flushed_len >= FAST_LEN;
        (self.due, self.flushed_len) = (None, encoder.total_in());
        if is_fast { encoder.end_frame() } else { encoder.flush() }.map_err(from_encoder)
    }

    fn finish(&mut self) -> Result<u64> {
        self.encoder.try_finish().map_err(from_encoder)?;
        Ok(self.encoder.total_out())
    }
}

fn from_encoder(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(Error::Write)
}

/// Whole members of whole lines, for a file. An unfinished line has a deadline of its own, so that
/// another writer's lines seldom come in the middle of it.
pub(super) struct Members<'a> {
    encoder: MemberEncoder<Appender<'a>>,
    delay: Duration,
    /// When the first byte came of the whole lines that wait, and of the unfinished one.
    lines_since: Option<Instant>,
    rest_since: Option<Instant>,
    /// When a member was ended that may not be written yet. While input keeps coming, so do the
    /// members, and waiting for one would leave the other threads idle.
    ended: Option<Instant>,
}

impl<'a> Members<'a> {
    pub fn new(output: Appender<'a>, options: &EncodeOptions, delay: Duration) -> Self {
        let encoder = MemberEncoder::new(output, options);
        Self { encoder, delay, lines_since: None, rest_since: None, ended: None }
    }

    fn lines_due(&self) -> Option<Instant> {
        self.lines_since?.checked_add(self.delay)
    }

    fn rest_due(&self) -> Option<Instant> {
        self.rest_since?.checked_add(self.delay.max(LINE_TIME))
    }
}

impl Log for Members<'_> {
    fn write(&mut self, bytes: &[u8], time: Instant) -> Result<()> {
        if bytes.contains(&b'\n') {
            self.lines_since.get_or_insert(self.rest_since.take().unwrap_or(time));
        }
        if !bytes.ends_with(b"\n") {
            self.rest_since.get_or_insert(time);
        }
        self.encoder.write(bytes)
    }

    fn deadline(&self) -> Option<Instant> {
        [self.lines_due(), self.rest_due(), self.ended].into_iter().flatten().min()
    }

    fn write_due(&mut self, is_quiet: bool) -> Result<()> {
        let is_rest_due = is_quiet && has_passed(self.rest_due());
        if has_passed(self.lines_due()) {
            self.ended = self.lines_since.take();
            self.encoder.end_lines()?;
        }
        if is_rest_due {
            self.rest_since = None;
            self.encoder.flush()?;
        }
        if is_quiet && self.ended.take().is_some() { self.encoder.wait() } else { Ok(()) }
    }

    fn finish(&mut self) -> Result<u64> {
        self.encoder.flush()?;
        Ok(self.encoder.total_out())
    }
}

fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| deadline <= Instant::now())
}
