//! Ending the member that a killed writer left open, before another is appended to it.
//!
//! Readers would take the new header for a bad block, and see nothing after it. But a flushed member
//! stops between two blocks, so all that it lacks is a final block and a trailer.

use std::fs::File;
use std::io::{Read, Seek};
use std::os::unix::fs::FileExt;

use hzip_block::container::{GZIP_TRAILER_LEN, write_trailer};
use hzip_block::tag::{self, Tag};
use hzip_stream::{DecodeOptions, Source, WalkEvent, walk};
use nix::fcntl::{FcntlArg, OFlag, fcntl};

use crate::input::FileId;
use crate::stdio::STDOUT;

/// The end of the empty stored block that a flush writes.
const FLUSH_MARKER: [u8; 4] = [0, 0, 0xff, 0xff];
/// An empty block with fixed codes, marked as the last.
const FINAL_BLOCK: [u8; 2] = [0x03, 0x00];

/// The bytes that end the file on standard output, if that is an unfinished gzip file that we append to.
pub(super) fn missing_end() -> Option<Vec<u8>> {
    let mut stdout = &**STDOUT;
    let metadata = stdout.metadata().ok().filter(|found| found.is_file() && found.len() > 0)?;
    let len = metadata.len();
    let flags = OFlag::from_bits_truncate(fcntl(stdout, FcntlArg::F_GETFL).ok()?);
    if !flags.contains(OFlag::O_APPEND) && stdout.stream_position().ok()? != len {
        return None;
    }
    // Linux opens the file anew, and so for reading. Where that is not so, the first read fails.
    let file = File::open("/dev/stdout").ok()?;
    if FileId::of(&file.metadata().ok()?) != FileId::of(&metadata) || !may_be_open(&file, len)? {
        return None;
    }
    // Given a trailer of zeros, the decoder tells what that should have been.
    let completed = (&file).take(len).chain(&FINAL_BLOCK[..]).chain(&[0; GZIP_TRAILER_LEN][..]);
    let mut last = None;
    let _ = walk(Source::from_reader(completed), &DecodeOptions::new(), &mut |event| {
        if let WalkEvent::MemberEnd(trailer) = event {
            last = Some(trailer);
        }
        Ok(())
    });
    let trailer = last.filter(|trailer| trailer.offset == len + FINAL_BLOCK.len() as u64)?;
    let mut end = FINAL_BLOCK.to_vec();
    write_trailer(trailer.actual, &mut end);
    // If it has grown, its writer is still alive.
    (file.metadata().ok()?.len() == len).then_some(end)
}

/// Whether the file ends as a flush or a frame does. This spares a finished file from being decoded.
fn may_be_open(file: &File, len: u64) -> Option<bool> {
    let mut end = vec![0; len.min(tag::LEN as u64) as usize];
    let start = len - end.len() as u64;
    file.read_exact_at(&mut end, start).ok()?;
    Some(end.ends_with(&FLUSH_MARKER) || Tag::parse(&end).is_some())
}
