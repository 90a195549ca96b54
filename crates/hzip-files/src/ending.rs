//! Whether a gzip file ends with a whole member, found without decoding all of it.
//!
//! Nothing at the end of a member says where it starts. But a live log's members are short, so the
//! headers near the end are tried, last first: a false one fails to decode. A long member of hzip's
//! shows its state in its tags, and one that was left open at a flush ends with that flush's marker.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::time::Duration;

use hzip_block::container::{GZIP_START, GZIP_TRAILER_LEN};
use hzip_block::tag::{self, Tag};
use hzip_stream::{DecodeOptions, Error, Source, decompress};
use memchr::memmem::rfind_iter;

/// How far back headers and tags are sought. At every level, a live log's longer members have tags.
const REACH: u64 = 4 << 20;
/// How many headers are tried.
const MAX_TRIES: usize = 16;
/// The end of the empty stored block that a flush writes.
const FLUSH_MARKER: [u8; 4] = [0, 0, 0xff, 0xff];
/// An end tag, the final block and the trailer.
const TAGGED_END_LEN: usize = tag::LEN + 2 + GZIP_TRAILER_LEN;
/// How long another writer may take to finish the write that it is in.
const WRITE_TIME: Duration = Duration::from_millis(100);

/// The end of the last member that is found whole in the first `len` bytes of `file`, or 0 if they
/// end inside a long one. `None` if only decoding all of them can tell.
pub(crate) fn last_member_end(file: &File, len: u64) -> io::Result<Option<u64>> {
    let end = End::read(file, 0..len)?;
    let last_tag = rfind_iter(&end.bytes, &tag::SIGNATURE)
        .find_map(|at| Some((end.start + at as u64, Tag::parse(&end.bytes[at..])?)));
    let by_tag = last_tag
        .and_then(|(at, tag)| matches!(tag, Tag::End { .. }).then_some(at + TAGGED_END_LEN as u64))
        .filter(|&member_end| member_end <= len);
    let is_open = len == 0 || last_tag.is_some() || end.bytes.ends_with(&FLUSH_MARKER);
    Ok(end.last_member_end(file)?.max(by_tag).or(is_open.then_some(0)))
}

/// Whether a whole member lies near the end of `range`.
pub(crate) fn holds_member(file: &File, range: Range<u64>) -> io::Result<bool> {
    Ok(End::read(file, range)?.last_member_end(file)?.is_some())
}

/// Whether a gzip reader that has come near the end of the first `len` bytes of `file` would go on
/// to a member after them.
pub(crate) fn is_whole(file: &File, len: u64) -> io::Result<bool> {
    let Some(whole_to) = last_member_end(file, len)? else {
        let all = DecodeOptions::new().reject_trailing_data(true);
        return Ok(decoded_end(file, 0..len, &all)?.is_some());
    };
    if whole_to < len && len - whole_to <= REACH {
        std::thread::sleep(WRITE_TIME);
        return Ok(member_end(file, whole_to..len + REACH)?.is_some_and(|end| end >= len));
    }
    Ok(whole_to == len)
}

/// The last bytes of a part of a file.
struct End {
    start: u64,
    bytes: Vec<u8>,
}

impl End {
    fn read(file: &File, range: Range<u64>) -> io::Result<Self> {
        let start = range.start.max(range.end.saturating_sub(REACH));
        let mut bytes = vec![0; range.end.saturating_sub(start) as usize];
        file.read_exact_at(&mut bytes, start)?;
        Ok(Self { start, bytes })
    }

    fn last_member_end(&self, file: &File) -> io::Result<Option<u64>> {
        let (end, mut last) = (self.start + self.bytes.len() as u64, None);
        // The first that decodes may be a gzip file that is stored inside the last member.
        for header in rfind_iter(&self.bytes, &GZIP_START).take(MAX_TRIES) {
            last = last.max(member_end(file, self.start + header as u64..end)?);
            if last == Some(end) {
                break;
            }
        }
        Ok(last)
    }
}

