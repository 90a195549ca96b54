//! The `GZIP` variable, as gzip 1.12 reads it.

use std::env;

const LETTERS: &str = "123456789nNqv";

/// The long options that are allowed. gzip takes any abbreviation that is not ambiguous.
const LONG_OPTIONS: [LongOption; 8] = [
    LongOption { name: "--best", shortest: "--be", meaning: "-9" },
    LongOption { name: "--fast", shortest: "--fa", meaning: "-1" },
    LongOption { name: "--name", shortest: "--na", meaning: "-N" },
    LongOption { name: "--no-name", shortest: "--no", meaning: "-n" },
    LongOption { name: "--quiet", shortest: "--q", meaning: "-q" },
    LongOption { name: "--rsyncable", shortest: "--rs", meaning: "--rsyncable" },
    LongOption { name: "--silent", shortest: "--si", meaning: "-q" },
    LongOption { name: "--verbose", shortest: "--verb", meaning: "-v" },
];

struct LongOption {
    name: &'static str,
    shortest: &'static str,
    meaning: &'static str,
}

/// The options in the variable, one to a word, or why they are refused.
pub fn options() -> Result<Vec<String>, String> {
    let mut options = Vec::new();
    for word in words("GZIP") {
        let refusal =
            |option: &str| format!("{option}: option not valid in GZIP environment variable");
        if word.starts_with("--") {
            let long = LONG_OPTIONS
                .iter()
                .find(|long| word.starts_with(long.shortest) && long.name.starts_with(&word));
            options.push(long.ok_or_else(|| refusal(&word))?.meaning.to_owned());
            continue;
        }
        let letters = word.strip_prefix('-').filter(|letters| !letters.is_empty());
        for letter in
            letters.ok_or(format!("{word}: non-option in GZIP environment variable"))?.chars()
        {
            let option = format!("-{letter}");
            if !LETTERS.contains(letter) {
                return Err(refusal(&option));
            }
            options.push(option);
        }
    }
    Ok(options)
}

/// What gzip says of these `options`. It leaves the exit status alone.
pub fn notice(options: &[String]) -> Option<&'static str> {
    let last = options.iter().rfind(|option| matches!(option.as_str(), "-q" | "-v"));
    (!options.is_empty() && last.is_none_or(|option| option != "-q"))
        .then_some("warning: GZIP environment variable is deprecated; use an alias or script")
}

/// The words of a variable. Neither gzip nor pigz knows of quotes.
pub fn words(variable: &str) -> Vec<String> {
    let value = env::var_os(variable).unwrap_or_default();
    value
        .to_string_lossy()
        .split([' ', '\t'])
        .filter(|word| !word.is_empty())
        .map(Into::into)
        .collect()
}
