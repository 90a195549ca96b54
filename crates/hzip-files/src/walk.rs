//! From the names that a user gave to the files that they stand for.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use crate::input::FileId;
use crate::problem::{About, Cause, Problem};
use crate::replace::is_temporary;
use crate::rules::Rules;

/// A name to work on.
pub(crate) struct Entry {
    pub path: PathBuf,
    /// How many directories were entered to find it.
    depth: usize,
    /// Known to be a regular file, which saves looking again.
    pub is_regular: bool,
}

impl Entry {
    /// Found in a directory, not given by the user.
    pub fn is_discovered(&self) -> bool {
        self.depth > 0
    }

    pub fn is_stdin(&self) -> bool {
        !self.is_discovered() && self.path.as_os_str() == "-"
    }
}

/// Yields everything but the directories that it enters, depth first and in order of name.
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
        self.flatten().map(|entry| rules.expected_len(&entry)).sum()
    }

    fn as_directory(&self, entry: &Entry) -> Option<Metadata> {
        let may_be = self.rules.job.recursive && !entry.is_regular && !entry.is_stdin();
        may_be
            .then(|| self.rules.links().metadata(&entry.path).ok())
            .flatten()
            .filter(Metadata::is_dir)
    }

    /// Lists the whole directory at once, so that outputs written into it are never taken for inputs.
    fn enter(&mut self, directory: &Path) -> io::Result<()> {
        let first = self.pending.len();
        for child in fs::read_dir(directory)? {
            let child = child?;
            if !is_temporary(&child.file_name()) {
                let is_regular = child.file_type().is_ok_and(|kind| kind.is_file());
                self.pending.push(Entry {
                    path: child.path(),
                    depth: self.ancestors.len(),
                    is_regular,
                });
            }
        }
        self.pending[first..].sort_unstable_by(|a, b| b.path.as_os_str().cmp(a.path.as_os_str()));
        Ok(())
    }
}

impl Iterator for Walk<'_> {
    type Item = Result<Entry, Problem>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let entry = self.pending.pop()?;
            let Some(directory) = self.as_directory(&entry) else { return Some(Ok(entry)) };
            self.ancestors.truncate(entry.depth);
            if self.ancestors.contains(&FileId::of(&directory)) {
                return Some(Err(Problem::new(entry.path, Cause::DirectoryLoop)));
            }
            self.ancestors.push(FileId::of(&directory));
            if let Err(problem) = self.enter(&entry.path).about(&entry.path) {
                return Some(Err(problem));
            }
        }
    }
}
