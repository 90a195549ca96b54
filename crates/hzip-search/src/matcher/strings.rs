//! Long lists of plain strings.

use std::borrow::Cow;
use std::ops::Range;

use aho_corasick::{AhoCorasick, AhoCorasickKind, Input, MatchKind};

use super::Finder;

/// Up to this many bytes of strings, a full table of transitions is quick to build and stays in cache.
const MAX_DFA_LEN: usize = 32 << 10;

/// `None` if there are too many for the automaton's numbers.
pub(super) fn compile(mut strings: Vec<Cow<[u8]>>, ignore_case: bool) -> Option<AhoCorasick> {
    // In order, each string is added beside the last one, which is still in cache.
    strings.sort_unstable();
    let is_small = strings.iter().map(|string| string.len()).sum::<usize>() <= MAX_DFA_LEN;
    AhoCorasick::builder()
        .match_kind(MatchKind::LeftmostLongest)
        .ascii_case_insensitive(ignore_case)
        .kind(Some(if is_small { AhoCorasickKind::DFA } else { AhoCorasickKind::ContiguousNFA }))
        .build(strings)
        .ok()
}

/// Where a match ends that is in the first line of `text[part]` to have one.
pub(super) fn end_of_first(
    strings: &AhoCorasick,
    text: &[u8],
    part: Range<usize>,
) -> Option<usize> {
    strings.find(Input::new(text).range(part).earliest(true)).map(|found| found.end())
}

impl Finder for AhoCorasick {
    fn find(&self, line: &[u8], within: Range<usize>) -> Option<Range<usize>> {
        AhoCorasick::find(self, Input::new(line).range(within)).map(|found| found.range())
    }
}
