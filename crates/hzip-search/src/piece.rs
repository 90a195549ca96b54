//! Searching one piece of text, without knowing what comes before or after it.

use std::io;
use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use crate::matcher::Matcher;
use crate::options::Options;

/// What a worker has found in a piece.
#[derive(Default)]
pub(crate) struct Findings {
    /// Where the first NUL is, unless binary data counts as text.
    pub first_nul: Option<usize>,
    /// If there is one, the piece with line feeds for NULs, which end lines in binary data.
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
    /// Empty unless text is printed.
    pub runs: Vec<Run>,
    /// The matches in the selected lines, if they are shown.
    pub matches: Vec<Range<usize>>,
    /// How many lines the text has, if they are numbered.
    pub line_count: u64,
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

pub(crate) fn inspect(matcher: &Matcher, options: &Options, piece: &[u8]) -> io::Result<Findings> {
    let first_nul = if options.binary_as_text { None } else { memchr(0, piece) };
    let rewritten: Option<Vec<u8>> =
        first_nul.map(|_| piece.iter().map(|&byte| if byte == 0 { b'\n' } else { byte }).collect());
    let text = rewritten.as_deref().unwrap_or(piece);
    let whole_lines =
        memchr(b'\n', text).and_then(|first| Some(first + 1..memrchr(b'\n', text)? + 1));
    let selection = select(matcher, options, text, whole_lines.clone().unwrap_or_default())?;
    Ok(Findings { first_nul, rewritten, whole_lines, selection })
}

/// Selects among `text[part]`, which is whole lines.
pub(crate) fn select(
    matcher: &Matcher,
    options: &Options,
    text: &[u8],
    part: Range<usize>,
) -> io::Result<Selection> {
    let most = if options.invert { u64::MAX } else { options.limit() };
    let matching = matcher.matching_lines(text, part.clone(), most)?;
    let mut selection = Selection { count: matching.len() as u64, ..Selection::default() };
    if options.invert {
        selection.count = count_lines(&text[part.clone()]) - selection.count;
    }
    if !options.prints_text() {
        return Ok(selection);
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
            selection.matches = matcher.matches(text, &matching)?;
        }
    }
    if options.line_numbers {
        let mut counted = part.start;
        for run in &mut selection.runs {
            selection.line_count += count_lines(&text[counted..run.bytes.start]);
            (run.lines_before, counted) = (selection.line_count, run.bytes.start);
        }
        selection.line_count += count_lines(&text[counted..part.end]);
    }
    Ok(selection)
}
