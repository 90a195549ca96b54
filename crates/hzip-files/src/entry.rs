//! A name to work on.

use std::path::PathBuf;

#[derive(Clone)]
pub(crate) struct Entry {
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

    pub fn is_stdin(&self) -> bool {
        !self.is_discovered() && self.path.as_os_str() == "-"
    }
}
