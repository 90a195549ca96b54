//! Memory that a thread's streams share.
//!
//! A stream's own memory is enough to decode with, but the quick way through long blocks needs a flat
//! buffer and a [`ReadAhead`]. Those belong to the thread. Nothing in them is ever missed, so any call may
//! take them over. Each call gets a [`Ticket`], and a stream that comes back with the latest one finds its
//! history, its tables and the tokens that it had no room for still there.

use super::window::Window;
use hzip_cpu::memory::{Array, OutOfMemory};
use hzip_freq::alphabet::WINDOW;
use hzip_inflate::{Output, ReadAhead};

const MIN_BUFFER_LEN: usize = 4 << 10;
/// The window, and room to decode into. The window moves by about that room, and some processors
/// copy far slower over a distance just short of a whole number of pages.
const MAX_BUFFER_LEN: usize = WINDOW + (126 << 10);

/// Names one call, among all on any thread.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Ticket {
    scratch: usize,
    call: u64,
}

pub(super) struct Scratch {
    pub(super) ticket: Ticket,
    /// How many bytes the stream with that ticket has written since another one came.
    pub(super) streak: usize,
    /// Whether the other fields are that stream's.
    pub(super) is_loaded: bool,
    pub(super) buffer: Buffer,
    pub(super) read_ahead: Option<ReadAhead>,
    pub(super) seen: Seen,
}

impl Scratch {
    /// Runs `body` with this thread's, if there is one to be had.
    #[cfg(feature = "std")]
    #[inline]
    pub(super) fn with<T>(mut body: impl FnMut(Option<&mut Self>) -> T) -> T {
        use core::cell::RefCell;
        use core::sync::atomic::{AtomicUsize, Ordering};
        use hzip_cpu::memory::Allocator;
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        std::thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::new(Scratch {
            ticket: Ticket { scratch: COUNT.fetch_add(1, Ordering::Relaxed), call: 0 },
            streak: 0,
            is_loaded: false,
            buffer: Buffer { bytes: Array::new(Allocator::GLOBAL), written: 0 },
            read_ahead: None,
            seen: Seen { bytes: Array::new(Allocator::GLOBAL), offset: 0 },
        }));
        let result = SCRATCH.try_with(|scratch| body(scratch.try_borrow_mut().ok().as_deref_mut()));
        result.unwrap_or_else(|_| body(None))
    }

    /// Without threads' own variables there is none.
    #[cfg(not(feature = "std"))]
    pub(super) fn with<T>(mut body: impl FnMut(Option<&mut Self>) -> T) -> T {
        body(None)
    }

    /// Starts a call of the stream that has `ticket`, and gives it a new one.
    #[inline]
    pub(super) fn admit(&mut self, ticket: &mut Option<Ticket>) {
        if *ticket != Some(self.ticket) {
            (self.streak, self.is_loaded) = (0, false);
        }
        self.ticket.call += 1;
        *ticket = Some(self.ticket);
    }

    pub(super) fn forget_tokens(&mut self) {
        self.read_ahead.iter_mut().for_each(ReadAhead::reset);
        self.seen.bytes.resize(0);
        self.seen.offset = 0;
    }
}

/// The history, and room after it.
pub(super) struct Buffer {
    pub(super) bytes: Array<u8>,
    pub(super) written: usize,
}

impl Buffer {
    /// Starts it with the bytes of `window`.
    #[inline]
    pub(super) fn load(&mut self, window: &Window) -> Result<(), OutOfMemory> {
        self.written = 0;
        if window.len() > 0 {
            self.grow(window.len() + MIN_BUFFER_LEN)?;
            for part in window.as_slices() {
                self.bytes[self.written..][..part.len()].copy_from_slice(part);
                self.written += part.len();
            }
        }
        Ok(())
    }

    /// Makes room if there is none, and returns where that ends.
    #[inline]
    pub(super) fn make_room(&mut self) -> Result<usize, OutOfMemory> {
        if self.written + Output::SLACK >= self.bytes.len() {
            if self.bytes.len() < MAX_BUFFER_LEN {
                self.grow((4 * self.bytes.len()).clamp(MIN_BUFFER_LEN, MAX_BUFFER_LEN))?;
            } else {
                self.bytes.copy_within(self.written - WINDOW..self.written, 0);
                self.written = WINDOW;
            }
        }
        Ok(self.bytes.len() - Output::SLACK)
    }

    fn grow(&mut self, len: usize) -> Result<(), OutOfMemory> {
        self.bytes.reserve(len)?;
        self.bytes.resize(len.max(self.bytes.len()));
        Ok(())
    }
}

/// A copy of the input that the waiting tokens were read from. It is not consumed, so the caller is
/// free to come back with other bytes.
pub(super) struct Seen {
    bytes: Array<u8>,
    /// Where it starts in the stream.
    offset: u64,
}

impl Seen {
    /// Its bytes from `offset` of the stream on.
    #[inline]
    pub(super) fn since(&self, offset: u64) -> &[u8] {
        &self.bytes[(offset - self.offset).min(self.bytes.len() as u64) as usize..]
    }

    /// Makes it cover `len` bytes from `offset` on. If it lacks some, they are all in the `parts` there.
    #[inline]
    pub(super) fn cover(
        &mut self,
        parts: [&[u8]; 2],
        offset: u64,
        len: usize,
    ) -> Result<(), OutOfMemory> {
        if self.since(offset).len() < len {
            self.bytes.resize(0);
            self.offset = offset;
            self.bytes.reserve(len)?;
            for part in parts {
                self.bytes.extend_from_slice(&part[..part.len().min(len - self.bytes.len())]);
            }
        }
        Ok(())
    }
}
