//! An input, and the text that it holds in whichever format.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::ControlFlow;

use hzip_files::Blocking;
use hzip_stream::{DecodeOptions, Source, Threads};

use crate::error::Error;
use crate::plain;

/// The two magic bytes, and the only method that there is.
const GZIP_START: [u8; 3] = [0x1f, 0x8b, 8];

/// What else GNU gzip takes for its own: `.Z`, pack, its old magic, LZH and zip.
const OTHER_FORMATS: [&[u8]; 5] =
    [b"\x1f\x9d", b"\x1f\x1e", b"\x1f\x9e", b"\x1f\xa0", b"PK\x03\x04"];

/// A file or a stream, compressed or not. As for `gzip -dcf`, what is not compressed is its own text.
#[derive(Debug)]
pub struct Input {
    file: File,
    /// The length of a regular file.
    len: Option<u64>,
    threads: Threads,
}

impl Input {
    /// The contents of `file` from its offset on, to be decoded and searched on `threads`.
    pub fn new(file: File, threads: Threads) -> Self {
        let len = file.metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
        Self { file, len, threads }
    }

    /// Whether it may go quiet for a while, as a pipe does. Output is then never held back.
    pub fn is_live(&self) -> bool {
        self.len.is_none()
    }

    /// Whether it is a regular file that starts as gzip does.
    pub(crate) fn is_gzip_file(&self) -> bool {
        let mut magic = [0; 2];
        !self.is_live()
            && plain::fill(&self.file, 0, &mut magic).is_ok()
            && magic == GZIP_START[..2]
    }

    /// Writes all of the text to `writer`.
    ///
    /// # Errors
    /// Reading, decoding or writing fails. The text before the fault has then been written.
    pub fn copy_to(self, writer: &mut dyn Write) -> Result<(), Error> {
        self.scan(|_| (), |text, ()| writer.write_all(text).map(ControlFlow::Continue))
    }

    /// As `hzip_stream::scan`. This is the one place that tells formats apart.
    pub(crate) fn scan<T: Send + 'static>(
        self,
        inspect: impl Fn(&[u8]) -> T + Sync,
        take: impl FnMut(&[u8], T) -> io::Result<ControlFlow<()>>,
    ) -> Result<(), Error> {
        let Self { file, len, threads } = self;
        let start = len.and_then(|_| (&file).stream_position().ok());
        let mut source = match len {
            Some(_) => Source::from_reader(&file).always_ready(),
            None => Source::from_pipe(Blocking::new(file.try_clone().map_err(Error::Read)?)),
        };
        let magic = read_magic(&mut source).map_err(Error::Read)?;
        let is_legacy = OTHER_FORMATS.iter().any(|other| magic.starts_with(other));
        if !is_legacy && is_damaged_start(magic) {
            return Err(Error::DamagedMagic(0));
        }
        if let Some(start) = start
            && !is_legacy
            && !magic.starts_with(&GZIP_START[..2])
            && len >= Some(plain::MIN_LEN)
            && let Some(pool) = threads.pool()
        {
            plain::scan(&file, start, pool, inspect, take)?;
            return (&file).seek(SeekFrom::End(0)).map(drop).map_err(Error::Read);
        }
        let options = DecodeOptions::new().pass_through(true).legacy(true).threads(threads);
        let summary = hzip_stream::scan(source, &options, inspect, take)?;
        match (start, summary.filter(|summary| summary.members > 0)) {
            (Some(start), Some(summary)) => check_rest(&file, start + summary.compressed_len),
            _ => Ok(()),
        }
    }
}

/// The first bytes: enough to tell the format by, and no more, since more may be long in coming.
fn read_magic<'a>(source: &'a mut Source) -> io::Result<&'a [u8]> {
    let mut wanted = 1;
    loop {
        let known = source.peek(wanted)?;
        let mut magics = OTHER_FORMATS.into_iter().chain([&GZIP_START[..]]);
        let may_grow = magics.any(|magic| magic.len() > known.len() && magic.starts_with(known));
        if known.len() < wanted || !may_grow {
            return Ok(source.buffered());
        }
        wanted = known.len() + 1;
    }
}

/// Whether `bytes` start as a member does that has lost a magic byte, or all but its first byte.
/// Searching that as plain text would find nothing, and say nothing.
fn is_damaged_start(bytes: &[u8]) -> bool {
    let [first, second, method] = GZIP_START;
    match *bytes {
        [only] => only == first,
        [a, b, c, ..] => c == method && (a == first) != (b == second),
        _ => false,
    }
}

/// Checks what follows the last member, at `offset`.
fn check_rest(file: &File, offset: u64) -> Result<(), Error> {
    let mut rest = GZIP_START;
    let len = plain::fill(file, offset, &mut rest).map_err(Error::Read)?;
    if is_damaged_start(&rest[..len]) { Err(Error::DamagedMagic(offset)) } else { Ok(()) }
}
