//! Help, the man page and shell completions.

use std::io;

use clap::{Arg, ArgAction, Command, ValueHint};
use clap_complete::{Generator, Shell};

use crate::flags::{Flag, SECTIONS, Takes};
use crate::man_page::ManPage;

const DESCRIPTION: &str = "hzgrep prints what GNU grep would print for the decompressed contents of each FILE, and works \
    on all cores. A file that is not compressed is searched as it is, and zstd, xz, bzip2 and lz4 go through the system's \
    programs. If FILE is missing, FILE.gz is tried.\n\n\
    Whatever it cannot match exactly as grep would, such as a back-reference, goes to the system's grep. A file that \
    cannot be read to its end gives the matches before the fault, a message and status 2.\n\n\
    Called as zegrep it implies -E, and as zfgrep -F.";

const EXIT_STATUS: [[&str; 2]; 3] = [
    ["0", "A line was selected."],
    ["1", "No line was selected."],
    ["2", "An error, such as a damaged file, unless -q is given and a line was selected."],
];

const ENVIRONMENT: [[&str; 2]; 4] = [
    ["HZIP_THREADS", "The number of threads, unless -j is given."],
    ["GREP", "The system's grep, if not the one on the PATH."],
    ["GREP_COLORS", "The colours for --color, as for grep."],
    ["LC_ALL, LC_CTYPE, LC_COLLATE, LANG", "The locale, as for grep."],
];

const EXAMPLES: [[&str; 2]; 3] = [
    ["hzgrep -n 'Invalid user' auth.log.gz", "print lines and their numbers"],
    ["hzgrep -rci timeout /var/log", "count in each file, compressed or not"],
    ["tail -c+1 -f app.log.gz | hzgrep error", "watch a log as it grows"],
];

/// It only describes the command line, which `getopt` reads.
fn command() -> Command {
    let flags = SECTIONS.iter().flat_map(|section| {
        let shown = section.flags.iter().filter(|flag| !flag.help.is_empty());
        shown.map(|flag| argument(flag).help_heading(section.title))
    });
    let examples = EXAMPLES.map(|[command, effect]| format!("\n  {command:41}{effect}"));
    Command::new("hzgrep")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Search compressed and plain files as grep does, on all cores")
        .override_usage("hzgrep [OPTION]... PATTERNS [FILE]...")
        .disable_help_flag(true)
        .disable_version_flag(true)
        .arg(Arg::new("PATTERNS").help("What to look for, unless -e or -f is given"))
        .arg(
            Arg::new("FILE")
                .action(ArgAction::Append)
                .value_hint(ValueHint::AnyPath)
                .help("Files to search; with none, or for -, standard input"),
        )
        .args(flags)
        .after_help(format!("Examples:{}", examples.concat()))
}

fn argument(flag: &Flag) -> Arg {
    let argument = Arg::new(flag.long).short(flag.short).help(flag.help);
    let argument = if flag.long.len() > 1 { argument.long(flag.long) } else { argument };
    match flag.takes {
        Takes::Nothing => argument.action(ArgAction::SetTrue),
        Takes::Value(name @ "FILE") => argument.value_name(name).value_hint(ValueHint::FilePath),
        Takes::Value(name) => argument.value_name(name),
        Takes::OptionalValue(name) => {
            argument.value_name(name).num_args(0..=1).require_equals(true)
        }
    }
}

pub fn help() -> io::Result<Vec<u8>> {
    Ok(command().render_help().to_string().into())
}

pub fn version() -> io::Result<Vec<u8>> {
    Ok(command().render_version().into())
}

pub fn man_page() -> io::Result<Vec<u8>> {
    let page = ManPage {
        description: DESCRIPTION,
        exit_status: &EXIT_STATUS,
        environment: &ENVIRONMENT,
        examples: &EXAMPLES,
        see_also: "hzip(1), grep(1)",
    };
    let mut text = Vec::new();
    page.write(command(), &mut text)?;
    Ok(text)
}

pub fn completions(shell: Shell) -> io::Result<Vec<u8>> {
    let (mut command, mut script) = (command().bin_name("hzgrep"), Vec::new());
    command.build();
    shell.try_generate(&command, &mut script)?;
    Ok(script)
}
