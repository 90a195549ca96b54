//! `z_stream`, and the caller's buffers.

use crate::state::{Head, Hooks};
use crate::status::{Code, describe, message};
use crate::transfer::Transfer;
use hzip_block::Failure;
use std::ffi::{CStr, c_char, c_int, c_uint, c_ulong};
use std::mem::MaybeUninit;
use std::{ptr, slice};

/// zlib's `z_stream`.
#[repr(C)]
pub struct Stream {
    pub(crate) next_in: *const u8,
    pub(crate) avail_in: c_uint,
    pub(crate) total_in: c_ulong,
    pub(crate) next_out: *mut u8,
    pub(crate) avail_out: c_uint,
    pub(crate) total_out: c_ulong,
    pub(crate) msg: *const c_char,
    pub(crate) state: *mut Head,
    pub(crate) hooks: Hooks,
    pub(crate) data_type: c_int,
    pub(crate) adler: c_ulong,
    reserved: c_ulong,
}

impl Stream {
    /// Whether a caller's `zlib.h` has our major version, and our idea of this struct.
    pub(crate) fn suits(version: Option<&c_char>, size: c_int) -> bool {
        version == Some(&(b'1' as c_char)) && size == size_of::<Self>() as c_int
    }

    /// The input, unless it is null and not empty.
    #[inline]
    pub(crate) fn input<'a>(&self) -> Option<&'a [u8]> {
        // SAFETY: the caller has that many bytes there, throughout the call.
        unsafe { bytes(self.next_in, self.avail_in as usize) }
    }

    /// The input and the room for output, unless a pointer is null that may not be.
    #[inline]
    pub(crate) fn transfer(&self) -> Option<Transfer> {
        if self.next_out.is_null() {
            return None;
        }
        let (len, room) = (self.avail_in as usize, self.avail_out as usize);
        // SAFETY: the caller has both, throughout the call.
        unsafe { Transfer::new(self.next_in, len, self.next_out, room) }
    }

    /// Moves on in the input. The totals are added to, since git sets them between calls.
    #[inline]
    pub(crate) fn consume(&mut self, len: usize) {
        self.next_in = self.next_in.wrapping_add(len);
        self.avail_in -= len as c_uint;
        self.total_in = self.total_in.wrapping_add(len as c_ulong);
    }

    /// Moves on in both buffers.
    #[inline]
    pub(crate) fn advance(&mut self, consumed: usize, written: usize) {
        self.consume(consumed);
        self.next_out = self.next_out.wrapping_add(written);
        self.avail_out -= written as c_uint;
        self.total_out = self.total_out.wrapping_add(written as c_ulong);
    }

    pub(crate) fn restart(&mut self) {
        (self.total_in, self.total_out, self.msg) = (0, 0, ptr::null());
    }

    /// Returns `code`, and leaves its text as the message.
    pub(crate) fn refuse(&mut self, code: Code) -> Code {
        self.msg = describe(code as i32).as_ptr();
        code
    }

    /// Returns the code for `failure`, and leaves its message.
    pub(crate) fn fail(&mut self, failure: Failure) -> Code {
        let Some(text) = message(failure) else { return Code::MemError };
        self.msg = text.as_ptr();
        Code::DataError
    }
}

/// The `len` bytes at `start`, which may be null only if there are none.
#[inline]
pub unsafe fn bytes<'a>(start: *const u8, len: usize) -> Option<&'a [u8]> {
    match start.is_null() {
        true => (len == 0).then_some(&[]),
        // SAFETY: the caller vouches for them.
        false => Some(unsafe { slice::from_raw_parts(start, len.min(isize::MAX as usize)) }),
    }
}

/// As [`bytes`], for writing only.
#[inline]
pub unsafe fn room<'a>(start: *mut u8, len: usize) -> Option<&'a mut [MaybeUninit<u8>]> {
    match start.is_null() {
        true => (len == 0).then_some(&mut []),
        false => {
            // SAFETY: the caller vouches for them.
            Some(unsafe { slice::from_raw_parts_mut(start.cast(), len.min(isize::MAX as usize)) })
        }
    }
}

/// The string at `start`, unless that is null.
pub unsafe fn text<'a>(start: *const c_char) -> Option<&'a CStr> {
    // SAFETY: the caller vouches for its end.
    (!start.is_null()).then(|| unsafe { CStr::from_ptr(start) })
}

/// Copies what fits of `bytes` to the front of `room`, moves that on, and returns how much it was.
#[inline]
pub fn fill(room: &mut &mut [MaybeUninit<u8>], bytes: &[u8]) -> usize {
    let front = room.split_off_mut(..bytes.len().min(room.len())).unwrap_or_default();
    // SAFETY: both are that long, and one is borrowed mutably.
    unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), front.as_mut_ptr().cast(), front.len()) };
    front.len()
}

/// Hands out a window, or only its length, for `deflateGetDictionary` and `inflateGetDictionary`.
pub unsafe fn give_window(parts: [&[u8]; 2], to: *mut u8, len: Option<&mut c_uint>) -> Code {
    let total = parts[0].len() + parts[1].len();
    // SAFETY: the caller has room for a window.
    if let Some(mut to) = unsafe { room(to, total) } {
        parts.iter().for_each(|part| _ = fill(&mut to, part));
    }
    set(len, total as c_uint);
    Code::Ok
}

/// Sets a result that the caller may not want.
pub fn set<T>(place: Option<&mut T>, value: T) {
    if let Some(place) = place {
        *place = value;
    }
}
