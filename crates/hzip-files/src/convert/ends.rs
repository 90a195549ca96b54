//! The two ends of a conversion: where its bytes come from, and where they go.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::os::fd::AsFd;

use hzip_stream::Source;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use crate::input::Input;
use crate::replace::start_flush;
use crate::signals::truncation::Watch;

/// Smaller files are read sooner than they are mapped.
const MIN_MAPPED_LEN: u64 = 256 << 10;
const FLUSH_STEP: usize = 4 << 20;

/// The right to map `input`, if that pays and truncation can be survived.
pub(super) fn watch(input: &Input) -> Option<Watch> {
    input.len().filter(|&len| len >= MIN_MAPPED_LEN).and_then(|_| Watch::acquire())
}

/// The input from its current offset. The borrow keeps the watch alive for as long as the mapping.
#[allow(unsafe_code, reason = "mapping")]
pub(super) fn source<'a>(input: &'a Input, watch: Option<&'a Watch>) -> io::Result<Source<'a>> {
    let Some(watch) = watch else { return Ok(Source::from_reader(Patient(&input.file))) };
    // SAFETY: a watch exists only if the program has accepted mapped files and SIGBUS is handled.
    let source = unsafe { Source::map(input.file.try_clone()?) };
    if let Some(mapping) = source.mapped_range() {
        // SAFETY: this is the source's one mapping, and only the holder of the watch maps files.
        unsafe { watch.cover(mapping) };
    }
    Ok(source)
}

/// Writes straight to a descriptor, and refuses whatever was made from a truncated mapping.
pub(super) struct Sink<'a> {
    file: Option<&'a File>,
    watch: Option<&'a Watch>,
    /// For a file that will be flushed: the bytes that the disk has not been told about.
    unflushed: Option<usize>,
}

impl<'a> Sink<'a> {
    pub fn new(file: Option<&'a File>, watch: Option<&'a Watch>, will_be_flushed: bool) -> Self {
        Self { file, watch, unflushed: will_be_flushed.then_some(0) }
    }
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.watch.is_some_and(Watch::faulted) {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        let Some(file) = self.file else { return Ok(bytes.len()) };
        let written = patiently(file, PollFlags::POLLOUT, |mut file| file.write(bytes))?;
        if let Some(unflushed) = &mut self.unflushed {
            *unflushed += written;
            if *unflushed >= FLUSH_STEP {
                *unflushed = 0;
                start_flush(file);
            }
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A file whose reads wait for data.
pub(super) struct Patient<'a>(pub &'a File);

impl Seek for Patient<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

impl Read for Patient<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        patiently(self.0, PollFlags::POLLIN, |mut file| file.read(buffer))
    }
}

/// Waits even on a descriptor that another program has left non-blocking.
fn patiently(
    file: &File,
    ready: PollFlags,
    mut transfer: impl FnMut(&File) -> io::Result<usize>,
) -> io::Result<usize> {
    loop {
        match transfer(file) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                poll(&mut [PollFd::new(file.as_fd(), ready)], PollTimeout::NONE)?;
            }
            result => return result,
        }
    }
}
