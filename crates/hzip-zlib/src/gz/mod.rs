//! The `gz*` functions: opening, closing, seeking and errors here, and the data in [`read`] and [`mod@write`].

mod fault;
mod mode;
pub mod read;
mod reader;
pub mod write;
mod writer;

use crate::state::contain;
use crate::status::Code;
use crate::stream::{set, text};
use fault::{Fault, Message};
use hzip_block::Flush;
use hzip_cpu::memory::try_box;
use mode::{Access, Mode};
use reader::Reader;
use std::ffi::{c_char, c_int, c_long, c_uint};
use std::fs::File;
use std::io::{self, Cursor, Seek, SeekFrom, Write};
use std::mem::MaybeUninit;
use std::os::fd::{FromRawFd, IntoRawFd};
use std::ptr;
use writer::Writer;

const DEFAULT_SIZE: usize = 8192;

#[allow(clippy::large_enum_variant, reason = "it is already boxed")]
enum Side {
    Read(Reader),
    Write(Writer),
}

/// What a `gzFile` points at.
#[repr(C)]
pub struct GzFile {
    /// The macro `gzgetc` takes bytes by these three, between calls.
    have: c_uint,
    next: *const u8,
    pos: i64,
    side: Side,
    fault: Option<Fault>,
    message: Message,
}

impl GzFile {
    /// Takes its memory first, so that a lack of that neither empties a file nor closes a descriptor.
    fn new(name: &[u8], mode: &Mode, open: impl FnOnce() -> Option<File>) -> Option<Box<Self>> {
        let message = Message::new(name)?;
        let place = try_box(MaybeUninit::uninit()).ok()?;
        let mut file = open()?;
        if mode.access == Access::Append {
            // So that `gzoffset` is right. A pipe has no end to go to.
            _ = file.seek(SeekFrom::End(0));
        }
        let side = match mode.access {
            Access::Read => Side::Read(Reader::new(file, DEFAULT_SIZE, mode.is_plain.is_none())),
            _ => Side::Write(Writer::new(file, DEFAULT_SIZE, mode.params, mode.is_plain.is_some())),
        };
        Some(Box::write(
            place,
            Self { have: 0, next: ptr::null(), pos: 0, side, fault: None, message },
        ))
    }

    fn is_broken(&self) -> bool {
        self.fault.is_some_and(Fault::is_fatal)
    }

    /// Runs `call` unless the file is broken, and notes how that fails. It gives `None` for the wrong side.
    fn with<R>(
        &mut self,
        call: impl FnOnce(&mut Side) -> Option<Result<R, Fault>>,
    ) -> Result<R, Code> {
        if let Some(fault) = self.fault.filter(|fault| fault.is_fatal()) {
            fault.report();
            return Err(Code::StreamError);
        }
        self.fault.take_if(|fault| fault.is_stall());
        if let Side::Read(reader) = &mut self.side {
            reader.consume(reader.waiting().len().saturating_sub(self.have as usize));
        }
        let panicked = Fault::Other(Code::StreamError, c"internal error");
        let result = contain(|| call(&mut self.side)).unwrap_or(Some(Err(panicked)));
        if let Some(Err(fault)) = result {
            self.fault = Some(fault);
        }
        if let Side::Read(reader) = &self.side {
            let waiting = if self.is_broken() { &[] } else { reader.waiting() };
            (self.have, self.next, self.pos) =
                (waiting.len() as c_uint, waiting.as_ptr(), reader.position);
        }
        result.ok_or(Code::StreamError)?.map_err(Fault::report)
    }

    fn reading<R>(
        &mut self,
        call: impl FnOnce(&mut Reader) -> Result<R, Fault>,
    ) -> Result<R, Code> {
        self.with(|side| if let Side::Read(reader) = side { Some(call(reader)) } else { None })
    }

    fn writing<R>(
        &mut self,
        call: impl FnOnce(&mut Writer) -> Result<R, Fault>,
    ) -> Result<R, Code> {
        self.with(|side| if let Side::Write(writer) = side { Some(call(writer)) } else { None })
    }

    fn tell(&self) -> i64 {
        match &self.side {
            Side::Read(reader) => self.pos + reader.to_skip,
            Side::Write(writer) => writer.position + writer.to_skip,
        }
    }

