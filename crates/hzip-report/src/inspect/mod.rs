//! The members, frames and blocks of a gzip file, written out as they are met.

mod json;
mod parts;
mod text;
mod tracker;

use std::io::{self, Read, Write};

use hzip_stream::{DecodeOptions, Source, walk};

use self::parts::{Block, Ending, Frame, Member, Trailer};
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
///
/// # Errors
/// [`Error::Read`], [`Error::Write`] or [`Error::Gzip`]. The report on a damaged file is complete
/// up to the damage, and its JSON is well formed. If not even a header is there, nothing is written.
pub fn inspect(
    input: &mut dyn Read,
    out: &mut dyn Write,
    style: Style,
) -> Result<Inspection, Error> {
    match style {
        Style::Text => list(input, &mut text::Text::new(out)),
        Style::Json => list(input, &mut json::Json::new(out)),
    }
}

/// Takes the parts in the order of the file. A frame comes after its blocks.
trait Listing {
    fn member(&mut self, member: &Member) -> io::Result<()>;
    fn block(&mut self, block: &Block) -> io::Result<()>;
    fn frame(&mut self, frame: &Frame) -> io::Result<()>;
    /// Ends a member. A damaged one may have no trailer.
    fn trailer(&mut self, trailer: Option<&Trailer>) -> io::Result<()>;
    fn end(&mut self, ending: &Ending) -> io::Result<()>;
}

fn list(input: &mut dyn Read, listing: &mut dyn Listing) -> Result<Inspection, Error> {
    let mut tracker = Tracker::new(listing);
    let source = Source::from_reader(input);
    match walk(source, &DecodeOptions::new(), &mut |event| tracker.take(event)).map_err(Error::from)
    {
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
