//! gzip's rules for which files are worked on, and where their output goes.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind, IsTerminal};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::entry::Entry;
use crate::header;
use crate::input::{FileId, Input};
use crate::job::{Action, Destination, Job};
use crate::problem::{About, Cause, Problem};
use crate::stdio::{STDIN_NAME, STDOUT};
use crate::suffix::{Suffixes, restored_name};
use crate::task::{Output, Target, Task};

const SET_ID_BITS: u32 = 0o6000;
const STICKY_BIT: u32 = 0o1000;
/// More than any system follows.
const MAX_LINKS: usize = 256;

pub(crate) struct Rules<'a> {
    pub job: &'a Job,
    suffixes: Suffixes,
    stdout: Option<FileId>,
}

impl<'a> Rules<'a> {
    pub fn new(job: &'a Job) -> Self {
        Self {
            job,
            suffixes: Suffixes::new(job.format, job.suffix.as_deref())
                .with_those_of_pigz(job.detects_zlib),
            stdout: STDOUT.metadata().ok().as_ref().map(FileId::of),
        }
    }

    /// How many times over the name of `path` says that it is compressed.
    pub fn suffix_count(&self, path: &Path) -> usize {
        let original = |path: &PathBuf| self.suffixes.original_name(path);
        std::iter::successors(self.suffixes.original_name(path), original).count()
    }

    /// How much of `entry` will be read, for a progress report. `None` for a stream.
    pub fn expected_len(&self, entry: &Entry) -> Option<u64> {
        if entry.is_stdin() {
            return Input::stdin().ok()?.len();
        }
        let Ok(path) = self.locate(entry) else { return Some(0) };
        match self.job.links().metadata(&path) {
            Ok(found) if found.is_file() && self.check_suffix(&path, entry).is_ok() => {
                Some(found.len())
            }
            Ok(found) if !found.is_file() && self.check_kind(&found, entry).is_ok() => None,
            _ => Some(0),
        }
    }

    /// Opens `entry` and decides where its output goes. Nothing is changed yet.
    ///
    /// A stream can keep us waiting from the moment that it is opened. So unless `may_block`, it is
    /// refused with [`ErrorKind::WouldBlock`].
    pub fn plan(&self, entry: &Entry, may_block: bool) -> Result<Task, Problem> {
        let input = self.open(entry, may_block)?;
        let mut task = Task::new(entry.clone(), input, Output::Nowhere);
        if !self.job.compresses() {
            self.find_original(&mut task);
        }
        task.output = match &self.job.destination {
            _ if !self.job.writes() => Output::Nowhere,
            Destination::File(path) => self.chosen_output(path).about(path)?,
            _ if self.job.is_in_place() && !task.input.is_stdin => {
                task.removes_input = !self.job.keep;
                let compressed_name = || self.suffixes.compressed_name(&task.input.path);
                let path = task.original_name.clone().unwrap_or_else(compressed_name);
                let existing = existing(&path).about(&path)?;
                Output::File(Target { path, existing, access_limit: None })
            }
            _ => Output::Stdout,
        };
        self.check_input_and_output(&task).about(&task.input.path)?;
        Ok(task)
    }

    fn open(&self, entry: &Entry, may_block: bool) -> Result<Input, Problem> {
        let allow_stream = || may_block.then_some(()).ok_or(ErrorKind::WouldBlock.into());
        if entry.is_stdin() {
            return allow_stream().and_then(|()| Input::stdin()).about(STDIN_NAME.as_ref());
        }
        let path = &self.locate(entry)?;
        // Opening a FIFO or a device has effects of its own, so look first.
        let mut is_regular = entry.is_regular;
        if !is_regular {
            let found = self.job.links().metadata(path).about(path)?;
            self.check_kind(&found, entry).about(path)?;
            is_regular = found.is_file();
        }
        self.check_suffix(path, entry).about(path)?;
        let input = if is_regular {
            Input::open_regular(path, self.job.links())
        } else {
            allow_stream().and_then(|()| Input::open_stream(path))
        }
        .about(path)?;
        self.check_kind(&input.metadata, entry).about(path)?;
        Ok(input)
    }

    /// A compressed file may be named without its suffix.
    fn locate(&self, entry: &Entry) -> Result<PathBuf, Problem> {
        let path = &entry.path;
        let may_guess =
            !self.job.compresses() && !entry.is_discovered() && path.file_name().is_some();
        if may_guess
            && self.suffixes.find(path).is_none()
            && let Err(missing) = path.symlink_metadata()
            && missing.kind() == ErrorKind::NotFound
        {
            let found = self.suffixes.guesses(path).find(|guess| guess.symlink_metadata().is_ok());
            return found.ok_or_else(|| Problem::new(self.suffixes.compressed_name(path), missing));
        }
        Ok(path.clone())
    }

