//! What a change to the input, or bytes left over, mean for the output and for the input's removal.

use std::io;

use nix::errno::Errno;

use super::codec::Finished;
use crate::input::Change;
use crate::job::Job;
use crate::problem::Cause;
use crate::task::Task;

/// What is known about an input once the codec has let go of it.
pub(super) struct Reading {
    pub change: Change,
    /// Its mapping gave zeros in place of its bytes.
    pub has_faulted: bool,
    /// It passed a checksum of its own.
    pub is_vouched_for: bool,
}

impl Reading {
    /// Fails if the output may hold what the file never did.
    pub fn check(&self) -> Result<(), Cause> {
        match self.change {
            Change::None if self.has_faulted => Err(io::Error::from(Errno::EIO).into()),
            change if self.has_faulted || change == Change::Shrank => Err(Cause::Shrank),
            Change::Overwritten if !self.is_vouched_for => Err(Cause::Overwritten),
            _ => Ok(()),
        }
    }

    /// Warns, and spares the input, if that holds bytes which a sound output lacks.
    pub fn note_leftovers(&self, job: &Job, finished: &Finished, task: &mut Task) {
        if job.compresses() {
            if self.change == Change::Grew {
                task.keep_input(Cause::Grew);
            } else if task.removes_input && task.input.len() != Some(finished.outcome.original_len)
            {
                // A file system can end a read early, or be slow to show a change.
                task.keep_input(Cause::Changed);
            }
        } else if let Some(offset) = finished.trailing_junk {
            if task.removes_input && !job.force {
                // What looks like junk may be a member with a damaged header.
                task.keep_input(Cause::JunkKept(offset));
            } else {
                task.note(Cause::TrailingJunk(offset));
            }
        }
    }
}
