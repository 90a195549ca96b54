//! The compressed bytes at the engine's position, wherever they are held.

use super::parallel::Lookahead;
use hzip_chunk::Source;
use std::io::{self, BufRead, Read};

/// Enough for most of a megabyte of text.
const PLENTY: usize = 256 << 10;

/// A source, and whatever was taken from it to be decoded ahead.
pub(super) struct Input<'pool, 'a, R = Box<dyn Read + 'a>> {
    pub source: Source<'a, R>,
    pub(super) ahead: Option<Lookahead<'pool, 'a>>,
}

impl<'a, R: Read> Input<'_, 'a, R> {
    pub(super) fn new(source: Source<'a, R>) -> Self {
        Self { source, ahead: None }
    }

    /// The bytes from `offset` on that are at hand. Earlier ones are never asked for again.
    pub(super) fn bytes_from(&mut self, offset: u64) -> &[u8] {
        if let Some(bytes) = self.ahead.as_mut().and_then(|ahead| ahead.bytes_from(offset)) {
            return bytes;
        }
        let passed = (offset - self.source.position()) as usize;
        self.source.consume(passed);
        self.source.buffered()
    }

    /// Waits for more bytes than are at hand, and returns whether there were any.
    pub(super) fn wait_for_more(&mut self) -> io::Result<bool> {
        match &mut self.ahead {
            Some(ahead) => ahead.wait_for_more(&mut self.source),
            None => self.source.read_more(0),
        }
    }

    /// The same, but a source that never waits is read further.
    pub(super) fn wait_for_plenty(&mut self) -> io::Result<bool> {
        let known = self.source.buffered().len();
        _ = self.source.peek_ready(known + PLENTY)?;
        Ok(self.source.buffered().len() > known || self.wait_for_more()?)
    }
}
