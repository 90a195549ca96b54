//! Looking ahead in a reader, and handing out what was read without copying it.

use crate::pool::{Buffer, BufferPool};
use std::io::{self, ErrorKind, Read};
use std::mem;

/// How far a read may run past what was asked for. It is also the size of the first buffer, so
/// that a small input never pays for a whole chunk's worth of zeroed memory.
const READ_AHEAD: usize = 64 << 10;

/// [`Buffered::read_more`] asks for only this much until a read has filled it, as even clearing
/// 64 KiB takes half as long as decoding a short body.
const FIRST_READ: usize = 8 << 10;

pub(crate) struct Buffered<R> {
    pub(crate) reader: R,
    buffer: Buffer,
    start: usize,
    end: usize,
    /// How much [`Self::read_more`] asks for.
    read_len: usize,
    /// A terminal can give more input after its end, so the end is remembered.
    ended: bool,
}

impl<R: Read> Buffered<R> {
    pub(crate) fn new(reader: R) -> Self {
        Self {
            reader,
            buffer: Buffer::default(),
            start: 0,
            end: 0,
            read_len: FIRST_READ,
            ended: false,
        }
    }

    pub(crate) fn unread(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Whether `wanted` bytes are unread, or the input has ended.
    pub(crate) fn has(&self, wanted: usize) -> bool {
        self.end - self.start >= wanted || self.ended
    }

    /// Takes further buffers from `pool`.
    pub(crate) fn use_pool(&mut self, pool: &BufferPool) {
        if self.buffer.is_empty() {
            self.buffer = pool.empty();
        }
    }

    /// Reads until it [has](Self::has) `wanted` bytes.
    pub(crate) fn fill(&mut self, wanted: usize) -> io::Result<()> {
        while !self.has(wanted) {
            self.read_towards(wanted)?;
        }
        Ok(())
    }

    /// Calls the reader once. Returns whether that gave all that was asked of it.
    pub(crate) fn read_towards(&mut self, wanted: usize) -> io::Result<bool> {
        self.make_room(wanted);
        let limit = self.buffer.len().min(self.start.saturating_add(wanted.max(READ_AHEAD)));
        match self.reader.read(&mut self.buffer[self.end..limit]) {
            Ok(0) => self.ended = true,
            Ok(len) => self.end += len,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(self.end == limit)
    }

    /// Waits for one read. Reads grow towards `most` bytes for as long as the reader fills them.
    pub(crate) fn read_more(&mut self, most: usize) -> io::Result<()> {
        let known = self.end - self.start;
        while !self.has(known + 1) {
            let wanted = known + self.read_len;
            if self.buffer.len() < wanted {
                self.buffer.grow(wanted.max(2 * known), self.end);
            }
            if self.read_towards(wanted)? {
                self.read_len = (2 * self.read_len).min(most).max(READ_AHEAD);
            }
        }
        Ok(())
    }

    fn make_room(&mut self, wanted: usize) {
        if self.start > 0 && (self.start == self.end || self.buffer.len() - self.start < wanted) {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end == self.buffer.len() {
            // Memory follows the bytes that have arrived, however many were asked for.
            let len = wanted
                .min(self.end.saturating_mul(64))
                .max(self.end + self.end / 2)
                .max(READ_AHEAD);
            self.buffer.grow(len, self.end);
        }
    }

    pub(crate) fn clear(&mut self) {
        (self.start, self.end, self.ended) = (0, 0, false);
    }

    pub(crate) fn consume(&mut self, len: usize) {
        self.start += len;
    }

    /// Gives away the next `len` unread bytes, and moves on by `step` of them.
    pub(crate) fn split_off(&mut self, len: usize, step: usize) -> Filled {
        let (taken, kept) = (self.start..self.start + len, self.start + step..self.end);
        // A short chunk is copied out, so that it does not hold on to a buffer that is still needed.
        if len < self.buffer.len() / 4 && (!self.ended || !kept.is_empty()) || len < kept.len() {
            let buffer = self.buffer[taken].to_vec().into();
            self.start = kept.start;
            return Filled { buffer, range: 0..len };
        }
        let mut next = if kept.is_empty() {
            self.buffer.pool().empty()
        } else {
            self.buffer.pool().take(kept.len())
        };
        next[..kept.len()].copy_from_slice(&self.buffer[kept.clone()]);
        (self.start, self.end) = (0, kept.len());
        Filled { buffer: mem::replace(&mut self.buffer, next), range: taken }
    }
}

/// A buffer and the part of it that holds input.
#[derive(Default)]
pub(crate) struct Filled {
    pub(crate) buffer: Buffer,
    pub(crate) range: std::ops::Range<usize>,
}

impl Filled {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[self.range.clone()]
    }
}
