//! The command line. Help, the man page and completions are all made from this definition.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, CommandFactory, Parser, ValueEnum, ValueHint};
use clap_complete::Shell;
use hzip_stream::{Level, Selection};

use crate::values;

const FILES: &str = "Files";
const COMPRESSING: &str = "Compressing";
const READING: &str = "Reading";
const REPORTS: &str = "Looking inside";
const GENERAL: &str = "General";

/// Each of these is a different job.
const MODES: [&str; 10] = [
    "recompress",
    "index",
    "range",
    "lines",
    "tail",
    "part",
    "recover",
    "inspect",
    "man_page",
    "completions",
];
const NOT_EXPLAINING: [&str; 5] = ["mode", "test", "list", "output", "recursive"];
const NOT_FOLLOWING: [&str; 13] = [
    "index",
    "range",
    "lines",
    "part",
    "recover",
    "recompress",
    "inspect",
    "explain",
    "test",
    "list",
    "output",
    "recursive",
    "max_output",
];
const LEVEL_DIGITS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

pub const EXAMPLES: [Example; 6] = [
    Example { command: "hzip app.log", effect: "replace app.log with app.log.gz" },
    Example { command: "hzip -d app.log.gz", effect: "bring it back" },
    Example { command: "hzip --level 12 app.log", effect: "make the smallest file, slowly" },
    Example { command: "tar -I hzip -cf src.tgz src", effect: "compress for tar" },
    Example { command: "hzip -dc --tail 20 app.log.gz", effect: "print the last lines at once" },
    Example { command: "hzip --explain app.log", effect: "show its Huffman code" },
];

pub struct Example {
    pub command: &'static str,
    pub effect: &'static str,
}

// The short aliases are abbreviations that gzip accepts and that our own flags would make ambiguous.
#[derive(Debug, Parser)]
#[command(
    name = "hzip",
    version,
    about = "Compress or decompress files in gzip format, in place and on all cores",
    override_usage = "hzip [OPTIONS] [FILE]...",
    infer_long_args = true,
    args_override_self = true,
    disable_help_flag = true,
    disable_version_flag = true
)]
pub struct Args {
    /// Files to work on; with none, or for -, standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub files: Vec<OsString>,

