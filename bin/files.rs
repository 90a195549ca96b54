//! Running a job on files, and telling the user about it as gzip would.

use std::io::{self, IsTerminal};
use std::path::Path;

use hzip_files::{Action, Cause, Observer, Outcome, Problem, escaped, find_compressed};
use nix::libc::{S_IFIFO, S_IFMT};

use crate::config::FileWork;
use crate::console::{Console, Verbosity, ask_to_overwrite, say};
use crate::listing::{Listing, Saving};
use crate::progress::Bar;

pub fn run(work: &FileWork, console: &mut Console) {
    let bar = Bar::new();
    let mut job = (*work.job).clone();
    if shows_progress(work) {
        let bar = bar.clone();
        job = job.progress(move |progress| bar.update(progress));
    }
    let listing = Listing::new(console.verbosity);
    let mut reporter = Reporter { work, console, bar, listing };
    match work.action {
        Action::Extract(backlog) if work.follows => {
            job.follow(&find_compressed(&work.paths[0]), backlog, &mut reporter);
        }
        _ => job.run(&work.paths, &mut reporter),
    }
    reporter.bar.clear();
    if matches!(work.action, Action::List) && work.paths.len() > 1 {
        reporter.console.print(|out| reporter.listing.write_totals(out));
    }
}

fn shows_progress(work: &FileWork) -> bool {
    let wanted = work.allows_progress && io::stderr().is_terminal();
    wanted
        && match work.action {
            Action::Test | Action::List => true,
            Action::Compress | Action::Recompress => {
                !(work.writes_stdout && io::stdout().is_terminal())
            }
            // Text for the screen, or for a pager or grep, would be drawn over.
            _ => !(work.writes_stdout && (io::stdout().is_terminal() || stdout_is_pipe())),
        }
}

fn stdout_is_pipe() -> bool {
    nix::sys::stat::fstat(io::stdout()).is_ok_and(|status| status.st_mode & S_IFMT == S_IFIFO)
}

struct Reporter<'a> {
    work: &'a FileWork,
    console: &'a mut Console,
    bar: Bar,
    listing: Listing,
}

impl Observer for Reporter<'_> {
    fn problem(&mut self, problem: &Problem) {
        // For gzip a file with the wrong suffix is not even a warning, if it is quiet or recursive.
        let is_overlooked =
            matches!(problem.cause(), Cause::UnknownSuffix | Cause::AlreadyCompressed(_))
                && !self.console.is_pigz()
                && match self.console.verbosity {
                    Verbosity::Quiet => true,
                    Verbosity::Normal => self.work.recursive,
                    Verbosity::Verbose => false,
                };
        if !is_overlooked {
            self.bar.suspend(|| self.console.problem(problem));
        }
    }

    fn done(&mut self, outcome: &Outcome) {
        if matches!(self.work.action, Action::List) {
            self.bar.suspend(|| self.console.print(|out| self.listing.write_row(outcome, out)));
        } else if self.console.verbosity == Verbosity::Verbose {
            self.bar.suspend(|| say(summary(&self.work.action, outcome)));
        }
    }

    fn may_overwrite(&mut self, target: &Path) -> bool {
        self.bar.suspend(|| ask_to_overwrite(target))
    }
}

fn summary(action: &Action, outcome: &Outcome) -> String {
    let input =
        outcome.input.as_ref().map(|path| format!("{}:\t", escaped(path))).unwrap_or_default();
    let result = match action {
        Action::Test => " OK".to_owned(),
        Action::Compress | Action::Decompress | Action::Recompress => {
            Saving::of(outcome).to_string()
        }
        _ => format!(" {} bytes", outcome.original_len),
    };
    let verb = if outcome.input_removed { "replaced with" } else { "created" };
    let output = outcome
        .output
        .as_ref()
        .map(|path| format!(" -- {verb} {}", escaped(path)))
        .unwrap_or_default();
    format!("{input}{result}{output}")
}
