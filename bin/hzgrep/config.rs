//! From the command line and the environment to one validated configuration.

use std::env;
use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal, Read};
use std::num::NonZeroUsize;
use std::os::unix::ffi::{OsStrExt, OsStringExt};

use clap_complete::Shell;
use hzip_files::{Blocking, Problem, escaped};
use hzip_search::{Binary, Colors, Context, Options, Output, Patterns, Syntax};
use hzip_stream::{DecodeOptions, Threads};

use crate::flags::{Flag, Owner};
use crate::getopt::{self, Argument};
use crate::limits::Limits;
use crate::walk::{Folders, NameRule, Rules};

const HINT: &str =
    "\nUsage: hzgrep [OPTION]... PATTERNS [FILE]...\nTry 'hzgrep --help' for more information.";

pub enum Request {
    Search(Box<Config>),
    Help,
    Version,
    ManPage,
    Completions(Shell),
}

#[derive(Default)]
pub struct Config {
    pub patterns: Patterns,
    pub options: Options,
    pub operands: Vec<OsString>,
    pub rules: Rules,
    /// `-H` or `-h`. Without them, it depends on how many files there may be.
    pub with_names: Option<bool>,
    pub label: Option<OsString>,
    pub hides_unreadable: bool,
    pub threads: Threads,
    /// The options for the system's grep, should that do the search.
    pub forwarded: Vec<OsString>,
    pub needs_system_grep: bool,
}

/// Options whose effect depends on others.
#[derive(Default)]
struct Undecided {
    has_patterns: bool,
    syntax: Option<Syntax>,
    quiet: bool,
    list: Option<Output>,
    count: bool,
    only_matching: bool,
    before: Option<u64>,
    after: Option<u64>,
    around: Option<u64>,
    separator: Option<Vec<u8>>,
    has_colors: bool,
    threads: Option<OsString>,
    other_request: Option<Request>,
}

impl Request {
    pub fn new(arguments: Vec<OsString>) -> Result<Self, String> {
        let is_posix = env::var_os("POSIXLY_CORRECT").is_some();
        let arguments = getopt::split(arguments.into_iter(), is_posix).map_err(|why| why + HINT)?;
        let mut config = Config::default();
        let mut undecided = Undecided { separator: Some(b"--".into()), ..Undecided::default() };
        for argument in arguments {
            match argument {
                Argument::Operand(operand) => config.operands.push(operand),
                Argument::Unknown(word) => {
                    config.needs_system_grep = true;
                    config.forwarded.push(word);
                }
                Argument::Flag(flag, value) => {
                    config.forward(flag, value.as_deref());
                    config.apply(flag, value, &mut undecided)?;
                }
            }
        }
        if let Some(request) = undecided.other_request {
            return Ok(request);
        }
        config.decide(undecided)?;
        Ok(Self::Search(Box::new(config)))
    }
}

impl Config {
    fn forward(&mut self, flag: &Flag, value: Option<&OsStr>) {
        self.needs_system_grep |= flag.owner == Owner::Grep;
        if matches!(flag.owner, Owner::Either | Owner::Grep) {
            let name = flag.short.map_or(format!("--{}", flag.long), |short| format!("-{short}"));
            self.forwarded.push(name.into());
            self.forwarded.extend(value.map(OsString::from));
        }
    }

    fn apply(
        &mut self,
        flag: &Flag,
        value: Option<OsString>,
        undecided: &mut Undecided,
    ) -> Result<(), String> {
        let (has_value, value) = (value.is_some(), value.unwrap_or_default());
        let invalid = || format!("invalid argument '{}' for '--{}'", escaped(&value), flag.long);
        let mut set_syntax = |syntax| match undecided.syntax.replace(syntax) {
            Some(earlier) if earlier != syntax => Err("conflicting matchers specified"),
            _ => Ok(()),
        };
        match flag.long {
            "basic-regexp" => set_syntax(Syntax::Basic)?,
            "extended-regexp" => set_syntax(Syntax::Extended)?,
            "fixed-strings" => set_syntax(Syntax::Fixed)?,
            "regexp" => self.add_patterns(&value),
            "file" => self.patterns.list.extend(read_lines(&value)?),
            "ignore-case" | "y" => self.patterns.ignore_case = true,
            "no-ignore-case" => self.patterns.ignore_case = false,
            "word-regexp" => self.patterns.whole_words = true,
            "line-regexp" => self.patterns.whole_lines = true,
            "invert-match" => self.options.invert = true,
            "count" => undecided.count = true,
            "files-with-matches" => undecided.list = Some(Output::NameIfSelected),
            "files-without-match" => undecided.list = Some(Output::NameIfNone),
            "only-matching" => undecided.only_matching = true,
            "quiet" | "silent" => undecided.quiet = true,
            "no-messages" => self.hides_unreadable = true,
            "max-count" => self.options.max_count = self.number(&value),
            "line-number" => self.options.line_numbers = true,
            "byte-offset" => self.options.byte_offsets = true,
            "initial-tab" => self.options.initial_tab = true,
            "null" => self.options.nul_after_names = true,
            "with-filename" => self.with_names = Some(true),
            "no-filename" => self.with_names = Some(false),
            "label" => self.label = Some(value),
            "after-context" => undecided.after = self.number(&value),
            "before-context" => undecided.before = self.number(&value),
            "context" => undecided.around = self.number(&value),
            "group-separator" => undecided.separator = Some(value.into_vec()),
            "no-group-separator" => undecided.separator = None,
            "color" | "colour" => {
                let when = if has_value { value.to_ascii_lowercase() } else { "auto".into() };
                undecided.has_colors = wants_colors(&when).ok_or_else(invalid)?;
            }
            "text" => self.options.binary = Binary::Text,
            "I" => self.options.binary = Binary::WithoutMatch,
            "binary-files" => {
                self.options.binary = match value.as_bytes() {
                    b"binary" => Binary::Withheld,
                    b"text" => Binary::Text,
                    b"without-match" => Binary::WithoutMatch,
                    _ => return Err("unknown binary-files type".into()),
                };
            }
            "recursive" => self.rules.folders = Folders::Recurse,
            "dereference-recursive" => {
                (self.rules.folders, self.rules.follows_links) = (Folders::Recurse, true);
            }
            "include" => self.rules.files.push(NameRule::new(value.into_vec(), true)),
            "exclude" => self.rules.files.push(NameRule::new(value.into_vec(), false)),
            "exclude-from" => {
                let globs = read_lines(&value)?.into_iter();
                self.rules.files.extend(globs.map(|glob| NameRule::new(glob, false)));
            }
            "exclude-dir" => self.rules.subfolders.push(NameRule::new(value.into_vec(), false)),
            "directories" => {
                self.rules.folders = match value.as_bytes() {
                    b"read" => Folders::Read,
                    b"skip" => Folders::Skip,
                    b"recurse" => Folders::Recurse,
                    _ => return Err(invalid()),
                };
            }
            "devices" if value != "read" && value != "skip" => return Err(invalid()),
            "devices" => self.rules.reads_devices = Some(value == "read"),
            "threads" => undecided.threads = Some(value),
            "completions" => {
                let shell = value.to_str().and_then(|name| name.parse().ok());
                undecided.other_request = Some(Request::Completions(shell.ok_or_else(invalid)?));
            }
            "man-page" => undecided.other_request = Some(Request::ManPage),
            "version" => undecided.other_request = Some(Request::Version),
            "help" => undecided.other_request = Some(Request::Help),
            _ => {}
        }
        undecided.has_patterns |= matches!(flag.long, "regexp" | "file");
        Ok(())
    }

