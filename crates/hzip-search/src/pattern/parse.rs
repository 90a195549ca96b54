//! Reading grep's patterns.
//!
//! GNU grep has two matchers, and they part ways on odd patterns, such as a repeated `^` or a
//! leading `{`. So this accepts only what has one clear meaning. For all else, errors and warnings
//! included, it gives `None`, and the system's grep has the word.

use super::LONG_LIST;
use super::tree::{Assertion, Node, Set};
use crate::locale::{Class, Collation, Locale};
use crate::options::{Patterns, Syntax};

/// Groups are parsed and compiled by recursion.
const MAX_DEPTH: usize = 40;
/// A higher count makes a very large automaton.
const MAX_COUNT: u32 = 1000;

/// All of `patterns` as one choice, without `-w` and `-x`.
pub(crate) fn parse(patterns: &Patterns, locale: &Locale) -> Option<Node> {
    let mut branches = Vec::new();
    for pattern in &patterns.list {
        branches.extend(parse_one(pattern, patterns, locale)?);
    }
    Some(if branches.len() < LONG_LIST {
        Node::Choice(branches.into_iter().map(Node::Sequence).collect())
    } else {
        branches.sort_unstable();
        trie(&branches, 0, 0)
    })
}

/// The choice of some sorted `branches` from their node `start` on, with common starts shared.
/// Otherwise each state of the automaton would hold the start of every branch.
fn trie(branches: &[Vec<Node>], start: usize, depth: usize) -> Node {
    let groups = branches.chunk_by(|a, b| depth < MAX_DEPTH && a.get(start) == b.get(start));
    let choices = groups.map(|group| {
        let (first, last) = (&group[0][start..], &group[group.len() - 1][start..]);
        let shared = first.iter().zip(last).take_while(|(a, b)| a == b).count();
        let rest = (shared < last.len()).then(|| trie(group, start + shared, depth + 1));
        Node::Sequence(first[..shared].iter().cloned().chain(rest).collect())
    });
    Node::Choice(choices.collect())
}

/// Its branches.
fn parse_one(pattern: &[u8], patterns: &Patterns, locale: &Locale) -> Option<Vec<Vec<Node>>> {
    let text: String = if locale.is_utf8 {
        str::from_utf8(pattern).ok()?.into()
    } else {
        pattern.iter().map(|&byte| char::from(byte)).collect()
    };
    if text.contains(['\0', '\n']) {
        return None;
    }
    if patterns.syntax == Syntax::Fixed {
        return Some(vec![text.chars().map(Node::Char).collect()]);
    }
    let is_basic = patterns.syntax == Syntax::Basic;
    let mut parser = Parser { rest: &text, is_basic, ignore_case: patterns.ignore_case, locale };
    parser.choice(0).filter(|_| parser.rest.is_empty())
}