    /// Moves a reader. A file that cannot seek is none the worse for that.
    fn reposition(&mut self, call: impl FnOnce(&mut Reader) -> Result<(), Fault>) -> Option<()> {
        let is_at_end =
            self.reading(|reader| Ok(call(reader).map(|()| reader.is_at_end))).ok()?.ok()?;
        self.fault = self.fault.filter(|_| is_at_end);
        Some(())
    }

    fn seek(&mut self, offset: i64, whence: c_int) -> Option<i64> {
        let target = match whence {
            libc::SEEK_SET => offset,
            libc::SEEK_CUR => self.tell().checked_add(offset)?,
            _ => return None,
        };
        let is_broken = self.is_broken();
        match &mut self.side {
            Side::Read(_) if target >= 0 => self.reposition(|reader| reader.seek(target))?,
            Side::Write(writer) if target >= writer.position && !is_broken => {
                writer.to_skip = target - writer.position
            }
            _ => return None,
        }
        Some(target)
    }

    /// The fault that it returns is reported afterwards, since closing and freeing may change `errno`.
    fn close(mut self: Box<Self>) -> Option<Fault> {
        let fault = match (&self.side, self.fault) {
            (Side::Read(_), fault) => fault.filter(|&fault| fault == Fault::Truncated),
            // Data has been lost. A call that was only refused does not keep the file from being finished.
            (_, Some(fault @ (Fault::System(_) | Fault::Memory))) if fault.is_fatal() => {
                Some(fault)
            }
            _ => {
                self.fault = None;
                _ = self.writing(|writer| writer.flush(Flush::Finish));
                self.fault
            }
        };
        let (Side::Read(Reader { file, .. }) | Side::Write(Writer { file, .. })) = self.side;
        // SAFETY: the descriptor is ours. Dropping the file would hide a failure.
        match unsafe { libc::close(file.into_raw_fd()) } {
            0 => fault,
            _ => Some(io::Error::last_os_error().into()),
        }
    }
}

/// Opens the file at `path`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gzopen64(path: *const c_char, mode: *const c_char) -> Option<Box<GzFile>> {
    // SAFETY: both are null or strings.
    let (path, mode) = unsafe { (text(path)?, Mode::parse(text(mode)?.to_bytes())?) };
    // SAFETY: the path is a string, and a new descriptor has no other owner. `File::open` would always
    // close it on `exec`.
    let open = || unsafe {
        let descriptor = libc::open(path.as_ptr(), mode.open_flags(), 0o666 as c_uint);
        (descriptor >= 0).then(|| File::from_raw_fd(descriptor))
    };
    GzFile::new(path.to_bytes(), &mode, open)
}

/// As [`gzopen64`].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gzopen(path: *const c_char, mode: *const c_char) -> Option<Box<GzFile>> {
    // SAFETY: the contract is the same.
    unsafe { gzopen64(path, mode) }
}

/// Takes over an open file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gzdopen(descriptor: c_int, mode: *const c_char) -> Option<Box<GzFile>> {
    // SAFETY: it is null or a string.
    let mode = Mode::parse(unsafe { text(mode) }?.to_bytes()).filter(|_| descriptor != -1)?;
    // SAFETY: the caller gives up the descriptor, and these calls only change its flags.
    let open = || unsafe {
        if mode.flags & libc::O_NONBLOCK != 0 {
            let flags = libc::fcntl(descriptor, libc::F_GETFL);
            libc::fcntl(descriptor, libc::F_SETFL, flags | libc::O_NONBLOCK);
        }
        if mode.flags & libc::O_CLOEXEC != 0 {
            libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
        }
        Some(File::from_raw_fd(descriptor))
    };
    let mut name = Cursor::new([0; "<fd:-2147483648>".len()]);
    write!(name, "<fd:{descriptor}>").ok()?;
    GzFile::new(&name.get_ref()[..name.position() as usize], &mode, open)
}

/// Sets the size of the buffers, before their first use.
#[unsafe(no_mangle)]
pub extern "C" fn gzbuffer(file: Option<&mut GzFile>, size: c_uint) -> c_int {
    let place = match file.map(|file| &mut file.side) {
        _ if c_int::try_from(size).is_err() => return -1,
        Some(Side::Read(reader)) if !reader.has_begun() => &mut reader.size,
        Some(Side::Write(writer)) if !writer.has_begun => &mut writer.size,
        _ => return -1,
    };
    *place = size.max(8) as usize;
    0
}

