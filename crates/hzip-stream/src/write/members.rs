//! Compression as a row of whole gzip members, for a log that is read while it grows.

use super::chunk::{ChunkCompressor, Shape};
use super::container::Container;
use super::options::EncodeOptions;
use crate::error::{Error, Result};
use crate::schedule::{Pending, Tasks};
use hzip_block::{Format, Header};
use hzip_chunk::{Buffer, Chunk};
use std::collections::VecDeque;
use std::io::Write;
use std::{fmt, mem};

/// A member of up to this much input is not worth waking another thread for.
const SHORT_LEN: usize = 32 << 10;

/// Compresses lines into gzip members that each stand alone, and writes each in one call.
///
/// A file that is written so is valid gzip between any two calls. It may be emptied, or shared with
/// other such writers. But a member starts with no history, so short ones compress less well than
/// the flushes of an [`Encoder`](crate::Encoder).
///
/// A member ends when that is asked for, or with the last line that fits in a chunk. Members of half
/// a chunk or more have tags and an index. BGZF gets its end mark in every call. Only the first
/// member has the options' header, and their format, progress and cuts by content are ignored.
///
/// Call [`flush`](Self::flush) at the end: dropping it writes nothing. Every method fails if writing
/// or verifying does, and the member concerned is then lost.
///
/// ```
/// use hzip_stream::{DecodeOptions, EncodeOptions, MemberEncoder, decompress_to_vec};
///
/// let mut gzip = Vec::new();
/// let mut encoder = MemberEncoder::new(&mut gzip, &EncodeOptions::new());
/// encoder.write(b"one\ntw")?;
/// encoder.end_lines()?;
/// encoder.wait()?;
/// assert_eq!(decompress_to_vec(&gzip, &DecodeOptions::new())?, b"one\n");
/// # Ok::<(), hzip_stream::Error>(())
/// ```
pub struct MemberEncoder<W> {
    writer: W,
    options: EncodeOptions,
    tasks: Tasks<'static, 'static>,
    members: VecDeque<Pending<Result<Vec<u8>>>>,
    gathered: Buffer,
    gathered_len: usize,
    total_in: u64,
    total_out: u64,
}

impl<W: Write> MemberEncoder<W> {
    /// An encoder that writes to `writer`.
    pub fn new(writer: W, options: &EncodeOptions) -> Self {
        let options = options.clone().format(Format::Gzip).progress(|_| ());
        Self {
            writer,
            tasks: Tasks::detached(&options.threads),
            members: VecDeque::new(),
            gathered: options.threads.buffers().take(options.cuts().max_len()),
            gathered_len: 0,
            total_in: 0,
            total_out: 0,
            options,
        }
    }

    /// How many bytes of input it has taken.
    pub fn total_in(&self) -> u64 {
        self.total_in
    }

    /// How many bytes the writer has taken.
    pub fn total_out(&self) -> u64 {
        self.total_out
    }

    /// Takes all of `bytes`, and writes the members that are ready.
    pub fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        let max_len = self.options.cuts().max_len();
        while !bytes.is_empty() {
            if self.gathered_len == max_len {
                self.end_member(self.lines_len().unwrap_or(max_len))?;
            }
            let piece;
            (piece, bytes) = bytes.split_at(bytes.len().min(max_len - self.gathered_len));
            self.gathered[self.gathered_len..][..piece.len()].copy_from_slice(piece);
            self.gathered_len += piece.len();
            self.total_in += piece.len() as u64;
        }
        self.write_all_but(usize::MAX)
    }

    /// Ends a member with the last whole line, if there is one, and does not wait for it.
    pub fn end_lines(&mut self) -> Result<()> {
        self.lines_len().map_or(Ok(()), |len| self.end_member(len))
    }

    /// Writes every member that has been ended.
    pub fn wait(&mut self) -> Result<()> {
        self.write_all_but(0)
    }

    /// Writes all input so far, also an unfinished line. If there has been none, that is an empty member.
    pub fn flush(&mut self) -> Result<()> {
        if self.gathered_len > 0 || self.total_in + self.total_out == 0 {
            self.end_member(self.gathered_len)?;
        }
        self.wait()?;
        self.writer.flush().map_err(Error::Write)
    }

    fn lines_len(&self) -> Option<usize> {
        memchr::memrchr(b'\n', &self.gathered[..self.gathered_len]).map(|at| at + 1)
    }

    /// Makes a member of the first `len` bytes that are gathered.
    fn end_member(&mut self, len: usize) -> Result<()> {
        let (options, rest) = (self.options.clone(), len..self.gathered_len);
        let offset = self.total_in - self.gathered_len as u64;
        (self.options.header, self.gathered_len) = (Header::new(), rest.len());
        let mut next = options.threads.buffers().take(options.cuts().max_len());
        next[..rest.len()].copy_from_slice(&self.gathered[rest]);
        let chunk = Chunk::from_buffer(mem::replace(&mut self.gathered, next), len);
        let threads = &self.options.threads;
        if self.members.is_empty() && (len <= SHORT_LEN || threads.count() == 1) {
            return self.put(&member(chunk, offset, &options)?);
        }
        self.members.push_back(self.tasks.spawn(move || member(chunk, offset, &options)));
        self.write_all_but(threads.slots() - 1)
    }

    /// Writes the members that are ready, and waits until at most `most` are left.
    fn write_all_but(&mut self, most: usize) -> Result<()> {
        loop {
            match Pending::pop_ready(&mut self.members) {
                Some(member) => self.put(&member?)?,
                None if self.members.len() <= most => return Ok(()),
                None => self.tasks.wait(),
            }
        }
    }

    fn put(&mut self, member: &[u8]) -> Result<()> {
        self.writer.write_all(member).map_err(Error::Write)?;
        self.total_out += member.len() as u64;
        Ok(())
    }
}

impl<W> fmt::Debug for MemberEncoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MemberEncoder").field("options", &self.options).finish_non_exhaustive()
    }
}

/// The chunk that starts at `offset` in the input, as a whole gzip file.
fn member(chunk: Chunk<'static>, offset: u64, options: &EncodeOptions) -> Result<Vec<u8>> {
    let max_len = options.cuts().max_len();
    let is_whole = !options.is_tagged() || 2 * chunk.len() < max_len;
    let shape = if is_whole { Shape::Whole } else { Shape::Frame };
    let compressor = ChunkCompressor::new(options, shape, max_len, options.threads.buffers());
    let (mut container, mut member) = (Container::new(options), Vec::new());
    container.add(compressor.compress(chunk.into(), offset)?);
    container.end(is_whole);
    container.write_to(&mut member)?;
    Ok(member)
}
