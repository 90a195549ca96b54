//! Reads a table of weights as people type or paste it. What could mean two things is an error.

use std::collections::HashSet;
use std::str::FromStr;

use super::decimal::{BadNumber, MAX_DIGITS};
use super::{Decimal, Symbol, Weights};
use crate::escape::printable;
use crate::{Error, TableError};

const BYTE_ORDER_MARK: char = '\u{feff}';
const BETWEEN_ENTRIES: [char; 4] = [',', ';', '\n', '\r'];
const BEFORE_WEIGHT: [char; 2] = [':', '='];
/// Opening and closing. Word processors curl them.
const QUOTES: [[char; 2]; 4] = [['\'', '\''], ['"', '"'], ['‘', '’'], ['“', '”']];

impl FromStr for Weights {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches(BYTE_ORDER_MARK).trim();
        // A dictionary from Python or JSON.
        let unwrapped = text.strip_prefix('{').and_then(|text| text.strip_suffix('}'));
        let entries = entries(unwrapped.unwrap_or(text))?;

        let decimals =
            entries.iter().map(|entry| entry.weight.decimals).max().ok_or_else(|| {
                TableError("the table of weights is empty; write one such as a:45,b:13".into())
            })?;
        let mut weights = Self { symbols: Vec::new(), units: Vec::new(), decimals };
        let mut seen = HashSet::new();
        for Entry { name, weight } in &entries {
            if !seen.insert(name) {
                return Err(TableError(format!("'{}' is listed twice", printable(name))).into());
            }
            weights.symbols.push(Symbol::Name(name.clone()));
            weights.units.push(weight.units_with(decimals).ok_or_else(|| too_many_digits(name))?);
        }
        Ok(weights)
    }
}

struct Entry {
    name: String,
    weight: Decimal,
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || BETWEEN_ENTRIES.contains(&character)
}

fn entries(mut rest: &str) -> Result<Vec<Entry>, TableError> {
    let mut entries = Vec::new();
    loop {
        rest = rest.trim_start_matches(is_separator);
        if rest.is_empty() {
            return Ok(entries);
        }
        let Some((name, after_name)) = quoted_name(rest).or_else(|| bare_name(rest)) else {
            return Err(not_an_entry(rest, entries.last()));
        };
        let after_name = after_name.trim_start();
        let number;
        (number, rest) = after_name.split_once(is_separator).unwrap_or((after_name, ""));
        let weight = Decimal::parse(number).map_err(|fault| bad_weight(&name, number, fault))?;
        entries.push(Entry { name, weight });
    }
}

/// The name, and what follows its colon.
fn quoted_name(text: &str) -> Option<(String, &str)> {
    let [open, close] = QUOTES.into_iter().find(|&[open, _]| text.starts_with(open))?;
    let mut characters = text[open.len_utf8()..].chars();
    let mut name = String::new();
    loop {
        let character = match characters.next()? {
            '\\' => match characters.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                itself if itself == close || itself == '\\' => itself,
                other => {
                    name.push('\\');
                    other
                }
            },
            character if character == close => break,
            character => character,
        };
        name.push(character);
    }
    let rest = characters.as_str().trim_start().strip_prefix(BEFORE_WEIGHT)?;
    (!name.is_empty()).then_some((name, rest))
}

fn bare_name(text: &str) -> Option<(String, &str)> {
    // The first character is part of the name even if it is a colon, so that `::3` works.
    let first = text.chars().next()?;
    let after_first = &text[first.len_utf8()..];
    let end = after_first.find(|c| BEFORE_WEIGHT.contains(&c) || BETWEEN_ENTRIES.contains(&c))?;
    let rest = after_first[end..].strip_prefix(BEFORE_WEIGHT)?;
    let name = text[..first.len_utf8() + end].trim_end();
    // In `a:1 000 b:2` or `a:1 :2 b:3`, a number has strayed to the front of a name.
    let has_stray_number = name
        .split_whitespace()
        .rev()
        .skip(1)
        .any(|word| Decimal::parse(word.trim_start_matches(BEFORE_WEIGHT)).is_ok());
    let is_empty = ["''", "\"\""].contains(&name);
    (!has_stray_number && !is_empty).then(|| (name.to_owned(), rest))
}

fn not_an_entry(rest: &str, previous: Option<&Entry>) -> TableError {
    let entry = printable(rest.split(BETWEEN_ENTRIES).next().unwrap_or(rest).trim_end());
    let fix = match previous {
        Some(previous) if rest.starts_with(|first: char| first.is_ascii_digit()) => format!(
            "if it is part of the weight of '{}', write that as 1000 or 0.5, with no comma or space",
            printable(&previous.name)
        ),
        _ => "write a:45,b:13, and quote a symbol that is a space or a comma: ' ':7".into(),
    };
    TableError(format!("'{entry}' is not SYMBOL:WEIGHT; {fix}"))
}

fn bad_weight(name: &str, number: &str, fault: BadNumber) -> TableError {
    let (shown, number) = (printable(name), printable(number));
    TableError(match fault {
        BadNumber::TooManyDigits => return too_many_digits(name),
        BadNumber::NotANumber if number.is_empty() => format!("'{shown}' has no weight"),
        BadNumber::NotANumber => format!("the weight of '{shown}' is not a number: '{number}'"),
        BadNumber::Negative => format!("the weight of '{shown}' is negative: '{number}'"),
    })
}

fn too_many_digits(name: &str) -> TableError {
    TableError(format!(
        "with the weight of '{}', the table spans more than {MAX_DIGITS} digits; scale or round it",
        printable(name)
    ))
}
