//! From the names that a user gave to the files that they stand for.

use std::fs::Metadata;
use std::path::PathBuf;

use crate::entry::Entry;
use crate::output::temporary::is_temporary;
use crate::problem::Problem;
use crate::rules::Rules;
use crate::tree::Tree;

/// Yields everything but the directories that it enters, depth first and in order of name. A directory
/// that it cannot enter comes with the reason.
pub(crate) struct Walk<'a> {
    rules: &'a Rules<'a>,
    tree: Tree,
}

impl<'a> Walk<'a> {
    pub fn new(rules: &'a Rules<'a>, operands: &[PathBuf]) -> Self {
        Self { rules, tree: Tree::new(operands) }
    }

    /// The size of all that is to be read, unless some of it is a stream.
    pub fn total_len(self) -> Option<u64> {
        let rules = self.rules;
        self.map(|(entry, _)| rules.expected_len(&entry)).sum()
    }

    /// How many names are known to come. A directory counts as one.
    pub fn names_left(&self) -> usize {
        self.tree.names_left()
    }

    /// Makes `entry`, which was the last to be yielded, the next too.
    pub fn put_back(&mut self, entry: Entry) {
        self.tree.put_back(entry);
    }

    fn as_directory(&self, entry: &Entry) -> Option<Metadata> {
        let may_be = self.rules.job.recursive && !entry.is_regular && !entry.is_stdin();
        may_be.then(|| self.rules.job.look_at(&entry.path))?.ok().filter(Metadata::is_dir)
    }
}

fn arrange(children: &mut Vec<Entry>, rules: &Rules) {
    children.retain(|child| !child.path.file_name().is_some_and(is_temporary));
    children.sort_unstable_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
    // By force `a` becomes `a.gz`, and that `a.gz.gz`. Each has to wait for the one before, which
    // would stop all other files if they were neighbours.
    if rules.job.force && rules.job.compresses() && rules.job.is_in_place() {
        children.sort_by_cached_key(|child| rules.suffix_count(&child.path));
    }
}

impl Iterator for Walk<'_> {
    type Item = (Entry, Result<(), Problem>);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let entry = self.tree.next()?;
            let Some(directory) = self.as_directory(&entry) else { return Some((entry, Ok(()))) };
            if let Err(cause) = self.tree.enter(&entry, &directory, |it| arrange(it, self.rules)) {
                let problem = Problem::new(&entry.path, cause);
                return Some((entry, Err(problem)));
            }
        }
    }
}
