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
    /// Whether a gzip member may be followed by another.
    pub further_members: bool,
    /// What to do with input after the last member.
    pub trailing: Trailing,
    /// Whether an input that should be gzip, and is not, is copied to the output.
    pub copies_other_formats: bool,
    /// Whether gzip's old magic `1f 9e` is accepted, and a member in a
    /// [`LegacyFormat`](super::LegacyFormat) gives [`Event::Legacy`](super::Event::Legacy).
    pub legacy: bool,
    /// Which ends of blocks are reported.
    pub block_events: BlockEvents,
    /// How many bytes are kept of each of a gzip header's name, comment and extra field.
    /// With 0, nothing of a header is kept.
    pub header_field_limit: usize,
    /// A zlib header may state a window of up to 2 to the power of this.
    pub window_bits: u8,
}

impl Rules {
    /// For exactly one gzip member, or one zlib or raw stream.
    pub const fn one_stream(format: Format) -> Self {
        Self {
            format,
            further_members: false,
            trailing: Trailing::Leave,
            copies_other_formats: false,
            legacy: false,
            block_events: BlockEvents::Few,
            header_field_limit: 64 << 10,
            window_bits: 15,
        }
    }

    /// For a whole file, as GNU gzip reads it.
    pub const fn whole_file(format: Format) -> Self {
        Self { further_members: true, trailing: Trailing::Skip, ..Self::one_stream(format) }
    }
}
