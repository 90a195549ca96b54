//! Matching the frames that were found against those that an index page lists.

use crate::access::frame::stored_len;
use hzip_block::tag::FrameInfo;
use std::ops::Range;

/// A stretch of the input between two pages.
pub(super) enum Note {
    Frame {
        input: Range<u64>,
        info: FrameInfo,
        is_intact: bool,
    },
    /// Bytes that make no sense, or the place where some are missing.
    Hole(Range<u64>),
}

impl Note {
    pub(super) fn input(&self) -> &Range<u64> {
        let (Self::Frame { input, .. } | Self::Hole(input)) = self;
        input
    }

    pub(super) fn original_len(&self) -> u64 {
        match self {
            Self::Frame { info, .. } => info.original_len.into(),
            Self::Hole(_) => 0,
        }
    }
}

/// Finds which frames of a page of `count` are missing before each of `notes` (or in it, for a
/// hole), and after the last. `entries` are the page's last ones, so the match runs backwards.
pub(super) fn align(
    notes: &[Note],
    mut entries: &[FrameInfo],
    count: usize,
) -> Option<Vec<Vec<FrameInfo>>> {
    let seen = notes.iter().filter(|note| matches!(note, Note::Frame { .. })).count();
    let mut missing = count.checked_sub(seen)?;
    let mut lost = vec![Vec::new(); notes.len() + 1];
    let mut hole_len = 0;
    for (number, note) in notes.iter().enumerate().rev() {
        match note {
            Note::Hole(input) => hole_len += input.end - input.start,
            Note::Frame { .. } if entries.is_empty() => break,
            Note::Frame { info, .. } => {
                // Frames can be alike, so of the entries that match, take the one that fills the hole best.
                let skipped_len = |at: usize| {
                    entries[at + 1..].iter().map(|entry| stored_len(entry) as u64).sum::<u64>()
                };
                let candidates =
                    (0..entries.len()).rev().take(missing + 1).filter(|&at| entries[at] == *info);
                let at = candidates.min_by_key(|&at| skipped_len(at).abs_diff(hole_len))?;
                lost[number + 1] = entries[at + 1..].to_vec();
                missing -= lost[number + 1].len();
                (entries, hole_len) = (&entries[..at], 0);
            }
        }
    }
    lost[0] = entries.to_vec();
    (entries.len() == missing).then_some(lost)
}
