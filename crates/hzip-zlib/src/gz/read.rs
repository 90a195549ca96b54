//! `gzread` and its kin.

use super::fault::Fault;
use super::{GzFile, Side};
use crate::status::Code;
use crate::stream::{fill, room};
use std::ffi::{CStr, c_char, c_int, c_uint};
use std::mem::MaybeUninit;
use std::ptr;

impl GzFile {
    /// Fills `to`, or only up to the end of a line, and returns how much that is. A file that is cut short
    /// gives what it has, and so does one that stalls after some data.
    fn read(&mut self, mut to: &mut [MaybeUninit<u8>], is_line: bool) -> Option<usize> {
        let mut total = 0;
        let result = self.reading(|reader| {
            while !to.is_empty() {
                let data = reader.fill()?;
                let data = &data[..data.len().min(to.len())];
                let line = if is_line { first_line(data) } else { None };
                let len = fill(&mut to, line.unwrap_or(data));
                let is_done = len == 0 || line.is_some();
                reader.consume(len);
                total += len;
                if is_done {
                    break;
                }
            }
            if is_line { Ok(()) } else { reader.check() }
        });
        let has_data = total > 0 && !self.is_broken();
        (has_data || matches!(result, Ok(()) | Err(Code::BufError))).then_some(total)
    }

    /// Fails a reader for a request that it cannot count.
    fn refuse_read(&mut self, why: &'static CStr) {
        _ = self.reading(|_| Err::<(), _>(Fault::Other(Code::StreamError, why)));
    }
}

/// The bytes up to the first newline, with that.
fn first_line(bytes: &[u8]) -> Option<&[u8]> {
    // SAFETY: the search stays within the slice.
    let end = unsafe { libc::memchr(bytes.as_ptr().cast(), b'\n'.into(), bytes.len()) };
    (!end.is_null()).then(|| &bytes[..=end.addr() - bytes.as_ptr().addr()])
}

/// Reads up to `len` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gzread(file: Option<&mut GzFile>, to: *mut u8, len: c_uint) -> c_int {
    let Some(file) = file else { return -1 };
    if c_int::try_from(len).is_err() {
        file.refuse_read(c"request does not fit in an int");
        return -1;
    }
    // SAFETY: the caller has that much room.
    unsafe { room(to, len as usize) }
        .and_then(|to| file.read(to, false))
        .map_or(-1, |len| len as c_int)
}

/// Reads up to `count` items of `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gzfread(
    to: *mut u8,
    size: usize,
    count: usize,
    file: Option<&mut GzFile>,
) -> usize {
    let Some(file) = file else { return 0 };
    let Some(len) = size.checked_mul(count) else {
        file.refuse_read(c"request does not fit in a size_t");
        return 0;
    };
    // SAFETY: the caller has that much room.
    unsafe { room(to, len) }.and_then(|to| file.read(to, false)?.checked_div(size)).unwrap_or(0)
}

/// Reads a line, or as much of it as fits before a zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gzgets(
    file: Option<&mut GzFile>,
    to: *mut c_char,
    len: c_int,
) -> *mut c_char {
    // SAFETY: the caller has that much room.
    let line = unsafe { room(to.cast(), len.max(0) as usize) };
    let (Some(file), Some(line @ [_, ..])) = (file, line) else { return ptr::null_mut() };
    let Some(end @ 1..) = file.read(&mut line[..len as usize - 1], true) else {
        return ptr::null_mut();
    };
    line[end].write(0);
    to
}

/// Reads a byte.
#[unsafe(no_mangle)]
pub extern "C" fn gzgetc(file: Option<&mut GzFile>) -> c_int {
    let byte = file.and_then(|file| {
        let byte = file.reading(|reader| {
            let byte = reader.fill()?.first().copied();
            reader.consume(byte.iter().len());
            Ok(byte)
        });
        byte.ok()?
    });
    byte.map_or(-1, c_int::from)
}

/// As [`gzgetc`].
#[unsafe(no_mangle)]
pub extern "C" fn gzgetc_(file: Option<&mut GzFile>) -> c_int {
    gzgetc(file)
}

/// Puts a byte back. With -1 it only carries out a seek that was put off.
#[unsafe(no_mangle)]
pub extern "C" fn gzungetc(byte: c_int, file: Option<&mut GzFile>) -> c_int {
    let Some(file @ GzFile { side: Side::Read(_), .. }) = file else { return -1 };
    _ = file.reading(|reader| reader.skip());
    let is_back = byte >= 0 && file.reading(|reader| reader.unread(byte as u8)).is_ok();
    if is_back { byte } else { -1 }
}
