//! Reading a plain file on all threads.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::ControlFlow;
use std::os::unix::fs::FileExt;

use rayon::ThreadPool;
use rayon::prelude::*;

use crate::error::Error;

/// It fits a core's cache, so a piece is still there when it is searched.
const PIECE_LEN: usize = 256 << 10;
const PIECES_PER_THREAD: usize = 4;

/// A shorter file is searched before the threads have started.
pub(crate) const MIN_LEN: u64 = 4 << 20;

/// As `hzip_stream::scan`, for `file` from `offset` on. In each round, every thread reads and
/// inspects a few pieces, and then the caller takes them.
pub(crate) fn scan<T: Send>(
    file: &File,
    mut offset: u64,
    pool: &ThreadPool,
    inspect: impl Fn(&[u8]) -> T + Sync,
    mut take: impl FnMut(&[u8], T) -> io::Result<ControlFlow<()>>,
) -> Result<(), Error> {
    let mut buffer = vec![0; PIECE_LEN * PIECES_PER_THREAD * pool.current_num_threads()];
    loop {
        let read_and_inspect = |(index, piece): (usize, &mut [u8])| {
            let len = fill(file, offset + (index * PIECE_LEN) as u64, piece)?;
            Ok((len, inspect(&piece[..len])))
        };
        let results: Vec<io::Result<_>> = pool.install(|| {
            buffer.par_chunks_mut(PIECE_LEN).enumerate().map(read_and_inspect).collect()
        });
        for (piece, result) in buffer.chunks(PIECE_LEN).zip(results) {
            let (len, found) = result.map_err(Error::Read)?;
            if take(&piece[..len], found).map_err(Error::Write)?.is_break() || len < PIECE_LEN {
                return Ok(());
            }
        }
        offset += buffer.len() as u64;
    }
}

/// Reads until `buffer` is full or the file ends.
pub(crate) fn fill(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
    let mut len = 0;
    while len < buffer.len() {
        match file.read_at(&mut buffer[len..], offset + len as u64) {
            Ok(0) => break,
            Ok(more) => len += more,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(len)
}
