//! Every option. The parser, help, the man page and completions are all made from this table.

/// What an option takes after it, by the name that help gives that.
#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
    Nothing,
    Value(&'static str),
    /// Only after an equals sign.
    OptionalValue(&'static str),
}

/// Who acts on an option.
#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    /// hzgrep, or the system's grep if that does the search.
    Either,
    /// Always hzgrep.
    Hzgrep,
    /// hzgrep, and grep has no such option. It cannot be abbreviated, so that grep's still can.
    HzgrepAlone,
    /// The system's grep, which must then do the search.
    Grep,
}

pub struct Flag {
    pub short: Option<char>,
    /// Its name in the code too. One that is a single letter has no long form.
    pub long: &'static str,
    pub takes: Takes,
    pub owner: Owner,
    /// Empty for one that help leaves out.
    pub help: &'static str,
}

const fn flag(
    short: char,
    long: &'static str,
    takes: Takes,
    owner: Owner,
    help: &'static str,
) -> Flag {
    Flag { short: if short == ' ' { None } else { Some(short) }, long, takes, owner, help }
}

pub struct Section {
    pub title: &'static str,
    pub flags: &'static [Flag],
}

pub fn all() -> impl Iterator<Item = &'static Flag> + Clone {
    SECTIONS.iter().flat_map(|section| section.flags)
}

use {Owner::*, Takes::*};

#[rustfmt::skip]
pub static SECTIONS: [Section; 5] = [
    Section { title: "Patterns", flags: &[
        flag('G', "basic-regexp", Nothing, Either, "Patterns are basic regular expressions (the default)"),
        flag('E', "extended-regexp", Nothing, Either, "Patterns are extended regular expressions"),
        flag('F', "fixed-strings", Nothing, Either, "Patterns are plain strings"),
        flag('e', "regexp", Value("PATTERNS"), Hzgrep, "Look for PATTERNS, one to a line"),
        flag('f', "file", Value("FILE"), Hzgrep, "Take patterns from FILE, or for -, standard input"),
        flag('i', "ignore-case", Nothing, Either, "Ignore case"),
        flag('y', "y", Nothing, Either, ""),
        flag(' ', "no-ignore-case", Nothing, Either, "Undo -i"),
        flag('w', "word-regexp", Nothing, Either, "Match only whole words"),
        flag('x', "line-regexp", Nothing, Either, "Match only whole lines"),
        flag('v', "invert-match", Nothing, Either, "Select the lines that do not match"),
    ] },
    Section { title: "Output", flags: &[
        flag('c', "count", Nothing, Either, "Print only how many lines are selected"),
        flag('l', "files-with-matches", Nothing, Either, "Print only the names of files with a selected line"),
        flag('L', "files-without-match", Nothing, Either, "Print only the names of files with none"),
        flag('o', "only-matching", Nothing, Either, "Print each match on a line of its own"),
        flag('q', "quiet", Nothing, Either, "Print nothing, and stop at the first selected line"),
        flag(' ', "silent", Nothing, Either, ""),
        flag('s', "no-messages", Nothing, Hzgrep, "Say nothing of files that cannot be read"),
        flag('m', "max-count", Value("NUM"), Either, "Leave each file after NUM selected lines"),
        flag('n', "line-number", Nothing, Either, "Print line numbers"),
        flag('b', "byte-offset", Nothing, Either, "Print offsets in the decompressed data"),
        flag('T', "initial-tab", Nothing, Either, "Line up the text with tabs"),
        flag('H', "with-filename", Nothing, Hzgrep, "Print file names"),
        flag('h', "no-filename", Nothing, Hzgrep, "Do not print file names"),
        flag('Z', "null", Nothing, Either, "End file names with NUL"),
        flag(' ', "label", Value("NAME"), Hzgrep, "Call standard input NAME"),
        flag('A', "after-context", Value("NUM"), Either, "Print NUM lines after each selected one"),
        flag('B', "before-context", Value("NUM"), Either, "Print NUM lines before each selected one"),
        flag('C', "context", Value("NUM"), Either, "Print NUM lines on both sides; also -NUM"),
        flag(' ', "group-separator", Value("TEXT"), Either, "Print TEXT between groups of lines, not --"),
        flag(' ', "no-group-separator", Nothing, Either, "Print nothing between groups of lines"),
        flag(' ', "color", OptionalValue("WHEN"), Hzgrep, "Mark matches: always, never or auto"),
        flag(' ', "colour", OptionalValue("WHEN"), Hzgrep, ""),
        flag(' ', "line-buffered", Nothing, Either, ""),
    ] },
    Section { title: "Files", flags: &[
        flag('a', "text", Nothing, Either, "Treat binary data as text"),
        flag('I', "I", Nothing, Either, "Find nothing in binary data"),
        flag(' ', "binary-files", Value("TYPE"), Either, "Take binary data as binary, text or without-match"),
        flag('U', "binary", Nothing, Either, ""),
        flag('r', "recursive", Nothing, Hzgrep, "Search the files in folders"),
        flag('R', "dereference-recursive", Nothing, Hzgrep, "The same, and follow symbolic links"),
        flag(' ', "include", Value("GLOB"), Hzgrep, "Search only files whose names match GLOB"),
        flag(' ', "exclude", Value("GLOB"), Hzgrep, "Skip files whose names match GLOB"),
        flag(' ', "exclude-from", Value("FILE"), Hzgrep, "Skip files whose names match a line of FILE"),
        flag(' ', "exclude-dir", Value("GLOB"), Hzgrep, "Skip folders whose names match GLOB"),
        flag('d', "directories", Value("ACTION"), Hzgrep, "What to do with folders: read, skip or recurse"),
        flag('D', "devices", Value("ACTION"), Hzgrep, "What to do with devices and pipes: read or skip"),
    ] },
    Section { title: "Left to the system's grep, which is slower", flags: &[
        flag('P', "perl-regexp", Nothing, Grep, "Patterns are Perl's regular expressions"),
        flag('z', "null-data", Nothing, Grep, "Lines end with NUL"),
        flag('X', "X", Value("MATCHER"), Grep, ""),
    ] },
    Section { title: "General", flags: &[
        flag('j', "threads", Value("N"), HzgrepAlone, "Use N threads; 0, the default, is all CPUs"),
        flag(' ', "completions", Value("SHELL"), HzgrepAlone, "Print completions for bash, zsh, fish and others"),
        flag(' ', "man-page", Nothing, HzgrepAlone, "Print the man page"),
        flag('V', "version", Nothing, Hzgrep, "Print the version"),
        flag(' ', "help", Nothing, Hzgrep, "Print this help"),
    ] },
];
