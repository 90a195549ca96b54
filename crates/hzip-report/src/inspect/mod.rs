//! The members, frames and blocks of a gzip file, written out as they are met.

mod json;
mod parts;
mod text;
mod tracker;

use std::io::{Read, Write};

use hzip_stream::{DecodeOptions, DecodeSummary, Source, WalkEvent, walk};

use self::parts::Listing;
use self::tracker::Tracker;
use crate::{Error, Style};

/// What [`inspect`] found in a sound file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inspection {
    has_trailing_junk: bool,
}

impl Inspection {
    /// Whether bytes other than zeros follow the last member.
    pub fn has_trailing_junk(&self) -> bool {
        self.has_trailing_junk
    }
}

/// Lists the members, frames and blocks of any gzip file, with their sizes, their checksums and
/// the bits that they spend. Memory is bounded. `out` gets many small writes, so buffer it.
/// A file that decodes to more than `max_output` bytes is listed up to there, and is an error.
///
/// # Errors
/// [`Error::Read`], [`Error::Write`], [`Error::Gzip`] or [`Error::TooLarge`]. The report on a
/// damaged file is complete up to the damage, and its JSON is well formed. If not even a header
/// is there, nothing is written.
pub fn inspect(
    input: &mut dyn Read,
    out: &mut dyn Write,
    style: Style,
    max_output: Option<u64>,
) -> Result<Inspection, Error> {
    let limit = max_output.unwrap_or(u64::MAX);
    match style {
        Style::Text => list(input, &mut text::Text::new(out), limit),
        Style::Json => list(input, &mut json::Json::new(out), limit),
    }
}

fn list(input: &mut dyn Read, listing: &mut dyn Listing, limit: u64) -> Result<Inspection, Error> {
    let mut tracker = Tracker::new(listing);
    match walk_within(input, &mut tracker, limit) {
        Ok(summary) => {
            tracker.finish(summary.trailing_junk, None).map_err(Error::Write)?;
            Ok(Inspection { has_trailing_junk: summary.trailing_junk.is_some() })
        }
        Err(error @ Error::Write(_)) => Err(error),
        Err(error) => {
            tracker.finish(None, Some(error.to_string())).map_err(Error::Write)?;
            Err(error)
        }
    }
}

/// Goes one byte past `limit`, to tell a block that the limit cuts from one that ends on it.
fn walk_within(
    input: &mut dyn Read,
    tracker: &mut Tracker<'_>,
    limit: u64,
) -> Result<DecodeSummary, Error> {
    let options = DecodeOptions::new().max_output(limit.saturating_add(1));
    let mut len = 0;
    let result = walk(Source::from_reader(input), &options, &mut |event| {
        if let WalkEvent::Block { data, .. } = event {
            len += data.len();
        }
        if len > limit { Ok(()) } else { tracker.take(event) }
    });
    if len > limit || matches!(result, Err(hzip_stream::Error::TooLarge { .. })) {
        return Err(Error::TooLarge { limit });
    }
    Ok(result?)
}