    /// Write to standard output and keep the inputs
    #[arg(short = 'c', long, aliases = ["to-stdout", "st"], help_heading = FILES)]
    pub stdout: bool,
    /// Write to FILE and keep the input
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["stdout", "test", "list", "recursive"], help_heading = FILES)]
    pub output: Option<PathBuf>,
    /// Keep the inputs
    #[arg(short, long, help_heading = FILES)]
    pub keep: bool,
    /// Replace existing outputs; accept links and terminals
    #[arg(short, long, aliases = ["fo", "for"], help_heading = FILES)]
    pub force: bool,
    /// Work on the files in directories
    #[arg(short, long, aliases = ["re", "rec"], help_heading = FILES)]
    pub recursive: bool,
    /// Use SUF in place of .gz
    #[arg(short = 'S', long, value_name = "SUF", allow_hyphen_values = true, help_heading = FILES)]
    #[arg(value_parser = OsStringValueParser::new().try_map(values::suffix))]
    pub suffix: Option<OsString>,
    /// Neither save nor restore the original name and time
    #[arg(short, long, aliases = ["no", "no-"], overrides_with = "name", help_heading = FILES)]
    pub no_name: bool,
    /// Save and restore the original name and time
    #[arg(short = 'N', long, help_heading = FILES)]
    pub name: bool,
    /// Write and read gzip (default), zlib, raw or bgzf
    #[arg(long, value_enum, hide_possible_values = true, help_heading = FILES)]
    pub format: Option<FormatName>,
    /// Do not flush outputs to disk before removing inputs
    #[arg(long, overrides_with = "synchronous", help_heading = FILES)]
    pub no_sync: bool,
    /// Flush standard output to disk too
    #[arg(long, help_heading = FILES)]
    pub synchronous: bool,

    /// Compress fastest; -2 to -8 lie between, -6 is default
    #[arg(id = "1", short = '1', long = "fast", help_heading = COMPRESSING)]
    _fast: bool,
    /// Compress better; for the smallest, use --level 12
    #[arg(id = "9", short = '9', long = "best", help_heading = COMPRESSING)]
    _best: bool,
    /// From 0 (store) to 12; as in gzip, -11 only means -1
    #[arg(long, value_name = "N", value_parser = values::level, help_heading = COMPRESSING)]
    level: Option<Level>,
    /// Use Huffman coding alone, with no matching
    #[arg(short = 'H', long, help_heading = COMPRESSING)]
    huffman: bool,
    /// Input per frame, from 1K to 32M
    #[arg(short = 'b', long, value_name = "SIZE", value_parser = values::chunk_size, help_heading = COMPRESSING)]
    pub chunk_size: Option<usize>,
    /// Cut frames by content, so that edits stay local
    #[arg(long, help_heading = COMPRESSING)]
    pub rsyncable: bool,
    /// Leave out the tags and index that seeking uses
    #[arg(long, help_heading = COMPRESSING)]
    pub no_tags: bool,
    /// Decode each frame and compare it with the input
    #[arg(long, help_heading = COMPRESSING)]
    pub verify: bool,
    /// Make input readable within DURATION, such as 1s
    #[arg(long, value_name = "DURATION", value_parser = values::duration, help_heading = COMPRESSING)]
    pub flush_every: Option<Duration>,
    /// Compress compressed files anew, as seekable gzip
    #[arg(long, group = "mode", conflicts_with_all = ["decompress", "keep", "flush_every"], help_heading = COMPRESSING)]
    pub recompress: bool,

    /// Decompress
    #[arg(short, long, alias = "uncompress", help_heading = READING)]
    pub decompress: bool,
    /// Check files, and name each damaged frame
    #[arg(short, long, conflicts_with_all = MODES, help_heading = READING)]
    pub test: bool,
    /// List sizes and ratios
    #[arg(short, long, conflicts_with_all = MODES, help_heading = READING)]
    pub list: bool,
    /// Print these bytes, from 0, END excluded
    #[arg(long, value_name = "START:END", value_parser = values::byte_range, group = "mode", help_heading = READING)]
    pub range: Option<Selection>,
    /// Print these lines, from 1, both included
    #[arg(long, value_name = "FIRST:LAST", value_parser = values::line_range, group = "mode", help_heading = READING)]
    pub lines: Option<Selection>,
    /// Print the last N lines
    #[arg(long, value_name = "N", value_parser = values::tail, group = "mode", help_heading = READING)]
    pub tail: Option<Selection>,
    /// Print the last lines, then all that is added
    #[arg(long, conflicts_with_all = NOT_FOLLOWING, help_heading = READING)]
    pub follow: bool,
    /// Print the K-th of N shares, as whole lines
    #[arg(long, value_name = "K/N", value_parser = values::part, group = "mode", help_heading = READING)]
    pub part: Option<Selection>,
    /// Write FILE.hzi, for quick seeks in any gzip file
    #[arg(long, group = "mode", conflicts_with_all = ["decompress", "flush_every"], help_heading = READING)]
    pub index: bool,
    /// Print every intact frame of a damaged file
    #[arg(long, alias = "reco", group = "mode", help_heading = READING)]
    pub recover: bool,
    /// Fail on a file that decompresses to more than SIZE
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = READING)]
    pub max_output: Option<u64>,

    /// List the members, frames and blocks of a gzip file
    #[arg(long, aliases = ["i", "in"], group = "mode", conflicts_with_all = ["output", "recursive"], help_heading = REPORTS)]
    pub inspect: bool,
    /// Show the Huffman code for the bytes of a file
    #[arg(long, help_heading = REPORTS)]
    #[arg(conflicts_with_all = NOT_EXPLAINING)]
    pub explain: bool,
    /// Explain a table such as a:45,b:13,c:12 instead
    #[arg(long, value_name = "TABLE", allow_hyphen_values = true, help_heading = REPORTS)]
    #[arg(conflicts_with_all = NOT_EXPLAINING)]
    pub weights: Option<String>,
    /// Explain with codes of at most N bits (default 15)
    #[arg(long, value_name = "N", help_heading = REPORTS)]
    #[arg(conflicts_with_all = NOT_EXPLAINING)]
    pub max_length: Option<u8>,
    /// Explain each merge too
    #[arg(long, help_heading = REPORTS)]
    #[arg(conflicts_with_all = NOT_EXPLAINING)]
    pub steps: bool,
    /// Draw the code's tree into a .svg or .dot file
    #[arg(long, value_name = "FILE", help_heading = REPORTS)]
    #[arg(conflicts_with_all = NOT_EXPLAINING)]
    pub tree: Option<PathBuf>,
    /// Explain or inspect in JSON
    #[arg(long, help_heading = REPORTS)]
    pub json: bool,

    /// Use N threads (default or 0: all CPUs); also -p
    #[arg(short = 'j', short_alias = 'p', long, alias = "processes", value_name = "N", value_parser = values::threads)]
    #[arg(help_heading = GENERAL)]
    pub threads: Option<usize>,
    /// Use fewer threads, to stay within SIZE of memory
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = GENERAL)]
    pub memory: Option<u64>,
    /// Suppress warnings
    #[arg(short, long, alias = "silent", overrides_with = "verbose", help_heading = GENERAL)]
    pub quiet: bool,
    /// Name each file and its ratio
    #[arg(short, long, help_heading = GENERAL)]
    pub verbose: bool,
    /// Show no progress bar
    #[arg(long, help_heading = GENERAL)]
    pub no_progress: bool,
    /// Print completions for bash, zsh, fish and others
    #[arg(long, value_name = "SHELL", hide_possible_values = true, group = "mode", help_heading = GENERAL)]
    pub completions: Option<Shell>,
    /// Print the man page
    #[arg(long, group = "mode", help_heading = GENERAL)]
    pub man_page: bool,
    /// Print the licence
    #[arg(short = 'L', long, help_heading = GENERAL)]
    pub license: bool,
    /// Print the version
    #[arg(short = 'V', long, action = ArgAction::Version, help_heading = GENERAL)]
    version: (),
    /// Print this help
    #[arg(short, long, alias = "h", action = ArgAction::HelpShort, help_heading = GENERAL)]
    help: (),
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum FormatName {
    Gzip,
    Zlib,
    Raw,
    Bgzf,
}

