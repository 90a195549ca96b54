//! How to decompress, and what came of it.

use crate::progress::Progress;
use crate::{Format, Header, LegacyMethod, SideIndex, Threads};
use hzip_block::container::GZIP_TRAILER_LEN;
use hzip_block::decode::{Machine, Rules, Trailing};

/// The most input that one thread takes at a time where there are no tags.
pub(super) const PIECE_LEN: usize = 256 << 10;

/// How to decompress. Neither the bytes nor the verdict depend on the threads.
///
/// The default is every member of a gzip file, with no limit, on the calling thread.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct DecodeOptions {
    pub(crate) format: Format,
    pub(crate) max_output: Option<u64>,
    pub(crate) first_member_only: bool,
    pub(crate) pass_through: bool,
    pub(crate) text_between_members: bool,
    pub(crate) zeros_between_members: bool,
    pub(crate) legacy: bool,
    pub(crate) like_pigz: bool,
    pub(crate) reject_trailing_data: bool,
    pub(crate) threads: Threads,
    pub(crate) progress: Progress,
    pub(crate) piece_len: Option<usize>,
    pub(crate) side_index: Option<SideIndex>,
}

impl DecodeOptions {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the container.
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// Sets a limit on the output. Data that is longer gives its first `bytes` bytes, and then
    /// [`Error::TooLarge`](crate::Error::TooLarge).
    pub fn max_output(self, bytes: u64) -> Self {
        Self { max_output: Some(bytes), ..self }
    }

    /// Sets whether to go on after the first member or stream. If not, what follows is ignored.
    pub fn all_members(self, all_members: bool) -> Self {
        Self { first_member_only: !all_members, ..self }
    }

    /// Sets whether input that is not gzip, from the start or after the last member, is copied to
    /// the output as it is, as `gzip -dcf` does.
    pub fn pass_through(self, pass_through: bool) -> Self {
        Self { pass_through, ..self }
    }

    /// Sets whether plain text after a member is copied to the output and zeros there are passed,
    /// and later members are read too. Other bytes there are then an error with the cause
    /// [`TrailingData`](crate::Corruption::TrailingData), so no data is left out in silence.
    pub fn text_between_members(self, text_between_members: bool) -> Self {
        Self { text_between_members, ..self }
    }

    /// Sets whether members that follow zeros are read too, as Python's `gzip` does. Other bytes after
    /// a member are then an error with the cause [`TrailingData`](crate::Corruption::TrailingData).
    pub fn zeros_between_members(self, zeros_between_members: bool) -> Self {
        Self { zeros_between_members, ..self }
    }

    /// Sets whether to read what GNU gzip reads besides gzip: `.Z`, pack, a zip of one file and the old
    /// magic `1f 9e`. LZH is then an error. Rescue, `BufDecoder` and `WriteDecoder` ignore this.
    #[cfg(feature = "legacy")]
    pub fn legacy(self, legacy: bool) -> Self {
        Self { legacy, ..self }
    }

    /// Sets whether to read gzip as pigz does. Input that starts as zlib is then read as that, with
    /// nothing allowed after it, and bytes after a member that fail as a header are junk, not an
    /// error. Rescue and the three decoder types ignore this.
    pub fn like_pigz(self, like_pigz: bool) -> Self {
        Self { like_pigz, ..self }
    }

    /// Sets whether any byte after the last member or stream, zeros included, is an error with the
    /// cause [`TrailingData`](crate::Corruption::TrailingData). Otherwise a later member whose first
    /// bytes are damaged passes for junk. The input is then always read to its end, and nothing is
    /// [passed through](Self::pass_through).
    pub fn reject_trailing_data(self, reject_trailing_data: bool) -> Self {
        Self { reject_trailing_data, ..self }
    }

    /// Sets the threads to work on. With more than one, a long input is read some megabytes ahead
    /// of the output, as far as that needs no waiting.
    pub fn threads(self, threads: Threads) -> Self {
        Self { threads, ..self }
    }

