//! Searching all inputs, several at once, and reporting on each in order.

use std::ffi::{OsStr, OsString};
use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use hzip_files::{Problem, escaped};
use hzip_search::{Error, Input, Options, Outcome, Output, Searcher};
use hzip_stream::{Chunk, DecodeOptions, Threads, Turn, for_each_input};

use crate::config::Config;
use crate::console::{self, Status, Stdout, say};
use crate::fallback;
use crate::walk::{Entry, Kind, Walk};

/// How much output an input may hold before it waits for those before it.
const MAX_HELD_LEN: usize = 1 << 20;

struct Run<'a> {
    config: &'a Config,
    /// `None` if the system's grep does the search.
    searcher: Option<Searcher>,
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
    is_loop: bool,
    /// Whether the system's grep has reported an error itself.
    grep_has_failed: bool,
}

pub fn run(config: &Config) -> ! {
    let options = &config.options;
    let searcher = (!config.needs_system_grep).then(|| Searcher::new(&config.patterns, options));
    let searcher = searcher.flatten();
    if searcher.is_none() {
        fallback::check(config).unwrap_or_else(|error| console::fail(Error::SystemGrep(error)));
    }
    if selects_nothing(config) && options.output != Output::NameIfNone {
        console::exit(Status::NothingSelected);
    }
    let output_file = duplicate(io::stdout()).and_then(|file| file.metadata()).ok();
    let may_feed_itself = options.prints_text() && options.max_count.is_none_or(|most| most > 1);
    let output_file = output_file.filter(|file| file.is_file() && may_feed_itself);
    let run = Run { config, searcher, stdout: Stdout::default(), output_file };
    run.stdout.skip(options.separator_line().len());

    // The system's grep prints for itself, so it gets one input after the other.
    let threads = if run.searcher.is_some() { config.threads.clone() } else { Threads::single() };
    let jobs_in = |entry: &Entry| match &entry.kind {
        Kind::File { metadata, .. } if metadata.is_file() => {
            DecodeOptions::new().jobs_in(metadata.len())
        }
        Kind::File { .. } | Kind::Stdin => usize::MAX,
        Kind::Unreadable(_) | Kind::Loop => 1,
    };
    let mut status = Status::NothingSelected;
    let entries = Walk::new(&config.operands, &config.rules);
    for_each_input(
        &threads,
        entries,
        jobs_in,
        |entry, turn| run.work(entry, turn),
        |report| {
            status = run.finish(report, status);
            ControlFlow::Continue(())
        },
    );
    console::exit(status)
}

/// In these cases grep opens no file, and prints no count.
fn selects_nothing(Config { patterns, options, .. }: &Config) -> bool {
    let matches_all =
        patterns.list.iter().all(Vec::is_empty) && !patterns.whole_lines && !patterns.whole_words;
    options.max_count == Some(0)
        || if patterns.list.is_empty() { !options.invert } else { matches_all && options.invert }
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
            Kind::Unreadable(error) => Err(error),
            Kind::Loop => return Report { is_loop: true, ..report },
        };
        let is_one_of_many = entry.is_discovered || config.operands.len() > 1;
        let with_names = config.with_names.unwrap_or(is_one_of_many);
        let options = Options { with_names, ..config.options.clone() };
        match (file.and_then(|file| self.refuse_output_file(file)), &self.searcher) {
            (Err(error), _) => report.outcome.error = Some(Error::Read(error)),
            (Ok(file), Some(searcher)) => {
                let input = Input::new(file, turn.threads());
                let mut out = turn.output(&self.stdout, MAX_HELD_LEN);
                report.outcome = searcher.search(input, report.name.as_bytes(), &options, &mut out);
                report.held = Some(out.into_held());
            }
            (Ok(file), None) => {
                let input = Input::new(file, config.threads.clone());
                match fallback::search(
                    config,
                    input,
                    &report.name,
                    &options,
                    &self.stdout,
                    is_one_of_many,
                ) {
                    Ok(Some(outcome)) => report.outcome = outcome,
                    Ok(None) => report.grep_has_failed = true,
                    Err(error) => report.outcome.error = Some(Error::SystemGrep(error)),
                }
            }
        }
        report
    }

    /// Searching it would never end.
    fn refuse_output_file(&self, file: File) -> io::Result<File> {
        if let Some(output) = &self.output_file
            && file.metadata().is_ok_and(|it| (it.dev(), it.ino()) == (output.dev(), output.ino()))
        {
            return Err(io::Error::other("input file is also the output"));
        }
        Ok(file)
    }

    /// Gives the status so far.
    fn finish(&self, report: Report, status: Status) -> Status {
        let Report { name, held, outcome, is_loop, grep_has_failed } = report;
        if let Err(error) = (&self.stdout).write_all(held.as_deref().unwrap_or_default()) {
            console::fail_to_write(error);
        }
        if outcome.has_selected {
            if self.config.options.output == Output::Nothing {
                console::exit(Status::Success);
            }
            self.stdout.skip(0);
        }
        if outcome.has_withheld_lines {
            say(format_args!("{}: binary file matches", escaped(&name)));
        }
        if is_loop && !self.config.hides_unreadable {
            say(format_args!("{}: warning: recursive directory loop", escaped(&name)));
        }
        match outcome.error {
            Some(error) => {
                self.complain(&name, error);
                Status::Trouble
            }
            None if grep_has_failed => Status::Trouble,
            None if outcome.has_selected && status != Status::Trouble => Status::Success,
            None => status,
        }
    }

    fn complain(&self, name: &OsStr, error: Error) {
        match error {
            Error::Write(error) => console::fail_to_write(error),
            Error::Read(_) if self.config.hides_unreadable => {}
            Error::Read(error) => say(Problem::new(name, error)),
            other => say(format_args!("{}: {other}", escaped(name))),
        }
    }
}
