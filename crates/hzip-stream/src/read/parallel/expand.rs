//! The second half of speculative decoding: from tokens to bytes, which needs the history.
//!
//! Before the history is known, the tokens can be expanded over 16-bit placeholders that stand for
//! its bytes. The last 32 KiB of the result then say what history the piece leaves, in terms of
//! the one that it is given. Filling those in takes a few percent of the time of expanding.

use super::span::{BlockEnd, End, History, Inspect, Slice, Span};
use super::tokenize::{Portion, Tokens};
use crate::frames::RUN_LEN;
use hzip_block::Format;
use hzip_block::container::Checksum;
use hzip_chunk::{BufferPool, Chunk};
use hzip_freq::alphabet::{MAX_MATCH, WINDOW};
use hzip_inflate::{Cpu, Element, Fault, RunningCrc};
use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

/// As long as the buffers of frames, so that they share a pool.
const BUFFER_LEN: usize = WINDOW + RUN_LEN;

/// How many buffers a piece fills at a time. It goes on when the engine has come to the last.
const MAX_BUFFERS: usize = 3;

/// The placeholder for the first byte of the unknown history.
const FIRST_PLACEHOLDER: u16 = 256;

thread_local! {
    /// Where symbolic histories are worked out.
    static ELEMENTS: Cell<Vec<u16>> = const { Cell::new(Vec::new()) };
}

/// A history as bytes and as placeholders for those of an earlier one.
pub(super) struct SymbolicHistory(Vec<u16>);

impl SymbolicHistory {
    /// The bytes, given the earlier history. If that is too short, the engine will refuse them.
    pub(super) fn resolve(&self, earlier: &[u8]) -> History {
        // Room for any element spares a check of each.
        let mut bytes = [0; 1 << u16::BITS];
        bytes.iter_mut().zip(0..=u8::MAX).for_each(|(byte, value)| *byte = value);
        let start = usize::from(FIRST_PLACEHOLDER) + WINDOW - earlier.len();
        bytes[start..][..earlier.len()].copy_from_slice(earlier);
        self.0.iter().map(|&element| bytes[usize::from(element)]).collect()
    }
}

/// A piece's tokens, on their way to bytes.
pub(super) struct Expansion<'a> {
    tokens: Tokens,
    input: Arc<Chunk<'a>>,
    /// The position of the piece in the input.
    base: u64,
    /// The checksum of what the first run has given so far.
    sum: Checksum,
    /// What precedes the rest of the first run, or what the last has left.
    pub(super) history: Option<History>,
    /// Whether the history that the piece leaves has been passed on.
    pub(super) is_passed_on: bool,
}

/// The history at a position.
pub(super) struct HistoryAt {
    pub position: u64,
    pub history: History,
}

impl<'a> Expansion<'a> {
    pub(super) fn new(tokens: Tokens, input: Arc<Chunk<'a>>, base: u64, format: Format) -> Self {
        Self { tokens, input, base, sum: Checksum::new(format), history: None, is_passed_on: false }
    }

    /// The position whose history it lacks, if it does.
    pub(super) fn waits_at(&self) -> Option<u64> {
        let first = self.tokens.runs.front();
        let lacks_history = self.tokens.first_needs_history && self.history.is_none();
        first.filter(|_| lacks_history).map(|first| self.base + first.start)
    }

    pub(super) fn is_done(&self) -> bool {
        self.tokens.runs.is_empty()
    }

    /// Where the blocks end, if the next piece will need the history there.
    pub(super) fn open_end(&self) -> Option<u64> {
        let End { position, last } = self.tokens.runs.back()?.end;
        (!last).then_some(self.base + position)
    }

    /// The history at the end, in terms of the one before the rest of the first run.
    pub(super) fn symbolic_history(&self) -> Option<SymbolicHistory> {
        let mut portions = self.tokens.runs.back()?.portions.clone();
        let mut elements = ELEMENTS.take();
        elements.resize(4 * WINDOW, 0);
        for (element, at) in elements.iter_mut().zip(0..WINDOW as u16) {
            *element = FIRST_PLACEHOLDER + at;
        }
        // Only the first run has a history before it.
        let mut written = if self.tokens.runs.len() == 1 { WINDOW } else { 0 };
        while !portions.is_empty() {
            let block_end =
                self.expand(&mut portions, &mut elements, &mut written, &mut None).ok()?;
            if block_end.is_none() || portions.is_empty() {
                let kept = written.min(WINDOW);
                elements.copy_within(written - kept..written, 0);
                written = kept;
            }
        }
        let history = SymbolicHistory(elements[..written].to_vec());
        ELEMENTS.set(elements);
        Some(history)
    }

