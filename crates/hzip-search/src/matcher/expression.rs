//! Patterns as expressions of the `regex` crates, and the choice of one for a line.

use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::meta::{Cache, Regex};
use regex_automata::util::pool::Pool;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{Hir, Look};

use super::glibc::Glibc;
use super::{Extent, Finder};
use crate::locale::{Class, Locale};
use crate::options::Patterns;
use crate::pattern::{Node, Precision, Set, lower};

/// A pattern whose automata would have more states than this is left to the system's grep.
const MAX_SIZE: u64 = 16 << 20;
/// The most memory for the states that one thread keeps of an expression, and more for each of its size.
const CACHE_LEN: usize = 32 << 20;
const CACHE_LEN_PER_SIZE: usize = 64;

pub(super) struct Expressions {
    tree: Node,
    ignore_case: bool,
    locale: &'static Locale,
    filter: Regex,
    filter_caches: Pool<Cache, Box<dyn Fn() -> Cache + Send + Sync>>,
    filter_is_exact: Exact,
    sensitivity: Sensitivity,
    /// Whether case is ignored and the upper case of `i` is not ASCII, as in Turkish.
    has_dotted_i: bool,
    ascii: OnceLock<Expression>,
    unicode: OnceLock<Expression>,
    /// What a line must match before grep asks glibc.
    sieve: OnceLock<Regex>,
    /// `None` if no line needs it, or the C library is another.
    glibc: Option<Glibc>,
}

/// The lines for which the filter's word is final.
#[derive(Clone, Copy, PartialEq)]
enum Exact {
    Always,
    OnAscii,
    Never,
}

/// What a pattern depends on outside ASCII. In the C locale that is nothing.
#[derive(Clone, Copy, Default, PartialEq)]
struct Sensitivity {
    to_classes: bool,
    to_words: bool,
    to_case: bool,
    /// The locale's collation decides, or an empty word may be found inside a character.
    to_everything: bool,
}

impl Expressions {
    /// `None` if they need the system's grep.
    pub fn new(
        tree: Node,
        patterns: &Patterns,
        extent: Extent,
        is_for_strings: bool,
        locale: &'static Locale,
    ) -> Option<Self> {
        let (to_words, ignore_case) = (tree.has_word_assertion(), patterns.ignore_case);
        if tree.size(locale.is_utf8) > MAX_SIZE || extent == Extent::Word && to_words {
            return None;
        }
        let has_empty_words = extent == Extent::Word && tree.may_be_empty();
        let (precision, filter_is_exact) = match () {
            () if !locale.is_utf8 => (Precision::Ascii, Exact::Always),
            () if to_words || has_empty_words => (Precision::Superset, Exact::Never),
            () if extent == Extent::Word || tree.has_set(Set::needs_locale) => {
                (Precision::Superset, Exact::OnAscii)
            }
            () => (Precision::Sieve, Exact::Always),
        };
        let hir = lower(&tree, locale, ignore_case, precision);
        let between =
            |before, hir, after| Hir::concat(vec![Hir::look(before), hir, Hir::look(after)]);
        let hir = match extent {
            Extent::Any => hir,
            // An ASCII letter beside a match rules it out in any encoding.
            Extent::Word => between(Look::WordStartHalfAscii, hir, Look::WordEndHalfAscii),
            Extent::Line => between(Look::StartLF, hir, Look::EndLF),
        };
        let filter = compile(&hir, MatchKind::LeftmostFirst, &tree);
        let for_caches = filter.clone();
        let sensitivity = Sensitivity {
            to_classes: tree.has_set(Set::is_open),
            to_words,
            to_case: ignore_case,
            to_everything: has_empty_words || tree.has_set(|set| set.is_collated),
        };
        let is_sensitive = locale.is_utf8 && !is_for_strings && sensitivity != Default::default();
        Some(Self {
            tree,
            ignore_case,
            locale,
            filter,
            filter_caches: Pool::new(Box::new(move || for_caches.create_cache())),
            filter_is_exact,
            sensitivity: if is_sensitive { sensitivity } else { Sensitivity::default() },
            has_dotted_i: ignore_case && !locale.upper_case('i').is_ascii(),
            ascii: OnceLock::new(),
            unicode: OnceLock::new(),
            sieve: OnceLock::new(),
            glibc: is_sensitive.then(|| Glibc::new(patterns, locale)).flatten(),
        })
    }

