//! One file's way through a job: what is to be done, and what came of it.

use std::fs::Metadata;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use crate::entry::Entry;
use crate::input::{FileId, Input};
use crate::observer::{Observer, Outcome};
use crate::output::folder::Folder;
use crate::output::pending::PendingFile;
use crate::problem::{Cause, Problem};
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
    pub access_limit: Option<Box<Metadata>>,
}

/// What the observer is to hear about one file.
#[derive(Default)]
pub(crate) struct Report {
    /// Set while all is well.
    pub outcome: Option<Outcome>,
    pub problems: Vec<Problem>,
}

impl Report {
    pub fn send(&self, observer: &mut dyn Observer) {
        self.outcome.iter().for_each(|outcome| observer.done(outcome));
        self.problems.iter().for_each(|problem| observer.problem(problem));
    }

    pub fn is_shortage(&self) -> bool {
        self.outcome.is_none() && self.problems.last().is_some_and(Problem::is_shortage)
    }
}

pub(crate) struct Task {
    pub entry: Entry,
    pub input: Input,
    pub output: Output,
    /// The name that the data has, or would have, when decompressed.
    pub original_name: Option<PathBuf>,
    /// The time from the header, where it is to be restored.
    pub restored_time: Option<SystemTime>,
    /// Cleared at the first doubt.
    pub removes_input: bool,
    /// No other file of the job is open.
    pub is_alone: bool,
    /// The output, until it is published.
    pub pending: Option<PendingFile>,
    /// The output's folder, from then until that is flushed.
    pub folder: Option<Arc<Folder>>,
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
            is_alone: false,
            pending: None,
            folder: None,
            report: Report::default(),
        }
    }

    pub fn target(&self) -> Option<&Target> {
        if let Output::File(target) = &self.output { Some(target) } else { None }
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

    /// Notes something about the input that does not stop the work.
    pub fn note(&mut self, cause: Cause) {
        self.report.problems.push(Problem::new(&self.input.path, cause));
    }

    /// Goes on, but spares the input.
    pub fn keep_input(&mut self, cause: Cause) {
        self.removes_input = false;
        self.note(cause);
    }

    /// Drops an output that is still under its temporary name, to make room for an earlier file.
    pub fn give_way(&mut self) {
        if self.pending.take_if(|pending| !pending.is_direct()).is_some() {
            self.removes_input = false;
            self.report = Report::default();
        }
    }

    /// Gives up: an unpublished output is removed and the input stays.
    pub fn fail(&mut self, problem: Problem) {
        self.removes_input = false;
        self.pending = None;
        self.report.outcome = None;
        self.report.problems.push(problem);
    }
}