    /// What is not plainly a number is left to the system's grep, to refuse or to make sense of.
    fn number(&mut self, text: &OsStr) -> Option<u64> {
        let number = text.to_str().and_then(|text| text.parse().ok());
        self.needs_system_grep |= number.is_none();
        number
    }

    fn add_patterns(&mut self, lines: &OsStr) {
        self.patterns.list.extend(lines.as_bytes().split(|&byte| byte == b'\n').map(Vec::from));
    }

    fn decide(&mut self, undecided: Undecided) -> Result<(), String> {
        self.patterns.syntax = undecided.syntax.unwrap_or_default();
        if !undecided.has_patterns {
            if self.operands.is_empty() {
                return Err(format!("no pattern given{HINT}"));
            }
            let patterns = self.operands.remove(0);
            // grep lets a backslash keep a leading dash from starting an option.
            let has_guard =
                patterns.as_bytes().starts_with(b"\\-") && self.patterns.syntax != Syntax::Fixed;
            self.add_patterns(OsStr::from_bytes(&patterns.as_bytes()[usize::from(has_guard)..]));
        }
        self.options.output = match undecided {
            Undecided { quiet: true, .. } => Output::Nothing,
            Undecided { list: Some(list), .. } => list,
            Undecided { count: true, .. } => Output::Count,
            Undecided { only_matching: true, .. } => Output::Matches,
            _ => Output::Lines,
        };
        let [before, after] = [undecided.before, undecided.after].map(|it| it.or(undecided.around));
        self.options.context = Context {
            before: before.unwrap_or(0),
            after: after.unwrap_or(0),
            separator: undecided.separator.filter(|_| before.or(after).is_some()),
        };
        if undecided.has_colors {
            let settings = env::var_os("GREP_COLORS").unwrap_or_default();
            self.options.colors = Some(Colors::parse(&settings.to_string_lossy()));
            self.forwarded.push("--color=always".into());
            // Versions of grep differ on this older variable.
            self.needs_system_grep |= env::var_os("GREP_COLOR").is_some_and(|it| !it.is_empty());
        }
        self.threads = threads(undecided.threads)?;
        Ok(())
    }
}

fn wants_colors(when: &OsStr) -> Option<bool> {
    match when.to_str()? {
        "always" | "yes" | "force" => Some(true),
        "never" | "no" | "none" => Some(false),
        "auto" | "tty" | "if-tty" => {
            Some(io::stdout().is_terminal() && env::var_os("TERM").is_some_and(|it| it != "dumb"))
        }
        _ => None,
    }
}

fn read_lines(path: &OsStr) -> Result<Vec<Vec<u8>>, String> {
    let mut text = Vec::new();
    let read = if path == "-" {
        Blocking::new(io::stdin()).read_to_end(&mut text)
    } else {
        std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut text))
    };
    read.map_err(|error| Problem::new(path, error).to_string())?;
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    Ok(lines.map(|line| line.strip_suffix(b"\n").unwrap_or(line).into()).collect())
}

fn threads(asked: Option<OsString>) -> Result<Threads, String> {
    let asked = asked.or_else(|| env::var_os("HZIP_THREADS").filter(|it| !it.is_empty()));
    let asked = asked.unwrap_or("0".into());
    let wanted = match asked.to_str().and_then(|text| text.parse::<u16>().ok()) {
        None => return Err(format!("invalid number of threads: '{}'", escaped(&asked))),
        Some(0) => std::thread::available_parallelism().map_or(1, NonZeroUsize::get),
        Some(count) => count.into(),
    };
    let limits = (wanted > 1).then(|| Limits::find(None)).flatten();
    let fitting = |limits: Limits| limits.threads_that_fit(wanted, DecodeOptions::new().memory());
    Ok(Threads::new(limits.map_or(wanted, fitting)))
}