    /// The history at the end. The pieces that follow need not wait for the rest of this one.
    fn last_history(&self) -> Option<History> {
        if self.is_done() {
            return self.history.clone();
        }
        Some(self.symbolic_history()?.resolve(self.history.as_deref().unwrap_or(&[])))
    }

    /// Expands as much as a piece may hold. `pass_on` gets the history at the end, as soon as that is known.
    pub(super) fn advance(
        &mut self,
        buffers: &BufferPool,
        inspect: Inspect,
        pass_on: impl FnOnce(HistoryAt),
    ) -> VecDeque<Span> {
        let (mut parts, open_end) = (Vec::new(), self.open_end());
        for _ in 0..MAX_BUFFERS {
            if self.is_done() {
                break;
            }
            let mut buffer = buffers.take(BUFFER_LEN);
            let spans = self.fill(&mut buffer[..BUFFER_LEN]);
            parts.extend(std::iter::repeat(Arc::new(buffer)).zip(spans));
        }
        if !std::mem::replace(&mut self.is_passed_on, true)
            && let Some(position) = open_end
            && let Some(history) = self.last_history()
        {
            pass_on(HistoryAt { position, history });
        }
        let spans = parts.into_iter().map(|(buffer, (span, range, block_ends))| {
            let slice = (!range.is_empty()).then(|| Slice::new(&buffer, range, inspect));
            let slice = slice.map(|slice| slice.with(block_ends));
            Span { slice, ..span }
        });
        spans.collect()
    }

    /// Expands runs into `buffer`. Gives their spans, each with the makings of its slice.
    fn fill(&mut self, buffer: &mut [u8]) -> Vec<(Span, Range<usize>, Vec<BlockEnd>)> {
        let (mut parts, mut floor) = (Vec::new(), 0);
        // A run that goes on in another buffer must have a whole window, so that it cannot fail there.
        'runs: while buffer.len() - floor >= WINDOW + MAX_MATCH
            && let Some(mut run) = self.tokens.runs.pop_front()
        {
            let (output, history) = (&mut buffer[floor..], self.history.take());
            let start = history.as_ref().map_or(0, |history| history.len());
            output[..start].copy_from_slice(history.as_deref().unwrap_or(&[]));
            let (mut written, format) = (start, self.sum.format());
            let mut sum = std::mem::replace(&mut self.sum, Checksum::new(format));
            let mut block_ends = Vec::new();
            loop {
                let from = written;
                let mut crc =
                    (format == Format::Gzip).then_some(RunningCrc { crc: sum.value(), len: from });
                // The engine is left to find a match that reaches too far.
                let Ok(block_end) = self.expand(&mut run.portions, output, &mut written, &mut crc)
                else {
                    continue 'runs;
                };
                if let Some(RunningCrc { crc, len }) = crc {
                    sum = Checksum::from_crc(crc, sum.len() + (len - from) as u64);
                }
                sum.update(&output[crc.map_or(from, |crc| crc.len)..written]);
                let Some(position) = block_end else { break };
                block_ends.push(BlockEnd { position, len: written - start, sum });
            }

            let goes_on = !run.portions.is_empty();
            if goes_on || self.is_done() && !self.is_passed_on {
                self.history = Some(output[written.saturating_sub(WINDOW)..written].into());
            }
            let end = End { position: self.base + run.end.position, ..run.end };
            let (range, whole_sum) = (floor + start..floor + written, (!goes_on).then_some(sum));
            let start = self.base + run.start;
            parts.push((
                Span { start, end, history, slice: None, sum: whole_sum },
                range,
                block_ends,
            ));
            if goes_on {
                self.sum = sum;
                self.tokens.runs.push_front(run);
                break;
            }
            floor += written;
        }
        parts
    }

    /// Writes portions, and removes them, until `output` is full. It stops at a noted end of a block, and gives that.
    fn expand<E: Element>(
        &self,
        portions: &mut VecDeque<Portion>,
        output: &mut [E],
        written: &mut usize,
        crc: &mut Option<RunningCrc>,
    ) -> Result<Option<u64>, Fault> {
        while let Some(portion) = portions.front_mut() {
            let left = match portion {
                Portion::Coded { list, tokens } => {
                    self.tokens.lists[*list].expand(Cpu::detect(), tokens, output, written, crc)?;
                    tokens
                }
                Portion::Stored(range) => {
                    let len = range.len().min(output.len() - *written);
                    let elements = output[*written..].iter_mut().zip(&self.input[range.clone()]);
                    elements.for_each(|(element, &byte)| *element = byte.into());
                    range.start += len;
                    *written += len;
                    range
                }
                &mut Portion::BlockEnd(position) => {
                    portions.pop_front();
                    return Ok(Some(self.base + position));
                }
            };
            if left.start < left.end {
                break;
            }
            portions.pop_front();
        }
        Ok(None)
    }
}
