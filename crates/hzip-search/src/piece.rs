//! Searching one piece of text, without knowing what comes before or after it.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use crate::matcher::Matcher;
use crate::options::{Binary, Options};

/// The matches in a longer line are not listed, but found as they are written.
pub(crate) const LONG_LINE: usize = 64 << 10;
/// So that the list of matches takes memory in proportion to the text, it ends where they are denser.
const MIN_LEN_PER_MATCH: usize = 4;

/// What a worker has found in a piece.
#[derive(Default)]
pub(crate) struct Findings {
    /// Where the first NUL is, unless binary data counts as text.
    pub first_nul: Option<usize>,
    /// If there is one and what follows is searched, the piece with line feeds for NULs, which end lines in binary data.
    pub rewritten: Option<Vec<u8>>,
    /// From after the first line feed to after the last. `None` if there is no line feed.
    pub whole_lines: Option<Range<usize>>,
    /// What is selected among those.
    pub selection: Selection,
}

/// The selected lines of some text. It may leave out those past the limit.
#[derive(Default)]
pub(crate) struct Selection {
    pub count: u64,
    /// Empty if only their number matters.
    pub runs: Vec<Run>,
    /// The matches in the selected lines, if they are shown.
    pub matches: Vec<Range<usize>>,
    /// Lines from here on are left out of `matches`.
    pub matches_end: usize,
    /// How many lines the text has, if they are numbered.
    pub line_count: u64,
}

impl Selection {
    fn list_matches(&mut self, matcher: &Matcher, text: &[u8], lines: &[Range<usize>]) {
        for line in lines {
            if line.len() >= LONG_LINE || self.matches.len() > text.len() / MIN_LEN_PER_MATCH {
                break;
            }
            let found = matcher.matches(&text[line.clone()]);
            self.matches.extend(found.map(|it| line.start + it.start..line.start + it.end));
            self.matches_end = line.end + 1;
        }
    }

    /// Where the selected line of `text` ends that has `count` selected lines before it.
    pub fn end_of_line(&self, text: &[u8], count: u64) -> Option<usize> {
        let mut ends = self.runs.iter().flat_map(|Run { bytes, .. }| {
            memchr_iter(b'\n', &text[bytes.clone()]).map(|index| bytes.start + index + 1)
        });
        ends.nth(count.try_into().ok()?)
    }
}

/// Selected lines in a row.
pub(crate) struct Run {
    /// With their line feeds.
    pub bytes: Range<usize>,
    /// How many lines of the text come before them, if lines are numbered.
    pub lines_before: u64,
}

pub(crate) fn count_lines(text: &[u8]) -> u64 {
    memchr_iter(b'\n', text).count() as u64
}

pub(crate) fn inspect(matcher: &Matcher, options: &Options, piece: &[u8]) -> Findings {
    let first_nul = if options.binary == Binary::Text { None } else { memchr(0, piece) };
    let rewrite = |_| piece.iter().map(|&byte| if byte == 0 { b'\n' } else { byte }).collect();
    let rewritten: Option<Vec<u8>> =
        first_nul.filter(|_| options.binary == Binary::Withheld).map(rewrite);
    let text = rewritten.as_deref().unwrap_or(&piece[..first_nul.unwrap_or(piece.len())]);
    let whole_lines =
        memchr(b'\n', text).and_then(|first| Some(first + 1..memrchr(b'\n', text)? + 1));
    let selection = select(matcher, options, text, whole_lines.clone().unwrap_or_default());
    Findings { first_nul, rewritten, whole_lines, selection }
}

/// Selects among `text[part]`, which is whole lines.
pub(crate) fn select(
    matcher: &Matcher,
    options: &Options,
    text: &[u8],
    part: Range<usize>,
) -> Selection {
    let most = if options.invert { u64::MAX } else { options.limit() };
    let matching = matcher.matching_lines(text, part.clone(), most);
    let mut selection = Selection { count: matching.len() as u64, ..Selection::default() };
    if options.invert {
        selection.count = count_lines(&text[part.clone()]) - selection.count;
    }
    if !options.prints_text() && options.limit() == u64::MAX {
        return selection;
    }
    let mut add = |bytes: Range<usize>| match selection.runs.last_mut() {
        _ if bytes.is_empty() => {}
        Some(last) if last.bytes.end == bytes.start => last.bytes.end = bytes.end,
        _ => selection.runs.push(Run { bytes, lines_before: 0 }),
    };
    if options.invert {
        let mut start = part.start;
        for line in &matching {
            add(start..line.start);
            start = line.end + 1;
        }
        add(start..part.end);
    } else {
        matching.iter().for_each(|line| add(line.start..line.end + 1));
        if options.shows_matches() {
            selection.list_matches(matcher, text, &matching);
        }
    }
    if options.line_numbers && options.prints_text() {
        let mut counted = part.start;
        for run in &mut selection.runs {
            selection.line_count += count_lines(&text[counted..run.bytes.start]);
            (run.lines_before, counted) = (selection.line_count, run.bytes.start);
        }
        selection.line_count += count_lines(&text[counted..part.end]);
    }
    selection
}
