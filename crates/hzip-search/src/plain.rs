//! Scanning text that needs no decoding.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::{ControlFlow, Range};
use std::os::unix::fs::{FileExt, MetadataExt};

use hzip_stream::{BufferPool, Threads, for_each_job};
use nix::errno::Errno;
use nix::unistd::{Whence, lseek};

use crate::outcome::Error;

/// The most that the calling thread reads at a time.
const READ_LEN: usize = 96 << 10;
/// It fits a core's cache, so a piece is still there when it is searched.
const PIECE_LEN: u64 = 512 << 10;
/// A shorter file is searched before the threads have started.
const MIN_PARALLEL_LEN: u64 = 2 << 20;
const PAGE_LEN: usize = 4 << 10;

/// The first `len` bytes of `buffer` that start a page. Some processors copy a file's pages five
/// times slower to anywhere else.
fn aligned(buffer: &mut [u8], len: usize) -> &mut [u8] {
    let start = buffer.as_ptr().addr().wrapping_neg() % PAGE_LEN;
    &mut buffer[start..][..len]
}

/// As `hzip_stream::scan`, on the calling thread. Each read is a piece.
pub(crate) fn scan<T>(
    mut reader: impl Read,
    inspect: impl Fn(&[u8]) -> T,
    mut take: impl FnMut(&[u8], T) -> io::Result<ControlFlow<()>>,
) -> Result<ControlFlow<()>, Error> {
    let mut buffer = vec![0; PAGE_LEN + READ_LEN];
    let buffer = aligned(&mut buffer, READ_LEN);
    loop {
        let piece = match reader.read(buffer) {
            Ok(0) => return Ok(ControlFlow::Continue(())),
            Ok(len) => &buffer[..len],
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => return Err(Error::Read(error)),
        };
        if take(piece, inspect(piece)).map_err(Error::Write)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }
}

/// The same for a regular `file` from its offset on. Workers read and inspect the bulk of a large one.
pub(crate) fn scan_file<T: Send>(
    mut file: &File,
    metadata: &Metadata,
    threads: &Threads,
    skips_holes: bool,
    inspect: impl Fn(&[u8]) -> T + Sync,
    mut take: impl FnMut(&[u8], T) -> io::Result<ControlFlow<()>>,
) -> Result<(), Error> {
    if metadata.len() >= MIN_PARALLEL_LEN {
        // The first block often settles a search.
        if scan(file.take(READ_LEN as u64), &inspect, &mut take)?.is_break() {
            return Ok(());
        }
        let mut end = file.stream_position().map_err(Error::Read)?;
        let has_holes = metadata.blocks() < metadata.len() / 512;
        let pieces = pieces(file, end..metadata.len(), skips_holes && has_holes);
        let work = |piece: Range<u64>, buffers: &BufferPool| {
            let mut buffer = buffers.take(PAGE_LEN + PIECE_LEN as usize);
            let text = aligned(&mut buffer, (piece.end - piece.start) as usize);
            let found = file.read_exact_at(text, piece.start).map(|()| inspect(text));
            (piece, buffer, found)
        };
        let flow = for_each_job(threads, pieces, work, |(piece, mut buffer, found)| {
            let taken = match found {
                Ok(found) => take(aligned(&mut buffer, (piece.end - piece.start) as usize), found),
                // The plain read below finds how far the file goes now, or the error.
                Err(_) => return ControlFlow::Break(None),
            };
            end = piece.end;
            match taken {
                Ok(ControlFlow::Continue(())) => ControlFlow::Continue(()),
                taken => ControlFlow::Break(Some(taken)),
            }
        });
        if let ControlFlow::Break(Some(taken)) = flow {
            return taken.map(drop).map_err(Error::Write);
        }
        file.seek(SeekFrom::Start(end)).map_err(Error::Read)?;
    }
    scan(file, inspect, take).map(drop)
}

/// Cuts `rest` into pieces. With `skips_holes`, only the last byte of a hole starts one.
fn pieces(
    file: &File,
    mut rest: Range<u64>,
    skips_holes: bool,
) -> impl Iterator<Item = Range<u64>> {
    std::iter::from_fn(move || {
        if skips_holes {
            let data = next_data(file, rest.start, rest.end).min(rest.end);
            rest.start = rest.start.max(data.saturating_sub(1));
        }
        let piece = rest.start..rest.end.min(rest.start + PIECE_LEN);
        rest.start = piece.end;
        (!piece.is_empty()).then_some(piece)
    })
}

/// The first byte from `offset` on that is not in a hole, in a `file` of `len` bytes. It moves the
/// file's offset.
pub(crate) fn next_data(file: &File, offset: u64, len: u64) -> u64 {
    match offset.try_into().map(|offset| lseek(file, offset, Whence::SeekData)) {
        Ok(Ok(data)) => offset.max(data as u64),
        Ok(Err(Errno::ENXIO)) => offset.max(len),
        _ => offset,
    }
}
