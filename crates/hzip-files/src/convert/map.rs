//! Which inputs are mapped. The rest are read.

use std::io::Seek;

use hzip_stream::Format;
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

use crate::job::{Action, Job};
use crate::signals::truncation::GuardedMap;
use crate::task::Task;

/// A shorter file is read sooner than it is mapped.
const MIN_LEN_ALONE: u64 = 256 << 10;
/// Several shorter files are read at once, so that reading holds nobody up, and it takes less memory.
const MIN_LEN_AMONG_OTHERS: u64 = 16 << 20;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// A mapping bypasses the [`TrackedReader`](crate::change::TrackedReader), so the codec must check every byte itself.
pub(super) fn map_input(job: &Job, task: &Task) -> Option<GuardedMap> {
    let map = should_map(job, task).then(|| GuardedMap::new(&task.input.file))??;
    // A `.Z` file has no checksum, nor has plain data that is copied by force.
    let goes_by_magic =
        job.format == Format::Gzip && matches!(job.action, Action::Decompress | Action::Test);
    let is_checked = !goes_by_magic || map.source()?.buffered().starts_with(&GZIP_MAGIC);
    // Mapping has moved the offset past the mapped bytes.
    let len = i64::try_from(map.source()?.buffered().len()).ok()?;
    (is_checked || (&*task.input.file).seek_relative(-len).is_err()).then_some(map)
}

fn should_map(job: &Job, task: &Task) -> bool {
    let input = &task.input;
    let min_len = if task.is_alone { MIN_LEN_ALONE } else { MIN_LEN_AMONG_OTHERS };
    let has_own_checksum = || match (&job.action, job.format) {
        (Action::Compress, Format::Gzip) => job.flush_every.is_none(),
        (Action::Decompress | Action::Test | Action::Recover, Format::Gzip) => true,
        (Action::Decompress | Action::Test, Format::Zlib) => !job.force,
        _ => false,
    };
    input.len().is_some_and(|len| len >= min_len)
        && has_own_checksum()
        && !is_address_space_limited()
}

/// A mapping that just fits would leave no room for the work.
fn is_address_space_limited() -> bool {
    #[cfg(target_os = "openbsd")]
    let resource = Resource::RLIMIT_DATA;
    #[cfg(not(target_os = "openbsd"))]
    let resource = Resource::RLIMIT_AS;
    getrlimit(resource).is_ok_and(|(soft, _)| soft != RLIM_INFINITY)
}
