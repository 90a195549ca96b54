//! A chunk that may lie in several blocks of the input.

use crate::chunk::Chunk;
use crate::pool::BufferPool;
use std::io;
use std::ops::Range;
use std::sync::Arc;

/// Consecutive bytes of the input, in parts of one or more [`Chunk`]s.
#[derive(Debug, Default)]
pub struct Parts<'a>(Vec<(Arc<Chunk<'a>>, Range<usize>)>);

impl<'a> Parts<'a> {
    pub(crate) fn push(&mut self, block: &Arc<Chunk<'a>>, range: Range<usize>) {
        self.0.push((Arc::clone(block), range));
    }

    /// How many bytes there are.
    pub fn len(&self) -> usize {
        self.0.iter().map(|(_, range)| range.len()).sum()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Fills `copy` with the bytes from `offset` on.
    ///
    /// # Errors
    /// A mapped file no longer holds them.
    pub fn copy_to(&self, mut offset: usize, mut copy: &mut [u8]) -> io::Result<()> {
        for (block, range) in &self.0 {
            let start = range.start + offset.min(range.len());
            let len = copy.len().min(range.end - start);
            offset -= start - range.start;
            if let Some(piece) = copy.split_off_mut(..len).filter(|_| len > 0) {
                block.copy_to(start..start + len, piece)?;
            }
        }
        Ok(())
    }

    /// Gives the result of `work` on the bytes in one piece that holds still. Bytes that are mapped
    /// or in several parts are first copied to a buffer from `buffers`, of at least `buffer_len` bytes.
    ///
    /// # Errors
    /// A mapped file no longer holds them.
    pub fn with_steady_bytes<T>(
        self,
        buffers: &BufferPool,
        buffer_len: usize,
        work: impl FnOnce(&[u8]) -> T,
    ) -> io::Result<T> {
        if let [(block, range)] = &self.0[..]
            && !block.is_mapped()
        {
            return Ok(work(&block[range.clone()]));
        }
        let (len, mut copy) = (self.len(), buffers.take(self.len().max(buffer_len)));
        self.copy_to(0, &mut copy[..len])?;
        drop(self);
        Ok(work(&copy[..len]))
    }
}

impl<'a> From<Chunk<'a>> for Parts<'a> {
    fn from(chunk: Chunk<'a>) -> Self {
        let whole = 0..chunk.len();
        Self(vec![(Arc::new(chunk), whole)])
    }
}
