//! Blocks that are decoded to tokens before the window that they reach into is known.

use super::hint::{End, Span};
use super::job::Shared;
use super::tape::Tape;
use hzip_block::inflate::{Cell, Cpu, Tokens};
use hzip_chunk::Chunk;
use hzip_freq::alphabet::WINDOW;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

/// The cell that stands for the first byte of the unknown window.
const FIRST_PLACEHOLDER: u16 = 256;

#[derive(Clone)]
pub(super) enum Part {
    /// A range of the guess's tokens.
    Tokens(Range<usize>),
    /// A range of its chunk's bytes.
    Stored(Range<usize>),
}

/// It can be replayed only after a whole window, which no match can reach past.
pub(in crate::read) struct Guess<'a> {
    pub start: u64,
    pub end: End,
    pub(super) parts: VecDeque<Part>,
    pub(super) tokens: Option<Tokens>,
    pub(super) chunk: Arc<Chunk<'a>>,
    pub(super) shared: Arc<Shared>,
    /// How many bytes it gives, or 0 if there are no outlines to need that.
    pub(super) len: u64,
    /// The window after it, in terms of the one before.
    pub(super) outline: Option<Vec<u16>>,
}

impl Guess<'_> {
    /// Writes on after the first `written` cells of `output`, and returns whether it is done.
    pub fn replay(&mut self, output: &mut [u8], written: &mut usize) -> bool {
        let mut parts = std::mem::take(&mut self.parts);
        let done = self.replay_parts(&mut parts, output, written);
        self.parts = parts;
        done
    }

    fn replay_parts<C: Cell>(
        &self,
        parts: &mut VecDeque<Part>,
        output: &mut [C],
        written: &mut usize,
    ) -> bool {
        while let Some(part) = parts.front_mut() {
            let left = match part {
                Part::Tokens(range) => {
                    let tokens = self.tokens.as_ref().expect("held until dropped");
                    tokens
                        .replay(Cpu::detect(), range, output, written)
                        .expect("the window is whole");
                    range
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
                return false;
            }
            parts.pop_front();
        }
        true
    }

    /// Replays it after a window of placeholders, and keeps the window that results. With that,
    /// the next guess need not wait for this one's bytes.
    pub(super) fn draw_outline(&mut self) {
        let mut cells: Vec<u16> = (FIRST_PLACEHOLDER..).take(WINDOW).collect();
        cells.resize(4 * WINDOW, 0);
        let mut parts = self.parts.clone();
        loop {
            let mut written = WINDOW;
            let done = self.replay_parts(&mut parts, &mut cells, &mut written);
            cells.copy_within(written - WINDOW..written, 0);
            if done {
                break self.outline = Some(cells[..WINDOW].to_vec());
            }
        }
    }

    /// The window after it, given the one before, if it has an outline.
    pub(super) fn window_after(&self, before: &[u8]) -> Option<Vec<u8>> {
        let bytes: Vec<u8> = (0..=u8::MAX).chain(before.iter().copied()).collect();
        Some(self.outline.as_ref()?.iter().map(|&cell| bytes[usize::from(cell)]).collect())
    }

    /// Its bytes, given the window before it.
    pub(super) fn into_span(mut self, window: &[u8]) -> Option<Span> {
        let shared = Arc::clone(&self.shared);
        let mut tape = Tape::new(&shared.buffers, shared.format, self.len as usize, window)?;
        while !tape.write(|output, written| self.replay(output, written)) {
            tape.extend().then_some(())?;
        }
        tape.end_span(self.start, self.end);
        tape.into_spans().next()
    }
}

impl Drop for Guess<'_> {
    fn drop(&mut self) {
        self.shared.spare_tokens().extend(self.tokens.take());
    }
}
