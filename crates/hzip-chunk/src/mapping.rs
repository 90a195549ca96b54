//! A memory-mapped file whose pages stay resident only while they are in use.
#![allow(unsafe_code)]

use crate::mmap::{Mmap, evict, map_file};
use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

/// Shorter files are read sooner than they are mapped and unmapped.
const MIN_MAPPED_LEN: u64 = 256 << 10;

/// How much Linux maps at each fault, at least.
const FAULT_AROUND: usize = 64 << 10;

/// A fault maps neighbouring pages too, up to one huge page away, even if they were released before.
const FAULT_REACH: usize = 2 << 20;

/// Pages are released in steps of this size at least, as each release interrupts the other cores.
const RELEASE_STEP: usize = 4 << 20;

struct Mapping {
    map: Mmap,
    /// Shared with whoever reads on past the map, who may have no descriptor to spare.
    file: Arc<File>,
    /// Where in the file the map begins.
    offset: u64,
    modified: Option<SystemTime>,
    usage: Mutex<Usage>,
}

#[derive(Default)]
struct Usage {
    held: Vec<Range<usize>>,
    /// From here on, pages have yet to be used.
    passed: usize,
    /// Used, but too short to have been released yet.
    put_off: Range<usize>,
}

impl Mapping {
    fn usage(&self) -> MutexGuard<'_, Usage> {
        self.usage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn end(&self) -> u64 {
        self.offset + self.map.len() as u64
    }

    fn untruncated_metadata(&self) -> io::Result<Metadata> {
        let now = self.file.metadata()?;
        if now.len() < self.end() {
            let message = "the file was truncated while it was being read";
            return Err(io::Error::new(ErrorKind::UnexpectedEof, message));
        }
        Ok(now)
    }

    fn file_has_changed(&self) -> io::Result<bool> {
        let now = self.untruncated_metadata()?;
        Ok(now.len() != self.end() || now.modified().ok() != self.modified)
    }

    /// Releases `used`, now or together with the bytes that follow it.
    fn release_soon(&self, mut used: Range<usize>) {
        let mut usage = self.usage();
        let mut apart = std::mem::take(&mut usage.put_off);
        if apart.start <= used.start && used.start <= apart.end {
            used = apart.start..used.end.max(apart.end);
            apart = 0..0;
        }
        if used.len() < RELEASE_STEP {
            usage.put_off = std::mem::take(&mut used);
        }
        drop(usage);
        [apart, used]
            .into_iter()
            .filter(|range| !range.is_empty())
            .for_each(|range| self.release(range));
    }

    /// Releases `used` and whatever its faults brought in, as far as the nearest pages still held.
    fn release(&self, used: Range<usize>) {
        let mut usage = self.usage();
        usage.passed = usage.passed.max(used.end);
        let mut start = used.start.saturating_sub(FAULT_REACH);
        let mut end = usage.passed.min(used.end.saturating_add(FAULT_REACH));
        for held in &usage.held {
            if held.start <= used.start {
                start = start.max(held.end);
            } else {
                end = end.min(held.start);
            }
        }
        drop(usage);
        evict(&self.map, start..end);
    }
}

/// A position in a mapped file.
#[derive(Clone)]
pub(crate) struct Mapped {
    mapping: Arc<Mapping>,
    position: usize,
    /// Up to here, pages are released or have a holder who will release them.
    released: usize,
    ended: bool,
}

impl Mapped {
    /// Maps `file` from its current offset and moves that to the end, or gives the file back untouched.
    ///
    /// # Safety
    /// As for [`Source::map`](crate::Source::map).
    pub(crate) unsafe fn new(mut file: File) -> Result<Self, File> {
        let Some(metadata) =
            file.metadata().ok().filter(|m| m.is_file() && m.len() >= MIN_MAPPED_LEN)
        else {
            return Err(file);
        };
        let Ok(offset) = file.stream_position() else { return Err(file) };
        let Ok(len @ 1..) = usize::try_from(metadata.len().saturating_sub(offset)) else {
            return Err(file);
        };
        if has_holes(&file, offset..metadata.len()) {
            return Err(file);
        }
        // SAFETY: the caller answers for what happens to the file.
        let Some(map) = (unsafe { map_file(&file, offset, len) }) else {
            return Err(file);
        };
        if file.seek(SeekFrom::Start(metadata.len())).is_err() {
            return Err(file);
        }
        let mapping = Mapping {
            map,
            file: Arc::new(file),
            offset,
            modified: metadata.modified().ok(),
            usage: Mutex::default(),
        };
        Ok(Self { mapping: Arc::new(mapping), position: 0, released: 0, ended: false })
    }

