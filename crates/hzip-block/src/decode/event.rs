//! What a machine reports as it goes, and what it has counted.

use super::frames::CheckedFrame;
use super::trailer::Trailer;
use crate::tag::Tag;

/// Why a step ended. Offsets count bytes of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// All that the input holds is out. The bytes from the machine's offset on, at most
    /// [`Machine::MAX_UNREAD`](super::Machine::MAX_UNREAD), must be given again with more after them.
    NeedsInput,
    /// The output is full, and there is another byte to write.
    OutputFull,
    /// A zlib header asks for a preset dictionary. Unless it is given one, the next step fails.
    NeedsDictionary {
        /// The dictionary's Adler-32.
        id: u32,
    },
    /// The header of a gzip member, or of a zlib or raw stream, was passed.
    MemberStart {
        /// Where it starts.
        offset: u64,
        /// How many bytes it takes.
        header_len: u64,
    },
    /// The header of a block that is no tag was passed, by an inflater that
    /// [pauses there](super::Inflater::pause_after_headers).
    BlockHeader,
    /// A block that is no tag has ended, and all its bytes are out.
    Block {
        /// The bit at which it starts.
        start_bit: u64,
    },
    /// A tag was passed.
    Tag {
        /// Where it starts.
        offset: u64,
        /// What it says.
        tag: Tag,
    },
    /// The blocks of a frame have ended. To other readers a tag is an empty block, so a frame that
    /// disagrees with its tag is not fatal by itself.
    Frame(CheckedFrame),
    /// A trailer was passed. If it is wrong, the next step fails.
    MemberEnd(Trailer),
    /// A member in a [`LegacyFormat`](super::LegacyFormat) starts at the machine's offset. That is the
    /// end, unless the caller decodes it and has the machine [skip](super::Machine::skip_member) it.
    Legacy,
    /// Some zeros after a member were passed.
    Padding,
    /// Nothing more will be read. Every later step says so again.
    End,
}

/// What a machine has passed so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// How many bytes the first header takes.
    pub header_len: u64,
    /// How many gzip members, or zlib or raw streams, have ended soundly.
    pub members: u64,
    /// Where the last of them ends.
    pub end_offset: u64,
    /// Its CRC-32 or Adler-32.
    pub checksum: u32,
    /// Whether a byte other than zero was found after it.
    pub has_trailing_junk: bool,
    /// Where the first frame in any of them starts that disagrees with its tag.
    pub false_tag: Option<u64>,
}
