//! May the output stand, and may the input be removed? docs/safety.md has the same cases as a table.

use std::io;

use nix::errno::Errno;

use crate::change::Change;
use crate::problem::Cause;

/// What is known about an input that has been read. The default is an untouched input that stays.
#[derive(Default)]
pub(crate) struct Evidence {
    pub change: Change,
    /// Its mapping gave zeros in place of its bytes.
    pub has_faulted: bool,
    /// Its name no longer leads to it.
    pub is_moved: bool,
    /// Some program has it open for writing.
    pub is_in_use: bool,
    /// Reading ended before or after the size that it claims.
    pub has_wrong_size: bool,
    /// The offset of bytes that were not decoded.
    pub trailing_junk: Option<u64>,
    /// It was compressed, so nothing in it says where it ends.
    pub is_plain: bool,
    /// It is to be replaced by the output.
    pub is_to_be_removed: bool,
    pub force: bool,
}

pub(crate) enum Verdict {
    /// The output holds all of the input, which may go.
    Complete,
    /// The output stands and the input may go, with a warning.
    Warn(Cause),
    /// The output stands, but the input holds something that it lacks, or may.
    KeepInput(Cause),
    /// The output may hold what the input never did. It goes, and the input stays.
    Fail(Cause),
}

/// Asked once the input has been read, and again just before it is removed. The first case that fits decides.
pub(crate) fn judge(input: &Evidence) -> Verdict {
    use Verdict::{Complete, Fail, KeepInput, Warn};
    let removes = input.is_to_be_removed;
    match (input.change, input.trailing_junk) {
        (Change::None, _) if input.has_faulted => Fail(io::Error::from(Errno::EIO).into()),
        _ if input.has_faulted => Fail(Cause::Shrank),
        (Change::Shrank, _) => Fail(Cause::Shrank),
        (Change::Rewritten, _) => Fail(Cause::Overwritten),
        // Whoever redirects a log to us may remove it, so its growth is reported even if it stays.
        (Change::Grew, _) if removes || input.is_plain => KeepInput(Cause::Grew),
        _ if removes && input.is_moved => KeepInput(Cause::Moved),
        (Change::Other, _) if removes => KeepInput(Cause::Changed),
        // A file system can end a read early, or be slow to show a change.
        _ if removes && input.has_wrong_size => KeepInput(Cause::Changed),
        _ if removes && input.is_in_use => KeepInput(Cause::Opened),
        // What looks like junk may be a member with a damaged header.
        (_, Some(offset)) if removes && !input.force => KeepInput(Cause::JunkKept(offset)),
        (_, Some(offset)) => Warn(Cause::TrailingJunk(offset)),
        (_, None) => Complete,
    }
}
