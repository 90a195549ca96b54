//! A name to work on.

use std::path::PathBuf;

/// A name that the user gave, or that was found in a directory.
#[derive(Clone, Debug)]
pub struct Entry {
    /// As it was given, or joined to its directory's.
    pub path: PathBuf,
    /// How many directories were entered to find it.
    pub depth: usize,
    /// Known to be a regular file, which saves looking again.
    pub is_regular: bool,
}

impl Entry {
    /// Found in a directory, not given by the user.
    pub fn is_discovered(&self) -> bool {
        self.depth > 0
    }

    /// Whether it is `-`, as given by the user.
    pub fn is_stdin(&self) -> bool {
        !self.is_discovered() && self.path.as_os_str() == "-"
    }
}
