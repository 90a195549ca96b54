//! The files that a job has opened and not yet reported, oldest first.
//!
//! They borrow descriptors and disk space until their outputs are committed, which bounds how many
//! there may be. And a file that reads or replaces what one of them changes has to wait for it.

use std::collections::{HashSet, VecDeque};
use std::path::PathBuf;

use nix::sys::resource::{Resource, getrlimit, rlim_t};

use crate::input::FileId;
use crate::problem::Problem;
use crate::task::Task;

const MAX_FILES: usize = 500;
/// An input, an output and its folder.
const DESCRIPTORS_PER_FILE: rlim_t = 3;
/// Left for the rest of the process.
const SPARE_DESCRIPTORS: rlim_t = 24;
/// How much input may wait for its flush, with its output beside it on the disk.
const BYTES_PER_THREAD: u64 = 8 << 20;
/// How many messages may wait behind one file.
const MAX_REFUSALS: usize = 100;

/// Something that a task removes, replaces or creates.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Changed {
    File(FileId),
    Name(PathBuf),
}

struct OpenFile {
    len: u64,
    changes: Vec<Changed>,
    /// Of the names between this file and the next.
    refusals: Vec<Problem>,
}

pub(crate) struct OpenFiles {
    files: VecDeque<OpenFile>,
    changes: HashSet<Changed>,
    most_files: usize,
    /// Fewer than the most, after a shortage.
    allowed_files: usize,
    batch_len: u64,
}

impl OpenFiles {
    pub fn new(threads: usize) -> Self {
        let descriptors = getrlimit(Resource::RLIMIT_NOFILE).map_or(0, |(soft, _)| soft);
        let files = descriptors.saturating_sub(SPARE_DESCRIPTORS) / DESCRIPTORS_PER_FILE;
        let files = files.clamp(1, MAX_FILES as rlim_t) as usize;
        Self {
            files: VecDeque::new(),
            changes: HashSet::new(),
            most_files: files,
            allowed_files: files,
            batch_len: BYTES_PER_THREAD * threads as u64,
        }
    }

    pub fn is_full(&self) -> bool {
        self.files.len() >= self.allowed_files
            || self.files.back().is_some_and(|last| last.refusals.len() >= MAX_REFUSALS)
    }

    /// Whether to commit the oldest `count` files now. The next one counts too, since they would
    /// have to wait for it.
    pub fn is_batch(&self, count: usize) -> bool {
        self.is_full() && 2 * count >= self.files.len()
            || self.files.iter().take(count + 1).map(|file| file.len).sum::<u64>() >= self.batch_len
    }

    /// Whether `task` would turn out differently if these files were done first.
    pub fn affect(&self, task: &Task) -> bool {
        changes(task).iter().any(|change| self.changes.contains(change))
    }

    pub fn push(&mut self, task: &Task) {
        let (len, changes) = (task.input.len().unwrap_or(0), changes(task));
        self.changes.extend(changes.iter().cloned());
        self.files.push_back(OpenFile { len, changes, refusals: Vec::new() });
    }

    /// Where a refusal waits its turn, unless no file is open.
    pub fn refusals(&mut self) -> Option<&mut Vec<Problem>> {
        self.files.back_mut().map(|last| &mut last.refusals)
    }

    /// Forgets the oldest file, and returns the refusals that follow it.
    pub fn pop(&mut self) -> Vec<Problem> {
        let oldest = self.files.pop_front().expect("each task is pushed once and popped once");
        oldest.changes.iter().for_each(|change| _ = self.changes.remove(change));
        oldest.refusals
    }

    /// Something ran short after `files` files.
    pub fn shrink_to(&mut self, files: usize) {
        self.allowed_files = files.max(1);
    }

    /// A batch went well. Growth is slow, because the files that do not fit are done twice.
    pub fn grow(&mut self) {
        self.allowed_files = self.most_files.min(self.allowed_files + self.allowed_files / 8 + 1);
    }
}

fn changes(task: &Task) -> Vec<Changed> {
    let Some(target) = task.target() else { return Vec::new() };
    let files = target.existing.into_iter().chain([task.input.id()]);
    files.map(Changed::File).chain([Changed::Name(target.path.clone())]).collect()
}
