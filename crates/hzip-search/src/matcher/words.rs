//! Finding the matches that are whole words, for `-w`.
//!
//! grep takes the longest of the leftmost matches. If a letter, a digit or `_` touches that, it
//! tries shorter matches at the same place, and then looks on from the next byte.

use std::ops::Range;

use super::Finder;
use crate::locale::{Class, Locale};

pub(super) struct Words<'a> {
    pub finder: &'a dyn Finder,
    pub line: &'a [u8],
    pub locale: &'a Locale,
    pub is_for_strings: bool,
}

impl Words<'_> {
    /// The first word that grep finds when it has shown the matches before `from`.
    pub fn find(&self, from: usize) -> Option<Range<usize>> {
        let mut at = from;
        while at <= self.line.len() {
            let found = self.finder.find(self.line, at..self.line.len())?;
            at = found.start + 1;
            // grep's matcher for strings does not look back past `from`.
            let floor = if self.is_for_strings { from } else { 0 };
            if (found.start == floor || !self.is_in_word(found.start - 1))
                && let Some(word) = self.shorten(found, from)
            {
                return Some(word);
            }
        }
        None
    }

    /// The first match that ends a word, among `found` and shorter ones at its place.
    fn shorten(&self, mut found: Range<usize>, from: usize) -> Option<Range<usize>> {
        // grep's matcher for expressions cuts off `from` more bytes, and so misses some.
        let step = if self.is_for_strings { 1 } else { 1 + from };
        while self.word_letter_len(found.end).is_some() {
            let end = found.end.checked_sub(step).filter(|&end| end > found.start)?;
            let shorter = self.finder.find(self.line, found.start..end)?;
            found = (shorter.start == found.start && !shorter.is_empty()).then_some(shorter)?;
        }
        Some(found)
    }

    /// The length of the character at `start`, if it is one that words are made of.
    fn word_letter_len(&self, start: usize) -> Option<usize> {
        let rest = &self.line[start..];
        if let first @ ..0x80 = *rest.first()? {
            return (first.is_ascii_alphanumeric() || first == b'_').then_some(1);
        }
        let letter = rest[..rest.len().min(4)].utf8_chunks().next()?.valid().chars().next()?;
        self.locale.test_for(Class::ALNUM)(letter).then(|| letter.len_utf8())
    }

    /// Whether the byte at `index` is part of such a character.
    fn is_in_word(&self, index: usize) -> bool {
        let mut starts = index.saturating_sub(3)..=index;
        let start = starts.rfind(|&start| self.line[start] & 0xc0 != 0x80);
        start
            .is_some_and(|start| self.word_letter_len(start).is_some_and(|len| start + len > index))
    }
}