    /// Sets the index by which [`extract`](crate::extract), [`sizes`](crate::sizes) and
    /// [`SeekReader`](crate::SeekReader) find their way in a file. It is ignored for any file but its own.
    pub fn side_index(self, index: impl Into<Option<SideIndex>>) -> Self {
        Self { side_index: index.into(), ..self }
    }

    /// Sets a function that is told, now and then, how many bytes of input are done.
    pub fn progress(self, callback: impl Fn(u64) + Send + Sync + 'static) -> Self {
        Self { progress: Progress::new(callback), ..self }
    }

    /// Sets the most input, up to 256 KiB, that one thread takes at a time where there are no tags.
    /// A small value makes a small input run in parallel, which is mainly of use in tests.
    pub fn piece_len(self, bytes: usize) -> Self {
        Self { piece_len: Some(bytes.clamp(1, PIECE_LEN)), ..self }
    }

    /// What they ask of the state machine.
    pub(crate) fn rules(&self) -> Rules {
        let mut rules = if self.first_member_only {
            Rules::one_stream(self.format)
        } else {
            Rules::whole_file(self.format)
        };
        if self.reject_trailing_data {
            rules.trailing = Trailing::Reject;
        } else if self.text_between_members && !self.first_member_only {
            rules.trailing = Trailing::Text;
        } else if self.zeros_between_members && !self.first_member_only {
            rules.trailing = Trailing::Zeros;
        } else if self.pass_through && !self.first_member_only && self.format == Format::Gzip {
            rules.trailing = Trailing::Copy;
        }
        rules.copies_other_formats = self.pass_through && !self.reject_trailing_data;
        rules
    }
}

/// What was decompressed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecodeSummary {
    /// The container.
    pub format: Format,
    /// The first member's header, if the input is gzip.
    pub header: Option<Header>,
    /// How many bytes the first header takes.
    pub header_len: u64,
    /// How many gzip members, or zlib or raw streams, were decoded to their end.
    pub members: u64,
    /// How many bytes of input they take.
    pub compressed_len: u64,
    /// How many bytes of output there were.
    pub original_len: u64,
    /// The CRC-32 or Adler-32 of the last of them. For a raw stream it is 0.
    pub checksum: u32,
    /// Where the bytes after the last of them start, if any of those is not zero.
    pub trailing_junk: Option<u64>,
    /// Where the first frame starts that disagrees with its tag, in a member that is sound. The
    /// data is right, but the tag or the index cannot be trusted.
    pub false_tag: Option<u64>,
    /// Whether the first and the last of them are BGZF blocks, but the last is not the empty one
    /// that ends such a file.
    pub lacks_bgzf_end: bool,
    /// The method of the last member that was in a [legacy](DecodeOptions::legacy) format.
    pub legacy: Option<LegacyMethod>,
}

impl DecodeSummary {
    /// Takes over what `machine` has counted, which is all but the length of the output.
    pub(crate) fn update(&mut self, machine: &Machine) {
        let passed = machine.summary();
        if self.header.is_none() {
            self.header = machine.first_header().cloned();
        }
        self.format = machine.rules().format;
        self.header_len = passed.header_len;
        self.members = passed.members;
        self.compressed_len = passed.end_offset;
        self.checksum = passed.checksum;
        self.trailing_junk = passed.has_trailing_junk.then_some(passed.end_offset);
        self.false_tag = passed.false_tag;
        // Later headers are not kept, but those of BGZF are all of one length.
        let last_header = machine.header_range();
        self.lacks_bgzf_end = self.header.as_ref().and_then(Header::extra).is_some_and(is_bgzf)
            && last_header.end - last_header.start == passed.header_len
            && passed.checksum != 0;
    }

    /// How many bytes the first header and the last trailer take.
    pub fn container_len(&self) -> u64 {
        self.header_len
            + match self.format {
                Format::Gzip => GZIP_TRAILER_LEN as u64,
                Format::Zlib => size_of::<u32>() as u64,
                _ => 0,
            }
    }
}

/// Whether a header's extra field starts with BGZF's subfield, of two bytes.
fn is_bgzf(extra: &[u8]) -> bool {
    extra.starts_with(b"BC\x02\0")
}
