//! The engine's steps inside DEFLATE data: inflating, or taking what other threads have done.

use super::{Engine, Phase, Then};
use crate::read::ahead::{Boundary, End, Hint, tag_at};
use crate::read::input::Input;
use crate::read::sums::join;
use crate::read::walk::Event;
use crate::read::workspace::Workspace;
use crate::{Error, Result};
use hzip_block::tag::Tag;
use hzip_freq::alphabet::WINDOW;
use hzip_inflate::{BlockKind, Pause};
use std::io::Read;

/// Slices this long are handed out where they are. Shorter ones are gathered, for fewer writes.
const MIN_LENT_LEN: usize = WINDOW;

impl<'a> Engine<'a> {
    pub(super) fn read_blocks<R: Read>(
        &mut self,
        input: &mut Input<'_, '_, 'a, R>,
    ) -> Result<Then> {
        if self.workspace.inflater.is_between_blocks() {
            if self.awaits_threads && self.has_work_to_share(input.bytes_from(self.offset())) {
                self.awaits_threads = false;
                return Ok(Then::StartThreads);
            }
            if self.enter_block(input) {
                return Ok(Then::Continue);
            }
        }
        let bytes = input.bytes_from(self.offset());
        let (base, bit) = (self.offset() * 8, self.position % 8);
        let Workspace { inflater, buffer } = &mut *self.workspace;
        let paused = self.window.write(buffer, &mut self.sums.since_tag, |output, progress| {
            progress.position = bit;
            let paused = inflater.inflate(bytes, output, progress);
            self.position = base + progress.position;
            paused
        });
        match paused {
            Ok(Pause::OutputFull) => Ok(Then::HandOut),
            Ok(Pause::BlockEnd { last }) => {
                self.findable = inflater.block_kind() == BlockKind::Dynamic;
                let stats = inflater.stats();
                self.leave_blocks(End { position: self.position, last });
                let (start_bit, tag) = (self.block_start, self.block_tag);
                Ok(stats.map_or(Then::Continue, |stats| {
                    self.report(|_| Event::Block { start_bit, stats, tag, original_len: 0, crc: 0 })
                }))
            }
            Err(hzip_inflate::Error::Corrupt(fault)) => {
                let cause = fault.into();
                Err(Error::Corrupt { offset: (self.position - inflater.bits_ahead()) / 8, cause })
            }
            // The input at hand may be a piece, with another after it.
            Err(_) if self.position > base + bit => Ok(Then::Continue),
            Err(_) => self.starved(bytes),
        }
    }

    /// Whether threads would repay their start, at the block that `bytes` start in. Stored data is
    /// copied too quickly for that.
    fn has_work_to_share(&self, bytes: &[u8]) -> bool {
        let frame = match tag_at(bytes, self.position % 8) {
            Some(Tag::Frame(frame)) => Some(frame),
            _ => self.sums.frame(),
        };
        let after_findable_data = self.findable && self.block_tag.is_none();
        frame.map_or(after_findable_data, |frame| frame.original_len > frame.compressed_len)
    }

    /// Notes a tag, if the next block is one, and takes a hint if there is one for it.
    fn enter_block<R: Read>(&mut self, input: &mut Input<'_, '_, 'a, R>) -> bool {
        let (position, offset) = (self.position, self.offset());
        let bytes = input.bytes_from(offset);
        (self.block_start, self.block_tag) = (position, tag_at(bytes, position % 8));
        if let Some(tag) = self.block_tag {
            self.update_sums();
            self.sums.pass_tag(offset, &tag);
        }
        let boundary = Boundary {
            position,
            history: self.window.history(&self.workspace.buffer),
            at_tag: self.block_tag.is_some(),
            frame: self.sums.frame(),
            findable: self.findable,
        };
        self.phase = match input.hint(&boundary) {
            None => return false,
            Some(Hint::Guess(guess)) => Phase::Guess(guess),
            Some(Hint::Span(span)) => {
                self.update_sums();
                join(&mut self.sums.since_tag, span.sum);
                Phase::Span(span)
            }
        };
        self.findable = true;
        true
    }

    /// Moves to the end of one or more blocks.
    fn leave_blocks(&mut self, end: End) {
        (self.position, self.phase) = if end.last {
            (end.position.next_multiple_of(8), Phase::Trailer)
        } else {
            (end.position, Phase::Blocks)
        };
    }

    pub(super) fn copy_span(&mut self) -> Then {
        let Phase::Span(span) = &mut self.phase else { return Then::Continue };
        let Some(slice) = span.slices.front_mut() else {
            let end = span.end;
            self.leave_blocks(end);
            return Then::Continue;
        };
        let buffer = &mut self.workspace.buffer;
        if slice.len() < MIN_LENT_LEN && slice.len() <= self.window.room() {
            self.window.append_summed(buffer, slice);
            span.slices.pop_front();
            return Then::Continue;
        }
        if !self.window.has_unreleased() {
            self.lent = span.slices.pop_front();
            let later_slice_serves = span.slices.front().is_some_and(|next| next.len() >= WINDOW);
            if let Some(lent) = self.lent.as_ref().filter(|_| !span.end.last && !later_slice_serves)
            {
                self.window.replace_history(buffer, lent);
            }
        }
        Then::HandOut
    }

    pub(super) fn replay_guess(&mut self) -> Result<Then> {
        let Phase::Guess(guess) = &mut self.phase else { return Ok(Then::Continue) };
        let end = guess.end;
        let (buffer, sum) = (&mut self.workspace.buffer, &mut self.sums.since_tag);
        if !self.window.write(buffer, sum, |output, progress| guess.replay(output, progress))? {
            return Ok(Then::HandOut);
        }
        self.leave_blocks(end);
        Ok(Then::Continue)
    }
}
