//! Parsers for the values of options. Their errors say what was expected.

use std::ffi::OsString;
use std::time::Duration;

use hzip_stream::{EncodeOptions, Level, Selection};

/// Also catches pigz's `-b 128`, which there means KiB.
const MIN_CHUNK_SIZE: u64 = 1 << 10;
pub const MAX_THREADS: u64 = 1024;
/// As a number of threads, as in xz and zstd.
pub const ALL_CPUS: usize = 0;
/// gzip's limit.
const MAX_SUFFIX_LEN: usize = 30;

type Parsed<T> = Result<T, &'static str>;

fn number(text: &str) -> Parsed<u64> {
    if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err("expected a whole number");
    }
    text.parse().map_err(|_| "the number is too large")
}

/// A number of bytes, such as `4096`, `64K` or `2GiB`.
pub fn size(text: &str) -> Parsed<u64> {
    let (digits, unit) =
        text.split_at(text.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(text.len()));
    let power = match &*unit.to_ascii_lowercase() {
        _ if digits.is_empty() => None,
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(1),
        "m" | "mb" | "mib" => Some(2),
        "g" | "gb" | "gib" => Some(3),
        "t" | "tb" | "tib" => Some(4),
        _ => None,
    };
    let power = power.ok_or("expected a whole number of bytes, or of K, M, G or T")?;
    number(digits)?.checked_mul(1024u64.pow(power)).ok_or("the size is too large")
}

pub fn chunk_size(text: &str) -> Parsed<usize> {
    let size = size(text)?;
    let is_allowed = (MIN_CHUNK_SIZE..=EncodeOptions::MAX_CHUNK_SIZE as u64).contains(&size);
    is_allowed
        .then_some(size as usize)
        .ok_or("expected 1K to 32M; a number without a unit is bytes")
}

/// A length of time, such as `1s`, `0.5`, `200 ms` or `1m30s`. A number by itself is seconds, as for `sleep`.
pub fn duration(text: &str) -> Parsed<Duration> {
    const EXPECTED: &str = "expected a time such as 1s, 0.5s, 200ms, 5m or 1h";
    let is_numeric = |letter: char| letter.is_ascii_digit() || letter == '.';
    let text = text.trim().to_ascii_lowercase();
    let (mut rest, mut seconds) = (text.as_str(), 0.0);
    loop {
        let (number, after) =
            rest.split_at(rest.find(|letter| !is_numeric(letter)).unwrap_or(rest.len()));
        let unit;
        (unit, rest) = after.split_at(after.find(is_numeric).unwrap_or(after.len()));
        let scale = match unit.trim() {
            "" if number == text => 1.0,
            "ms" | "msec" | "millisecond" | "milliseconds" => 0.001,
            "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
            "m" | "min" | "mins" | "minute" | "minutes" => 60.0,
            "h" | "hr" | "hour" | "hours" => 3600.0,
            "d" | "day" | "days" => 86400.0,
            _ => return Err(EXPECTED),
        };
        seconds += number.parse::<f64>().map_err(|_| EXPECTED)? * scale;
        if rest.is_empty() {
            return Duration::try_from_secs_f64(seconds).map_err(|_| "the time is too long");
        }
    }
}

pub fn level(text: &str) -> Parsed<Level> {
    text.parse().ok().and_then(Level::new).ok_or("expected a level from 0 to 12")
}

pub fn threads(text: &str) -> Parsed<usize> {
    let count = number(text).ok().filter(|&count| count <= MAX_THREADS);
    count
        .map(|count| count as usize)
        .ok_or("expected a number of threads from 1 to 1024, or 0 for all CPUs")
}

pub fn suffix(text: OsString) -> Parsed<OsString> {
    let is_allowed =
        (1..=MAX_SUFFIX_LEN).contains(&text.len()) && !text.as_encoded_bytes().contains(&b'/');
    is_allowed.then_some(text).ok_or("expected 1 to 30 bytes, and no '/'")
}

/// `FROM:TO`, where either may be left out.
fn span(text: &str, lowest: u64, parse: fn(&str) -> Parsed<u64>) -> Parsed<(u64, Option<u64>)> {
    let (from, to) = text
        .split_once(':')
        .ok_or("expected two numbers and a colon, such as 10:20, 10: or :20")?;
    let from = if from.is_empty() { lowest } else { parse(from)? };
    let to = if to.is_empty() { None } else { Some(parse(to)?) };
    if to.is_some_and(|to| to < from) {
        Err("the end comes before the start")
    } else {
        Ok((from, to))
    }
}

pub fn byte_range(text: &str) -> Parsed<Selection> {
    Ok(match span(text, 0, size)? {
        (start, Some(end)) => Selection::bytes(start..end),
        (start, None) => Selection::bytes(start..),
    })
}

pub fn line_range(text: &str) -> Parsed<Selection> {
    let line = |text: &str| {
        number(text)
            .and_then(|line| if line == 0 { Err("lines are counted from 1") } else { Ok(line) })
    };
    Ok(match span(text, 1, line)? {
        (first, Some(last)) => Selection::lines(first..=last),
        (first, None) => Selection::lines(first..),
    })
}

pub fn tail(text: &str) -> Parsed<Selection> {
    number(text).map(Selection::tail)
}

pub fn part(text: &str) -> Parsed<Selection> {
    let parse =
        |(part, parts): (&str, &str)| Selection::part(part.parse().ok()?, parts.parse().ok()?);
    text.split_once('/').and_then(parse).ok_or("expected K/N with K from 1 to N, such as 2/8")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_take_fractions_and_several_units() {
        for (text, millis) in [
            ("0", 0),
            ("2", 2000),
            (".5", 500),
            ("1.5S", 1500),
            (" 200 ms ", 200),
            ("1m30s", 90_000),
            ("1 hour", 3_600_000),
        ] {
            assert_eq!(duration(text), Ok(Duration::from_millis(millis)), "{text}");
        }
        for text in
            ["", "s", "-1s", "1,5s", "1m30", "1 2", "1e3", "1.2.3s", "inf", "1é", &"9".repeat(400)]
        {
            assert!(duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_take_binary_units() {
        for (text, bytes) in [
            ("0", 0),
            ("17", 17),
            ("4k", 4 << 10),
            ("3MiB", 3 << 20),
            ("5G", 5 << 30),
            ("1TB", 1 << 40),
        ] {
            assert_eq!(size(text), Ok(bytes));
        }
        for text in
            ["", "K", "-1", "+1", "1.5M", "1 K", "1X", "1é", "16777216T", "18446744073709551616"]
        {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