/// Where the member at the start of `range` ends, if that holds a whole one.
fn member_end(file: &File, range: Range<u64>) -> io::Result<Option<u64>> {
    decoded_end(file, range, &DecodeOptions::new().all_members(false))
}

fn decoded_end(file: &File, range: Range<u64>, options: &DecodeOptions) -> io::Result<Option<u64>> {
    let start = range.start;
    match decompress(Source::from_reader(Part::new(file, range)), &mut io::sink(), options) {
        Ok(summary) => Ok(Some(start + summary.compressed_len)),
        Err(Error::Read(error)) => Err(error),
        Err(_) => Ok(None),
    }
}

/// Reads a file from an offset of its own, as if it ended at `range.end`.
pub(crate) struct Part<'a> {
    file: &'a File,
    range: Range<u64>,
}

impl<'a> Part<'a> {
    pub fn new(file: &'a File, range: Range<u64>) -> Self {
        Self { file, range }
    }
}

impl Read for Part<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.range.end.saturating_sub(self.range.start).min(buffer.len() as u64);
        let len = self.file.read_at(&mut buffer[..most as usize], self.range.start)?;
        self.range.start += len as u64;
        Ok(len)
    }
}

impl Seek for Part<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.range.start.checked_add_signed(step),
            SeekFrom::End(step) => self.range.end.checked_add_signed(step),
        };
        self.range.start = offset.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.range.start)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use hzip_stream::{EncodeOptions, Encoder, Level, compress_to_vec};

    use super::*;

    fn file_of(bytes: &[u8]) -> File {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(bytes).unwrap();
        file
    }

    fn stored() -> EncodeOptions {
        EncodeOptions::new().level(Level::STORED)
    }

    #[test]
    fn every_cut_is_told_from_the_end_of_a_member() {
        let members =
            [EncodeOptions::new(), stored().chunk_size(9), EncodeOptions::new().bgzf(true)]
                .map(|options| compress_to_vec(b"one line\nanother\n", &options).unwrap());
        let (bytes, tagged_end) = (members.concat(), members[0].len() + members[1].len());
        let ends = [0, members[0].len(), tagged_end, bytes.len() - 28, bytes.len()];
        let file = file_of(&bytes);
        for len in 0..=bytes.len() {
            let expected = ends.into_iter().rfind(|&end| end <= len).map(|end| end as u64);
            assert_eq!(last_member_end(&file, len as u64).unwrap().or(Some(0)), expected, "{len}");
        }
    }

    #[test]
    fn a_long_member_is_decoded_only_if_it_has_no_tags_and_no_flush_at_its_end() {
        let data = vec![b'a'; REACH as usize + 1000];
        let mut flushed = Encoder::new(Vec::new(), &stored().tags(false));
        flushed.write_all(&data).and_then(|()| flushed.flush()).unwrap();
        let [tagged, plain] =
            [true, false].map(|tags| compress_to_vec(&data, &stored().tags(tags)).unwrap());
        for (bytes, cut, is_quick, expected) in [
            (&tagged, 0, true, true),
            (&tagged, 5000, true, false),
            (flushed.get_ref(), 0, true, false),
            (&plain, 0, false, true),
            (&plain, 1, false, false),
        ] {
            let (file, len) = (file_of(&bytes[..bytes.len() - cut]), (bytes.len() - cut) as u64);
            assert_eq!(last_member_end(&file, len).unwrap().is_some(), is_quick);
            assert_eq!(is_whole(&file, len).unwrap(), expected);
        }
    }

    #[test]
    fn neither_a_stored_gzip_file_nor_a_write_in_progress_is_a_torn_end() {
        let inner = compress_to_vec(b"inner", &stored()).unwrap();
        let outer = compress_to_vec(&inner, &stored()).unwrap();
        assert!(is_whole(&file_of(&outer), outer.len() as u64).unwrap());
        assert!(is_whole(&file_of(&inner.repeat(2)), inner.len() as u64 + 12).unwrap());
    }
}
