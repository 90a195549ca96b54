//! Finding out what happened to a file while it was being read.
//!
//! Size and times show that a file changed, but not how: a log that was appended to and one that
//! was emptied and refilled are both longer and newer. So the reader keeps a CRC-32 of each extent
//! that it reads. Only if the metadata has changed are those extents read again, and the file
//! counts as rewritten unless they all still match.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};

use crate::blocking::Blocking;

/// How much is sampled at each end of a file.
const SAMPLE_LEN: u64 = 4 << 10;
const REREAD_STEP: u64 = 128 << 10;

/// How a file differs from what it was when opened.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Change {
    #[default]
    None,
    /// It has a new name, mode or time, or it changed only after it had been read.
    Other,
    Grew,
    Shrank,
    Rewritten,
}

impl Change {
    /// What the metadata alone suggests.
    pub fn between(before: &Metadata, now: &Metadata) -> Self {
        if now.len() > before.len() {
            Self::Grew
        } else if now.len() < before.len() {
            Self::Shrank
        } else if (now.mtime(), now.mtime_nsec()) != (before.mtime(), before.mtime_nsec()) {
            Self::Rewritten
        } else if status_time(now) != status_time(before) && now.nlink() == before.nlink() {
            // Gaining or losing a name explains a new status time, and is something that we do ourselves.
            Self::Other
        } else {
            Self::None
        }
    }
}

fn status_time(file: &Metadata) -> (i64, i64) {
    (file.ctime(), file.ctime_nsec())
}

/// Bytes of the file, as they were when read.
struct Extent {
    range: Range<u64>,
    crc: u32,
}

/// Reads a file, and remembers enough to tell afterwards whether it was rewritten.
pub(crate) struct TrackedReader<'a> {
    file: &'a File,
    reader: Blocking<&'a File>,
    before: &'a Metadata,
    /// `None` for a stream, which cannot be read again, and while the caller takes the CRC.
    position: Option<u64>,
    extents: Vec<Extent>,
}

impl<'a> TrackedReader<'a> {
    /// Reads from the current offset of `file`, whose metadata was `before` when it was opened.
    pub fn new(mut file: &'a File, before: &'a Metadata) -> Self {
        let position = before.is_file().then(|| file.stream_position().ok()).flatten();
        Self { file, reader: Blocking::new(file), before, position, extents: Vec::new() }
    }

    /// For a caller that takes the CRC anyway: stops taking it, and returns the offset to [`record`](Self::record) it at.
    pub fn stop_tracking(&mut self) -> Option<u64> {
        self.position.take()
    }

    /// Notes that the bytes in `range` had this CRC-32.
    pub fn record(&mut self, range: Range<u64>, crc: u32) {
        self.extents.push(Extent { range, crc });
    }

    /// Notes the first and last bytes of a file that will be read through a mapping, past this reader.
    pub fn sample_ends(&mut self) {
        let Some(start) = self.position else { return };
        let end = self.before.len().max(start);
        let len = SAMPLE_LEN.min(end - start);
        for range in [start..start + len, end - len..end] {
            if let Ok(Some(crc)) = self.crc_of(range.clone()) {
                self.record(range, crc);
            }
        }
    }

    /// What has happened to the file. A new time with the same size counts as rewriting, unless the
    /// data `passed_its_checksum`.
    pub fn change(&self, passed_its_checksum: bool) -> io::Result<Change> {
        if !self.before.is_file() {
            return Ok(Change::None);
        }
        let now = self.file.metadata()?;
        Ok(match Change::between(self.before, &now) {
            Change::None if status_time(&now) == status_time(self.before) => Change::None,
            Change::Shrank => Change::Shrank,
            Change::Rewritten if !passed_its_checksum => Change::Rewritten,
            _ if !self.still_holds_what_was_read()? => Change::Rewritten,
            Change::Rewritten => Change::Other,
            change => change,
        })
    }

    fn still_holds_what_was_read(&self) -> io::Result<bool> {
        for extent in &self.extents {
            if self.crc_of(extent.range.clone())? != Some(extent.crc) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `None` if the file ends sooner.
    fn crc_of(&self, range: Range<u64>) -> io::Result<Option<u32>> {
        let step_len = |from: u64| REREAD_STEP.min(range.end - from) as usize;
        let (mut buffer, mut crc) = (vec![0; step_len(range.start)], crc32fast::Hasher::new());
        for offset in range.clone().step_by(REREAD_STEP as usize) {
            let step = &mut buffer[..step_len(offset)];
            match self.file.read_exact_at(step, offset) {
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Ok(None),
                result => result?,
            }
            crc.update(step);
        }
        Ok(Some(crc.finalize()))
    }

    fn track(&mut self, start: u64, bytes: &[u8]) {
        let end = start + bytes.len() as u64;
        let continued = self.extents.pop_if(|last| last.range.end == start);
        let (start, crc) = continued.map_or((start, 0), |last| (last.range.start, last.crc));
        let mut crc = crc32fast::Hasher::new_with_initial(crc);
        crc.update(bytes);
        self.record(start..end, crc.finalize());
        self.position = Some(end);
    }
}

impl Read for TrackedReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(buffer)?;
        if let Some(position) = self.position {
            self.track(position, &buffer[..len]);
        }
        Ok(len)
    }
}

impl Seek for TrackedReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = self.file.seek(to)?;
        self.position = self.position.and(Some(offset));
        Ok(offset)
    }
}
