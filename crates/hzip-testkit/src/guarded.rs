//! Buffers beside guard pages.
#![allow(unsafe_code)]

use memmap2::MmapMut;
use std::ops::{Deref, DerefMut, Range};

/// A multiple of every usual page size.
const GUARD: usize = 64 << 10;

/// Which end of a buffer touches its guard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    /// The byte before the first is inaccessible.
    Start,
    /// The byte after the last is inaccessible.
    End,
}

impl Edge {
    /// Both edges, to run a test with each.
    pub const BOTH: [Self; 2] = [Self::Start, Self::End];
}

/// Bytes that lie flush against an inaccessible page. The guards work on Unix only.
pub struct Guarded {
    pages: MmapMut,
    bytes: Range<usize>,
}

impl Guarded {
    /// `len` zeros.
    pub fn zeroed(len: usize, edge: Edge) -> Self {
        let inner = len.next_multiple_of(GUARD);
        let mut pages = MmapMut::map_anon(inner + 2 * GUARD).expect("cannot map pages");
        forbid(&mut pages[..GUARD]);
        forbid(&mut pages[GUARD + inner..]);
        let start = if edge == Edge::Start { GUARD } else { GUARD + inner - len };
        Self { pages, bytes: start..start + len }
    }

    /// A copy of `bytes`.
    pub fn new(bytes: &[u8], edge: Edge) -> Self {
        let mut guarded = Self::zeroed(bytes.len(), edge);
        guarded.copy_from_slice(bytes);
        guarded
    }

    /// The bytes as 16-bit words. Their number must be even.
    pub fn as_words(&mut self) -> &mut [u16] {
        // SAFETY: any two bytes are a valid word.
        let (before, words, after) = unsafe { self.align_to_mut() };
        assert!(before.is_empty() && after.is_empty());
        words
    }
}

#[cfg(unix)]
fn forbid(pages: &mut [u8]) {
    // SAFETY: these are whole pages of our own mapping, and nothing reads or writes them again.
    let status = unsafe { libc::mprotect(pages.as_mut_ptr().cast(), pages.len(), libc::PROT_NONE) };
    assert_eq!(status, 0, "cannot protect a guard page");
}

#[cfg(not(unix))]
fn forbid(_: &mut [u8]) {}

impl Deref for Guarded {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.pages[self.bytes.clone()]
    }
}

impl DerefMut for Guarded {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.pages[self.bytes.clone()]
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use std::os::{fd::AsRawFd, unix::net::UnixStream};

    /// The kernel answers a bad address with an error, where a load would end the test.
    fn is_readable(byte: *const u8) -> bool {
        let (socket, _peer) = UnixStream::pair().unwrap();
        // SAFETY: `write` checks the address itself.
        unsafe { libc::write(socket.as_raw_fd(), byte.cast(), 1) == 1 }
    }

    #[test]
    fn the_byte_past_the_edge_is_inaccessible() {
        let buffer = Guarded::new(b"abc", Edge::Start);
        assert!(is_readable(buffer.as_ptr()) && !is_readable(buffer.as_ptr().wrapping_sub(1)));
        let buffer = Guarded::new(b"abc", Edge::End);
        assert!(is_readable(&buffer[2]) && !is_readable(buffer.as_ptr_range().end));
    }
}
