//! Finding the lines that match, and the matches in them.
//!
//! One expression, which cannot match a line feed, runs over many lines at once. In the C locale
//! that is all. In UTF-8 it is a cheap superset of the pattern, and each line that it finds is
//! judged by what the line holds:
//!
//! - ASCII, by an expression that is as cheap;
//! - other text, by one with the locale's full classes, which is built when first needed;
//! - the few things that glibc sees in its own way, such as a combining mark or an invalid byte in
//!   a search for words, by the system's grep. It is asked once for all such lines of a text.
//!
//! Lines are ranges without their line feeds.

use std::io;
use std::ops::Range;
use std::sync::OnceLock;

use memchr::{memchr, memrchr};
use regex_automata::meta::{Cache, Regex};
use regex_automata::util::pool::Pool;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::Hir;

use crate::locale::{Class, Locale};
use crate::options::Patterns;
use crate::pattern::{Node, Precision, lower, parse};
use crate::system::{Wanted, ask};

/// The most memory for a compiled expression. A larger one is left to the system's grep.
const MAX_AUTOMATON_SIZE: usize = 128 << 20;
/// The most memory for the states that one thread keeps of one expression.
const MAX_CACHE_SIZE: usize = 16 << 20;
/// Past this many bytes of patterns that are not plain strings, the states outgrow that memory, and
/// the system's grep is faster.
const MAX_PATTERNS_LEN: usize = 64 << 10;

pub(crate) struct Matcher {
    patterns: Patterns,
    pub locale: &'static Locale,
    tree: Node,
    shows_matches: bool,
    /// Finds the lines that may match.
    filter: Regex,
    filter_caches: Pool<Cache, Box<dyn Fn() -> Cache + Send + Sync>>,
    ascii: Expression,
    unicode: OnceLock<Option<Expression>>,
    /// Whether the filter is as good as the expression for ASCII.
    filter_suits_ascii: bool,
    sensitivity: Sensitivity,
}

/// What a pattern depends on outside ASCII. In the C locale that is nothing.
#[derive(Clone, Copy, Default, PartialEq)]
struct Sensitivity {
    to_classes: bool,
    to_words: bool,
    to_collation: bool,
    to_case: bool,
}

/// The `regex` crates prefer the first of several alternatives, and grep the longest. So one
/// expression finds where a match starts, and another where it ends.
struct Expression {
    first: Regex,
    /// There only if matches are shown.
    longest: Option<Regex>,
}

impl Expression {
    fn new(hir: &Hir, shows_matches: bool) -> Option<Self> {
        let longest = if shows_matches { Some(compile(hir, MatchKind::All)?) } else { None };
        Some(Self { first: compile(hir, MatchKind::LeftmostFirst)?, longest })
    }

    /// Adds the matches in a `line` of `text` that are not empty.
    fn add_matches(&self, text: &[u8], line: &Range<usize>, matches: &mut Vec<Range<usize>>) {
        let (mut at, whole) = (0, Input::new(&text[line.clone()]));
        while at < line.len()
            && let Some(first) = self.first.search(&whole.clone().range(at..))
        {
            let rest = whole.clone().range(first.start()..).anchored(Anchored::Yes);
            let longest = self.longest.as_ref().and_then(|longest| longest.search_half(&rest));
            let end = longest.map_or(first.end(), |longest| longest.offset());
            if end > first.start() {
                matches.push(line.start + first.start()..line.start + end);
            }
            at = end.max(first.start() + 1);
        }
    }
}

fn compile(hir: &Hir, kind: MatchKind) -> Option<Regex> {
    let config = Regex::config()
        .match_kind(kind)
        .auto_prefilter(kind != MatchKind::All)
        .utf8_empty(false)
        .nfa_size_limit(Some(MAX_AUTOMATON_SIZE))
        .hybrid_cache_capacity(MAX_CACHE_SIZE);
    Regex::builder().configure(config).build_from_hir(hir).ok()
}

impl Matcher {
    /// `None` if the patterns or the locale need the system's grep throughout.
    pub fn new(patterns: &Patterns, shows_matches: bool) -> Option<Self> {
        let locale = Locale::current()?;
        let tree = parse(patterns, locale, shows_matches)?;
        let is_plain = !patterns.ignore_case
            && !tree.any(&|node| matches!(node, Node::Set(_) | Node::Repeat { .. }));
        if !is_plain && patterns.list.iter().map(Vec::len).sum::<usize>() > MAX_PATTERNS_LEN {
            return None;
        }
        let [superset, exact] = [Precision::Superset, Precision::Ascii]
            .map(|precision| lower(&tree, locale, patterns.ignore_case, precision));
        let ascii = Expression::new(&exact, shows_matches)?;
        let filter_suits_ascii = superset == exact;
        let filter = if filter_suits_ascii {
            ascii.first.clone()
        } else {
            compile(&superset, MatchKind::LeftmostFirst)?
        };
        let sensitivity = Sensitivity {
            to_classes: tree.has_set(|set| set.is_open()),
            to_words: tree.has_word_assertion(),
            to_collation: tree.has_set(|set| set.is_collated),
            to_case: patterns.ignore_case,
        };
        let for_caches = filter.clone();
        Some(Self {
            patterns: patterns.clone(),
            locale,
            tree,
            shows_matches,
            filter,
            filter_caches: Pool::new(Box::new(move || for_caches.create_cache())),
            ascii,
            unicode: OnceLock::new(),
            filter_suits_ascii,
            sensitivity: if locale.is_utf8 { sensitivity } else { Sensitivity::default() },
        })
    }

