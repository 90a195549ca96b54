//! `compress` and `uncompress`: a whole zlib stream in one call.

use crate::settings::{DEFAULT_LEVEL, DEFAULT_STRATEGY, Params};
use crate::state::contain;
use crate::status::Code;
use crate::transfer::Transfer;
use hzip_block::decode::{Rules, Stop, Until};
use hzip_block::{Compress, Decompress, Failure, Flush, Format, Status};
use std::ffi::{c_int, c_ulong};

/// A zlib stream's header and trailer.
pub(crate) const ZLIB_FRAMING: usize = 6;

/// zlib's bound for raw DEFLATE with its default window and memory.
pub(crate) fn tight_bound(len: usize) -> usize {
    len.saturating_add((len >> 12) + (len >> 14) + (len >> 25) + 7)
}

/// The most bytes that [`compress`] makes of `len`.
#[unsafe(no_mangle)]
pub extern "C" fn compressBound_z(len: usize) -> usize {
    tight_bound(len).saturating_add(ZLIB_FRAMING)
}

/// Compresses at `level`, and sets `to_len` to what it has written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn compress2_z(
    to: *mut u8,
    to_len: Option<&mut usize>,
    from: *const u8,
    len: usize,
    level: c_int,
) -> Code {
    let Some(to_len) = to_len else { return Code::StreamError };
    // SAFETY: both buffers are that long.
    let transfer = unsafe { Transfer::new(from, len, to, std::mem::take(to_len)) };
    let (Some(transfer), false, Some(params)) =
        (transfer, to.is_null(), Params::new(level, DEFAULT_STRATEGY))
    else {
        return Code::StreamError;
    };
    let run = || {
        let mut codec = Compress::new(params.level, Format::Zlib);
        // Growing by steps makes malloc give pages back and fault them in again, at every call.
        if let Err(error) = codec.try_reserve() {
            return error.into();
        }
        let moved = transfer.deflate(&mut codec, Flush::Finish);
        *to_len = moved.written;
        match moved.stop {
            Ok(Status::StreamEnd) => Code::Ok,
            Ok(_) => Code::BufError,
            Err(_) => Code::MemError,
        }
    };
    contain(run).unwrap_or(Code::StreamError)
}

/// Decompresses, and sets `to_len` to what it has written and `len` to what it has read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn uncompress2_z(
    to: *mut u8,
    to_len: Option<&mut usize>,
    from: *const u8,
    len: Option<&mut usize>,
) -> Code {
    let (Some(to_len), Some(len)) = (to_len, len) else { return Code::StreamError };
    // SAFETY: both buffers are that long.
    let Some(transfer) = (unsafe { Transfer::new(from, *len, to, *to_len) }) else {
        return Code::StreamError;
    };
    let run = || {
        let mut codec = Decompress::with_rules(Rules::like_zlib(Format::Zlib));
        let (room, moved) = (*to_len, transfer.inflate(&mut codec, Until::End));
        (*len, *to_len) = (moved.consumed, moved.written);
        match moved.stop {
            Ok(Stop::StreamEnd) => Code::Ok,
            Ok(Stop::OutputFull) => Code::BufError,
            Ok(Stop::NeedsInput) if moved.written == room.max(1) => Code::BufError,
            Err(Failure::OutOfMemory) => Code::MemError,
            _ => Code::DataError,
        }
    };
    contain(run).unwrap_or(Code::StreamError)
}

/// Declares functions that only pass their arguments on. On Unix, `unsigned long` is `size_t`.
macro_rules! variants {
    ($($name:ident($($argument:ident: $type:ty),*) = $base:ident($($value:expr),*);)*) => {$(
        #[doc = concat!("A form of [`", stringify!($base), "`].")]
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(to: *mut u8, to_len: Option<&mut usize>, from: *const u8, $($argument: $type),*) -> Code {
            // SAFETY: the contract is the same.
            unsafe { $base(to, to_len, from, $($value),*) }
        }
    )*};
}

const _: () = assert!(size_of::<c_ulong>() == size_of::<usize>());

variants! {
    compress(len: usize) = compress2_z(len, DEFAULT_LEVEL);
    compress_z(len: usize) = compress2_z(len, DEFAULT_LEVEL);
    compress2(len: usize, level: c_int) = compress2_z(len, level);
    uncompress(len: usize) = uncompress2_z(Some(&mut { len }));
    uncompress_z(len: usize) = uncompress2_z(Some(&mut { len }));
    uncompress2(len: Option<&mut usize>) = uncompress2_z(len);
}

/// As [`compressBound_z`].
#[unsafe(no_mangle)]
pub extern "C" fn compressBound(len: c_ulong) -> c_ulong {
    compressBound_z(len as usize) as c_ulong
}
