//! Proving a side index.
//!
//! The first stretch starts the file. If each ends just where the next starts, and leaves the very
//! window that the next has, then every seek gives what decoding through would.

use super::run::{Decoded, Run};
use super::segments::Index;
use crate::access::checkpoint::Stretch;
use crate::access::seekable::{Seekable, read_each};
use crate::error::{Error, IndexFault, Result};
use crate::frames::FrameReader;
use crate::{Corruption, DecodeOptions, SideIndex};
use hzip_chunk::BufferPool;
use hzip_freq::alphabet::WINDOW;
use std::io::{Read, Seek};

impl SideIndex {
    /// Checks all of it against the gzip data in `input`, on the threads of `options`. That takes as
    /// long as decoding, and no forgery passes it.
    ///
    /// # Errors
    /// Reading fails, or [`Error::Index`].
    pub fn verify(&self, input: impl Read + Seek, options: &DecodeOptions) -> Result<()> {
        let (mut file, index) = (Seekable::new(input)?, Index::of_side(self));
        self.match_with(&mut file)?;
        let (buffers, mut history) = (BufferPool::default(), Vec::new());
        for page in 0..self.pages().count() {
            let listed = &self.stretches(page, &mut file)?;
            let (file, history) = (&mut file, &mut history);
            Proof { index: &index, file, listed, buffers: &buffers, history }
                .read_frames(&options.threads)?;
        }
        read_each(file.source(index.members_end..file.len)?, Error::Read, |padding| {
            let is_zeros = padding.iter().all(|&byte| byte == 0);
            if is_zeros { Ok(()) } else { Err(Error::Index(IndexFault::Stale)) }
        })
    }
}

/// The stretches of one page, each of which is decoded as a seek to it would be.
struct Proof<'a, R> {
    index: &'a Index,
    file: &'a mut Seekable<R>,
    listed: &'a [Stretch],
    buffers: &'a BufferPool,
    /// The end of the data so far.
    history: &'a mut Vec<u8>,
}

impl<R: Read + Seek> FrameReader<Run> for Proof<'_, R> {
    fn next_run(&mut self, _: bool) -> Result<Option<Run>> {
        let next = self.listed.split_off(..1);
        next.map(|next| self.index.read_run(next, self.file, self.buffers)).transpose()
    }

    fn accept(&mut self, Decoded { buffer, window, stretches }: Decoded) -> Result<()> {
        for (stretch, data) in stretches {
            if !self.history.ends_with(&buffer[window.clone()]) {
                return Err(stretch.error(Corruption::FrameLength));
            }
            let end = data?.end;
            buffer[end.saturating_sub(WINDOW)..end].clone_into(self.history);
        }
        Ok(())
    }
}
