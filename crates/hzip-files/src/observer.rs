//! How a job tells what it has done.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use hzip_stream::LegacyMethod;

use crate::problem::Problem;

/// Hears what a [`Job`](crate::Job) does, and answers its one question.
pub trait Observer {
    /// Something went wrong, or a file was skipped. One file may have several problems.
    fn problem(&mut self, problem: &Problem);

    /// A file is done, perhaps with warnings, which follow.
    fn done(&mut self, _outcome: &Outcome) {}

    /// Whether to replace the existing file `target`. A forced job does not ask.
    fn may_overwrite(&mut self, _target: &Path) -> bool {
        false
    }
}

/// A file that is done.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The input, unless that was standard input.
    pub input: Option<PathBuf>,
    /// The output, unless that was standard output or there was none.
    pub output: Option<PathBuf>,
    /// Whether the input is gone.
    pub input_removed: bool,
    /// The length of the uncompressed data. For a part or a recovery, of what was written. For a
    /// file that was recompressed, of the old file.
    pub original_len: u64,
    /// The length of the compressed data. Zero for a part or a recovery.
    pub compressed_len: u64,
    /// How much of the compressed data is header and trailer.
    pub container_len: u64,
    /// For a listing: the checksum in the last trailer.
    pub checksum: Option<u32>,
    /// For a listing: the method, if the file is not gzip.
    pub legacy: Option<LegacyMethod>,
    /// For a listing: the name that decompression would give.
    pub original_name: Option<PathBuf>,
    /// For a listing: the time that decompression would give.
    pub original_time: Option<SystemTime>,
}
