//! The compressed bytes at the engine's position, wherever they are held.

use super::ahead::{Ahead, Boundary, Hint};
use crate::Source;
use std::io::{self, BufRead, Read};

/// A source, and whatever was taken from it to be decoded ahead.
pub(super) struct Input<'s, 'pool, 'a, R> {
    pub(super) source: &'s mut Source<'a, R>,
    pub(super) ahead: Option<&'s mut Ahead<'pool, 'a>>,
}

impl<'a, R: Read> Input<'_, '_, 'a, R> {
    /// The bytes from `offset` on that are at hand. Earlier ones are never asked for again.
    pub(super) fn bytes_from(&mut self, offset: u64) -> &[u8] {
        if let Some(bytes) = self.ahead.as_deref_mut().and_then(|ahead| ahead.bytes_from(offset)) {
            return bytes;
        }
        self.source.consume((offset - self.source.position()) as usize);
        self.source.buffered()
    }

    /// Waits for more bytes than are at hand, and returns whether there were any.
    pub(super) fn wait_for_more(&mut self) -> io::Result<bool> {
        if let Some(ahead) = &mut self.ahead {
            // Pieces overlap by more than is ever needed at once, unless the input ends.
            if ahead.holds_input() {
                return Ok(false);
            }
            ahead.take_read_error()?;
        }
        let known = self.source.buffered().len();
        Ok(self.source.peek(known + 1)?.len() > known)
    }

    /// What other threads have decoded from `boundary` on, if anything.
    pub(super) fn hint(&mut self, boundary: &Boundary) -> Option<Hint<'a>> {
        self.ahead.as_mut()?.hint(self.source, boundary)
    }
}
