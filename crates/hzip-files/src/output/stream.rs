//! Writing to standard output, a FIFO or a device, in the way that is quickest for a pipe.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileTypeExt;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::splice::Splicer;
use crate::blocking::{Blocking, Flow};

/// Linux locks a pipe for the whole of a write, and the reader spins meanwhile, on a core that the
/// workers could use.
const MAX_PIPE_WRITE: usize = 32 << 10;
/// A shorter output does not repay fresh pages.
const SPLICE_AFTER: usize = 2 << 20;
/// Each splice takes one of the pipe's buffers, where short writes share one.
const LEAST_SPLICE: usize = 16 << 10;

/// A writer with no buffer, which threads may share.
pub(crate) struct StreamWriter<'a> {
    file: &'a File,
    is_pipe: bool,
    written: AtomicUsize,
    flow: Mutex<Flow>,
    /// None if splicing is not wanted, or has failed.
    splicer: Mutex<Option<Splicer<'a>>>,
}

impl<'a> StreamWriter<'a> {
    /// If it `may_splice`, a pipe takes 4 MiB of memory, which only decompressed data repays.
    pub fn new(file: &'a File, may_splice: bool) -> Self {
        let is_fifo = file.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo());
        let is_pipe = cfg!(target_os = "linux") && is_fifo;
        let splicer = Mutex::new((is_pipe && may_splice).then(|| Splicer::new(file)).flatten());
        Self { file, is_pipe, written: AtomicUsize::new(0), flow: Mutex::default(), splicer }
    }

    fn write_plainly(&self, bytes: &[u8]) -> io::Result<usize> {
        let most = if self.is_pipe { MAX_PIPE_WRITE } else { usize::MAX };
        let len = Blocking::new(self.file).write(&bytes[..bytes.len().min(most)])?;
        self.written.fetch_add(len, Relaxed);
        Ok(len)
    }

    fn splice(&self, bytes: &[u8]) -> Option<usize> {
        let mut splicer = self.splicer.lock().ok()?;
        let sent = splicer.as_mut()?.send(bytes);
        splicer.take_if(|_| sent.is_none());
        sent
    }
}

impl Write for &StreamWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let may_splice = bytes.len() >= LEAST_SPLICE && self.written.load(Relaxed) >= SPLICE_AFTER;
        let len = match may_splice.then(|| self.splice(bytes)).flatten() {
            Some(len) => len,
            None => self.write_plainly(bytes)?,
        };
        if let Ok(mut flow) = self.flow.lock() {
            flow.count(self.file, len);
        }
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
