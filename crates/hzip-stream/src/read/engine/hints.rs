//! Taking what other threads have decoded.

use super::{Engine, Phase, Then};
use crate::read::ahead::{Boundary, Hint, tag_at};
use crate::read::follow::Follow;
use crate::read::input::Input;
use hzip_block::container::Checksum;
use hzip_block::decode::Failure;
use hzip_block::tag::Tag;
use hzip_freq::alphabet::WINDOW;
use std::io::Read;

/// Slices this long are handed out where they are. Shorter ones are gathered, for fewer writes.
const MIN_LENT_LEN: usize = WINDOW;

impl<'a> Engine<'a> {
    /// Between blocks, asks for threads if they would pay, or takes a hint if there is one.
    pub(super) fn look_for_help<R: Read>(
        &mut self,
        input: &mut Input<'_, '_, 'a, R>,
    ) -> Option<Then> {
        if !self.machine.is_between_blocks() || !self.awaits_threads && input.ahead.is_none() {
            return None;
        }
        let position = self.machine.position();
        let tag = tag_at(input.bytes_from(position / 8), position % 8);
        let frame = match tag {
            Some(Tag::Frame(frame)) => Some(frame),
            Some(_) => None,
            None => self.machine.open_frame(),
        };
        // Stored data is copied too quickly to repay the start of threads.
        let after_findable_data = self.findable && !self.after_tag && tag.is_none();
        if self.awaits_threads
            && frame.map_or(after_findable_data, |frame| frame.original_len > frame.compressed_len)
        {
            self.awaits_threads = false;
            return Some(Then::StartThreads);
        }
        let history = self.window.history(&self.workspace.buffer);
        let boundary =
            Boundary { position, history, at_tag: tag.is_some(), frame, findable: self.findable };
        let hint =
            input.hint(&boundary).filter(|hint| self.machine.can_skip_to(hint.end().position))?;
        self.phase = match hint {
            Hint::Guess(guess) => Phase::Guess(guess, Checksum::new(self.options.format)),
            Hint::Span(span) => Phase::Span(span),
        };
        self.findable = true;
        Some(Then::Continue)
    }

    pub(super) fn copy_span(&mut self) -> Then {
        let Phase::Span(span) = &mut self.phase else { return Then::Continue };
        let Some(slice) = span.slices.front_mut() else {
            self.machine.skip_blocks(span.end.position, span.end.last, span.sum);
            self.phase = Phase::Machine;
            return Then::Continue;
        };
        let buffer = &mut self.workspace.buffer;
        if slice.len() < MIN_LENT_LEN && slice.len() <= self.window.room() {
            self.window.append(buffer, slice);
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

    pub(super) fn replay_guess(&mut self) -> Result<Then, Failure> {
        let Phase::Guess(guess, sum) = &mut self.phase else { return Ok(Then::Continue) };
        let replayed = self.window.write(&mut self.workspace.buffer, |output, written| {
            let mut summed = *written;
            let replayed = sum.follow(&mut summed, written, |at| guess.replay(output, at));
            sum.update(&output[summed..*written]);
            replayed
        });
        if !replayed.map_err(|failure| self.machine.fail(failure))? {
            return Ok(Then::HandOut);
        }
        self.machine.skip_blocks(guess.end.position, guess.end.last, *sum);
        self.phase = Phase::Machine;
        Ok(Then::Continue)
    }
}
