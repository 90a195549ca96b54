//! `gzwrite` and its kin.

use super::fault::Fault;
use super::writer::PIECE;
use super::{GzFile, Side};
use crate::settings::{self, BLOCK, Params};
use crate::status::Code;
use crate::stream::{bytes, text};
use std::ffi::{CStr, c_char, c_int, c_uint, c_void};

impl GzFile {
    /// Writes `data`, and returns how much of it was taken: a part only if the file stalls.
    fn write(&mut self, data: &[u8]) -> Option<usize> {
        let mut total = 0;
        let result = self.writing(|writer| {
            data.chunks(PIECE)
                .try_for_each(|piece| writer.write(piece).map(|()| total += piece.len()))
        });
        (result.is_ok() || total > 0 && !self.is_broken()).then_some(total)
    }

    /// Fails a writer for a request that it cannot count.
    fn refuse_write(&mut self, code: Code, why: &'static CStr) {
        _ = self.writing(|_| Err::<(), _>(Fault::Other(code, why)));
    }
}

/// Writes `len` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gzwrite(file: Option<&mut GzFile>, from: *const u8, len: c_uint) -> c_int {
    let Some(file) = file else { return 0 };
    if c_int::try_from(len).is_err() {
        file.refuse_write(Code::DataError, c"requested length does not fit in int");
        return 0;
    }
    // SAFETY: the caller has that many bytes there.
    unsafe { bytes(from, len as usize) }.and_then(|data| file.write(data)).unwrap_or(0) as c_int
}

/// Writes `count` items of `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gzfwrite(
    from: *const u8,
    size: usize,
    count: usize,
    file: Option<&mut GzFile>,
) -> usize {
    let Some(file) = file else { return 0 };
    let Some(len) = size.checked_mul(count) else {
        file.refuse_write(Code::StreamError, c"request does not fit in a size_t");
        return 0;
    };
    // SAFETY: the caller has that many bytes there.
    unsafe { bytes(from, len) }.and_then(|data| file.write(data)?.checked_div(size)).unwrap_or(0)
}

/// Writes a string, without its zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gzputs(file: Option<&mut GzFile>, string: *const c_char) -> c_int {
    // SAFETY: it is null or a string.
    let (Some(file), Some(string)) = (file, unsafe { text(string) }) else { return -1 };
    if c_int::try_from(string.count_bytes()).is_err() {
        file.refuse_write(Code::StreamError, c"string length does not fit in int");
        return -1;
    }
    file.write(string.to_bytes()).map_or(-1, |len| len as c_int)
}

/// Writes a byte.
#[unsafe(no_mangle)]
pub extern "C" fn gzputc(file: Option<&mut GzFile>, byte: c_int) -> c_int {
    file.and_then(|file| file.write(&[byte as u8])).map_or(-1, |_| byte & 0xff)
}

/// The body of `gzvprintf`: writes what `render` formats, as `snprintf` would, if that fits the buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hzip_gz_print(
    file: Option<&mut GzFile>,
    render: unsafe extern "C" fn(*mut u8, usize, *mut c_void) -> c_int,
    call: *mut c_void,
) -> c_int {
    let Some(file) = file else { return Code::StreamError as c_int };
    let result = file.writing(|writer| {
        let mut line = Vec::new();
        line.try_reserve_exact(writer.size)?;
        // SAFETY: there is that much room.
        let len = unsafe { render(line.as_mut_ptr(), writer.size, call) };
        if !(1..writer.size).contains(&(len as usize)) {
            return Ok(0);
        }
        // SAFETY: so many bytes have been written.
        unsafe { line.set_len(len as usize) };
        writer.write(&line).map(|()| len)
    });
    let has_stalled = file.fault.is_some_and(Fault::is_stall);
    result.unwrap_or_else(|code| if has_stalled { Code::BufError } else { code } as c_int)
}

/// Flushes as `deflate` does, and writes all the output.
#[unsafe(no_mangle)]
pub extern "C" fn gzflush(file: Option<&mut GzFile>, flush: c_int) -> Code {
    let (Some(file), Some(flush)) = (file, settings::flush(flush).filter(|_| flush != BLOCK))
    else {
        return Code::StreamError;
    };
    Code::of(file.writing(|writer| writer.flush(flush)))
}

/// Changes the level and the strategy.
#[unsafe(no_mangle)]
pub extern "C" fn gzsetparams(file: Option<&mut GzFile>, level: c_int, strategy: c_int) -> Code {
    let file = file.filter(|file| matches!(&file.side, Side::Write(writer) if !writer.is_plain()));
    let (Some(file), Some(params)) = (file, Params::new(level, strategy)) else {
        return Code::StreamError;
    };
    Code::of(file.writing(|writer| writer.set_params(params)))
}