struct Parser<'a> {
    rest: &'a str,
    is_basic: bool,
    ignore_case: bool,
    locale: &'a Locale,
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Option<char> {
        let letter = self.rest.chars().next()?;
        self.rest = &self.rest[letter.len_utf8()..];
        Some(letter)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    /// What follows `operator`, if that comes next. Basic syntax writes it after a backslash.
    fn after(&self, operator: char) -> Option<&'a str> {
        let rest = if self.is_basic { self.rest.strip_prefix('\\')? } else { self.rest };
        rest.strip_prefix(operator)
    }

    fn eat_operator(&mut self, operator: char) -> bool {
        self.after(operator).map(|rest| self.rest = rest).is_some()
    }

    fn ends_branch(&self) -> bool {
        self.rest.is_empty() || self.after('|').is_some() || self.after(')').is_some()
    }

    fn choice(&mut self, depth: usize) -> Option<Vec<Vec<Node>>> {
        let mut branches = vec![self.branch(depth)?];
        while self.eat_operator('|') {
            branches.push(self.branch(depth)?);
        }
        Some(branches)
    }

    fn branch(&mut self, depth: usize) -> Option<Vec<Node>> {
        let mut nodes = Vec::new();
        if self.is_basic {
            nodes.extend(self.eat("^").then_some(Node::Assertion(Assertion::LineStart)));
            if self.eat("*") {
                nodes.push(self.repeated(Node::Char('*'))?);
            }
        }
        while !self.ends_branch() {
            let atom = self.atom(depth, matches!(nodes.last(), Some(Node::Char(_))))?;
            nodes.push(self.repeated(atom)?);
        }
        Some(nodes)
    }

    /// In extended syntax, a brace that cannot start a count stands for itself.
    fn is_at_plain_brace(&self) -> bool {
        let starts_count = |rest: &str| rest.starts_with(|c| matches!(c, '0'..='9' | ',' | '}'));
        !self.is_basic && self.after('{').is_some_and(|rest| !starts_count(rest))
    }

    fn repeated(&mut self, node: Node) -> Option<Node> {
        let (min, max) = if self.eat("*") {
            (0, None)
        } else if self.eat_operator('+') {
            (1, None)
        } else if self.eat_operator('?') {
            (0, Some(1))
        } else if !self.is_at_plain_brace() && self.eat_operator('{') {
            self.counts()?
        } else {
            return Some(node);
        };
        (!node.has_assertion()).then(|| Node::Repeat { node: Box::new(node), min, max })
    }

    fn counts(&mut self) -> Option<(u32, Option<u32>)> {
        let (counts, rest) = self.rest.split_once(if self.is_basic { "\\}" } else { "}" })?;
        self.rest = rest;
        let number = |digits: &str| {
            digits.parse().ok().filter(|&count| count <= MAX_COUNT && !digits.starts_with('+'))
        };
        let (min, max) = match counts.split_once(',') {
            None => (number(counts)?, number(counts)),
            Some((min, "")) => (number(min)?, None),
            Some(("", max)) => (0, Some(number(max)?)),
            Some((min, max)) => (number(min)?, Some(number(max)?)),
        };
        max.is_none_or(|max| min <= max).then_some((min, max))
    }

    fn atom(&mut self, depth: usize, follows_char: bool) -> Option<Node> {
        if self.eat_operator('(') {
            let group = (depth < MAX_DEPTH).then(|| self.choice(depth + 1))??;
            let group = Node::Choice(group.into_iter().map(Node::Sequence).collect());
            return self.eat_operator(')').then_some(group);
        }
        let is_plain_brace = follows_char && self.is_at_plain_brace();
        Some(match (self.next()?, self.is_basic) {
            ('.', _) => Node::Set(Set { is_negated: true, ..Set::default() }.into()),
            ('[', _) => Node::Set(self.bracket()?.into()),
            ('\\', _) => self.escape()?,
            ('^', false) => Node::Assertion(Assertion::LineStart),
            ('$', true) if self.rest.starts_with([')', '|']) => return None,
            ('$', _) if !self.is_basic || self.ends_branch() => Node::Assertion(Assertion::LineEnd),
            ('{', false) if is_plain_brace => Node::Char('{'),
            ('*', _) | ('+' | '?' | '{', false) => return None,
            (letter, _) => Node::Char(letter),
        })
    }

    fn escape(&mut self) -> Option<Node> {
        let letter = self.next()?;
        let set = |class, ranges| {
            let is_negated = letter.is_ascii_uppercase();
            Node::Set(Set { ranges, classes: vec![class], is_negated, is_collated: false }.into())
        };
        Some(match letter {
            'w' | 'W' => set(Class::ALNUM, vec![('_', '_')]),
            's' | 'S' => set(Class::SPACE, vec![]),
            '<' => Node::Assertion(Assertion::WordStart),
            '>' => Node::Assertion(Assertion::WordEnd),
            'b' => Node::Assertion(Assertion::WordEdge),
            'B' => Node::Assertion(Assertion::NoWordEdge),
            '.' | '*' | '[' | ']' | '^' | '$' | '\\' => Node::Char(letter),
            '+' | '?' | '{' | '}' | '(' | ')' | '|' if !self.is_basic => Node::Char(letter),
            _ => return None,
        })
    }

    /// A bracket expression, after its `[`.
    fn bracket(&mut self) -> Option<Set> {
        let mut set = Set { is_negated: self.eat("^"), ..Set::default() };
        let (start, mut has_range) = (self.rest, false);
        loop {
            let is_first = self.rest.len() == start.len();
            if !is_first && self.eat("]") {
                break;
            }
            if self.eat("[:") {
                let (name, rest) = self.rest.split_once(":]")?;
                self.rest = rest;
                let class = Class::named(name)?;
                let loses_case = self.ignore_case && [Class::LOWER, Class::UPPER].contains(&class);
                set.classes.push(if loses_case { Class::ALPHA } else { class });
                continue;
            }
            let first = self.member()?;
            if first == '-' && !is_first && !self.rest.starts_with(']') {
                return None;
            }
            if !self.rest.starts_with("-]") && self.eat("-") {
                let last = self.member()?;
                set.ranges.push(self.range(first, last)?);
                has_range = true;
            } else {
                set.ranges.push((first, first));
            }
        }
        // grep takes `[:alpha:]` for a slip.
        let inside = &start[..start.len() - self.rest.len() - 1];
        if inside.len() > 2 && inside.starts_with(':') && inside.ends_with(':') {
            return None;
        }
        let collates = has_range || set.is_negated || !set.classes.is_empty();
        set.is_collated = collates && self.locale.collation != Collation::CodePoints;
        let is_unknown = set.is_collated && self.locale.collation == Collation::Other;
        (!is_unknown || !set.needs_locale()).then_some(set)
    }

    fn member(&mut self) -> Option<char> {
        self.next().filter(|&letter| letter != '[' || !self.rest.starts_with(['.', '=', ':']))
    }

    fn range(&self, first: char, last: char) -> Option<(char, char)> {
        let is_of_one_kind = ['0'..='9', 'a'..='z', 'A'..='Z']
            .iter()
            .any(|kind| kind.contains(&first) && kind.contains(&last));
        let is_by_code = self.locale.collation == Collation::CodePoints
            && last.is_ascii()
            && !(self.ignore_case && (first..=last).any(|letter| letter.is_ascii_alphabetic()));
        (first <= last && (is_of_one_kind || is_by_code)).then_some((first, last))
    }
}
