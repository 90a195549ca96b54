//! Decoding into the caller's own buffer, where that is long enough to serve as the window.

use super::{Engine, Phase, Then};
use crate::error::{Error, Result};
use crate::read::input::Input;
use hzip_freq::alphabet::WINDOW;
use std::io::Read;

/// Decoding into less room than this would copy as much history as it spared data.
const MIN_DIRECT_LEN: usize = 4 * WINDOW;

impl Engine {
    /// Decodes straight into `out`, which spares a copy, and returns how much. That is nothing wherever
    /// [`advance`](Self::advance) is needed instead. No events may be watched.
    pub(in crate::read) fn advance_into<R: Read>(
        &mut self,
        input: &mut Input<'_, '_, R>,
        out: &mut [u8],
    ) -> Result<usize> {
        let is_plain =
            input.ahead.is_none() && !self.may_ask_for_threads && self.options.max_output.is_none();
        let pays = out.len() >= MIN_DIRECT_LEN && self.window.has_grown();
        if !pays || !is_plain || !self.output.is_empty() || !matches!(self.phase, Phase::Machine) {
            return Ok(0);
        }
        if self.needs_input {
            self.input_ended = !input.wait_for_plenty().map_err(Error::Read)?;
            self.needs_input = false;
        }
        self.choose_events(false);
        // Matches need the history before them, so the first window's worth is decoded behind a copy of it.
        let history = self.window.history();
        let (start, mut len) = (history.len(), history.len());
        out[..start].copy_from_slice(history);
        let goes_on = self.decode_into(input, &mut out[..start + WINDOW], &mut len);
        out.copy_within(start..len, 0);
        len -= start;
        if goes_on {
            self.decode_into(input, out, &mut len);
        }
        self.window.make_room();
        self.window.remember(&out[..len]);
        self.summary.update(&self.machine);
        self.summary.original_len += len as u64;
        self.options.progress.report(self.offset());
        Ok(len)
    }

    /// Returns whether only a lack of room has stopped it.
    fn decode_into<R: Read>(
        &mut self,
        input: &mut Input<'_, '_, R>,
        out: &mut [u8],
        len: &mut usize,
    ) -> bool {
        while matches!(self.phase, Phase::Machine) {
            match self.step_machine(input, Some((out, len))) {
                Ok(Then::Continue) => {}
                Ok(_) => break,
                Err(failure) => self.phase = Phase::Failed(failure),
            }
        }
        *len == out.len() && !self.needs_input && matches!(self.phase, Phase::Machine)
    }
}
