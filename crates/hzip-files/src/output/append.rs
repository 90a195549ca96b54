//! Appending to a log that others read, empty and append to meanwhile.

use std::fs::File;
use std::io::{self, Seek, Write};

use nix::fcntl::{FcntlArg, OFlag, fcntl};

use crate::blocking::Blocking;
use crate::signals::temp_files::CriticalSection;

/// Puts the bytes of each write at the end of a regular file, in one piece or not at all.
pub(crate) struct Appender<'a>(&'a File);

impl<'a> Appender<'a> {
    /// After a shell's `>`, a write would go to the old offset, and leave zeros in a file that has been emptied.
    pub fn new(file: &'a File) -> io::Result<Self> {
        let flags = OFlag::from_bits_retain(fcntl(file, FcntlArg::F_GETFL)?);
        fcntl(file, FcntlArg::F_SETFL(flags | OFlag::O_APPEND))?;
        Ok(Self(file))
    }

    /// Goes on after a write that took only the first `len` of `bytes`. Usually the disk is full, and
    /// the next write says so. What is in the file is then taken back.
    fn complete(&mut self, bytes: &[u8], mut len: usize) -> io::Result<()> {
        let torn = || {
            io::Error::other(
                "a write was cut short, and another program changed the file meanwhile",
            )
        };
        let start = self.0.stream_position()?.checked_sub(len as u64).ok_or_else(torn)?;
        let is_last =
            |len: usize| self.0.metadata().is_ok_and(|now| now.len() == start + len as u64);
        while len < bytes.len() && is_last(len) {
            match write_some(self.0, &bytes[len..]) {
                Ok(more) => len += more,
                Err(error) => {
                    if is_last(len) {
                        // If this fails too, the next writer finds the torn end.
                        let _ = self.0.set_len(start);
                    }
                    return Err(error);
                }
            }
        }
        let is_whole = len == bytes.len() && self.0.stream_position()? == start + len as u64;
        if is_whole { Ok(()) } else { Err(torn()) }
    }
}

fn write_some(file: &File, bytes: &[u8]) -> io::Result<usize> {
    match Blocking::new(file).write(bytes)? {
        0 => Err(io::ErrorKind::WriteZero.into()),
        len => Ok(len),
    }
}

impl Write for Appender<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // The end of the process would stop a long write between two pages.
        let _section = CriticalSection::enter();
        let len = write_some(self.0, bytes)?;
        if len < bytes.len() {
            self.complete(bytes, len)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_write_is_completed_unless_another_has_followed_it() {
        for (other, left) in [("", "old member"), ("other", "old memother")] {
            let mut log = tempfile::NamedTempFile::new().unwrap();
            log.write_all(b"old mem").unwrap();
            File::options().append(true).open(&log).unwrap().write_all(other.as_bytes()).unwrap();
            let result = Appender::new(log.as_file()).unwrap().complete(b"member", 3);
            assert_eq!(result.is_ok(), other.is_empty());
            assert_eq!(std::fs::read_to_string(&log).unwrap(), left);
        }
    }
}
