//! Running the codec from a caller's input to its output, which may overlap.
//!
//! A program that inflates in place puts the compressed data at the tail of its output. Rust may not borrow
//! such bytes both ways, so the input is then copied aside, a piece at a time. As with zlib, the result is right
//! as long as the output does not overtake the input.

use crate::stream::{bytes, fill, room};
use hzip_block::decode::{Stop, Until};
use hzip_block::{Compress, Decompress, Failure, Flush, OutOfMemory, Status};
use std::mem::MaybeUninit;

/// It lies on the stack.
const PIECE: usize = 4 << 10;

pub struct Transfer {
    from: *const u8,
    len: usize,
    to: *mut u8,
    room: usize,
}

/// How far a transfer has come, and why no further.
pub struct Moved<R> {
    pub consumed: usize,
    pub written: usize,
    pub stop: R,
}

impl Transfer {
    /// One between buffers that are null only if they are empty.
    ///
    /// # Safety
    /// Each is otherwise that long, for as long as the transfer lasts.
    #[inline]
    pub unsafe fn new(from: *const u8, len: usize, to: *mut u8, room: usize) -> Option<Self> {
        let is_sound = (len == 0 || !from.is_null()) && (room == 0 || !to.is_null());
        is_sound.then_some(Self { from, len, to, room })
    }

    #[inline]
    pub fn inflate(self, codec: &mut Decompress, until: Until) -> Moved<Result<Stop, Failure>> {
        self.run(Ok(Stop::NeedsInput), |input, output, _| {
            let advance = codec.advance(input, output, until);
            Moved { consumed: advance.consumed, written: advance.written, stop: advance.stop }
        })
    }

    #[inline]
    pub fn deflate(self, codec: &mut Compress, flush: Flush) -> Moved<Result<Status, OutOfMemory>> {
        self.run(Ok(Status::NeedsInput), |input, mut output, is_last| {
            let flush = if is_last { flush } else { Flush::None };
            let result = codec.try_compress_with(input, flush, |bytes| fill(&mut output, bytes));
            let (Ok(progress) | Err((progress, _))) = result;
            let stop = result.map(|progress| progress.status).map_err(|(_, error)| error);
            Moved { consumed: progress.consumed, written: progress.written, stop }
        })
    }

    /// Lends `call` the buffers, and says whether that is the last of the input. It gets more when it is `starved`.
    #[inline]
    fn run<R: PartialEq>(
        self,
        starved: R,
        mut call: impl FnMut(&[u8], &mut [MaybeUninit<u8>], bool) -> Moved<R>,
    ) -> Moved<R> {
        let (from, to) = (self.from.addr(), self.to.addr());
        if from.wrapping_sub(to) < self.room || to.wrapping_sub(from) < self.len {
            return self.run_in_pieces(starved, call);
        }
        // SAFETY: both are that long, and they are apart.
        let (input, output) = unsafe { (bytes(self.from, self.len), room(self.to, self.room)) };
        call(input.unwrap_or_default(), output.unwrap_or_default(), true)
    }

    #[cold]
    #[inline(never)]
    fn run_in_pieces<R: PartialEq>(
        self,
        starved: R,
        mut call: impl FnMut(&[u8], &mut [MaybeUninit<u8>], bool) -> Moved<R>,
    ) -> Moved<R> {
        let (mut piece, mut consumed, mut written) = ([0; PIECE], 0, 0);
        loop {
            let piece = &mut piece[..PIECE.min(self.len - consumed)];
            let is_last = consumed + piece.len() == self.len;
            // SAFETY: both are within their buffers, and the input is let go before the output is borrowed.
            let output = unsafe {
                let input = bytes(self.from.wrapping_add(consumed), piece.len());
                piece.copy_from_slice(input.unwrap_or_default());
                room(self.to.wrapping_add(written), self.room - written)
            };
            let moved = call(piece, output.unwrap_or_default(), is_last);
            (consumed, written) = (consumed + moved.consumed, written + moved.written);
            if is_last || moved.stop != starved {
                return Moved { consumed, written, stop: moved.stop };
            }
        }
    }
}
