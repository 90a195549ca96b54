//! From the names that a user gave to the files that they stand for.

use std::cmp::Reverse;
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

use crate::entry::Entry;
use crate::input::FileId;
use crate::output::temporary::is_temporary;
use crate::problem::{Cause, Problem};
use crate::rules::Rules;

/// Yields everything but the directories that it enters, depth first and in order of name. A directory
/// that it cannot enter comes with the reason.
pub(crate) struct Walk<'a> {
    rules: &'a Rules<'a>,
    /// In reverse order.
    pending: Vec<Entry>,
    ancestors: Vec<FileId>,
}

impl<'a> Walk<'a> {
    pub fn new(rules: &'a Rules<'a>, operands: &[PathBuf]) -> Self {
        let given = |path: &PathBuf| Entry { path: path.clone(), depth: 0, is_regular: false };
        Self { rules, pending: operands.iter().rev().map(given).collect(), ancestors: Vec::new() }
    }

    /// The size of all that is to be read, unless some of it is a stream.
    pub fn total_len(self) -> Option<u64> {
        let rules = self.rules;
        self.map(|(entry, _)| rules.expected_len(&entry)).sum()
    }

    /// How many names are known to come. A directory counts as one.
    pub fn names_left(&self) -> usize {
        self.pending.len()
    }

    /// Makes `entry`, which was the last to be yielded, the next too.
    pub fn put_back(&mut self, entry: Entry) {
        self.pending.push(entry);
    }

    fn as_directory(&self, entry: &Entry) -> Option<Metadata> {
        let may_be = self.rules.job.recursive && !entry.is_regular && !entry.is_stdin();
        may_be.then(|| self.rules.job.look_at(&entry.path))?.ok().filter(Metadata::is_dir)
    }

    /// Lists the whole directory at once, so that outputs written into it are never taken for inputs.
    fn enter(&mut self, directory: &Path, id: FileId) -> Result<(), Cause> {
        if self.ancestors.contains(&id) {
            return Err(Cause::DirectoryLoop);
        }
        self.ancestors.push(id);
        let (mut children, depth) = (Vec::new(), self.ancestors.len());
        for child in fs::read_dir(directory)? {
            let child = child?;
            if !is_temporary(&child.file_name()) {
                let is_regular = child.file_type().is_ok_and(|kind| kind.is_file());
                children.push(Entry { path: child.path(), depth, is_regular });
            }
        }
        children.sort_unstable_by(|a, b| b.path.as_os_str().cmp(a.path.as_os_str()));
        // By force `a` becomes `a.gz`, and that `a.gz.gz`. Each has to wait for the one before, which
        // would stop all other files if they were neighbours.
        if self.rules.job.force && self.rules.job.compresses() && self.rules.job.is_in_place() {
            children.sort_by_cached_key(|child| Reverse(self.rules.suffix_count(&child.path)));
        }
        self.pending.append(&mut children);
        Ok(())
    }
}

impl Iterator for Walk<'_> {
    type Item = (Entry, Result<(), Problem>);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let entry = self.pending.pop()?;
            let Some(directory) = self.as_directory(&entry) else { return Some((entry, Ok(()))) };
            self.ancestors.truncate(entry.depth);
            if let Err(cause) = self.enter(&entry.path, FileId::of(&directory)) {
                let problem = Problem::new(&entry.path, cause);
                return Some((entry, Err(problem)));
            }
        }
    }
}
