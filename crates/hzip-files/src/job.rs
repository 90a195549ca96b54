//! What to do, and with which of gzip's options.

use std::ffi::OsString;
use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use hzip_stream::{DecodeOptions, EncodeOptions, Format, Selection, Threads};

use crate::progress::{Progress, ProgressCallback};

/// What a [`Job`] does with each file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Action {
    /// Compresses it.
    Compress,
    /// Decompresses it.
    Decompress,
    /// Decompresses it and compresses its data anew, as gzip with the same stored name and time. In place,
    /// a gzip file keeps its name, and so is never [kept](Job::keep).
    Recompress,
    /// Decompresses a part of it. Never works in place.
    Extract(Selection),
    /// Decompresses what can be saved of it. Never works in place.
    Recover,
    /// Writes a [`SideIndex`](hzip_stream::SideIndex) for it: in place, beside it and with its rights.
    /// Parts and listings then use that, and it goes when the file does.
    Index,
    /// Checks it and any index beside it, and names each damaged part.
    Test,
    /// Finds its sizes.
    List,
}

/// Where a [`Job`] writes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Destination {
    /// To a file beside each input, which replaces it. Standard input goes to standard output.
    #[default]
    InPlace,
    /// To standard output. Inputs are kept.
    Stdout,
    /// To this file, for a job of one input, which is kept.
    File(PathBuf),
}

/// An [`Action`] and its options, ready to run on any files. The defaults are gzip's, except that outputs
/// are flushed to disk before inputs are removed.
#[derive(Clone, Debug)]
#[must_use]
pub struct Job {
    pub(crate) action: Action,
    pub(crate) destination: Destination,
    pub(crate) encode: EncodeOptions,
    pub(crate) decode: DecodeOptions,
    pub(crate) format: Format,
    pub(crate) threads: Threads,
    pub(crate) suffix: Option<OsString>,
    pub(crate) keep: bool,
    pub(crate) force: bool,
    pub(crate) recursive: bool,
    pub(crate) sync: Option<bool>,
    pub(crate) progress: Option<ProgressCallback>,
    pub(crate) flush_every: Option<Duration>,
    pub(crate) is_pigz: bool,
    names: Option<bool>,
    times: Option<bool>,
}

impl Job {
    /// A job with the default options, on the calling thread.
    pub fn new(action: Action) -> Self {
        Self {
            action,
            destination: Destination::InPlace,
            encode: EncodeOptions::new(),
            decode: DecodeOptions::new(),
            format: Format::Gzip,
            threads: Threads::single(),
            suffix: None,
            keep: false,
            force: false,
            recursive: false,
            sync: None,
            progress: None,
            flush_every: None,
            is_pigz: false,
            names: None,
            times: None,
        }
    }

    /// Sets where the output goes.
    pub fn destination(self, destination: Destination) -> Self {
        Self { destination, ..self }
    }

    /// Sets how to compress. The job puts in its own format, header, threads and progress.
    pub fn encode_options(self, encode: EncodeOptions) -> Self {
        Self { encode, ..self }
    }

    /// Sets how to decompress. The job puts in its own format, threads and progress, and reads the
    /// [legacy](DecodeOptions::legacy) formats wherever it reads gzip.
    pub fn decode_options(self, decode: DecodeOptions) -> Self {
        Self { decode, ..self }
    }

    /// Sets the format of compressed files. Their suffix is `.gz`, `.zz` or `.deflate` accordingly.
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// Sets the threads that all files share.
    pub fn threads(self, threads: Threads) -> Self {
        Self { threads, ..self }
    }

    /// Sets the suffix of compressed files, as `gzip -S` does.
    pub fn suffix(self, suffix: impl Into<OsString>) -> Self {
        Self { suffix: Some(suffix.into()), ..self }
    }

    /// Sets whether inputs are kept, as by `gzip -k`.
    pub fn keep(self, keep: bool) -> Self {
        Self { keep, ..self }
    }

    /// Sets whether to act as `gzip -f`: replace existing outputs, accept links and terminals, and copy data that
    /// is not compressed to standard output.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Sets whether directories are entered, as by `gzip -r`.
    pub fn recursive(self, recursive: bool) -> Self {
        Self { recursive, ..self }
    }

    /// Sets whether the original name and time are saved and restored, as by `gzip -N`, or neither, as by
    /// `gzip -n`. The default is to save them, but not to restore them.
    pub fn names(self, names: bool) -> Self {
        Self { names: Some(names), ..self }
    }

    /// Sets whether the original time is saved and restored, or neither, whatever holds for [names](Self::names).
    pub fn times(self, times: bool) -> Self {
        Self { times: Some(times), ..self }
    }

    /// Sets whether to follow pigz, not gzip, in which files are skipped, in suffixes and in
    /// [what is read](DecodeOptions::like_pigz).
    pub fn like_pigz(self, is_pigz: bool) -> Self {
        Self { is_pigz, ..self }
    }

    /// Has each byte of input compressed and written within `interval`, also when no more follows. It holds for
    /// standard output, a FIFO or a device, since a file gets its name only when it is complete.
    ///
    /// If standard output is a regular file, gzip is appended to it as whole members, and a torn end is reported.
    pub fn flush_every(self, interval: Duration) -> Self {
        Self { flush_every: Some(interval), ..self }
    }

    /// Sets whether all output is flushed to disk, or none. The default is to flush the files that the job
    /// creates, but not standard output.
    pub fn sync(self, sync: bool) -> Self {
        Self { sync: Some(sync), ..self }
    }

    /// Sets a function that hears how far the whole job has come. Directories are then listed once more,
    /// at the start, to find the total.
    pub fn progress(self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(ProgressCallback(Arc::new(callback))), ..self }
    }

    pub(crate) fn follows_links(&self) -> bool {
        self.force || !self.is_in_place()
    }

    /// The metadata of what `path` stands for: a symbolic link, or what that points to.
    pub(crate) fn look_at(&self, path: &Path) -> io::Result<Metadata> {
        if self.follows_links() { path.metadata() } else { path.symlink_metadata() }
    }

    pub(crate) fn compresses(&self) -> bool {
        matches!(self.action, Action::Compress)
    }

    pub(crate) fn recompresses(&self) -> bool {
        matches!(self.action, Action::Recompress)
    }

    /// Whether it puts an index beside each file.
    pub(crate) fn indexes_beside(&self) -> bool {
        self.destination == Destination::InPlace && matches!(self.action, Action::Index)
    }

    pub(crate) fn writes(&self) -> bool {
        !matches!(self.action, Action::Test | Action::List)
    }

    pub(crate) fn is_in_place(&self) -> bool {
        self.destination == Destination::InPlace
            && matches!(self.action, Action::Compress | Action::Decompress | Action::Recompress)
    }

    pub(crate) fn saves_names(&self) -> bool {
        self.format == Format::Gzip && self.names != Some(false)
    }

    pub(crate) fn restores_names(&self) -> bool {
        self.format == Format::Gzip && self.names == Some(true)
    }

    pub(crate) fn saves_times(&self) -> bool {
        self.format == Format::Gzip && self.times.or(self.names) != Some(false)
    }

    pub(crate) fn restores_times(&self) -> bool {
        self.format == Format::Gzip && self.times.or(self.names) == Some(true)
    }

    pub(crate) fn syncs_files(&self) -> bool {
        self.sync != Some(false)
    }
}
