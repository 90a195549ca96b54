//! A job's output, in buffers of one size that are taken only as bytes appear.

use super::hint::{End, Slice, Span};
use super::pages::{BUFFER_LEN, Buffer, PAYLOAD_LEN, Pool};
use crate::Format;
use crate::read::follow::Follow;
use hzip_block::container::Checksum;
use hzip_freq::alphabet::WINDOW;
use hzip_inflate::Positions;
use std::ops::Range;
use std::sync::Arc;

/// The memory that a tape may take for `len` bytes.
pub(super) fn weight_of(len: usize) -> usize {
    len.div_ceil(PAYLOAD_LEN).max(1) * BUFFER_LEN
}

struct Part {
    buffer: usize,
    range: Range<usize>,
}

struct Recorded {
    start: u64,
    end: End,
    sum: Checksum,
    parts: Vec<Part>,
}

/// Records spans, one after another.
pub(super) struct Tape<'p> {
    pool: &'p Pool,
    format: Format,
    max_buffers: usize,
    buffers: Vec<Buffer>,
    /// In the last buffer: how far matches may reach, where the open part starts, and its end.
    floor: usize,
    fresh: usize,
    written: usize,
    parts: Vec<Part>,
    sum: Checksum,
    recorded: Vec<Recorded>,
}

impl<'p> Tape<'p> {
    /// A tape for about `allowance` bytes, whose first span may reach into `history`.
    pub(super) fn new(
        pool: &'p Pool,
        format: Format,
        allowance: usize,
        history: &[u8],
    ) -> Option<Self> {
        let mut first = pool.take()?;
        first[..history.len()].copy_from_slice(history);
        Some(Self {
            pool,
            format,
            max_buffers: weight_of(allowance) / BUFFER_LEN,
            buffers: vec![first],
            floor: 0,
            fresh: history.len(),
            written: history.len(),
            parts: Vec::new(),
            sum: Checksum::new(format),
            recorded: Vec::new(),
        })
    }

    /// Lets `decode` write to a buffer that starts with the history.
    pub(super) fn write<T>(&mut self, decode: impl FnOnce(&mut [u8], &mut Positions) -> T) -> T {
        let last = self.buffers.len() - 1;
        let output = &mut self.buffers[last][self.floor..];
        let (mut summed, mut written) = (self.written - self.floor, self.written - self.floor);
        let result =
            self.sum.follow(&mut summed, &mut written, |progress| decode(output, progress));
        self.sum.update(&output[summed..written]);
        self.written = self.floor + written;
        result
    }

    /// Goes on in a new buffer, unless the allowance is spent.
    pub(super) fn extend(&mut self) -> bool {
        let allowed = self.buffers.len() < self.max_buffers;
        let Some(mut next) = allowed.then(|| self.pool.take()).flatten() else { return false };
        self.close_part();
        let kept = WINDOW.min(self.written - self.floor);
        next[..kept].copy_from_slice(
            &self.buffers[self.buffers.len() - 1][self.written - kept..self.written],
        );
        self.buffers.push(next);
        (self.floor, self.fresh, self.written) = (0, kept, kept);
        true
    }

    /// Where the output stands in the last buffer, for [`Self::cut_span`].
    pub(super) fn mark(&self) -> Mark {
        Mark { buffer: self.buffers.len() - 1, written: self.written, sum: self.sum }
    }

    /// Ends the open span, which took the input from `start` to `end`. The next has no history.
    pub(super) fn end_span(&mut self, start: u64, end: End) {
        self.close_part();
        let sum = std::mem::replace(&mut self.sum, Checksum::new(self.format));
        self.recorded.push(Recorded { start, end, sum, parts: std::mem::take(&mut self.parts) });
        self.floor = self.written;
    }

    /// Ends the open span at an earlier `mark`. Nothing can be written afterwards.
    pub(super) fn cut_span(&mut self, start: u64, end: End, mark: Mark) {
        self.close_part();
        self.parts.retain(|part| part.buffer <= mark.buffer);
        self.parts
            .iter_mut()
            .filter(|part| part.buffer == mark.buffer)
            .for_each(|part| part.range.end = mark.written);
        self.sum = mark.sum;
        self.end_span(start, end);
    }

    fn close_part(&mut self) {
        let (buffer, range) = (self.buffers.len() - 1, self.fresh..self.written);
        if !range.is_empty() {
            self.parts.push(Part { buffer, range });
        }
        self.fresh = self.written;
    }

    /// The spans that were ended.
    pub(super) fn into_spans(self) -> impl Iterator<Item = Span> + use<> {
        let buffers: Vec<_> = self.buffers.into_iter().map(Arc::new).collect();
        self.recorded.into_iter().map(move |Recorded { start, end, sum, parts }| {
            let slice =
                |part: Part| Slice { buffer: Arc::clone(&buffers[part.buffer]), range: part.range };
            Span { start, end, sum, slices: parts.into_iter().map(slice).collect() }
        })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    buffer: usize,
    sum: Checksum,
    written: usize,
}
