//! A parsed pattern. In the C locale, a `char` stands for the byte of the same value.

use std::ops::RangeInclusive;

use crate::locale::Class;

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Char(char),
    Set(Set),
    Assertion(Assertion),
    Repeat { node: Box<Node>, min: u32, max: Option<u32> },
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
}

/// A bracket expression, `.`, `\w` or the like. It never matches a line feed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Set {
    pub ranges: Vec<RangeInclusive<char>>,
    pub classes: Vec<Class>,
    pub is_negated: bool,
    /// Whether the locale's collation decides which characters outside ASCII it matches.
    pub is_collated: bool,
}

impl Set {
    /// Whether it may match characters outside ASCII that it does not list.
    pub fn is_open(&self) -> bool {
        self.is_negated
            || self.is_collated
            || self.classes.iter().any(|&class| class != Class::DIGIT)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Assertion {
    LineStart,
    LineEnd,
    WordStart,
    WordEnd,
    WordEdge,
    NoWordEdge,
    /// This and the next are the two sides of `-w`.
    NoWordBefore,
    NoWordAfter,
}

impl Node {
    /// Whether `test` holds for this node or one within it.
    pub fn any(&self, test: &impl Fn(&Node) -> bool) -> bool {
        test(self)
            || match self {
                Self::Repeat { node, .. } => node.any(test),
                Self::Sequence(nodes) | Self::Choice(nodes) => {
                    nodes.iter().any(|node| node.any(test))
                }
                _ => false,
            }
    }

    pub fn has_set(&self, test: impl Fn(&Set) -> bool) -> bool {
        self.any(&|node| matches!(node, Self::Set(set) if test(set)))
    }

    pub fn has_assertion(&self) -> bool {
        self.any(&|node| matches!(node, Self::Assertion(_)))
    }

    pub fn has_word_assertion(&self) -> bool {
        use Assertion::{LineEnd, LineStart};
        self.any(
            &|node| matches!(node, Self::Assertion(kind) if !matches!(kind, LineStart | LineEnd)),
        )
    }

    pub fn may_be_empty(&self) -> bool {
        match self {
            Self::Char(_) | Self::Set(_) => false,
            Self::Assertion(_) => true,
            Self::Repeat { node, min, .. } => *min == 0 || node.may_be_empty(),
            Self::Sequence(nodes) => nodes.iter().all(Self::may_be_empty),
            Self::Choice(nodes) => nodes.iter().any(Self::may_be_empty),
        }
    }

    /// How many characters a match has, if that is always the same.
    pub fn fixed_len(&self) -> Option<u64> {
        match self {
            Self::Char(_) | Self::Set(_) => Some(1),
            Self::Assertion(_) => Some(0),
            Self::Repeat { node, min, max } => {
                node.fixed_len().filter(|_| *max == Some(*min))?.checked_mul((*min).into())
            }
            Self::Sequence(nodes) => {
                nodes.iter().try_fold(0u64, |len, node| len.checked_add(node.fixed_len()?))
            }
            Self::Choice(nodes) => {
                nodes.iter().map(Self::fixed_len).reduce(|a, b| a.filter(|_| a == b))?
            }
        }
    }

    /// Whether it is plain that every character of a match is part of a word.
    pub fn is_within_word(&self) -> bool {
        let is_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let word_classes = [Class::ALNUM, Class::ALPHA, Class::DIGIT, Class::LOWER, Class::UPPER];
        !self.any(&|node| matches!(node, Self::Char(letter) if !is_word(*letter)))
            && !self.has_set(|set| {
                set.is_negated
                    || !set.ranges.iter().cloned().flatten().all(is_word)
                    || !set.classes.iter().all(|class| word_classes.contains(class))
            })
    }

    pub fn between(self, before: Assertion, after: Assertion) -> Self {
        Self::Sequence(vec![Self::Assertion(before), self, Self::Assertion(after)])
    }
}
