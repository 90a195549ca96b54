//! Which inputs are mapped. The rest are read.

use std::io::Seek;
use std::os::unix::fs::FileExt;

use hzip_stream::Format;
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

use crate::input::Input;
use crate::job::{Action, Job};
use crate::task::Task;

/// A shorter file is read sooner than it is mapped.
const MIN_LEN_ALONE: u64 = 256 << 10;
/// Several shorter files are read at once, so that reading holds nobody up, and it takes less memory.
const MIN_LEN_AMONG_OTHERS: u64 = 16 << 20;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// A mapping bypasses the [`TrackedReader`](crate::change::TrackedReader), so the codec must check every byte itself.
pub(super) fn should_map(job: &Job, task: &Task) -> bool {
    let input = &task.input;
    let min_len = if task.is_alone { MIN_LEN_ALONE } else { MIN_LEN_AMONG_OTHERS };
    let has_own_checksum = || match (&job.action, job.format) {
        (Action::Compress, Format::Gzip) => job.flush_every.is_none(),
        (Action::Recover, Format::Gzip) => true,
        // A `.Z` file has none, nor has plain data that is copied by force.
        (Action::Decompress | Action::Test, Format::Gzip) => starts_as_gzip(input),
        (Action::Decompress | Action::Test, Format::Zlib) => !job.force,
        _ => false,
    };
    input.len().is_some_and(|len| len >= min_len)
        && has_own_checksum()
        && !is_address_space_limited()
}

fn starts_as_gzip(input: &Input) -> bool {
    let mut magic = [0; 2];
    let read =
        (&*input.file).stream_position().and_then(|at| input.file.read_exact_at(&mut magic, at));
    read.is_ok() && magic == GZIP_MAGIC
}

/// A mapping that just fits would leave no room for the work.
fn is_address_space_limited() -> bool {
    #[cfg(target_os = "openbsd")]
    let resource = Resource::RLIMIT_DATA;
    #[cfg(not(target_os = "openbsd"))]
    let resource = Resource::RLIMIT_AS;
    getrlimit(resource).is_ok_and(|(soft, _)| soft != RLIM_INFINITY)
}