    pub(crate) fn addresses(&self) -> Range<usize> {
        let pointers = self.mapping.map.as_ptr_range();
        pointers.start.addr()..pointers.end.addr()
    }

    pub(crate) fn unread(&self) -> &[u8] {
        &self.mapping.map[self.position..]
    }

    /// If `wanted` bytes run past the map and the file has changed, the file, ready to be read from here.
    pub(crate) fn outgrown(&mut self, wanted: usize) -> io::Result<Option<Arc<File>>> {
        if self.ended || self.unread().len() >= wanted {
            return Ok(None);
        }
        if !self.mapping.file_has_changed()? {
            self.ended = true;
            return Ok(None);
        }
        let mut file = Arc::clone(&self.mapping.file);
        file.seek(SeekFrom::Start(self.mapping.offset + self.position as u64))?;
        Ok(Some(file))
    }

    pub(crate) fn consume(&mut self, len: usize) {
        self.position += len;
        if self.position - self.released >= RELEASE_STEP {
            self.mapping.release(self.released..self.position);
            self.released = self.position;
        }
    }

    /// Holds the next `len` bytes, and moves on by `step` of them.
    pub(crate) fn split_off(&mut self, len: usize, step: usize) -> Pages {
        let range = self.position..self.position + len;
        // Whatever was skipped since the last chunk is released with this one.
        let held = self.released..range.end;
        self.mapping.usage().held.push(held.clone());
        self.position += step;
        self.released = self.position;
        Pages { mapping: Arc::clone(&self.mapping), range, held }
    }
}

/// Whether `range` of `file`, which starts at its offset, is sparse. On tmpfs, touching a hole through
/// a map fills it with a page for good, where reading takes none.
#[cfg(target_os = "linux")]
fn has_holes(mut file: &File, range: Range<u64>) -> bool {
    use std::os::fd::AsRawFd;
    // SAFETY: the call takes no pointers.
    let hole = unsafe { libc::lseek64(file.as_raw_fd(), range.start as i64, libc::SEEK_HOLE) };
    // The call has moved the offset. A map does not go by that, so it is the way out of a failure here.
    file.seek(SeekFrom::Start(range.start)).is_ok()
        && u64::try_from(hole).is_ok_and(|hole| hole < range.end)
}

#[cfg(not(target_os = "linux"))]
fn has_holes(_: &File, _: Range<u64>) -> bool {
    false
}

/// A part of a mapped file, released when dropped.
pub(crate) struct Pages {
    mapping: Arc<Mapping>,
    range: Range<usize>,
    held: Range<usize>,
}

impl Pages {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.mapping.map[self.range.clone()]
    }

    /// Copies the bytes of `range` to `copy`, which has their length.
    pub(crate) fn copy_to(&self, range: Range<usize>, copy: &mut [u8]) -> io::Result<()> {
        // The kernel's copy needs no faults, and makes no page resident. The map is for when it fails.
        #[cfg(unix)]
        {
            use std::os::unix::fs::FileExt;
            let offset = self.mapping.offset + (self.range.start + range.start) as u64;
            if self.mapping.file.read_exact_at(copy, offset).is_ok() {
                return self.check();
            }
        }
        self.check()?;
        prefault(&self.bytes()[range.clone()]);
        copy.copy_from_slice(&self.bytes()[range]);
        // A cut inside the last page raises no signal, and the copy then ends in zeros.
        self.check()
    }

    pub(crate) fn evict(&self) {
        evict(&self.mapping.map, self.range.clone());
    }

    /// Fails if the file has been truncated.
    fn check(&self) -> io::Result<()> {
        self.mapping.untruncated_metadata().map(drop)
    }
}

pub(crate) fn prefault(mapped: &[u8]) {
    // This measures faster than MADV_POPULATE_READ, which also looks up every page.
    for &byte in mapped.iter().step_by(FAULT_AROUND) {
        std::hint::black_box(byte);
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        let mut usage = self.mapping.usage();
        if let Some(index) = usage.held.iter().position(|held| *held == self.held) {
            usage.held.swap_remove(index);
        }
        drop(usage);
        self.mapping.release_soon(self.held.clone());
    }
}