/// The whole definition: the fields above, and what is shorter said in a loop.
pub fn command() -> clap::Command {
    let middle_levels = LEVEL_DIGITS[1..8].iter().map(|&digit| {
        Arg::new(digit).short(digit.chars().next()).action(ArgAction::SetTrue).hide(true)
    });
    let examples = EXAMPLES.map(|example| format!("\n  {:32}{}", example.command, example.effect));
    Args::command().args(middle_levels).after_help(format!("Examples:{}", examples.concat()))
}

impl Args {
    /// The last level given, in any of its spellings.
    pub fn level(&self, matches: &ArgMatches) -> Level {
        let digits = (1..)
            .zip(LEVEL_DIGITS)
            .map(|(number, id)| (id, Level::new(number).filter(|_| matches.get_flag(id))));
        digits
            .chain([
                ("level", self.level),
                ("huffman", self.huffman.then_some(Level::HUFFMAN_ONLY)),
            ])
            .filter_map(|(id, level)| Some((matches.index_of(id), level?)))
            .max_by_key(|&(index, _)| index)
            .map_or(Level::DEFAULT, |(_, level)| level)
    }

    pub fn explains(&self) -> bool {
        self.explain
            || self.steps
            || self.weights.is_some()
            || self.max_length.is_some()
            || self.tree.is_some()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_definition_is_consistent() {
        super::command().debug_assert();
    }
}
