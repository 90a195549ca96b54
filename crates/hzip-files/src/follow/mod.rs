//! Printing what is added to a compressed log, as `tail -F` does for a plain one.

mod reader;
mod watch;

use std::convert::Infallible;
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use hzip_stream::{Error, Selection, extract};

use crate::blocking::Blocking;
use crate::ending::Part;
use crate::input::{FileId, Input};
use crate::job::Job;
use crate::observer::Observer;
use crate::problem::{About, Cause, Problem};
use crate::stdio::{STDOUT, STDOUT_NAME};
use reader::Reader;
use watch::Watch;

impl Job {
    /// Prints the `backlog` of the gzip file at `path` to standard output, and then all that is added
    /// to it, or to a file that takes its name. Of the job, only the threads and the options for
    /// decoding count, and only for the backlog.
    ///
    /// A missing file is waited for, and damage is passed over. The observer hears of both. It returns
    /// only if reading or writing fails, or the file is not a regular one or does not start as gzip.
    pub fn follow(&self, path: &Path, backlog: Selection, observer: &mut dyn Observer) {
        let watch = Watch::new();
        let mut follower =
            Follower { job: self, path, observer, watch, files: Vec::new(), is_missing: false };
        let Err(problem) = follower.run(backlog);
        observer.problem(&problem);
    }
}

struct Follower<'a> {
    job: &'a Job,
    path: &'a Path,
    observer: &'a mut dyn Observer,
    watch: Watch,
    /// The last file that had the name comes last. The one before it is read on, since its writer
    /// may not have noticed the renaming yet.
    files: Vec<Reader>,
    /// It has been said that the name cannot be opened.
    is_missing: bool,
}

impl Follower<'_> {
    fn run(&mut self, backlog: Selection) -> Result<Infallible, Problem> {
        if let Some(input) = self.open_new()? {
            let reader =
                self.print_backlog(input, backlog).map_err(|error| problem(self.path, error))?;
            self.files.push(reader);
        }
        loop {
            let new = self.open_new()?;
            self.files.extend(new.map(Reader::new));
            // A removed file frees its space only once it is closed.
            let is_removed =
                |it: &Reader| it.input.file.metadata().is_ok_and(|now| now.nlink() == 0);
            let is_oldest_done =
                self.files.len() > 2 || self.files.len() == 2 && is_removed(&self.files[0]);
            for reader in &mut self.files {
                let note = &mut |cause| self.observer.problem(&Problem::new(self.path, cause));
                let advanced = reader.advance(u64::MAX, &mut Blocking::new(&**STDOUT), note);
                advanced.map_err(|error| problem(self.path, error))?;
            }
            self.files.drain(..usize::from(is_oldest_done));
            self.watch.sleep().about(STDOUT_NAME.as_ref())?;
        }
    }

    /// The file that has the name, unless that is open already.
    fn open_new(&mut self) -> Result<Option<Input>, Problem> {
        let is_open = |id| self.files.iter().any(|reader| reader.input.id() == id);
        let opened = match self.path.metadata() {
            Ok(found) if !found.is_file() => {
                return Err(Problem::new(self.path, Cause::NotFollowed));
            }
            Ok(found) if is_open(FileId::of(&found)) => return Ok(None),
            Ok(_) => Input::open_following_links(self.path),
            Err(error) => Err(error),
        };
        match opened {
            Ok(input)
                if STDOUT.metadata().is_ok_and(|output| FileId::of(&output) == input.id()) =>
            {
                Err(Problem::new(self.path, Cause::OutputIsInput))
            }
            Ok(input) => {
                self.is_missing = false;
                self.watch.add(self.path);
                Ok((!is_open(input.id())).then_some(input))
            }
            // That is usual in the middle of a rotation.
            Err(error) if error.kind() == ErrorKind::NotFound && !self.files.is_empty() => Ok(None),
            Err(error) => {
                if !std::mem::replace(&mut self.is_missing, true) {
                    self.observer.problem(&Problem::new(self.path, Cause::Awaited(error)));
                }
                Ok(None)
            }
        }
    }

    /// Returns a reader that goes on exactly where the backlog ends.
    fn print_backlog(&mut self, input: Input, backlog: Selection) -> hzip_stream::Result<Reader> {
        let (len, mut reader) = (input.metadata.len(), Reader::new(input));
        reader.skip(len)?;
        let options = self.job.decode.clone().threads(self.job.threads.clone());
        let so_far = Part::new(&reader.input.file, 0..len);
        let fault = match extract(so_far, &mut Blocking::new(&**STDOUT), backlog, &options) {
            Ok(summary) => summary.trailing_junk.map(Cause::TrailingJunk),
            Err(Error::Truncated { .. }) => None,
            Err(error @ Error::Corrupt { .. }) => Some(Cause::Stream(error)),
            Err(error) => return Err(error),
        };
        fault.into_iter().for_each(|cause| self.observer.problem(&Problem::new(self.path, cause)));
        Ok(reader)
    }
}

fn problem(path: &Path, error: Error) -> Problem {
    match error {
        Error::Write(error) => Problem::new(STDOUT_NAME, error),
        Error::Read(error) => Problem::new(path, error),
        error => Problem::new(path, Cause::Stream(error)),
    }
}
