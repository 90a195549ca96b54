//! What to look for, and what to print.

use crate::colors::Colors;

/// How patterns are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Syntax {
    /// Basic regular expressions: `-G`.
    #[default]
    Basic,
    /// Extended regular expressions: `-E`.
    Extended,
    /// Plain strings: `-F`.
    Fixed,
}

/// What makes a line match.
#[derive(Clone, Debug, Default)]
pub struct Patterns {
    /// A line matches if any of these does. None holds a line feed.
    pub list: Vec<Vec<u8>>,
    /// How they are read.
    pub syntax: Syntax,
    /// `-i`.
    pub ignore_case: bool,
    /// `-w`.
    pub whole_words: bool,
    /// `-x`.
    pub whole_lines: bool,
}

/// What is printed for an input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Output {
    /// The selected lines.
    #[default]
    Lines,
    /// Each match in them: `-o`.
    Matches,
    /// Their number: `-c`.
    Count,
    /// The input's name, if there is one: `-l`.
    NameIfSelected,
    /// The input's name, if there is none: `-L`.
    NameIfNone,
    /// Nothing: `-q`.
    Nothing,
}

/// What is done with binary data: `--binary-files`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Binary {
    /// It is searched, but not printed.
    #[default]
    Withheld,
    /// It is text: `-a`.
    Text,
    /// An input that has it has no match: `-I`.
    WithoutMatch,
}

/// The lines to print around a selected one.
#[derive(Clone, Debug, Default)]
pub struct Context {
    /// `-B`.
    pub before: u64,
    /// `-A`.
    pub after: u64,
    /// The line between groups that are not adjacent, without its line feed.
    pub separator: Option<Vec<u8>>,
}

/// Which lines are selected, and how they are printed. Each field is an option of grep's.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// What is printed.
    pub output: Output,
    /// `-v`.
    pub invert: bool,
    /// `-m`.
    pub max_count: Option<u64>,
    /// `-a` and `-I`.
    pub binary: Binary,
    /// `-n`.
    pub line_numbers: bool,
    /// `-b`.
    pub byte_offsets: bool,
    /// `-H`.
    pub with_names: bool,
    /// `-Z`.
    pub nul_after_names: bool,
    /// `-T`.
    pub initial_tab: bool,
    /// `-A`, `-B` and `-C`.
    pub context: Context,
    /// `--color`.
    pub colors: Option<Colors>,
}

impl Options {
    /// Whether any of the input's text is printed.
    pub fn prints_text(&self) -> bool {
        matches!(self.output, Output::Lines | Output::Matches)
    }

    /// Whether it matters where in a line the matches are.
    pub(crate) fn shows_matches(&self) -> bool {
        self.output == Output::Matches || (self.output == Output::Lines && self.colors.is_some())
    }

    /// Whether a NUL may end the search, so that it matters in which of grep's reads it comes.
    pub(crate) fn stops_at_binary(&self) -> bool {
        self.binary == Binary::WithoutMatch || self.binary == Binary::Withheld && self.prints_text()
    }

    /// How many selected lines settle the output.
    pub(crate) fn limit(&self) -> u64 {
        let needed = if self.prints_text() || self.output == Output::Count { u64::MAX } else { 1 };
        self.max_count.map_or(needed, |count| count.min(needed))
    }

    /// The line that is printed between groups of lines, with its colour and line feed. Whoever
    /// searches several inputs prints it between theirs.
    pub fn separator_line(&self) -> Vec<u8> {
        let mut line = Vec::new();
        if let Some(separator) = self.context.separator.as_ref().filter(|_| self.prints_text()) {
            _ = self.palette().separator.paint(separator, &mut line);
            line.push(b'\n');
        }
        line
    }

    pub(crate) fn palette(&self) -> &Colors {
        static NONE: Colors = Colors::NONE;
        self.colors.as_ref().unwrap_or(&NONE)
    }
}
