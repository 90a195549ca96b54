//! gzip's rules for which files are worked on, and where their output goes.

use std::fs::Metadata;
use std::io::{self, ErrorKind, IsTerminal};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use hzip_stream::SideIndex;
use nix::errno::Errno::{ELOOP, ENOENT};

use crate::entry::Entry;
use crate::header;
use crate::input::{FileId, Input};
use crate::job::{Action, Destination, Job};
use crate::problem::{About, Cause, Problem, if_exists};
use crate::side_index;
use crate::stdio::{STDIN_NAME, STDOUT};
use crate::suffix::{Suffixes, gzip_name, is_rotated};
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
        let suffixes = Suffixes::new(job.format, job.suffix.as_deref(), job.is_pigz);
        Self { job, suffixes, stdout: STDOUT.metadata().ok().as_ref().map(FileId::of) }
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
        let Ok(found) = self.job.look_at(&path) else { return Some(0) };
        let is_taken = self.check_kind(&found, entry).and(self.check_suffix(&path, entry)).is_ok();
        if is_taken { found.is_file().then_some(found.len()) } else { Some(0) }
    }

    /// Opens `entry` and decides where its output goes. Nothing is changed yet.
    ///
    /// A stream can keep us waiting from the moment that it is opened. So unless `may_block`, it is
    /// refused with [`ErrorKind::WouldBlock`].
    pub fn plan(&self, entry: &Entry, may_block: bool) -> Result<Task, Problem> {
        let input = self.open(entry, may_block)?;
        let mut task = Task::new(entry.clone(), input, Output::Nowhere);
        match self.job.action {
            Action::Compress | Action::Recompress => {}
            Action::Index => {
                let metadata = &task.input.metadata;
                task.restored_time = metadata.is_file().then(|| SideIndex::stamp(metadata));
            }
            _ => self.find_original(&mut task),
        }
        task.output = match &self.job.destination {
            _ if !self.job.writes() => Output::Nowhere,
            Destination::File(path) => self.chosen_output(path).about(path)?,
            _ if self.job.is_in_place() && !task.input.is_stdin && self.job.recompresses() => {
                self.recompressed_output(&mut task)?
            }
            _ if self.job.is_in_place() && !task.input.is_stdin => {
                task.removes_input = !self.job.keep;
                let compressed_name = || self.suffixes.compressed_name(&task.input.path);
                let path = task.original_name.clone().unwrap_or_else(compressed_name);
                Output::File(Target::at(&path, None).about(&path)?)
            }
            _ if self.job.indexes_beside() && !task.input.is_stdin => index_output(&task.input)?,
            _ => Output::Stdout,
        };
        self.check_input_and_output(&task).about(&task.input.path)?;
        if task.removes_input && task.input.is_in_use(self.job) {
            return Err(Problem::new(task.input.path, Cause::InUse));
        }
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
            let found = self.job.look_at(path).about(path)?;
            self.check_kind(&found, entry).about(path)?;
            is_regular = found.is_file();
        }
        self.check_suffix(path, entry).about(path)?;
        let input = if is_regular {
            Input::open_regular(path, self.job)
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
        if self.job.compresses() || entry.is_discovered() {
            return Ok(path.clone());
        }
        let missing = || Problem::new(self.suffixes.compressed_name(path), io::Error::from(ENOENT));
        self.suffixes.locate(path).ok_or_else(missing)
    }

    fn check_kind(&self, file: &Metadata, entry: &Entry) -> Result<(), Cause> {
        let in_place = self.job.is_in_place();
        let heeds_mode_and_links = in_place && !self.job.is_pigz;
        let cautious = heeds_mode_and_links && !self.job.force;
        Err(if file.is_dir() {
            Cause::Directory
        } else if file.is_symlink() {
            Cause::SymbolicLink
        } else if !file.is_file()
            && (in_place || self.job.indexes_beside() || entry.is_discovered())
        {
            Cause::NotRegular
        } else if heeds_mode_and_links && file.mode() & SET_ID_BITS != 0 {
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
            let is_heeded = !job.force && (job.is_in_place() || job.is_pigz);
            let refused = self.suffixes.find_before_compressing(path).filter(|_| is_heeded);
            return refused
                .map_or(Ok(()), |suffix| Err(Cause::AlreadyCompressed(suffix.to_owned())));
        }
        if job.recompresses() {
            // A zip in a directory is no more a compressed log than a zip is for `gzip -dr`.
            let is_known = self.suffixes.find(path).is_some()
                || is_rotated(path)
                || !entry.is_discovered()
                    && (job.force || !job.is_in_place() || gzip_name(path).is_some());
            return if is_known { Ok(()) } else { Err(Cause::UnknownSuffix) };
        }
        if matches!(job.action, Action::Index) && entry.is_discovered() {
            let is_known = self.suffixes.find(path).is_some() || is_rotated(path);
            return if is_known { Ok(()) } else { Err(Cause::UnknownSuffix) };
        }
        let needs_suffix =
            job.is_in_place() || (!job.writes() && entry.is_discovered() && !job.is_pigz);
        if needs_suffix && self.suffixes.original_name(path).is_none() {
            Err(Cause::UnknownSuffix)
        } else {
            Ok(())
        }
    }

    fn find_original(&self, task: &mut Task) {
        let (job, input) = (self.job, &task.input);
        let is_wanted = job.restores_names() || job.restores_times();
        let stored = is_wanted.then(|| header::peek(input)).flatten().unwrap_or_default();
        // A header that names the compressed file itself would have it replace its own source.
        let by_header = header::name(job, input, &stored).filter(|name| *name != input.path);
        let by_suffix = self.suffixes.original_name(&input.path).filter(|_| !input.is_stdin);
        task.original_name = by_header.or(by_suffix);
        task.restored_time = header::time(job, &stored);
    }

    fn recompressed_output(&self, task: &mut Task) -> Result<Output, Problem> {
        let input = &task.input;
        if task.entry.is_discovered() && !self.job.force && header::is_bgzf(input) {
            return Err(Problem::new(&input.path, Cause::Bgzf));
        }
        let path = gzip_name(&input.path).unwrap_or_else(|| input.path.clone());
        task.takes_inputs_name = path == input.path;
        task.removes_input = !self.job.keep || task.takes_inputs_name;
        Ok(Output::File(Target::at(&path, None).about(&path)?))
    }

    /// As with a shell's `>`, a chosen name is followed through links and may be a device.
    fn chosen_output(&self, path: &Path) -> io::Result<Output> {
        Ok(match if_exists(path.metadata())? {
            Some(found) if Some(FileId::of(&found)) == self.stdout => Output::Stdout,
            // A name in /dev/fd can lead to a file that has been removed.
            Some(found) if !found.is_file() || found.nlink() == 0 => {
                Output::Stream(path.to_owned())
            }
            found => Output::File(Target::at(&follow_links(path)?, found)?),
        })
    }

    fn check_input_and_output(&self, task: &Task) -> Result<(), Cause> {
        let input = &task.input;
        // In place, another name of the input may be replaced, but not the one that a link to it leads to.
        let is_spared =
            || self.job.is_in_place() && input.metadata.nlink() != 1 && !input.path.is_symlink();
        let overwritten = match &task.output {
            _ if task.takes_inputs_name => None,
            Output::File(target) => target.existing.filter(|_| !is_spared()),
            _ if !input.metadata.is_file() => None,
            Output::Stdout => self.stdout,
            Output::Stream(path) => path.metadata().ok().as_ref().map(FileId::of),
            Output::Nowhere => None,
        };
        if overwritten == Some(input.id()) {
            return Err(Cause::OutputIsInput);
        }
        match self.job.action {
            Action::Index if task.writes_stdout() && STDOUT.is_terminal() && !self.job.force => {
                Err(Cause::WritingToTerminal)
            }
            _ if !input.is_stdin || self.job.force => Ok(()),
            Action::Compress | Action::Recompress
                if task.writes_stdout() && STDOUT.is_terminal() =>
            {
                Err(Cause::WritingToTerminal)
            }
            Action::Compress | Action::List => Ok(()),
            _ if input.file.is_terminal() => Err(Cause::ReadingFromTerminal),
            _ => Ok(()),
        }
    }
}

fn index_output(input: &Input) -> Result<Output, Problem> {
    if side_index::is_needless(input) {
        return Err(Problem::new(&input.path, Cause::HasOwnIndex));
    }
    let path = SideIndex::path_for(&input.path);
    Ok(Output::File(Target::at(&path, None).about(&path)?))
}

/// The name that a chain of symbolic links ends in, whether or not a file has it.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(next) = path.read_link() else { return Ok(path) };
        path = path.parent().unwrap_or(&path).join(next);
    }
    Err(ELOOP.into())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_file_that_will_be_refused_adds_nothing_to_the_total() {
        let folder = tempfile::tempdir().unwrap();
        let entry = Entry { path: folder.path().join("log"), depth: 0, is_regular: false };
        fs::write(&entry.path, "text").unwrap();
        fs::hard_link(&entry.path, folder.path().join("link")).unwrap();
        for (force, len) in [(false, 0), (true, 4)] {
            let job = Job::new(Action::Compress).force(force);
            assert_eq!(Rules::new(&job).expected_len(&entry), Some(len));
        }
    }
}
