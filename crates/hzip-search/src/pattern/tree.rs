//! A parsed pattern. In the C locale, a `char` stands for the byte of the same value.

use crate::locale::Class;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Node {
    Char(char),
    Set(Box<Set>),
    Assertion(Assertion),
    Repeat { node: Box<Node>, min: u32, max: Option<u32> },
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
}

/// A bracket expression, `.`, `\w` or the like. It never matches a line feed.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Set {
    /// The first and the last character of each.
    pub ranges: Vec<(char, char)>,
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

    /// Whether in UTF-8 grep's own automaton leaves it to the C library. It knows `.`, lists of
    /// characters, and digits, which it takes to be ASCII's.
    pub fn needs_locale(&self) -> bool {
        let is_known = |&(first, last): &(char, char)| {
            first == last || first.is_ascii_digit() && last.is_ascii_digit()
        };
        self.is_negated && !(self.ranges.is_empty() && self.classes.is_empty())
            || !self.ranges.iter().all(is_known)
            || self.classes.iter().any(|&class| class != Class::DIGIT)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Assertion {
    LineStart,
    LineEnd,
    WordStart,
    WordEnd,
    WordEdge,
    NoWordEdge,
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

    /// About how many states its automaton has. Large classes take many `in_utf8`.
    pub fn size(&self, in_utf8: bool) -> u64 {
        match self {
            Self::Set(set) if in_utf8 && set.classes.iter().any(|class| class.is_large()) => 4000,
            Self::Set(set) if in_utf8 && set.is_open() => 8,
            Self::Char(_) | Self::Set(_) | Self::Assertion(_) => 1,
            Self::Repeat { node, min, max } => {
                node.size(in_utf8).saturating_mul(max.unwrap_or(min + 1).into())
            }
            Self::Sequence(nodes) | Self::Choice(nodes) => {
                nodes.iter().fold(1, |sum, node| sum.saturating_add(node.size(in_utf8)))
            }
        }
    }
}
