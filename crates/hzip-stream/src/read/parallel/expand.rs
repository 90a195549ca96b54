//! The second half of speculative decoding: from tokens to bytes, which needs the history.
//!
//! Before the history is known, the tokens can be expanded over 16-bit placeholders that stand for
//! its bytes. The last 32 KiB of the result then say what history the piece leaves, in terms of
//! the one that it is given. Filling those in takes a few percent of the time of expanding.

use super::span::{End, History, Inspect, Slice, Span};
use super::tokenize::{Portion, Tokens};
use crate::frames::RUN_LEN;
use hzip_block::Format;
use hzip_block::container::Checksum;
use hzip_chunk::{Buffer, BufferPool, Chunk};
use hzip_freq::alphabet::{MAX_MATCH, WINDOW};
use hzip_inflate::{Cpu, Element, Fault, RunningCrc, TokenList};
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
    /// What precedes the rest of the first run.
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
        for (element, placeholder) in
            elements.iter_mut().zip(FIRST_PLACEHOLDER..FIRST_PLACEHOLDER + WINDOW as u16)
        {
            *element = placeholder;
        }
        // Only the first run has a history before it.
        let mut written = if self.tokens.runs.len() == 1 { WINDOW } else { 0 };
        while !portions.is_empty() {
            expand(
                &mut portions,
                &self.tokens.lists,
                &self.input,
                &mut elements,
                &mut written,
                &mut None,
            )
            .ok()?;
            let kept = written.min(WINDOW);
            elements.copy_within(written - kept..written, 0);
            written = kept;
        }
        let history = SymbolicHistory(elements[..written].to_vec());
        ELEMENTS.set(elements);
        Some(history)
    }

    /// Expands as much as a piece may hold. `pass_on` gets the history at the end, as soon as that is reached.
    pub(super) fn advance(
        &mut self,
        buffers: &BufferPool,
        inspect: Inspect,
        pass_on: impl FnOnce(HistoryAt),
    ) -> VecDeque<Span> {
        let (mut filled, mut link) = (Vec::new(), None);
        while !self.is_done() && filled.len() < MAX_BUFFERS {
            let mut buffer = buffers.take(BUFFER_LEN);
            let parts = self.fill(&mut buffer[..BUFFER_LEN], &mut link);
            filled.push((Arc::new(buffer), parts));
        }
        if !std::mem::replace(&mut self.is_passed_on, true) {
            // The pieces that follow need not wait for the rest of this one.
            let symbolic = || {
                let history =
                    self.symbolic_history()?.resolve(self.history.as_deref().unwrap_or(&[]));
                Some(HistoryAt { position: self.open_end()?, history })
            };
            link.or_else(symbolic).map(pass_on);
        }
        let to_span = |buffer: &Arc<Buffer>, (mut span, range): (Span, Range<usize>)| {
            span.slices.extend((!range.is_empty()).then(|| Slice::new(buffer, range, inspect)));
            span
        };
        let spans = filled
            .into_iter()
            .flat_map(|(buffer, parts)| parts.into_iter().map(move |part| to_span(&buffer, part)));
        spans.collect()
    }

    /// Expands runs into `buffer`. Gives their spans, each with the range that is to be its slice.
    fn fill(
        &mut self,
        buffer: &mut [u8],
        link: &mut Option<HistoryAt>,
    ) -> Vec<(Span, Range<usize>)> {
        let (mut parts, mut floor) = (Vec::new(), 0);
        // A run that goes on in another buffer must have a whole window, so that it cannot fail there.
        while buffer.len() - floor >= WINDOW + MAX_MATCH
            && let Some(run) = self.tokens.runs.front_mut()
        {
            let (output, history) = (&mut buffer[floor..], self.history.take());
            let start = history.as_ref().map_or(0, |history| history.len());
            output[..start].copy_from_slice(history.as_deref().unwrap_or(&[]));
            let (mut written, before) = (start, self.sum);
            let mut crc = (before.format() == Format::Gzip)
                .then_some(RunningCrc { crc: before.value(), len: start });
            let expanded = expand(
                &mut run.portions,
                &self.tokens.lists,
                &self.input,
                output,
                &mut written,
                &mut crc,
            );
            if let Some(RunningCrc { crc, len }) = crc {
                self.sum = Checksum::from_crc(crc, before.len() + (len - start) as u64);
            }
            self.sum.update(&output[crc.map_or(start, |crc| crc.len)..written]);

            let end = End { position: self.base + run.end.position, ..run.end };
            let mut span = Span {
                start: self.base + run.start,
                end,
                history,
                slices: VecDeque::new(),
                sum: None,
            };
            let latest = || History::from(&output[written.saturating_sub(WINDOW)..written]);
            if expanded.is_ok() && !run.portions.is_empty() {
                self.history = Some(latest());
                parts.push((span, floor + start..floor + written));
                break;
            }
            span.sum = Some(std::mem::replace(&mut self.sum, Checksum::new(before.format())));
            self.tokens.runs.pop_front();
            // The engine is left to find a match that reaches too far.
            if expanded.is_ok() {
                if self.tokens.runs.is_empty() && !end.last && !self.is_passed_on {
                    *link = Some(HistoryAt { position: end.position, history: latest() });
                }
                parts.push((span, floor + start..floor + written));
                floor += written;
            }
        }
        parts
    }
}

/// Writes portions, and removes them, until `output` is full.
fn expand<E: Element>(
    portions: &mut VecDeque<Portion>,
    lists: &[Box<TokenList>],
    input: &[u8],
    output: &mut [E],
    written: &mut usize,
    crc: &mut Option<RunningCrc>,
) -> Result<(), Fault> {
    while let Some(portion) = portions.front_mut() {
        let left = match portion {
            Portion::Coded { list, tokens } => {
                lists[*list].expand(Cpu::detect(), tokens, output, written, crc)?;
                tokens
            }
            Portion::Stored(range) => {
                let len = range.len().min(output.len() - *written);
                let elements = output[*written..].iter_mut().zip(&input[range.clone()]);
                elements.for_each(|(element, &byte)| *element = byte.into());
                range.start += len;
                *written += len;
                range
            }
        };
        if left.start < left.end {
            break;
        }
        portions.pop_front();
    }
    Ok(())
}
