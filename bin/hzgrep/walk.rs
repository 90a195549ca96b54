//! Which files are searched, in grep's order.

use std::ffi::{CString, OsString};
use std::fs::Metadata;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use hzip_files::{Cause, Tree, find_compressed};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Folders {
    /// Try to, which fails.
    #[default]
    Read,
    Skip,
    Recurse,
}

#[derive(Default)]
pub struct Rules {
    pub folders: Folders,
    pub follows_links: bool,
    /// By default, those that are named are read, and those that are found only under `-R`.
    pub reads_devices: Option<bool>,
    pub files: Vec<NameRule>,
    pub subfolders: Vec<NameRule>,
}

/// One `--include` or `--exclude`.
pub struct NameRule {
    glob: CString,
    includes: bool,
}

impl NameRule {
    pub fn new(mut glob: Vec<u8>, includes: bool) -> Self {
        while glob.len() > 1 && glob.pop_if(|last| *last == b'/').is_some() {}
        Self { glob: CString::new(glob).unwrap_or_default(), includes }
    }

    /// Whether the glob matches `name`, or what follows one of its slashes.
    #[allow(unsafe_code, reason = "grep's globs are the C library's")]
    fn matches(&self, name: &[u8]) -> bool {
        let starts = (0..name.len()).filter(|&start| start == 0 || name[start - 1] == b'/');
        starts.flat_map(|start| CString::new(&name[start..])).any(|end| {
            // SAFETY: both are C strings.
            unsafe { nix::libc::fnmatch(self.glob.as_ptr(), end.as_ptr(), 0) == 0 }
        })
    }
}

/// The last rule that matches decides. If none does, the answer is the opposite of the first rule's.
fn allows(rules: &[NameRule], name: &[u8]) -> bool {
    match rules.iter().rfind(|rule| rule.matches(name)) {
        Some(rule) => rule.includes,
        None => rules.first().is_none_or(|first| !first.includes),
    }
}

pub struct Entry {
    /// What the output calls it.
    pub name: PathBuf,
    /// Whether it was found in a folder.
    pub is_discovered: bool,
    pub kind: Kind,
}

pub enum Kind {
    Stdin,
    File { path: PathBuf, metadata: Box<Metadata> },
    Unreadable(Cause),
}

pub struct Walk<'a> {
    rules: &'a Rules,
    tree: Tree,
    /// Whether the current folder is searched, for want of operands. Its path is then empty.
    starts_here: bool,
}

impl<'a> Walk<'a> {
    pub fn new(operands: &[OsString], rules: &'a Rules) -> Self {
        let starts_here = operands.is_empty() && rules.folders == Folders::Recurse;
        let tree = match operands {
            [] => Tree::new(&[if starts_here { "" } else { "-" }]),
            _ => Tree::new(operands),
        };
        Self { rules, tree, starts_here }
    }

    /// `None` if it is skipped, or is a folder that has been entered.
    fn visit(&mut self, entry: &hzip_files::Entry) -> Result<Option<Kind>, Cause> {
        let (rules, name, is_discovered) = (self.rules, &entry.path, entry.is_discovered());
        if entry.is_stdin() {
            return Ok(Some(Kind::Stdin));
        } else if self.starts_here && !is_discovered {
            return self.tree.enter(entry, &std::fs::metadata(".")?, |_| ()).map(|()| None);
        }
        let path = if is_discovered { name.into() } else { find_compressed(name) };
        let follows = !is_discovered || rules.follows_links;
        let metadata = if follows { path.metadata() } else { path.symlink_metadata() }?;
        let tested = name.file_name().filter(|_| is_discovered).unwrap_or(name.as_os_str());
        let name_rules = if metadata.is_dir() { &rules.subfolders } else { &rules.files };
        let is_wanted = match metadata.file_type() {
            kind if kind.is_dir() => rules.folders != Folders::Skip,
            kind if kind.is_symlink() => false,
            kind => kind.is_file() || rules.reads_devices.unwrap_or(follows),
        };
        if !is_wanted || !allows(name_rules, tested.as_bytes()) {
            return Ok(None);
        }
        if metadata.is_dir() && rules.folders == Folders::Recurse {
            return self.tree.enter(entry, &metadata, |_| ()).map(|()| None);
        }
        Ok(Some(Kind::File { path, metadata: Box::new(metadata) }))
    }
}

impl Iterator for Walk<'_> {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        loop {
            let entry = self.tree.next()?;
            let visited = self.visit(&entry).unwrap_or_else(|cause| Some(Kind::Unreadable(cause)));
            if let Some(kind) = visited {
                let is_discovered = entry.is_discovered();
                let name = if self.starts_here && !is_discovered { ".".into() } else { entry.path };
                return Some(Entry { name, is_discovered, kind });
            }
        }
    }
}
