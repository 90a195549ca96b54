//! Where the codec's input comes from: a mapping, or reads.

use std::io::Seek;
use std::os::unix::fs::FileExt;

use hzip_stream::{Format, Source};
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

use crate::change::TrackedReader;
use crate::input::Input;
use crate::job::{Action, Job};
use crate::signals::truncation::MapGuard;

/// Smaller files are read sooner than they are mapped.
const MIN_MAPPED_LEN: u64 = 256 << 10;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The right to map `input`, if that pays and is safe.
pub(super) fn map_guard(job: &Job, input: &Input) -> Option<MapGuard> {
    let may_map = input.len().is_some_and(|len| len >= MIN_MAPPED_LEN)
        && has_own_checksum(job, input)
        && !is_address_space_limited();
    may_map.then(MapGuard::acquire).flatten()
}

/// A mapping bypasses the [`TrackedReader`], so the codec must check every byte itself.
fn has_own_checksum(job: &Job, input: &Input) -> bool {
    match (&job.action, job.format) {
        (Action::Compress, Format::Gzip) => true,
        // By force, data that is not gzip is copied as it is.
        (Action::Decompress, Format::Gzip) => !job.force || starts_as_gzip(input),
        (Action::Decompress | Action::Test, Format::Zlib) => !job.force,
        _ => false,
    }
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

/// The input from its current offset. The borrow keeps the guard alive for as long as the mapping.
#[allow(unsafe_code, reason = "mapping")]
pub(super) fn source<'a>(
    input: &Input,
    reader: &'a mut TrackedReader<'_>,
    map_guard: Option<&'a MapGuard>,
) -> Source<'a> {
    let Some((guard, file)) =
        map_guard.and_then(|guard| Some((guard, input.file.try_clone().ok()?)))
    else {
        return Source::from_reader(reader);
    };
    // SAFETY: a guard exists only if the program has accepted mapped files and SIGBUS is handled.
    let source = unsafe { Source::map(file) };
    let Some(mapping) = source.mapped_range() else { return Source::from_reader(reader) };
    // SAFETY: this is the source's one mapping, and only the holder of the guard maps files.
    unsafe { guard.cover(mapping) };
    source
}
