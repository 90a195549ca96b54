//! A file's name and time, to and from a gzip header.

use std::io::Seek;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, SystemTime};

use hzip_stream::Header;

use crate::input::Input;
use crate::problem::Cause;

/// The header for `input`. A pipe has no time, and standard input no name.
pub(crate) fn describe(input: &Input, note: &mut dyn FnMut(Cause)) -> Header {
    let mut header = Header::new();
    if let Some(name) = input.path.file_name().filter(|_| !input.is_stdin) {
        header = header.with_name(name.as_bytes());
    }
    if input.metadata.is_file() {
        match u32::try_from(input.metadata.mtime()) {
            Ok(seconds @ 1..) => header = header.with_mtime(seconds),
            _ => note(Cause::TimeOutOfRange),
        }
    }
    header
}

/// Reads the header of a regular file and goes back. A bad one is left for the decoder to report.
pub(crate) fn peek(input: &Input) -> Option<Header> {
    let mut file = Some(&*input.file).filter(|_| input.metadata.is_file())?;
    let start = file.stream_position().ok()?;
    let header = hzip_stream::read_header(file);
    file.seek(std::io::SeekFrom::Start(start)).ok().and(header.ok())
}

pub(crate) fn stored_time(header: &Header) -> Option<SystemTime> {
    Some(SystemTime::UNIX_EPOCH + Duration::from_secs(header.mtime()?.into()))
}
