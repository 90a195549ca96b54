//! The constants of the tagged format, and finding tags.

pub(crate) use hzip_block::container::GZIP_TRAILER_LEN;
use hzip_block::container::{Checksum, GZIP_START, write_trailer};
use hzip_block::tag::{self, FrameInfo, PageInfo, Tag};
use memchr::memmem::Finder;
use std::sync::LazyLock;

/// An empty final block with fixed codes.
pub(crate) const FINAL_BLOCK: [u8; 2] = [0x03, 0x00];

/// No gzip header is shorter.
pub(crate) const SHORTEST_HEADER: usize = 10;

/// The most data in a stored block.
pub(crate) const MAX_STORED_BLOCK: usize = u16::MAX as usize;

/// The format version of a member whose frames all have opening tags.
const FIRST_VERSION: u8 = 1;

/// The format version of a member in which some frame has a closing tag instead.
const CLOSING_TAG_VERSION: u8 = 2;

/// Whether the index of a member of this format version can be used.
pub(crate) fn is_known_version(version: u8) -> bool {
    (FIRST_VERSION..=CLOSING_TAG_VERSION).contains(&version)
}

/// The most entries in an index page. It keeps a run of tags under 16 KiB, since some readers
/// give up on a long stretch of input that yields no output.
pub(crate) const PAGE_ENTRIES: usize = 256;

/// Where in `bytes` a tag may start.
pub(crate) fn find_signatures(bytes: &[u8]) -> impl Iterator<Item = usize> {
    static FINDER: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(&tag::SIGNATURE));
    let after = move |start: usize| Some(start + FINDER.find(&bytes[start..])?);
    let mut start = 0;
    std::iter::from_fn(move || after(start).inspect(|at| start = at + 1))
}

/// Where each whole, valid tag in `bytes` starts.
pub(crate) fn find_tags(bytes: &[u8]) -> impl Iterator<Item = usize> {
    find_signatures(bytes).filter(|&at| Tag::parse(&bytes[at..]).is_some())
}

/// Where in `bytes` a gzip member may start: at the magic, the method and flags that are valid.
pub(crate) fn find_headers(bytes: &[u8]) -> impl Iterator<Item = usize> {
    const RESERVED_FLAGS: u8 = 0xe0;
    static FINDER: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(&GZIP_START));
    let has_flags = |at: &usize| {
        bytes.get(at + GZIP_START.len()).is_some_and(|flags| flags & RESERVED_FLAGS == 0)
    };
    FINDER.find_iter(bytes).filter(has_flags)
}

/// How many bytes of a member follow its end tag.
pub(crate) const TAGGED_END_LEN: usize = FINAL_BLOCK.len() + GZIP_TRAILER_LEN;

/// The bytes that follow the end tag of a member whose data has `checksum`.
pub(crate) fn tagged_end(checksum: Checksum) -> Vec<u8> {
    let mut bytes = FINAL_BLOCK.to_vec();
    write_trailer(checksum, &mut bytes);
    bytes
}

/// Makes the index of a member from the tags of its frames.
#[derive(Default)]
pub(crate) struct IndexBuilder {
    /// The frames since the last page.
    unlisted: Vec<FrameInfo>,
    has_page: bool,
    has_closing_tag: bool,
}

impl IndexBuilder {
    /// Notes the tag that opens or closes a frame.
    pub(crate) fn add(&mut self, tag: Tag) {
        if let Tag::Frame(frame) | Tag::FrameEnd(frame) = tag {
            self.unlisted.push(frame);
            self.has_closing_tag |= matches!(tag, Tag::FrameEnd(_));
        }
    }

    /// The tags of the page that has to come before another frame, if any.
    pub(crate) fn due_page(&mut self) -> Vec<Tag> {
        if self.unlisted.len() == PAGE_ENTRIES { self.page() } else { Vec::new() }
    }

    /// The tags that end the index, if there was a frame.
    pub(crate) fn end(&mut self, header_len: u32, original_len: u64) -> Vec<Tag> {
        if self.unlisted.is_empty() && !self.has_page {
            return Vec::new();
        }
        let version = if self.has_closing_tag { CLOSING_TAG_VERSION } else { FIRST_VERSION };
        let mut tags = if self.unlisted.is_empty() { Vec::new() } else { self.page() };
        tags.push(Tag::End { version, header_len, original_len });
        tags
    }

    /// The tags of a page that lists the frames since the last.
    fn page(&mut self) -> Vec<Tag> {
        let page = Tag::Page(PageInfo::of(&self.unlisted, !self.has_page));
        self.has_page = true;
        self.unlisted.drain(..).map(Tag::Entry).chain([page]).collect()
    }
}
