//! Long lists of plain strings.
//!
//! Building an Aho-Corasick automaton costs a cache miss or two for each state, and most states
//! would be in the tails that belong to one string alone. So the automaton gets only each string's
//! *head*: enough to tell it from all others. Where a head is found, the whole string is compared.

use std::borrow::Cow;
use std::ops::Range;

use aho_corasick::{AhoCorasick, AhoCorasickKind, Input, MatchKind};

use super::Finder;

/// A shorter head would often be found by chance.
const MIN_HEAD_LEN: usize = 8;
/// Up to this many bytes of heads, a full table of transitions is quick to build and stays in cache.
const MAX_DFA_LEN: usize = 32 << 10;

pub(super) struct Strings {
    heads: AhoCorasick,
    /// All strings in a row, in the order of their heads, and where each starts or ends.
    bytes: Vec<u8>,
    bounds: Vec<usize>,
    ignore_case: bool,
}

impl Strings {
    /// `None` if there are too many for the automaton's numbers.
    pub fn new(mut list: Vec<Cow<[u8]>>, ignore_case: bool) -> Option<Self> {
        if ignore_case {
            list.iter_mut().for_each(|string| string.to_mut().make_ascii_lowercase());
        }
        list.sort_unstable();
        list.dedup();
        let (mut bytes, mut bounds) = (Vec::new(), vec![0]);
        for string in list {
            bytes.extend_from_slice(&string);
            bounds.push(bytes.len());
        }
        let string = |index: usize| bounds.get(index..)?.first_chunk().map(|&[a, b]| &bytes[a..b]);
        let heads = (0..).map_while(|index| {
            let own = string(index)?;
            let shared = |other: &[u8]| own.iter().zip(other).take_while(|(a, b)| a == b).count();
            let neighbours = [index.wrapping_sub(1), index + 1].into_iter().filter_map(string);
            let len = neighbours.map(|other| shared(other) + 1).fold(MIN_HEAD_LEN, usize::max);
            Some(&own[..len.min(own.len())])
        });
        let is_small = heads.clone().map(<[u8]>::len).sum::<usize>() <= MAX_DFA_LEN;
        let kind = if is_small { AhoCorasickKind::DFA } else { AhoCorasickKind::ContiguousNFA };
        let mut builder = AhoCorasick::builder();
        builder.match_kind(MatchKind::LeftmostLongest).ascii_case_insensitive(ignore_case);
        let heads = builder.kind(Some(kind)).build(heads).ok()?;
        Some(Self { heads, bytes, bounds, ignore_case })
    }
}

/// No string has a line feed, so this also serves for many lines at once.
impl Finder for Strings {
    fn find(&self, text: &[u8], mut within: Range<usize>) -> Option<Range<usize>> {
        loop {
            let head = self.heads.find(Input::new(text).range(within.clone()))?;
            let (start, index) = (head.start(), head.pattern().as_usize());
            let string = &self.bytes[self.bounds[index]..self.bounds[index + 1]];
            let is_same =
                |it: &[u8]| it == string || self.ignore_case && it.eq_ignore_ascii_case(string);
            if text[start..within.end].get(..string.len()).is_some_and(is_same) {
                return Some(start..start + string.len());
            }
            // A head that starts a longer one is its whole string.
            let shorter = self.heads.find(Input::new(text).range(start..head.end() - 1));
            if let Some(shorter) = shorter.filter(|shorter| shorter.start() == start) {
                return Some(shorter.range());
            }
            within.start = start + 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_what_trying_each_string_at_each_place_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..600 {
            let mut random = |lens: Range<usize>| -> Vec<u8> {
                (0..rng.usize(lens)).map(|_| b"aaaaaaAb"[rng.usize(..8)]).collect()
            };
            let list: Vec<_> = (0..12).map(|_| random(5..20)).collect();
            let (text, ignore_case) = (random(1..60), round % 2 == 0);
            let strings = Strings::new(list.iter().map(Cow::from).collect(), ignore_case).unwrap();
            let fold = |it: &[u8]| if ignore_case { it.to_ascii_lowercase() } else { it.into() };
            let within = rng.usize(..=text.len() / 2)..rng.usize(text.len() / 2..=text.len());
            let expected = within.clone().find_map(|start| {
                let rest = fold(&text[start..within.end]);
                let found = list.iter().filter(|string| rest.starts_with(&fold(string)));
                found.map(Vec::len).max().map(|len| start..start + len)
            });
            assert_eq!(strings.find(&text, within), expected, "round {round}");
        }
    }
}
