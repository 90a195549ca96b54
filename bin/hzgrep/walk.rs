//! Which files are searched, in grep's order.

use std::ffi::{CString, OsString};
use std::fs::{self, Metadata};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use hzip_files::find_compressed;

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
    File {
        path: PathBuf,
        metadata: Box<Metadata>,
    },
    Unreadable(io::Error),
    /// A folder that is inside itself.
    Loop,
}

pub struct Walk<'a> {
    rules: &'a Rules,
    operands: std::slice::Iter<'a, OsString>,
    /// The folders that lead to the next entry.
    open: Vec<Folder>,
    /// Whether the current folder is still to be searched, for want of operands.
    starts_here: bool,
}

struct Folder {
    /// Its device and inode.
    identity: [u64; 2],
    paths: std::vec::IntoIter<PathBuf>,
}

impl<'a> Walk<'a> {
    pub fn new(operands: &'a [OsString], rules: &'a Rules) -> Self {
        Self {
            rules,
            operands: operands.iter(),
            open: Vec::new(),
            starts_here: operands.is_empty(),
        }
    }

    /// `None` if it is skipped, or is a folder that has been entered.
    fn visit(&mut self, name: &Path, is_discovered: bool) -> io::Result<Option<Kind>> {
        let rules = self.rules;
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
            return self.enter(&path, name);
        }
        Ok(Some(Kind::File { path, metadata: Box::new(metadata) }))
    }

    /// The names of its entries start with `prefix`.
    fn enter(&mut self, path: &Path, prefix: &Path) -> io::Result<Option<Kind>> {
        let identity = path.metadata().map(|folder| [folder.dev(), folder.ino()])?;
        if self.open.iter().any(|folder| folder.identity == identity) {
            return Ok(Some(Kind::Loop));
        }
        let paths = fs::read_dir(path)?.map(|entry| Ok(prefix.join(entry?.file_name())));
        let paths = paths.collect::<io::Result<Vec<_>>>()?.into_iter();
        self.open.push(Folder { identity, paths });
        Ok(None)
    }
}

impl Iterator for Walk<'_> {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        loop {
            let is_discovered = !self.open.is_empty();
            let is_default = std::mem::take(&mut self.starts_here);
            let recurses_here = is_default && self.rules.folders == Folders::Recurse;
            let name = match self.open.last_mut().map(|folder| folder.paths.next()) {
                Some(Some(path)) => path,
                Some(None) => {
                    self.open.pop();
                    continue;
                }
                None if is_default => PathBuf::from(if recurses_here { "." } else { "-" }),
                None => self.operands.next()?.into(),
            };
            let visited = if recurses_here {
                self.enter(&name, Path::new(""))
            } else if !is_discovered && name.as_os_str() == "-" {
                Ok(Some(Kind::Stdin))
            } else {
                self.visit(&name, is_discovered)
            };
            if let Some(kind) = visited.unwrap_or_else(|error| Some(Kind::Unreadable(error))) {
                return Some(Entry { name, is_discovered, kind });
            }
        }
    }
}
