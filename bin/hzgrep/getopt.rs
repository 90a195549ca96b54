//! Splitting the command line as GNU's getopt does.
//!
//! clap would change the meaning of some of grep's: it drops the `=` from `-e=x`, and has no `-12`.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;

use hzip_files::escaped;

use crate::flags::{self, Flag, Owner, Takes};

pub enum Argument {
    Flag(&'static Flag, Option<OsString>),
    /// Another version of grep may know it.
    Unknown(OsString),
    Operand(OsString),
}

/// With `is_posix`, the first operand ends the options.
pub fn split(
    mut words: impl Iterator<Item = OsString>,
    is_posix: bool,
) -> Result<Vec<Argument>, String> {
    let mut arguments = Vec::new();
    while let Some(word) = words.next() {
        match word.as_bytes() {
            b"--" => break,
            [b'-', b'-', long @ ..] => {
                arguments.push(split_long(long, &mut words)?.unwrap_or(Argument::Unknown(word)));
            }
            [b'-', letters @ ..] if !letters.is_empty() => {
                split_letters(letters, &mut words, &mut arguments)?;
            }
            _ => {
                arguments.push(Argument::Operand(word));
                if is_posix {
                    break;
                }
            }
        }
    }
    arguments.extend(words.map(Argument::Operand));
    Ok(arguments)
}

fn owned(bytes: &[u8]) -> OsString {
    OsStr::from_bytes(bytes).into()
}

fn split_long(
    text: &[u8],
    words: &mut impl Iterator<Item = OsString>,
) -> Result<Option<Argument>, String> {
    let mut parts = text.splitn(2, |&byte| byte == b'=');
    let (name, value) = (parts.next().unwrap_or(text), parts.next().map(owned));
    let long_flags = flags::all().filter(|flag| flag.long.len() > 1);
    let exact = long_flags.clone().find(|flag| flag.long.as_bytes() == name);
    let mut longer = long_flags
        .filter(|flag| flag.owner != Owner::HzgrepAlone && flag.long.as_bytes().starts_with(name));
    let Some(flag) = exact.or_else(|| longer.next()) else { return Ok(None) };
    if exact.is_none() && longer.any(|other| other.long != "colour" || flag.long != "color") {
        return Err(format!("option '--{}' is ambiguous", escaped(&owned(name))));
    }
    let value = match (flag.takes, value) {
        (Takes::Nothing, Some(_)) => {
            return Err(format!("option '--{}' doesn't allow an argument", flag.long));
        }
        (Takes::Value(_), None) => {
            Some(words.next().ok_or(format!("option '--{}' requires an argument", flag.long))?)
        }
        (_, value) => value,
    };
    Ok(Some(Argument::Flag(flag, value)))
}

fn split_letters(
    mut letters: &[u8],
    words: &mut impl Iterator<Item = OsString>,
    arguments: &mut Vec<Argument>,
) -> Result<(), String> {
    while let Some(&first) = letters.first() {
        let digits = letters.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let letter = if digits > 0 { 'C' } else { char::from(first) };
        let (taken, rest) = letters.split_at(digits.max(1));
        letters = rest;
        arguments.push(match flags::all().find(|flag| flag.short == Some(letter)) {
            None if first == b'-' => return Err("invalid option -- '-'".into()),
            None => Argument::Unknown(owned(&[b'-', first])),
            Some(flag) if digits > 0 => Argument::Flag(flag, Some(owned(taken))),
            Some(flag) if flag.takes == Takes::Nothing => Argument::Flag(flag, None),
            Some(flag) => {
                let attached = (!letters.is_empty()).then(|| owned(std::mem::take(&mut letters)));
                let value = attached.or_else(|| words.next());
                let missing = || format!("option requires an argument -- '{letter}'");
                Argument::Flag(flag, Some(value.ok_or_else(missing)?))
            }
        });
    }
    Ok(())
}
