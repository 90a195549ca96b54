//! One file's way through a job: what is to be done, and what came of it.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::input::{FileId, Input};
use crate::observer::Outcome;
use crate::problem::{Cause, Problem};
use crate::replace::Staged;

pub(crate) enum Output {
    Nowhere,
    Stdout,
    /// A FIFO or device, written directly.
    Stream(PathBuf),
    File(Target),
}

/// A regular file to be created.
pub(crate) struct Target {
    pub path: PathBuf,
    /// The file that has the name now, and is to be replaced.
    pub occupant: Option<FileId>,
}

pub(crate) struct Task {
    pub input: Input,
    pub output: Output,
    /// The name that the data has, or would have, when decompressed.
    pub original_name: Option<PathBuf>,
    /// The time from the header, where it is to be restored.
    pub restored_time: Option<SystemTime>,
    /// Cleared at the first doubt.
    pub removes_input: bool,
    /// The complete output, until it is published.
    pub staged: Option<Staged>,
    /// Set while all is well.
    pub outcome: Option<Outcome>,
    pub problems: Vec<Problem>,
}

impl Task {
    pub fn new(input: Input, output: Output) -> Self {
        Self {
            input,
            output,
            original_name: None,
            restored_time: None,
            removes_input: false,
            staged: None,
            outcome: None,
            problems: Vec::new(),
        }
    }

    pub fn target(&self) -> Option<&Target> {
        if let Output::File(target) = &self.output { Some(target) } else { None }
    }

    pub fn output_name(&self) -> Option<&Path> {
        match &self.output {
            Output::Nowhere => None,
            Output::Stdout => Some(Path::new(crate::STDOUT_NAME)),
            Output::Stream(path) | Output::File(Target { path, .. }) => Some(path),
        }
    }

    /// Notes something about the input that does not stop the work.
    pub fn note(&mut self, cause: Cause) {
        self.problems.push(Problem::new(&self.input.path, cause));
    }

    /// Goes on, but spares the input.
    pub fn keep_input(&mut self, cause: Cause) {
        self.removes_input = false;
        self.note(cause);
    }

    /// Gives up: an unpublished output is removed and the input stays.
    pub fn fail(&mut self, problem: Problem) {
        self.removes_input = false;
        self.staged = None;
        self.outcome = None;
        self.problems.push(problem);
    }
}
