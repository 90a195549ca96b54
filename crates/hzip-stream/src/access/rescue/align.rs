//! Matching the frames that were found against those that an index page lists.

use crate::frames::len_with_tag;
use hzip_block::tag::FrameInfo;
use std::ops::Range;

/// A stretch of the input between two pages.
pub(super) enum Stretch {
    Frame {
        input: Range<u64>,
        info: FrameInfo,
        is_intact: bool,
    },
    /// Bytes that make no sense, or the place where some are missing.
    Hole(Range<u64>),
}

impl Stretch {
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

/// Finds which frames of a page of `count` are missing before each of `stretches` (or in it, for a
/// hole), and after the last. `entries` are the page's last ones, so the match runs backwards.
pub(super) fn align(
    stretches: &[Stretch],
    mut entries: &[FrameInfo],
    count: usize,
) -> Option<Vec<Vec<FrameInfo>>> {
    let seen = stretches.iter().filter(|stretch| matches!(stretch, Stretch::Frame { .. })).count();
    let mut missing = count.checked_sub(seen)?;
    let mut lost = vec![Vec::new(); stretches.len() + 1];
    let mut hole_len = 0;
    for (number, stretch) in stretches.iter().enumerate().rev() {
        match stretch {
            Stretch::Hole(input) => hole_len += input.end - input.start,
            Stretch::Frame { .. } if entries.is_empty() => break,
            Stretch::Frame { info, .. } => {
                // Frames can be alike, so of the entries that match, take the one that fills the hole best.
                let (mut best, mut skipped_len) = (None, 0u64);
                for at in (0..entries.len()).rev().take(missing + 1) {
                    let misfit = skipped_len.abs_diff(hole_len);
                    if entries[at] == *info && best.is_none_or(|(least, _)| misfit < least) {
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
        }
    }
    lost[0] = entries.to_vec();
    (entries.len() == missing).then_some(lost)
}
