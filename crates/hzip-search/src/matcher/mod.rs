//! Finding the lines that match, and the matches in them.
//!
//! A *filter*, which cannot match a line feed, runs over many lines at once. For most searches it
//! is exact. Otherwise it is a cheap superset, and each line that it finds is judged by a *finder*,
//! which is built when it is first needed. In UTF-8 the finder depends on what the line holds:
//!
//! - for ASCII, an expression that is as cheap as the filter;
//! - for other text, one with the locale's full classes;
//! - for the few things that glibc sees in its own way, glibc's matcher, which grep would use too.
//!
//! A long list of plain strings is one Aho-Corasick automaton, as both filter and finder.
//!
//! Lines are without their line feeds.

mod expression;
mod glibc;
mod strings;
mod words;

use std::ops::Range;
use std::sync::OnceLock;

use memchr::{memchr, memrchr};

use crate::locale::Locale;
use crate::options::Patterns;
use crate::pattern::{LONG_LIST, as_strings, parse};
use expression::Expressions;
use strings::Strings;
use words::Words;

/// Finds matches as POSIX has them, whatever `-w` and `-x` say.
trait Finder {
    /// The longest of the leftmost matches `within` a `line`.
    fn find(&self, line: &[u8], within: Range<usize>) -> Option<Range<usize>>;

    fn is_match(&self, line: &[u8]) -> bool {
        self.find(line, 0..line.len()).is_some()
    }
}

/// How much of its line a match must be.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Any,
    Word,
    Line,
}

enum Engine {
    Strings(Strings),
    Expressions(Box<Expressions>),
}

pub(crate) struct Matcher {
    pub locale: &'static Locale,
    engine: Engine,
    extent: Extent,
    /// Whether grep would use its matcher for plain strings, whose ways differ a little.
    is_for_strings: bool,
    matches_empty_line: OnceLock<bool>,
}

impl Matcher {
    /// `None` if the patterns or the locale need the system's grep.
    pub fn new(patterns: &Patterns) -> Option<Self> {
        let locale = Locale::current()?;
        let extent = match (patterns.whole_words, patterns.whole_lines) {
            (false, false) => Extent::Any,
            (true, false) if !patterns.list.iter().any(Vec::is_empty) => Extent::Word,
            (false, true) => Extent::Line,
            _ => return None,
        };
        let strings = as_strings(patterns, locale);
        let is_for_strings = strings.is_some();
        let engine = match strings.filter(|strings| strings.len() >= LONG_LIST) {
            Some(strings) => Engine::Strings(Strings::new(strings, patterns.ignore_case)?),
            None => {
                let tree = parse(patterns, locale)?;
                let new = Expressions::new(tree, patterns, extent, is_for_strings, locale);
                Engine::Expressions(Box::new(new?))
            }
        };
        Some(Self { locale, engine, extent, is_for_strings, matches_empty_line: OnceLock::new() })
    }

    pub fn matches_empty_line(&self) -> bool {
        *self.matches_empty_line.get_or_init(|| !self.matching_lines(b"\n", 0..1, 1).is_empty())
    }

    /// The matching lines in `text[part]`, which is whole lines. It may stop after `most`.
    pub fn matching_lines(&self, text: &[u8], part: Range<usize>, most: u64) -> Vec<Range<usize>> {
        match &self.engine {
            Engine::Strings(strings) => {
                let filter = |rest| strings.find(text, rest).map(|found| found.end);
                let judge = |line: &[u8]| self.extent == Extent::Any || self.selects(strings, line);
                filtered_lines(text, part, most, filter, judge)
            }
            Engine::Expressions(expressions) => {
                let judge = |line: &[u8]| {
                    expressions.verdict(line).unwrap_or_else(|finder| self.selects(finder, line))
                };
                filtered_lines(text, part, most, expressions.filter(text), judge)
            }
        }
    }

    /// The matches in `line` that grep shows, in order.
    pub fn matches<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = Range<usize>> + 'a {
        let finder = match &self.engine {
            Engine::Strings(strings) => strings,
            Engine::Expressions(expressions) => expressions.finder_for(line),
        };
        let mut from = 0;
        let all = std::iter::from_fn(move || {
            let found = match self.extent {
                _ if from >= line.len() => return None,
                Extent::Word => self.words(finder, line).find(from),
                Extent::Line if self.is_for_strings => {
                    finder.find(line, from..line.len()).filter(|it| it.len() == line.len())
                }
                // grep marks the matches in a line of context as if there were no `-x`.
                Extent::Line | Extent::Any => finder.find(line, from..line.len()),
            }?;
            from = found.end.max(found.start + 1);
            Some(found)
        });
        all.filter(|found| !found.is_empty())
    }

    fn selects(&self, finder: &dyn Finder, line: &[u8]) -> bool {
        match self.extent {
            Extent::Any => finder.is_match(line),
            Extent::Word => self.words(finder, line).find(0).is_some(),
            Extent::Line => finder.find(line, 0..line.len()) == Some(0..line.len()),
        }
    }

    fn words<'a>(&self, finder: &'a dyn Finder, line: &'a [u8]) -> Words<'a> {
        Words { finder, line, locale: self.locale, is_for_strings: self.is_for_strings }
    }
}

/// The lines of `text[part]` in which `filter` finds the end of a match, and that `judge` accepts.
fn filtered_lines(
    text: &[u8],
    part: Range<usize>,
    most: u64,
    mut filter: impl FnMut(Range<usize>) -> Option<usize>,
    judge: impl Fn(&[u8]) -> bool,
) -> Vec<Range<usize>> {
    let (mut lines, mut at) = (Vec::new(), part.start);
    while at < part.end && (lines.len() as u64) < most {
        // Without the last line feed, after which an empty pattern would match again.
        let Some(found) = filter(at..part.end - 1) else { break };
        let start = memrchr(b'\n', &text[at..found]).map_or(at, |index| at + index + 1);
        let end = found + memchr(b'\n', &text[found..]).unwrap_or(text.len() - found);
        if judge(&text[start..end]) {
            lines.push(start..end);
        }
        at = end + 1;
    }
    lines
}