    /// The matching lines in `text[part]`, which is whole lines. It may stop after `most`.
    pub fn matching_lines(
        &self,
        text: &[u8],
        part: Range<usize>,
        most: u64,
    ) -> io::Result<Vec<Range<usize>>> {
        let (mut lines, mut unclear, mut at) = (Vec::new(), Vec::new(), part.start);
        let mut cache = self.filter_caches.get();
        while at < part.end && (lines.len() as u64) < most {
            // Without the last line feed, after which an empty pattern would match again.
            let rest = Input::new(text).range(at..part.end - 1).earliest(true);
            let Some(found) = self.filter.search_half_with(&mut cache, &rest) else { break };
            let (before, after) = (&text[at..found.offset()], &text[found.offset()..]);
            let start = memrchr(b'\n', before).map_or(at, |index| at + index + 1);
            let end = found.offset() + memchr(b'\n', after).unwrap_or(after.len());
            match self.expression_for(&text[start..end]) {
                None => unclear.push(start..end),
                Some(exact) if self.filter_suits_ascii && std::ptr::eq(exact, &self.ascii) => {
                    lines.push(start..end);
                }
                Some(exact) => {
                    lines.extend(exact.first.is_match(&text[start..end]).then_some(start..end));
                }
            }
            at = end + 1;
        }
        self.complete(lines, text, &unclear, Wanted::MatchingLines)
    }

    /// The matches in some `lines` of `text`, in order.
    pub fn matches(&self, text: &[u8], lines: &[Range<usize>]) -> io::Result<Vec<Range<usize>>> {
        let (mut matches, mut unclear) = (Vec::new(), Vec::new());
        for line in lines {
            match self.expression_for(&text[line.clone()]) {
                Some(exact) => exact.add_matches(text, line, &mut matches),
                None => unclear.push(line.clone()),
            }
        }
        self.complete(matches, text, &unclear, Wanted::Matches)
    }

    /// Adds to `found` what the system's grep finds in the `unclear` lines.
    fn complete(
        &self,
        mut found: Vec<Range<usize>>,
        text: &[u8],
        unclear: &[Range<usize>],
        wanted: Wanted,
    ) -> io::Result<Vec<Range<usize>>> {
        if !unclear.is_empty() {
            found.extend(ask(&self.patterns, text, unclear, wanted)?);
            found.sort_by_key(|place| place.start);
        }
        Ok(found)
    }

    /// The expression that is exact on `line`, if there is one.
    #[inline]
    fn expression_for(&self, line: &[u8]) -> Option<&Expression> {
        if self.sensitivity == Sensitivity::default() || line.is_ascii() {
            return Some(&self.ascii);
        }
        if self.is_unclear(line) {
            return None;
        }
        if !self.sensitivity.to_classes && !self.sensitivity.to_words {
            return Some(&self.ascii);
        }
        let build = || {
            let hir = lower(&self.tree, self.locale, self.patterns.ignore_case, Precision::Unicode);
            Expression::new(&hir, self.shows_matches)
        };
        self.unicode.get_or_init(build).as_ref()
    }

    /// Whether glibc may see `line`, which is not ASCII, otherwise than the `regex` crates do.
    fn is_unclear(&self, line: &[u8]) -> bool {
        let Sensitivity { to_classes, to_words, to_collation, to_case } = self.sensitivity;
        let is_alphanumeric = self.locale.test_for(Class::ALNUM);
        let is_odd = |letter: char| {
            (to_words && is_alphanumeric(letter) != regex_syntax::is_word_character(letter))
                || (to_case && self.locale.upper_case(letter).len_utf8() != letter.len_utf8())
        };
        to_collation
            || line.utf8_chunks().any(|chunk| {
                let is_odd_byte = match chunk.invalid() {
                    [] => false,
                    // These may start a surrogate or a character past Unicode's last.
                    [0xed | 0xf4..=0xfd] => to_words || to_classes,
                    _ => to_words,
                };
                is_odd_byte || chunk.valid().chars().filter(|it| !it.is_ascii()).any(is_odd)
            })
    }
}
