//! Blocks that are decoded to tokens, which needs no window, and to bytes later.

use super::hint::{End, Span};
use super::job::Shared;
use super::lists::List;
use super::tape::Tape;
use hzip_block::decode::Failure;
use hzip_chunk::Chunk;
use hzip_freq::alphabet::WINDOW;
use hzip_inflate::{Cpu, Element, Positions};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

/// The cell that stands for the first byte of the unknown window.
const FIRST_PLACEHOLDER: u16 = 256;

/// What is left of one block, or of as much of it as one list holds.
#[derive(Clone)]
pub(super) enum Part {
    Coded {
        list: usize,
        tokens: Range<usize>,
        /// The part's first token, and that token's position in the input.
        first: usize,
        position: u64,
    },
    /// A range of the chunk's bytes.
    Stored(Range<usize>),
}

/// What the guesses of one piece are made of.
pub(super) struct Material<'a> {
    pub lists: Vec<List>,
    pub chunk: Arc<Chunk<'a>>,
    pub shared: Arc<Shared>,
}

pub(in crate::read) struct Guess<'a> {
    pub start: u64,
    pub end: End,
    pub(super) parts: VecDeque<Part>,
    pub(super) material: Arc<Material<'a>>,
    /// How many bytes it gives, or 0 if it has not been measured.
    pub(super) len: u64,
    /// The window after it, in terms of the one before.
    pub(super) outline: Option<Vec<u16>>,
}

impl Material<'_> {
    fn replay<C: Element>(
        &self,
        parts: &mut VecDeque<Part>,
        output: &mut [C],
        progress: &mut Positions,
    ) -> Result<bool, Failure> {
        let Positions { written, sum, .. } = progress;
        while let Some(part) = parts.front_mut() {
            let left = match part {
                Part::Coded { list, tokens, first, position } => {
                    let list = &self.lists[*list];
                    if let Err(fault) = list.expand(Cpu::detect(), tokens, output, written, sum) {
                        let offset = (*position + list.bits(*first..tokens.start)) / 8;
                        return Err(Failure::Corrupt { offset, cause: fault.into() });
                    }
                    tokens
                }
                Part::Stored(range) => {
                    let len = range.len().min(output.len() - *written);
                    let cells = output[*written..].iter_mut().zip(&self.chunk[range.clone()]);
                    cells.for_each(|(cell, &byte)| *cell = byte.into());
                    range.start += len;
                    *written += len;
                    range
                }
            };
            if left.start < left.end {
                return Ok(false);
            }
            parts.pop_front();
        }
        Ok(true)
    }
}

impl Guess<'_> {
    /// Writes on after the bytes of `output` that are written, and returns whether it is done.
    pub fn replay(&mut self, output: &mut [u8], progress: &mut Positions) -> Result<bool, Failure> {
        self.material.replay(&mut self.parts, output, progress)
    }

    /// Replays it after a window of placeholders, unless it gives more than `allowance` bytes, and
    /// keeps the window that results. With that, the next guess need not wait for this one's bytes.
    pub(super) fn draw_outline(&mut self, allowance: usize) {
        let len = |part: &Part| match part {
            Part::Coded { list, tokens, .. } => {
                self.material.lists[*list].output_len(tokens.clone())
            }
            Part::Stored(range) => range.len() as u64,
        };
        self.len = self.parts.iter().map(len).sum();
        if self.len > allowance as u64 {
            return;
        }
        let mut cells: Vec<u16> = (FIRST_PLACEHOLDER..).take(WINDOW).collect();
        cells.resize(4 * WINDOW, 0);
        let mut parts = self.parts.clone();
        while self.outline.is_none() {
            let mut progress = Positions { written: WINDOW, ..Positions::default() };
            let Ok(done) = self.material.replay(&mut parts, &mut cells, &mut progress) else {
                return;
            };
            cells.copy_within(progress.written - WINDOW..progress.written, 0);
            self.outline = done.then(|| cells[..WINDOW].to_vec());
        }
    }

    /// The window after it, given the whole one before, if it has an outline.
    pub(super) fn window_after(&self, before: &[u8]) -> Option<Vec<u8>> {
        let bytes: Vec<u8> = (0..=u8::MAX).chain(before.iter().copied()).collect();
        Some(self.outline.as_ref()?.iter().map(|&cell| bytes[usize::from(cell)]).collect())
    }

    /// Its bytes, given the window before it.
    pub(super) fn into_span(mut self, window: &[u8]) -> Option<Span> {
        let shared = Arc::clone(&self.material.shared);
        let mut tape = Tape::new(&shared.buffers, shared.format, self.len as usize, window)?;
        while !tape.write(|output, progress| self.replay(output, progress)).ok()? {
            tape.extend().then_some(())?;
        }
        tape.end_span(self.start, self.end);
        tape.into_spans().next()
    }
}
