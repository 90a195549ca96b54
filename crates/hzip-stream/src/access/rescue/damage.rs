//! What is wrong with a file, and what that cost.

use std::fmt;
use std::ops::{Range, RangeInclusive};

/// A fault in a compressed file. It displays as a sentence for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage {
    /// The compressed bytes concerned. Empty where bytes are missing.
    pub input: Range<u64>,
    /// What was lost with them.
    pub loss: Loss,
}

/// What a fault cost of the original data.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// One frame.
    #[non_exhaustive]
    Frame {
        /// How many original bytes it held.
        len: u64,
        /// Where they belong, unless an earlier loss of unknown size hides that.
        place: Option<Place>,
    },
    /// Any number of frames, or none: their tags and their index entries are gone as well.
    #[non_exhaustive]
    Unknown {
        /// How many original bytes come before, unless an earlier loss of unknown size hides that.
        offset: Option<u64>,
    },
    /// Nothing: the damage is to a header, the index or a trailer, or stray bytes were inserted.
    Nothing,
    /// The tags are well formed, but do not agree with the frames. Frames may
    /// have been dropped, repeated or moved.
    Disagreement,
    /// The rest of a member that has no frames. What came before it has no checksum of its own.
    #[non_exhaustive]
    Unchecked {
        /// The bytes of output that came from this member, and may be wrong.
        output: Range<u64>,
    },
    /// Whatever these bytes were. They follow the last whole member, and hold no frame.
    TrailingJunk,
    /// Any number of whole blocks, or none: a BGZF file lacks the empty block that marks its end.
    BgzfEnd,
}

/// Where a frame's data belongs in the original.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The frame's number in the file, from 1.
    pub frame: u64,
    /// Its bytes, counted from 0.
    pub bytes: Range<u64>,
    /// The lines that it had a part of, counted from 1. If the frame ended with a line feed, which
    /// can no longer be told, the last of these lines is whole.
    pub lines: RangeInclusive<u64>,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (fault, input) = match self.input {
            Range { start, end } if start == end => {
                ("missing", format!("at compressed byte {start}"))
            }
            Range { start, end } => ("damaged", format!("at compressed bytes {start}:{end}")),
        };
        match &self.loss {
            Loss::Frame { place: Some(Place { frame, bytes, lines }), .. } => write!(
                f,
                "frame {frame} is {fault} {input}: it held bytes {}:{}, lines {}:{}",
                bytes.start,
                bytes.end,
                lines.start(),
                lines.end()
            ),
            Loss::Frame { len, place: None } => {
                write!(f, "a frame is {fault} {input}: it held {len} bytes")
            }
            Loss::Unknown { offset } => {
                write!(f, "data is {fault} {input}: a gap of unknown size")?;
                offset.map_or(Ok(()), |offset| write!(f, " after {offset} original bytes"))
            }
            Loss::Nothing => write!(
                f,
                "header, index or trailer {fault}, or stray bytes, {input}: no frame was there"
            ),
            Loss::Disagreement => write!(
                f,
                "the tags {input} do not agree with the frames, which may have been dropped, repeated or moved"
            ),
            Loss::Unchecked { output } => write!(
                f,
                "data with no frames is damaged or cut short {input}: output bytes {}:{} could not be checked, and any more of that member is lost",
                output.start, output.end
            ),
            Loss::TrailingJunk => write!(f, "trailing garbage {input} ignored"),
            Loss::BgzfEnd => {
                write!(f, "the BGZF end mark is missing {input}: the file may be cut short")
            }
        }
    }
}
