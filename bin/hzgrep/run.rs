//! Searching all inputs, several at once, and reporting on each in order.

use std::ffi::{OsStr, OsString};
use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use hzip_files::{Cause, Problem, escaped};
use hzip_search::{Error, Input, Options, Outcome, Output, Searcher, SystemGrep};
use hzip_stream::{Chunk, DecodeOptions, Turn, for_each_input};

use crate::config::Config;
use crate::console::{self, Status, Stdout, say};
use crate::walk::{Entry, Kind, Walk};

/// How much output an input may hold before it waits for those before it.
const MAX_HELD_LEN: usize = 1 << 20;

/// What does the search.
enum Engine {
    Own(Searcher),
    System(SystemGrep),
}

struct Run<'a> {
    config: &'a Config,
    engine: Engine,
    stdout: Stdout,
    /// The file that lines are written to, if it is a regular one.
    output_file: Option<Metadata>,
}

/// What is left to do for an input when its turn comes.
#[derive(Default)]
struct Report {
    name: OsString,
    held: Option<Chunk<'static>>,
    outcome: Outcome,
    /// Why it could not be opened.
    problem: Option<Cause>,
}

pub fn run(config: &Config) -> ! {
    let Config { patterns, options, .. } = config;
    let engine = match (!config.needs_system_grep).then(|| Searcher::new(patterns)).flatten() {
        Some(searcher) => Engine::Own(searcher),
        None => Engine::System(SystemGrep::new(&patterns.list, config.forwarded.clone())),
    };
    let output_file = duplicate(io::stdout()).and_then(|file| file.metadata()).ok();
    let may_feed_itself = options.prints_text() && options.max_count.is_none_or(|most| most > 1);
    let output_file = output_file.filter(|file| file.is_file() && may_feed_itself);
    let run = Run { config, engine, stdout: Stdout::default(), output_file };
    run.stdout.skip(options.separator_line().len());

    let jobs_in = |entry: &Entry| match &entry.kind {
        Kind::File { metadata, .. } if metadata.is_file() => {
            DecodeOptions::new().jobs_in(metadata.len())
        }
        Kind::File { .. } | Kind::Stdin => usize::MAX,
        Kind::Unreadable(_) => 1,
    };
    let (mut status, mut has_searched) = (Status::NothingSelected, false);
    if !selects_nothing(config) || options.output == Output::NameIfNone {
        for_each_input(
            &config.threads,
            Walk::new(&config.operands, &config.rules),
            jobs_in,
            |entry, turn| run.work(entry, turn),
            |report| {
                has_searched |= report.problem.is_none();
                status = run.finish(report, status);
                ControlFlow::Continue(())
            },
        );
    }
    // A wrong pattern is an error even where there is nothing to search.
    if let (Engine::System(grep), false) = (&run.engine, has_searched) {
        status = run.finish(Report { outcome: grep.check(), ..Report::default() }, status);
    }
    console::exit(status)
}

/// In these cases grep opens no file, and prints no count.
fn selects_nothing(Config { patterns, options, .. }: &Config) -> bool {
    let matches_all =
        patterns.list.iter().all(Vec::is_empty) && !patterns.whole_lines && !patterns.whole_words;
    options.max_count == Some(0)
        || if patterns.list.is_empty() { !options.invert } else { matches_all && options.invert }
}

/// Whether grep's `messages` are about the input of this `name`.
fn mentions(messages: &[u8], name: &OsStr) -> bool {
    let mention = [b": ", name.as_bytes(), b": "].concat();
    messages.windows(mention.len()).any(|window| window == mention)
}

fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

impl Run<'_> {
    fn work(&self, entry: Entry, turn: &Turn) -> Report {
        let config = self.config;
        let name = match entry.kind {
            Kind::Stdin => config.label.clone().unwrap_or("(standard input)".into()),
            _ => entry.name.into(),
        };
        let mut report = Report { name, ..Report::default() };
        // A stream may be named twice, and what is read from it too soon is lost.
        if !matches!(&entry.kind, Kind::File { metadata, .. } if metadata.is_file()) {
            turn.wait();
        }
        let file = match entry.kind {
            Kind::Stdin => duplicate(io::stdin()),
            Kind::File { path, .. } => File::open(path),
            Kind::Unreadable(cause) => return Report { problem: Some(cause), ..report },
        };
        let input = file.and_then(|file| Input::new(file, turn.threads()));
        let input = match input.and_then(|input| self.refuse_output_file(input)) {
            Ok(input) => input,
            Err(error) => return Report { problem: Some(error.into()), ..report },
        };
        let is_one_of_many = entry.is_discovered || config.operands.len() > 1;
        let with_names = config.with_names.unwrap_or(is_one_of_many);
        let options = Options { with_names, ..config.options.clone() };
        let (name, mut out) = (report.name.as_bytes(), turn.output(&self.stdout, MAX_HELD_LEN));
        report.outcome = match &self.engine {
            Engine::Own(searcher) => searcher.search(input, name, &options, &mut out),
            Engine::System(grep) => grep.search(input, name, &options, &mut out),
        };
        Report { held: Some(out.into_held()), ..report }
    }

    /// Searching it would never end.
    fn refuse_output_file(&self, input: Input) -> io::Result<Input> {
        let identity = |file: &Metadata| (file.dev(), file.ino());
        if self.output_file.as_ref().map(identity) == Some(identity(input.metadata())) {
            return Err(io::Error::other("input file is also the output"));
        }
        Ok(input)
    }

    /// Gives the status so far.
    fn finish(&self, report: Report, status: Status) -> Status {
        let Report { name, held, outcome, problem } = report;
        if let Err(error) = (&self.stdout).write_all(held.as_deref().unwrap_or_default()) {
            console::fail_to_write(error);
        }
        console::pass_on(&outcome.messages);
        if outcome.has_selected {
            if self.config.options.output == Output::Nothing {
                console::exit(Status::Success);
            }
            self.stdout.skip(0);
        }
        if outcome.has_withheld_lines {
            say(format_args!("{}: binary file matches", escaped(&name)));
        }
        match (outcome.error, problem) {
            (None, None) if outcome.has_selected && status != Status::Trouble => {
                return Status::Success;
            }
            (None, None) => return status,
            (None, Some(Cause::DirectoryLoop)) => {
                if !self.config.hides_unreadable {
                    say(format_args!("{}: warning: recursive directory loop", escaped(&name)));
                }
                return status;
            }
            (None, Some(cause)) => self.say_unreadable(&name, cause),
            (Some(Error::Read(error)), _) => self.say_unreadable(&name, error.into()),
            (Some(Error::Write(error)), _) => console::fail_to_write(error),
            (Some(Error::Refused), _) if mentions(&outcome.messages, &name) => {}
            // It would say the same for every input.
            (Some(Error::Refused), _) => console::exit(Status::Trouble),
            (Some(other), _) if name.is_empty() => say(other),
            (Some(other), _) => say(format_args!("{}: {other}", escaped(&name))),
        }
        Status::Trouble
    }

    fn say_unreadable(&self, name: &OsStr, cause: Cause) {
        if !self.config.hides_unreadable {
            say(Problem::new(name, cause));
        }
    }
}
