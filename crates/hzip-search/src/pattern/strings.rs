//! Telling when patterns are plain strings, without building a tree for each.

use std::borrow::Cow;

use crate::locale::Locale;
use crate::options::{Patterns, Syntax};

/// The strings that `patterns` stand for, if grep would use its matcher for strings. Matching them
/// byte by byte is then exact, and under `-i` only ASCII letters have case.
pub(crate) fn as_strings<'a>(
    patterns: &'a Patterns,
    locale: &Locale,
) -> Option<Vec<Cow<'a, [u8]>>> {
    let Patterns { list, syntax, ignore_case, whole_words, .. } = patterns;
    let is_single = list.iter().all(|pattern| *pattern == list[0]);
    if is_single && (*syntax != Syntax::Fixed || *whole_words && !locale.is_utf8) {
        return None;
    }
    let folds_in_ascii = |letter: char| {
        locale.cases_of(letter).all(|case| case == letter || case.is_ascii() && letter.is_ascii())
    };
    let is_simple = |string: &Cow<[u8]>| {
        let folds = |text: &str| !ignore_case || text.chars().all(folds_in_ascii);
        !string.contains(&0) && (!locale.is_utf8 || str::from_utf8(string).is_ok_and(folds))
    };
    list.iter().map(|pattern| unescaped(pattern, *syntax).filter(is_simple)).collect()
}

/// The one string that `pattern` matches, if it has no operator.
fn unescaped(pattern: &[u8], syntax: Syntax) -> Option<Cow<'_, [u8]>> {
    let special: &[u8] = match syntax {
        Syntax::Fixed => b"",
        Syntax::Basic => br"\.*[^$",
        Syntax::Extended => br"\.*[^$+?{(|)",
    };
    if !pattern.iter().any(|byte| special.contains(byte)) {
        return Some(pattern.into());
    }
    let mut bytes = pattern.iter();
    let mut string = Vec::with_capacity(pattern.len());
    while let Some(byte) = bytes.next() {
        string.push(*match byte {
            b'\\' => bytes.next().filter(|&next| {
                special.contains(next)
                    || *next == b']'
                    || *next == b'}' && syntax == Syntax::Extended
            })?,
            _ if special.contains(byte) => return None,
            _ => byte,
        });
    }
    Some(string.into())
}
