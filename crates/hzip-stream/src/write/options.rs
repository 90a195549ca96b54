//! How to compress.

use crate::progress::Progress;
use crate::schedule::Threads;
use hzip_block::{BGZF_BLOCK_INPUT, Format, Header, Level};
use hzip_chunk::Cuts;

/// How to compress. The output depends on the input and on these options, but not on the threads.
///
/// The default is gzip at level 6, with tags and an empty header, on the calling thread.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct EncodeOptions {
    pub(super) format: Format,
    pub(super) level: Level,
    chunk_size: Option<usize>,
    omits_tags: bool,
    rsyncable: bool,
    bgzf: bool,
    pub(super) verify: bool,
    pub(super) header: Header,
    pub(super) threads: Threads,
    pub(super) progress: Progress,
}

impl EncodeOptions {
    /// The largest chunk size: 32 MiB.
    pub const MAX_CHUNK_SIZE: usize = hzip_block::MAX_FRAME_INPUT;

    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the container.
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// Sets how hard to work.
    pub fn level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Sets how much input goes into each frame, in place of the level's own choice. Smaller chunks
    /// seek faster and lose less to damage; larger ones compress a little better. The size is
    /// brought into the range from 1 to [`MAX_CHUNK_SIZE`](Self::MAX_CHUNK_SIZE). Each
    /// thread takes two to three times the size in [memory](Self::memory).
    pub fn chunk_size(self, bytes: usize) -> Self {
        Self { chunk_size: Some(bytes.clamp(1, Self::MAX_CHUNK_SIZE)), ..self }
    }

    /// Sets whether gzip output of more than one chunk gets the tags and the index that make it
    /// quick to decode in parallel, to seek in and to rescue.
    pub fn tags(self, tags: bool) -> Self {
        Self { omits_tags: !tags, ..self }
    }

    /// Sets whether chunks are cut by content, so that an edit to the input changes only the frames
    /// near it. The chunk size is then the longest chunk.
    pub fn rsyncable(self, rsyncable: bool) -> Self {
        Self { rsyncable, ..self }
    }

    /// Sets whether gzip output is BGZF, which tabix and samtools can index: members of at most
    /// 64 KiB and an end marker, with no tags, name or time. A flush ends a member.
    pub fn bgzf(self, bgzf: bool) -> Self {
        Self { bgzf, ..self }
    }

    /// Sets whether each chunk is decoded again and compared with its input before it is written.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Sets the name and the time in a gzip header. Other formats have no place for them.
    pub fn header(self, header: Header) -> Self {
        Self { header, ..self }
    }

    /// Sets the threads to work on.
    pub fn threads(self, threads: Threads) -> Self {
        Self { threads, ..self }
    }

    /// Sets a function that is called on the calling thread, after each chunk is written, with the
    /// number of input bytes done.
    pub fn progress(self, callback: impl Fn(u64) + Send + Sync + 'static) -> Self {
        Self { progress: Progress::new(callback), ..self }
    }

    pub(super) fn is_tagged(&self) -> bool {
        !self.omits_tags && self.format == Format::Gzip && !self.bgzf
    }

    pub(super) fn is_bgzf(&self) -> bool {
        self.bgzf && self.format == Format::Gzip
    }

    pub(super) fn cuts(&self) -> Cuts {
        // Members are independent, so longer chunks would gain nothing.
        let usual = if self.is_bgzf() { 8 * BGZF_BLOCK_INPUT } else { self.level.chunk_size() };
        let size = self.chunk_size.unwrap_or(usual);
        if self.rsyncable { Cuts::by_content(size) } else { Cuts::every(size) }
    }
}