    /// A search of parts of `text`. It gives a place in the first line that may match.
    pub fn filter(&self, text: &[u8]) -> impl FnMut(Range<usize>) -> Option<usize> {
        let mut cache = self.filter_caches.get();
        move |part| {
            let input = Input::new(text).range(part).earliest(true);
            self.filter.search_half_with(&mut cache, &input).map(|found| found.offset())
        }
    }

    /// Whether a `line` that the filter has found matches, or else the finder that can tell.
    #[inline]
    pub fn verdict(&self, line: &[u8]) -> Result<bool, &dyn Finder> {
        match self.filter_is_exact {
            Exact::Always => return Ok(true),
            Exact::OnAscii if self.is_ordinary(line) => return Ok(true),
            _ => {}
        }
        let sieve = || compile(&self.lower(Precision::Sieve), MatchKind::LeftmostFirst, &self.tree);
        match self.glibc_for(line) {
            Some(_) if !self.sieve.get_or_init(sieve).is_match(line) => Ok(false),
            Some(glibc) => Err(glibc),
            None => Err(self.expression_for(line)),
        }
    }

    pub fn finder_for(&self, line: &[u8]) -> &dyn Finder {
        match self.glibc_for(line) {
            Some(glibc) => glibc,
            None => self.expression_for(line),
        }
    }

    fn expression_for(&self, line: &[u8]) -> &Expression {
        let Sensitivity { to_classes, to_words, .. } = self.sensitivity;
        let (slot, precision) = if (to_classes || to_words) && !line.is_ascii() {
            (&self.unicode, Precision::Unicode)
        } else {
            (&self.ascii, Precision::Ascii)
        };
        slot.get_or_init(|| {
            let hir = self.lower(precision);
            let [first, longest] = [MatchKind::LeftmostFirst, MatchKind::All]
                .map(|kind| compile(&hir, kind, &self.tree));
            Expression { first, longest }
        })
    }

    fn lower(&self, precision: Precision) -> Hir {
        lower(&self.tree, self.locale, self.ignore_case, precision)
    }

    fn is_ordinary(&self, line: &[u8]) -> bool {
        line.is_ascii() && !(self.has_dotted_i && line.contains(&b'i'))
    }

    /// glibc's matcher, if that may see `line` otherwise than the `regex` crates do.
    fn glibc_for(&self, line: &[u8]) -> Option<&Glibc> {
        // Its offsets have 31 bits.
        let fits = line.len() < i32::MAX as usize;
        let glibc = self.glibc.as_ref().filter(|_| fits && !self.is_ordinary(line))?;
        let Sensitivity { to_classes, to_words, to_case, to_everything } = self.sensitivity;
        let is_alphanumeric = self.locale.test_for(Class::ALNUM);
        let is_odd = |letter: char| {
            (to_words && is_alphanumeric(letter) != regex_syntax::is_word_character(letter))
                || (to_case && self.locale.upper_case(letter).len_utf8() != letter.len_utf8())
        };
        let is_unclear = to_everything
            || line.utf8_chunks().any(|chunk| {
                let is_odd_byte = match chunk.invalid() {
                    [] => false,
                    // These may start a surrogate or a character past Unicode's last.
                    [0xed | 0xf4..=0xfd] => to_words || to_classes,
                    _ => to_words,
                };
                is_odd_byte
                    || chunk.valid().chars().filter(|&it| !it.is_ascii() || it == 'i').any(is_odd)
            });
        (is_unclear && glibc.is_usable()).then_some(glibc)
    }
}

/// The `regex` crates prefer the first of several alternatives, and grep the longest. So one
/// expression finds where a match starts, and another where it ends.
struct Expression {
    first: Regex,
    longest: Regex,
}

impl Finder for Expression {
    fn find(&self, line: &[u8], within: Range<usize>) -> Option<Range<usize>> {
        let input = Input::new(line).range(within.clone());
        let start = self.first.search(&input)?.start();
        let rest = input.range(start..within.end).anchored(Anchored::Yes);
        Some(start..self.longest.search_half(&rest)?.offset())
    }

    fn is_match(&self, line: &[u8]) -> bool {
        self.first.is_match(line)
    }
}

/// Compiles `hir`, which was made of `tree`.
fn compile(hir: &Hir, kind: MatchKind, tree: &Node) -> Regex {
    let config = Regex::config()
        .match_kind(kind)
        .auto_prefilter(kind != MatchKind::All)
        .utf8_empty(false)
        .nfa_size_limit(None)
        .hybrid_cache_capacity(CACHE_LEN + CACHE_LEN_PER_SIZE * tree.size(false) as usize);
    let built = Regex::builder().configure(config).build_from_hir(hir);
    built.expect("only its size could be refused, and that has been checked")
}