    fn check_kind(&self, file: &Metadata, entry: &Entry) -> Result<(), Cause> {
        let in_place = self.job.is_in_place();
        let cautious = in_place && !self.job.force;
        Err(if file.is_dir() {
            Cause::Directory
        } else if file.is_symlink() {
            Cause::SymbolicLink
        } else if !file.is_file() && (in_place || entry.is_discovered()) {
            Cause::NotRegular
        } else if in_place && file.mode() & SET_ID_BITS != 0 {
            Cause::SetId
        } else if cautious && file.mode() & STICKY_BIT != 0 {
            Cause::Sticky
        } else if cautious && file.nlink() > 1 {
            Cause::HardLinks(file.nlink() - 1)
        } else {
            return Ok(());
        })
    }

    fn check_suffix(&self, path: &Path, entry: &Entry) -> Result<(), Cause> {
        let job = self.job;
        if job.compresses() {
            let refused = self.suffixes.find(path).filter(|_| job.is_in_place() && !job.force);
            return refused
                .map_or(Ok(()), |suffix| Err(Cause::AlreadyCompressed(suffix.to_owned())));
        }
        let needs_suffix = job.is_in_place() || (!job.writes() && entry.is_discovered());
        if needs_suffix && self.suffixes.original_name(path).is_none() {
            Err(Cause::UnknownSuffix)
        } else {
            Ok(())
        }
    }

    fn find_original(&self, task: &mut Task) {
        let input = &task.input;
        let by_suffix =
            if input.is_stdin { None } else { self.suffixes.original_name(&input.path) };
        let (names, times) = (self.job.restores_names(), self.job.restores_times());
        let stored = if names || times { header::peek(input) } else { None };
        let by_header = stored
            .as_ref()
            .filter(|_| names)
            .and_then(|header| restored_name(&input.path, header.name()?));
        // A header that names the compressed file itself would have it replace its own source.
        task.original_name = by_header.filter(|name| *name != input.path).or(by_suffix);
        task.restored_time = stored.as_ref().filter(|_| times).and_then(header::stored_time);
    }

    /// As with a shell's `>`, a chosen name is followed through links and may be a device.
    fn chosen_output(&self, path: &Path) -> io::Result<Output> {
        let found = match fs::metadata(path) {
            Ok(found) if Some(FileId::of(&found)) == self.stdout => return Ok(Output::Stdout),
            Ok(found) if !found.is_file() => return Ok(Output::Stream(path.to_owned())),
            Ok(found) => Some(Box::new(found)),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let end = follow_links(path)?;
        let existing = existing(&end)?;
        // A name in /dev/fd can lead to a file that has been removed.
        if found.as_ref().is_some_and(|found| found.nlink() == 0) {
            return Ok(Output::Stream(path.to_owned()));
        }
        Ok(Output::File(Target { path: end, existing, access_limit: found }))
    }

    fn check_input_and_output(&self, task: &Task) -> Result<(), Cause> {
        let input = &task.input;
        let overwritten = match &task.output {
            Output::Stdout if input.metadata.is_file() => self.stdout,
            Output::Stream(path) if input.metadata.is_file() => {
                path.metadata().ok().as_ref().map(FileId::of)
            }
            // In place, another name of the input may be replaced, but not the one that a link to it leads to.
            Output::File(target) if !self.job.is_in_place() || input.path.is_symlink() => {
                target.existing
            }
            Output::File(target) if input.metadata.nlink() == 1 => target.existing,
            _ => None,
        };
        if overwritten == Some(input.id()) {
            return Err(Cause::OutputIsInput);
        }
        match self.job.action {
            _ if !input.is_stdin || self.job.force => Ok(()),
            Action::Compress if task.writes_stdout() && STDOUT.is_terminal() => {
                Err(Cause::WritingToTerminal)
            }
            Action::Compress | Action::List => Ok(()),
            _ if input.file.is_terminal() => Err(Cause::ReadingFromTerminal),
            _ => Ok(()),
        }
    }
}

/// The name that a chain of symbolic links ends in, whether or not a file has it.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(next) = path.read_link() else { return Ok(path) };
        path = path.parent().unwrap_or(&path).join(next);
    }
    Err(nix::errno::Errno::ELOOP.into())
}

fn existing(path: &Path) -> io::Result<Option<FileId>> {
    match path.symlink_metadata() {
        Ok(found) => Ok(Some(FileId::of(&found))),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}
