//! Files that are worked on at the same time and flushed together.

use std::collections::HashSet;
use std::path::PathBuf;

use nix::sys::resource::{Resource, getrlimit, rlim_t};

use crate::input::FileId;
use crate::problem::Problem;
use crate::task::{Output, Task};

const MAX_FILES: usize = 500;
/// An input, an output and its folder stay open until their batch is done.
const DESCRIPTORS_PER_FILE: rlim_t = 3;
/// Left for the rest of the process.
const SPARE_DESCRIPTORS: rlim_t = 24;
/// A batch's inputs are removed only at its end, so this bounds the disk space that it borrows.
const BYTES_PER_THREAD: u64 = 8 << 20;

/// A refusal that waits its turn, so that messages come in the order of the files.
pub(crate) struct Refusal {
    pub tasks_before: usize,
    pub problem: Problem,
}

#[derive(Default)]
pub(crate) struct Batch {
    pub tasks: Vec<Task>,
    pub refusals: Vec<Refusal>,
    pub input_len: u64,
    /// The files that are read or replaced, and the names that are created.
    files: HashSet<FileId>,
    targets: HashSet<PathBuf>,
}

impl Batch {
    pub fn push(&mut self, task: Task) {
        self.input_len += task.input.len().unwrap_or(0);
        if let Some(target) = task.target() {
            self.files.extend(target.existing.into_iter().chain([task.input.id()]));
            self.targets.insert(target.path.clone());
        }
        self.tasks.push(task);
    }

    pub fn refuse(&mut self, problem: Problem) {
        self.refusals.push(Refusal { tasks_before: self.tasks.len(), problem });
    }

    /// Whether `task` would turn out differently if this batch were done first.
    pub fn affects(&self, task: &Task) -> bool {
        let is_target_affected = task.target().is_some_and(|target| {
            self.targets.contains(&target.path)
                || target.existing.is_some_and(|id| self.files.contains(&id))
        });
        is_target_affected || self.files.contains(&task.input.id())
    }
}

/// How much a batch may hold.
pub(crate) struct Limits {
    most_files: usize,
    /// Fewer after a shortage.
    files: usize,
    bytes: u64,
}

impl Limits {
    pub fn for_threads(threads: usize) -> Self {
        let descriptors = getrlimit(Resource::RLIMIT_NOFILE).map_or(0, |(soft, _)| soft);
        let files = descriptors.saturating_sub(SPARE_DESCRIPTORS) / DESCRIPTORS_PER_FILE;
        let files = files.clamp(1, MAX_FILES as rlim_t) as usize;
        Self { most_files: files, files, bytes: BYTES_PER_THREAD * threads as u64 }
    }

    /// Something ran short after `files` files of a batch.
    pub fn shrink_to(&mut self, files: usize) {
        self.files = files.max(1);
    }

    /// A batch went well. Growth is slow, because the files that do not fit are done singly.
    pub fn grow(&mut self) {
        self.files = self.most_files.min(self.files + self.files / 8 + 1);
    }

    /// Whether `task` needs the job to itself: it is large or endless, or its output cannot wait.
    pub fn runs_alone(&self, task: &Task) -> bool {
        let is_small = task.input.len().is_some_and(|len| len < self.bytes);
        !is_small
            || task.input.is_stdin
            || matches!(task.output, Output::Stdout | Output::Stream(_))
    }

    pub fn is_full(&self, batch: &Batch) -> bool {
        batch.tasks.len() >= self.files
            || batch.refusals.len() >= MAX_FILES
            || batch.input_len >= self.bytes
    }
}
