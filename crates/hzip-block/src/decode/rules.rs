//! What a machine expects, and how much it reports.

use crate::container::Format;

/// What to do with input that follows the last member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trailing {
    /// End without taking it.
    Leave,
    /// As GNU gzip: pass zeros, and end at any other byte, noting that there was junk.
    Skip,
    /// Fail if there is any, zeros included.
    Reject,
    /// Copy it to the output, as `gzip -dcf` does.
    Copy,
    /// Copy plain text, pass zeros, and go on with any member after them. Fail at other binary
    /// data, which may be a member that has lost its header.
    Text,
    /// As Python's `gzip`: pass zeros, go on with any member after them, and fail at other bytes.
    Zeros,
}

/// Which ends of blocks are reported as an [`Event::Block`](super::Event::Block).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockEvents {
    /// About one in 128 KiB of input, so that a caller can release what is behind it. Once two
    /// members have ended, starts and ends of members are reported as seldom.
    Few,
    /// Also those next to a dynamic block or a tag, which is where another thread can start.
    NearDynamic,
    /// All.
    All,
}

/// The settings of a [`Machine`](super::Machine).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rules {
    /// The container.
    pub format: Format,
    /// Whether an input that should be gzip, and does not start so, is read as zlib.
    pub also_zlib: bool,
    /// Whether a gzip member may be followed by another.
    pub further_members: bool,
    /// What to do with input after the last member.
    pub trailing: Trailing,
    /// Whether an input that should be gzip, and is not, is copied to the output.
    pub copies_other_formats: bool,
    /// Whether its verdict waits for the six bytes that tell what it looks like. Otherwise two are enough.
    pub names_other_formats: bool,
    /// Whether gzip's old magic `1f 9e` is accepted, and a member in a
    /// [`LegacyFormat`](super::LegacyFormat) gives [`Event::Legacy`](super::Event::Legacy).
    pub legacy: bool,
    /// Whether checksums are taken and compared: of the header, of frames and in the trailer.
    pub validates: bool,
    /// Whether frames are checked against their tags. Otherwise a tag is an empty block like any other.
    pub checks_frames: bool,
    /// Which ends of blocks are reported.
    pub block_events: BlockEvents,
    /// How many bytes are kept of each of a gzip header's name, comment and extra field.
    /// With 0, nothing of a header is kept.
    pub header_field_limit: usize,
    /// A zlib header may state a window of up to 2 to the power of this, and a
    /// [`Decompress`](super::Decompress) keeps that much. With 0, it keeps what the header states.
    pub window_bits: u8,
}

impl Rules {
    /// For exactly one gzip member, or one zlib or raw stream.
    pub const fn one_stream(format: Format) -> Self {
        Self {
            format,
            also_zlib: false,
            further_members: false,
            trailing: Trailing::Leave,
            copies_other_formats: false,
            names_other_formats: true,
            legacy: false,
            validates: true,
            checks_frames: true,
            block_events: BlockEvents::Few,
            header_field_limit: 64 << 10,
            window_bits: 15,
        }
    }

    /// For one stream as zlib's `inflate` reads it, which knows nothing of frames or other formats, and
    /// keeps a header only when asked.
    pub const fn like_zlib(format: Format) -> Self {
        Self {
            names_other_formats: false,
            checks_frames: false,
            header_field_limit: 0,
            ..Self::one_stream(format)
        }
    }

    /// For a whole file, as GNU gzip reads it.
    pub const fn whole_file(format: Format) -> Self {
        Self { further_members: true, trailing: Trailing::Skip, ..Self::one_stream(format) }
    }
}
