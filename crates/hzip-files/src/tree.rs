//! Walking folders, depth first. Each command has its own rules for what it enters, and in which order.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

use crate::entry::Entry;
use crate::input::FileId;
use crate::problem::Cause;
use crate::side_index;

/// Yields some names, and after each that the caller [enters](Self::enter), what is in it.
#[derive(Debug)]
pub struct Tree {
    /// In reverse order.
    pending: Vec<Entry>,
    ancestors: Vec<FileId>,
}

impl Tree {
    /// Starts with the names that a user gave.
    pub fn new(operands: &[impl Into<PathBuf> + Clone]) -> Self {
        let given = |path: PathBuf| Entry { path, depth: 0, is_regular: false };
        let pending = operands.iter().rev().map(|path| given(path.clone().into())).collect();
        Self { pending, ancestors: Vec::new() }
    }

    /// Lists `folder`, which was the last to be yielded and has this `metadata`, and lets the caller
    /// `arrange` its entries. All are listed at once, so files that are added later never come.
    /// Nor do the indexes of gzip files, which are no data.
    /// An empty path stands for the current folder, whose entries then have no prefix.
    ///
    /// # Errors
    /// It cannot be read, or is inside itself.
    pub fn enter(
        &mut self,
        folder: &Entry,
        metadata: &Metadata,
        arrange: impl FnOnce(&mut Vec<Entry>),
    ) -> Result<(), Cause> {
        self.ancestors.truncate(folder.depth);
        if self.ancestors.contains(&FileId::of(metadata)) {
            return Err(Cause::DirectoryLoop);
        }
        self.ancestors.push(FileId::of(metadata));
        let path = if folder.path.as_os_str().is_empty() { Path::new(".") } else { &folder.path };
        let mut children = Vec::new();
        for child in fs::read_dir(path)? {
            let child = child?;
            let is_regular = child.file_type().is_ok_and(|kind| kind.is_file());
            let path = folder.path.join(child.file_name());
            if !side_index::is_one(&path) {
                children.push(Entry { path, depth: folder.depth + 1, is_regular });
            }
        }
        arrange(&mut children);
        self.pending.extend(children.into_iter().rev());
        Ok(())
    }

    /// How many names are known to come. A folder counts as one.
    pub(crate) fn names_left(&self) -> usize {
        self.pending.len()
    }

    /// Makes `entry`, which was the last to be yielded, the next too.
    pub(crate) fn put_back(&mut self, entry: Entry) {
        self.pending.push(entry);
    }
}

impl Iterator for Tree {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        self.pending.pop()
    }
}