/// Moves to a place in the data.
#[unsafe(no_mangle)]
pub extern "C" fn gzseek64(file: Option<&mut GzFile>, offset: i64, whence: c_int) -> i64 {
    file.and_then(|file| file.seek(offset, whence)).unwrap_or(-1)
}

/// Goes back to the start, for reading.
#[unsafe(no_mangle)]
pub extern "C" fn gzrewind(file: Option<&mut GzFile>) -> c_int {
    file.and_then(|file| file.reposition(Reader::rewind)).map_or(-1, |()| 0)
}

/// The place in the data.
#[unsafe(no_mangle)]
pub extern "C" fn gztell64(file: Option<&mut GzFile>) -> i64 {
    file.map_or(-1, |file| file.tell())
}

/// The place in the file.
#[unsafe(no_mangle)]
pub extern "C" fn gzoffset64(file: Option<&mut GzFile>) -> i64 {
    let offset = file.and_then(|file| match &mut file.side {
        Side::Read(reader) => reader.offset(),
        Side::Write(writer) => writer.file.stream_position().ok(),
    });
    offset.map_or(-1, |offset| offset as i64)
}

fn narrow(offset: i64) -> c_long {
    c_long::try_from(i128::from(offset)).unwrap_or(-1)
}

/// As [`gzseek64`].
#[unsafe(no_mangle)]
pub extern "C" fn gzseek(file: Option<&mut GzFile>, offset: c_long, whence: c_int) -> c_long {
    narrow(gzseek64(file, offset as _, whence))
}

/// As [`gztell64`].
#[unsafe(no_mangle)]
pub extern "C" fn gztell(file: Option<&mut GzFile>) -> c_long {
    narrow(gztell64(file))
}

/// As [`gzoffset64`].
#[unsafe(no_mangle)]
pub extern "C" fn gzoffset(file: Option<&mut GzFile>) -> c_long {
    narrow(gzoffset64(file))
}

/// Whether a read has asked for more than there is.
#[unsafe(no_mangle)]
pub extern "C" fn gzeof(file: Option<&GzFile>) -> c_int {
    matches!(file, Some(GzFile { side: Side::Read(Reader { is_past_end: true, .. }), .. })).into()
}

/// Whether the data is copied as it is.
#[unsafe(no_mangle)]
pub extern "C" fn gzdirect(file: Option<&mut GzFile>) -> c_int {
    let Some(file) = file else { return 0 };
    _ = file.reading(Reader::look_at_start);
    match &file.side {
        Side::Read(reader) => reader.is_plain().into(),
        Side::Write(writer) => writer.is_plain().into(),
    }
}

/// The latest error's text and code.
#[unsafe(no_mangle)]
pub extern "C" fn gzerror(file: Option<&mut GzFile>, code: Option<&mut c_int>) -> *const c_char {
    let Some(file) = file else { return ptr::null() };
    let text = file.fault.map_or(c"".as_ptr(), |fault| file.message.describe(fault));
    set(code, file.fault.map_or(Code::Ok, Fault::report) as c_int);
    text
}

/// Forgets the latest error, and that the file has ended.
#[unsafe(no_mangle)]
pub extern "C" fn gzclearerr(file: Option<&mut GzFile>) {
    let Some(file) = file else { return };
    file.fault = None;
    if let Side::Read(reader) = &mut file.side {
        reader.forget_end();
    }
}

/// Finishes and closes a file.
#[unsafe(no_mangle)]
pub extern "C" fn gzclose(file: Option<Box<GzFile>>) -> Code {
    file.map_or(Code::StreamError, |file| file.close().map_or(Code::Ok, Fault::report))
}

/// Closes a file if it is of the side that the caller thinks, and otherwise leaves it open.
fn close_if(file: Option<Box<GzFile>>, is_reader: bool) -> Code {
    if file.as_ref().is_some_and(|file| matches!(file.side, Side::Read(_)) == is_reader) {
        return gzclose(file);
    }
    std::mem::forget(file);
    Code::StreamError
}

/// As [`gzclose`], for reading only.
#[unsafe(no_mangle)]
pub extern "C" fn gzclose_r(file: Option<Box<GzFile>>) -> Code {
    close_if(file, true)
}

/// As [`gzclose`], for writing only.
#[unsafe(no_mangle)]
pub extern "C" fn gzclose_w(file: Option<Box<GzFile>>) -> Code {
    close_if(file, false)
}
