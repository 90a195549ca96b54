//! Turning a parsed pattern into the `regex` crates' form.

use regex_syntax::hir::{self, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange};
use regex_syntax::hir::{Hir, Look, Repetition};

use super::tree::{Assertion, Node, Set};
use crate::locale::{Class, Locale};

/// How closely an expression follows its pattern in UTF-8. In the C locale all are exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    /// It matches wherever the pattern does, and perhaps elsewhere.
    Superset,
    /// It is exact on ASCII text.
    Ascii,
    /// It is exact on Unicode text. Large classes make it slow to build.
    Unicode,
    /// It matches what grep's own automaton does, which takes any text for a set that needs the
    /// locale, and nothing for the edge of a word. With neither, that selects grep's lines.
    Sieve,
}

pub(crate) fn lower(tree: &Node, locale: &Locale, ignore_case: bool, precision: Precision) -> Hir {
    let precision = if locale.is_utf8 { precision } else { Precision::Ascii };
    Lowering { locale, ignore_case, precision, classes: Vec::new() }.node(tree)
}

struct Lowering<'a> {
    locale: &'a Locale,
    ignore_case: bool,
    precision: Precision,
    /// The members of the classes met so far. Listing them takes milliseconds.
    classes: Vec<(Class, ClassUnicode)>,
}

impl Lowering<'_> {
    fn node(&mut self, node: &Node) -> Hir {
        match node {
            &Node::Char(letter) if letter.is_ascii() && !self.ignore_case => {
                Hir::literal([letter as u8])
            }
            &Node::Char(letter) => {
                self.set(&Set { ranges: vec![(letter, letter)], ..Set::default() })
            }
            Node::Set(set) => self.set(set),
            &Node::Assertion(assertion) => self.assertion(assertion),
            &Node::Repeat { ref node, min, max } => repeat(self.node(node), min, max),
            Node::Sequence(nodes) => Hir::concat(nodes.iter().map(|it| self.node(it)).collect()),
            Node::Choice(nodes) => Hir::alternation(nodes.iter().map(|it| self.node(it)).collect()),
        }
    }

    fn assertion(&self, assertion: Assertion) -> Hir {
        let (ascii, unicode) = match assertion {
            Assertion::LineStart => return Hir::look(Look::StartLF),
            Assertion::LineEnd => return Hir::look(Look::EndLF),
            Assertion::WordStart => (Look::WordStartAscii, Look::WordStartUnicode),
            Assertion::WordEnd => (Look::WordEndAscii, Look::WordEndUnicode),
            Assertion::WordEdge => (Look::WordAscii, Look::WordUnicode),
            Assertion::NoWordEdge => (Look::WordAsciiNegate, Look::WordUnicodeNegate),
        };
        match self.precision {
            Precision::Superset | Precision::Sieve => Hir::empty(),
            Precision::Ascii => Hir::look(ascii),
            Precision::Unicode => Hir::look(unicode),
        }
    }

    fn set(&mut self, set: &Set) -> Hir {
        if self.precision == Precision::Sieve && set.needs_locale() {
            return repeat(Hir::dot(hir::Dot::AnyByteExceptLF), 0, None);
        }
        let mut members = ClassUnicode::empty();
        for &(first, last) in &set.ranges {
            members.push(ClassUnicodeRange::new(first, last));
            if self.ignore_case {
                let cases = (first..=last).flat_map(|letter| self.locale.cases_of(letter));
                cases.for_each(|case| members.push(ClassUnicodeRange::new(case, case)));
            }
        }
        set.classes.iter().for_each(|&class| members.union(self.class(class)));
        if set.is_negated {
            members.negate();
        }
        if members.ranges().first().is_some_and(|range| range.start() <= '\n') {
            members.difference(&ClassUnicode::new([ClassUnicodeRange::new('\n', '\n')]));
        }
        if !self.locale.is_utf8 {
            bytes_up_to(u8::MAX, &members)
        } else if matches!(self.precision, Precision::Unicode | Precision::Sieve) || !set.is_open()
        {
            Hir::class(hir::Class::Unicode(members))
        } else {
            let [lead, tail] = [(0xc0, 0xff), (0x80, 0xbf)]
                .map(|(first, last)| bytes([ClassBytesRange::new(first, last)]));
            let not_ascii = Hir::concat(vec![lead, repeat(tail, 0, None)]);
            Hir::alternation(vec![bytes_up_to(0x7f, &members), not_ascii])
        }
    }

    fn class(&mut self, class: Class) -> &ClassUnicode {
        let known = self.classes.iter().position(|(known, _)| *known == class);
        let index = known.unwrap_or_else(|| {
            let last = if self.precision == Precision::Unicode { char::MAX } else { '\x7f' };
            let is_member = self.locale.test_for(class);
            let mut ranges: Vec<ClassUnicodeRange> = Vec::new();
            for letter in ('\0'..=last).filter(|&letter| is_member(letter)) {
                let before = ranges.pop_if(|range| range.end() as u32 + 1 == letter as u32);
                ranges.push(ClassUnicodeRange::new(before.map_or(letter, |it| it.start()), letter));
            }
            self.classes.push((class, ClassUnicode::new(ranges)));
            self.classes.len() - 1
        });
        &self.classes[index].1
    }
}

fn repeat(sub: Hir, min: u32, max: Option<u32>) -> Hir {
    Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(sub) })
}

fn bytes(ranges: impl IntoIterator<Item = ClassBytesRange>) -> Hir {
    Hir::class(hir::Class::Bytes(ClassBytes::new(ranges)))
}

/// The `members` up to `last`, each as one byte.
fn bytes_up_to(last: u8, members: &ClassUnicode) -> Hir {
    let byte = |letter: char| letter.min(last.into()) as u8;
    let ranges = members.iter().filter(|range| range.start() <= last.into());
    bytes(ranges.map(|range| ClassBytesRange::new(byte(range.start()), byte(range.end()))))
}
