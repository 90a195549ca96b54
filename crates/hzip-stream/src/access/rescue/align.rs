//! Matching the frames that were found against those that an index page lists.

use crate::frames::len_with_tag;
use hzip_block::tag::FrameInfo;
use std::ops::Range;

/// A stretch of the input between two pages.
pub(super) struct Stretch {
    pub input: Range<u64>,
    /// Without one, it is a *hole*: bytes that make no sense, or the place where some are missing.
    pub frame: Option<FrameInfo>,
    pub is_intact: bool,
}

impl Stretch {
    pub(super) fn hole(input: Range<u64>) -> Self {
        Self { input, frame: None, is_intact: false }
    }
}

/// Finds which frames of a page of `count` are missing before each of `stretches` (or in it, for a
/// hole), and after the last. `entries` are the page's last ones, so the match runs backwards.
pub(super) fn align(
    stretches: &[Stretch],
    mut entries: &[FrameInfo],
    count: usize,
) -> Option<Vec<Vec<FrameInfo>>> {
    let seen = stretches.iter().filter(|stretch| stretch.frame.is_some()).count();
    let mut missing = count.checked_sub(seen)?;
    let mut lost = vec![Vec::new(); stretches.len() + 1];
    let mut hole_len = 0;
    for (number, stretch) in stretches.iter().enumerate().rev() {
        let Some(info) = stretch.frame else {
            hole_len += stretch.input.end - stretch.input.start;
            continue;
        };
        if entries.is_empty() {
            break;
        }
        // Frames can be alike, so of the entries that match, take the one that fills the hole best.
        let (mut best, mut skipped_len) = (None, 0u64);
        for at in (0..entries.len()).rev().take(missing + 1) {
            let misfit = skipped_len.abs_diff(hole_len);
            if entries[at] == info && best.is_none_or(|(least, _)| misfit < least) {
                best = Some((misfit, at));
            }
            if best.is_some() && skipped_len >= hole_len {
                break;
            }
            skipped_len += len_with_tag(&entries[at]) as u64;
        }
        let (_, at) = best?;
        lost[number + 1] = entries[at + 1..].to_vec();
        missing -= lost[number + 1].len();
        (entries, hole_len) = (&entries[..at], 0);
    }
    lost[0] = entries.to_vec();
    (entries.len() == missing).then_some(lost)
}
