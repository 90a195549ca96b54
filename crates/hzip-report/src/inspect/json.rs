//! JSON written as it goes, with a line for each block and frame.

use std::io::{self, Seek, Write};

use serde::Serialize;
use tempfile::SpooledTempFile;

use super::parts::{Block, Ending, Frame, Listing, Member, Trailer};
use crate::escape::printable_json;

/// A member's frames wait for the end of its blocks. Past this many bytes, they wait in a file.
const FRAMES_IN_MEMORY: usize = 4 << 20;

pub(super) struct Json<'a> {
    out: &'a mut dyn Write,
    frames: SpooledTempFile,
    has_blocks: bool,
    has_frames: bool,
}

impl<'a> Json<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        let frames = SpooledTempFile::new(FRAMES_IN_MEMORY);
        Self { out, frames, has_blocks: false, has_frames: false }
    }
}

impl Listing for Json<'_> {
    fn member(&mut self, member: &Member) -> io::Result<()> {
        (self.has_blocks, self.has_frames) = (false, false);
        let opening = if member.member == 1 { r#"{"members":["# } else { "," };
        write!(self.out, "{opening}\n {{{},\"blocks\":[", fields(member)?)
    }

    fn block(&mut self, block: &Block) -> io::Result<()> {
        self.out.write_all(element(block, &mut self.has_blocks)?.as_bytes())
    }

    fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        let written = self.frames.write_all(element(frame, &mut self.has_frames)?.as_bytes());
        written.map_err(|error| io::Error::other(format!("temporary file: {error}")))
    }

    fn trailer(&mut self, trailer: Option<&Trailer>) -> io::Result<()> {
        write!(self.out, "\n ],\"frames\":[")?;
        let mut frames =
            std::mem::replace(&mut self.frames, SpooledTempFile::new(FRAMES_IN_MEMORY));
        frames.rewind()?;
        io::copy(&mut frames, self.out)?;
        let rest = trailer.map_or(Ok(r#""ok":false"#.to_owned()), fields)?;
        write!(self.out, "\n ],{rest}}}")
    }

    fn end(&mut self, ending: &Ending) -> io::Result<()> {
        writeln!(self.out, "\n],{}}}", fields(ending)?)
    }
}

/// An object without its braces.
fn fields(object: &impl Serialize) -> io::Result<String> {
    let text = serde_json::to_string(object)?;
    Ok(printable_json(&text[1..text.len() - 1]))
}

fn element(object: &impl Serialize, follows_another: &mut bool) -> io::Result<String> {
    let comma = if std::mem::replace(follows_another, true) { "," } else { "" };
    Ok(format!("{comma}\n  {}", serde_json::to_string(object)?))
}
