//! Finding the last members of a file that has many, such as a live log, without reading the rest.
//!
//! Nothing at the end of a member says where it starts, so a header is sought near the end of the
//! file. What is found may be a gzip file that is stored inside a member. But a stored block holds
//! under 64 KiB, and the next one's header would break whatever runs on into it. So once a *run-up*
//! of more than that has passed as whole members, decoding is in step with the file's own. Only
//! lines after the run-up count. If there are too few, the search starts again further back.

use super::position::Position;
use super::seekable::{ALL, Seekable};
use crate::format::{MAX_STORED_BLOCK, TAGGED_END_LEN, find_headers, find_tags};
use crate::progress::Progress;
use crate::read::{DecodeOptions, Watch, run_inspecting};
use crate::{Error, Format, Result};
use hzip_block::container::GZIP_START;
use hzip_block::tag::{self, Tag};
use std::io::{Read, Seek};
use std::ops::{ControlFlow, Range};

/// How far from the end the first search starts. Each further one starts [`GROWTH`] times as far.
const FIRST_REACH: u64 = 2 * (MAX_STORED_BLOCK as u64 + 1);
const GROWTH: u64 = 4;

/// How much one search reads at a time, and in all. Members that are longer are not a live log's.
const SEARCH_STEP: u64 = 64 << 10;
const MAX_SEARCH: u64 = 16 << 20;

/// How many headers one search tries. With more false ones, the file is an archive of gzip files.
const MAX_TRIES: usize = 16;

/// Where to start decoding so that the last `count` lines come out, or the last before a fault: at a
/// late member, or at 0. It gives up at a member of several frames, whose index is quicker.
pub(super) fn find_start(
    input: &mut Seekable<impl Read + Seek>,
    count: u64,
    options: &DecodeOptions,
) -> Result<u64> {
    let len = input.len;
    if options.format != Format::Gzip || options.first_member_only || len / GROWTH < FIRST_REACH {
        return Ok(0);
    }
    let options = &DecodeOptions { progress: Progress::default(), ..options.clone() };
    let mut search = Search { input, count, options, has_seen_index: false };
    search.read(len - (2 * tag::LEN + TAGGED_END_LEN) as u64..len, &mut Vec::new())?;
    let (mut reach, mut searched) = (FIRST_REACH, 0);
    // All the searches together read a fraction of what decoding through would.
    while reach <= len / GROWTH && !search.has_seen_index {
        let from = len - reach;
        match search.run(from..from + MAX_SEARCH.min(reach - searched))? {
            Found::Start(start) => return Ok(start),
            Found::Nothing if reach > MAX_SEARCH => break,
            Found::OverLimit => break,
            Found::Nothing | Found::TooFewLines => (reach, searched) = (GROWTH * reach, reach),
        }
    }
    Ok(0)
}

enum Found {
    Start(u64),
    TooFewLines,
    /// No header that leads through a run-up.
    Nothing,
    /// Decoding through tells whether the file itself exceeds the output limit.
    OverLimit,
}

struct Search<'a, R> {
    input: &'a mut Seekable<R>,
    count: u64,
    options: &'a DecodeOptions,
    has_seen_index: bool,
}

impl<R: Read + Seek> Search<'_, R> {
    /// Reads `range`, as far as the file has it, and notes if that holds the index of several frames.
    fn read(&mut self, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
        bytes.resize((range.end.min(self.input.len) - range.start) as usize, 0);
        self.input.read_at(range.start, bytes)?;
        self.has_seen_index |= find_tags(bytes).any(|at| {
            matches!(Tag::parse(&bytes[at..]), Some(Tag::Page(page)) if page.entries > 1 || !page.first)
        });
        Ok(())
    }

    /// Tries the headers in `range`, up to the first that leads through a run-up.
    fn run(&mut self, mut range: Range<u64>) -> Result<Found> {
        let (mut bytes, mut tries) = (Vec::new(), 0);
        while !range.is_empty() && tries < MAX_TRIES {
            self.read(
                range.start..range.start + SEARCH_STEP + GZIP_START.len() as u64,
                &mut bytes,
            )?;
            let Some(at) = find_headers(&bytes).next() else {
                range.start += SEARCH_STEP;
                continue;
            };
            match self.try_header(range.start + at as u64)? {
                ControlFlow::Break(found) => return Ok(found),
                ControlFlow::Continue(next) => (range.start, tries) = (next, tries + 1),
            }
        }
        Ok(Found::Nothing)
    }

    /// Decodes from `header` on. If that fails in the run-up, it says where to search next.
    fn try_header(&mut self, header: u64) -> Result<ControlFlow<Found, u64>> {
        let (mut sound_to, mut start, mut newlines) = (header, None, 0);
        let source = self.input.source(header..ALL.end)?;
        let watch = Watch::AllButBlocks;
        let result = run_inspecting(source, self.options, watch, Position::after, |engine, len| {
            newlines += start.map_or(0, |_| len.newlines);
            sound_to = sound_to.max(engine.summary.compressed_len);
            start = start.or((sound_to - header > MAX_STORED_BLOCK as u64).then_some(sound_to));
            Ok(if newlines > self.count {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        });
        Ok(ControlFlow::Break(match (result, start) {
            (Err(Error::TooLarge { .. }), _) => Found::OverLimit,
            (Err(error), _) if !error.is_in_data() => return Err(error),
            (_, Some(start)) if newlines > self.count => Found::Start(start),
            (_, Some(_)) => Found::TooFewLines,
            (_, None) => return Ok(ControlFlow::Continue(sound_to + 1)),
        }))
    }
}
