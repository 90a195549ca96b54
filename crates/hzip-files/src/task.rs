//! One file's way through a job: what is to be done, and what came of it.

use std::fs::Metadata;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::entry::Entry;
use crate::input::{FileId, Input};
use crate::observer::{Observer, Outcome};
use crate::output::access::Access;
use crate::output::attributes;
use crate::output::pending::PendingFile;
use crate::problem::{Cause, Problem, if_exists};
use crate::stdio::STDOUT_NAME;

pub(crate) enum Output {
    Nowhere,
    Stdout,
    /// A FIFO, a device or a file with no name, written directly.
    Stream(PathBuf),
    File(Target),
}

/// A regular file to be created.
pub(crate) struct Target {
    pub path: PathBuf,
    /// The file that has the name now, and is to be replaced.
    pub existing: Option<FileId>,
    /// The same file, if the output must be no more open to others than it was.
    pub access_limit: Option<Access>,
}

impl Target {
    pub fn at(path: &Path, access_limit: Option<Metadata>) -> io::Result<Self> {
        let existing = if_exists(path.symlink_metadata())?.as_ref().map(FileId::of);
        let access_limit = access_limit.map(|metadata| Access::at(path, &metadata));
        Ok(Self { path: path.to_owned(), existing, access_limit })
    }
}

/// What the observer is to hear about one file.
#[derive(Default)]
pub(crate) struct Report {
    /// What the codec noted along the way.
    pub findings: Vec<Problem>,
    /// Set while all is well.
    pub outcome: Option<Outcome>,
    pub problems: Vec<Problem>,
}

impl Report {
    pub fn send(&self, observer: &mut dyn Observer) {
        self.findings.iter().for_each(|finding| observer.problem(finding));
        self.outcome.iter().for_each(|outcome| observer.done(outcome));
        self.problems.iter().for_each(|problem| observer.problem(problem));
    }

    pub fn is_shortage(&self) -> bool {
        self.outcome.is_none() && self.problems.last().is_some_and(Problem::is_shortage)
    }
}

/// A task whose files are closed.
pub(crate) struct Closed {
    pub entry: Entry,
    pub report: Report,
    /// It was allowed to replace its target.
    pub replaces: bool,
    pub needs_retry: bool,
}

pub(crate) struct Task {
    pub entry: Entry,
    pub input: Input,
    pub output: Output,
    /// The name that the data has, or would have, when decompressed.
    pub original_name: Option<PathBuf>,
    /// The output's time, unless that is the input's: the one from the header, or an index's stamp.
    pub restored_time: Option<SystemTime>,
    /// Once its output is published. Cleared at the first doubt.
    pub removes_input: bool,
    /// The input is removed by giving the output its name.
    pub takes_inputs_name: bool,
    /// No other file of the job is open.
    pub is_alone: bool,
    /// No other file of the job is open, and none follows.
    pub is_last: bool,
    /// One thread is to do all of it.
    pub is_unsplit: bool,
    /// A write to standard output has failed.
    pub has_lost_stdout: bool,
    /// The output, until it is published.
    pub pending: Option<PendingFile>,
    pub report: Report,
}

impl Task {
    pub fn new(entry: Entry, input: Input, output: Output) -> Self {
        Self {
            entry,
            input,
            output,
            original_name: None,
            restored_time: None,
            removes_input: false,
            takes_inputs_name: false,
            is_alone: false,
            is_last: false,
            is_unsplit: false,
            has_lost_stdout: false,
            pending: None,
            report: Report::default(),
        }
    }

    pub fn target(&self) -> Option<&Target> {
        if let Output::File(target) = &self.output { Some(target) } else { None }
    }

    /// Whether its output replaces a file other than its input.
    pub fn replaces(&self) -> bool {
        !self.takes_inputs_name && self.target().is_some_and(|target| target.existing.is_some())
    }

    pub fn writes_stdout(&self) -> bool {
        matches!(self.output, Output::Stdout)
    }

    /// Whether it was converted, but has to be done again: it ran short of something, or it was
    /// dropped and so has nothing to report.
    pub fn needs_retry(&self) -> bool {
        self.report.outcome.is_none() && self.report.problems.is_empty()
            || self.report.is_shortage() && self.input.can_be_reopened() && !self.writes_stdout()
    }

    pub fn close(self) -> Closed {
        let (replaces, needs_retry) = (self.replaces(), self.needs_retry());
        Closed { entry: self.entry, report: self.report, replaces, needs_retry }
    }

    pub fn output_name(&self) -> Option<&Path> {
        match &self.output {
            Output::Nowhere => None,
            Output::Stdout => Some(Path::new(STDOUT_NAME)),
            Output::Stream(path) | Output::File(Target { path, .. }) => Some(path),
        }
    }

    pub fn output_problem(&self, error: io::Error) -> Problem {
        let is_taken = error.kind() == ErrorKind::AlreadyExists;
        let cause = if is_taken { Cause::TargetExists } else { error.into() };
        Problem::new(self.output_name().unwrap_or(&self.input.path), cause)
    }

    /// Takes the result of the conversion, and gives a pending output its attributes.
    pub fn settle(&mut self, result: Result<Outcome, Problem>) {
        let Ok(mut outcome) = result.map_err(|problem| self.fail(problem)) else { return };
        outcome.input = (!self.input.is_stdin).then(|| self.input.path.clone());
        outcome.output = self.output_name().filter(|_| !self.writes_stdout()).map(Path::to_owned);
        self.report.outcome = Some(outcome);
        let (Some(pending), Output::File(target)) = (&self.pending, &self.output) else { return };
        let (input, limit) = (&self.input, target.access_limit.as_ref());
        if let Err(error) = attributes::apply(input, self.restored_time, limit, &pending.file) {
            self.report.problems.push(Problem::new(&target.path, Cause::Attributes(error)));
        }
    }

    /// Notes something about the input that does not stop the work.
    pub fn note(&mut self, cause: Cause) {
        self.report.problems.push(Problem::new(&self.input.path, cause));
    }

    /// Drops an output that is still under its temporary name, to make room for an earlier file.
    pub fn give_way(&mut self) {
        if self.pending.take_if(|pending| !pending.is_direct()).is_some() {
            self.report = Report::default();
        }
    }

    /// Gives up if a step with the output has failed.
    pub fn check<T>(&mut self, step: io::Result<T>) -> Option<T> {
        step.map_err(|error| self.fail(self.output_problem(error))).ok()
    }

    /// An unpublished output is removed, and so the input stays.
    pub fn fail(&mut self, problem: Problem) {
        self.pending = None;
        self.report.outcome = None;
        self.report.problems.push(problem);
    }
}
