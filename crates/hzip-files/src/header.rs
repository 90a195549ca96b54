//! A file's name and time, to and from a gzip header.

use std::io::{Read, Seek};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use hzip_block::container::GZIP_START;
use hzip_block::decode::OLD_MAGIC;
use hzip_stream::Header;

use crate::input::Input;
use crate::job::Job;
use crate::problem::Cause;
use crate::suffix::restored_name;

/// The header for `input`. A pipe has no time, and standard input no name.
pub(crate) fn describe(job: &Job, input: &Input, note: &mut dyn FnMut(Cause)) -> Header {
    let mut header = Header::new();
    if let Some(name) = input.path.file_name().filter(|_| job.saves_names() && !input.is_stdin) {
        header = header.with_name(name.as_bytes());
    }
    if job.saves_times() && input.metadata.is_file() {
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
    let mut magic = [0; OLD_MAGIC.len()];
    let _ = file.read_exact(&mut magic);
    let magic = if magic == OLD_MAGIC { &GZIP_START[..magic.len()] } else { &magic };
    let header = hzip_stream::read_header(magic.chain(file));
    file.seek(std::io::SeekFrom::Start(start)).ok().and(header.ok())
}

/// Whether a regular file starts with a BGZF block.
pub(crate) fn is_bgzf(input: &Input) -> bool {
    peek(input).is_some_and(|header| header.extra().is_some_and(|extra| extra.starts_with(b"BC")))
}

/// The name in `header`, beside `input`, if the job restores names.
pub(crate) fn name(job: &Job, input: &Input, header: &Header) -> Option<PathBuf> {
    restored_name(&input.path, header.name().filter(|_| job.restores_names())?)
}

/// The time in `header`, if the job restores times.
pub(crate) fn time(job: &Job, header: &Header) -> Option<SystemTime> {
    let seconds = header.mtime().filter(|_| job.restores_times())?;
    Some(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds.into()))
}
