//! Frames of many chunks, for data that is one long block over and over.
//!
//! A frame starts with no history, so it holds such a block anew, and that can be most of its size.
//! Chunks of this kind in a row therefore share a frame, up to the longest that there can be. Its tag
//! follows it, so no chunk waits for the next.
//!
//! Only a chunk's *head*, the first 32 KiB, can refer to the chunk before. So the worker gives the head
//! blocks of its own, and the writing thread replaces just those by ones that use the history.

use super::chunk::{Compressed, Ends};
use super::container::Container;
use super::options::EncodeOptions;
use crate::error::{Error, Result};
use crate::format::find_tags;
use hzip_block::container::Checksum;
use hzip_block::tag::FrameInfo;
use hzip_block::{Compress, Decompress, Flush, Format, Level, MAX_FRAME_INPUT};

/// Heads are a small part of the work, and quicker levels miss much of a long repeat.
const HEAD_LEVEL: Level = Level::DEFAULT;

/// A rescue looks only so far for the tag that closes a frame.
const MAX_BLOCKS_LEN: usize = 2 << 20;

/// Puts chunks into a container, each in a frame of its own or in the long one that is open.
pub(super) struct Framer {
    verifies: bool,
    chunk_size: usize,
    open: Option<LongFrame>,
}

struct LongFrame {
    checksum: Checksum,
    /// `None` if the stream has no tags.
    info: Option<FrameInfo>,
    /// The last of its input.
    window: Vec<u8>,
}

impl Framer {
    pub(super) fn new(options: &EncodeOptions) -> Self {
        Self { verifies: options.verify, chunk_size: options.cuts().max_len(), open: None }
    }

    pub(super) fn add(&mut self, mut chunk: Compressed, container: &mut Container) -> Result<()> {
        let Some(ends) = chunk.ends.take() else {
            self.close(container);
            container.add(chunk);
            return Ok(());
        };
        let (offset, blocks) = (container.summary().original_len, chunk.blocks());
        if let Some(head) = self.joined_head(&chunk, &ends)
            && let Some(frame) = &mut self.open
        {
            if self.verifies && !decodes_to(&head, &frame.window, &ends.head) {
                return Err(Error::Verify { offset });
            }
            let rest = &blocks[ends.head_blocks_len..];
            container.queued.extend(head.iter().chain(rest));
            container.count(chunk.checksum);
            frame.checksum.append(chunk.checksum);
            frame.info = frame.info.zip(chunk.frame).map(|(info, more)| FrameInfo {
                compressed_len: info.compressed_len + (head.len() + rest.len()) as u32,
                original_len: info.original_len + more.original_len,
                newlines: info.newlines + more.newlines,
                crc: frame.checksum.value(),
            });
            frame.window = ends.window;
            return Ok(());
        }
        self.close(container);
        if chunk.checksum.len() < self.chunk_size as u64 {
            // Only the end of the input, or a call to end the frame, leaves a chunk short.
            container.add(chunk);
        } else {
            container.start_frame();
            container.queued.extend_from_slice(blocks);
            container.count(chunk.checksum);
            let (checksum, info) = (chunk.checksum, chunk.frame);
            self.open = Some(LongFrame { checksum, info, window: ends.window });
        }
        Ok(())
    }

    /// Ends the long frame, if one is open.
    pub(super) fn close(&mut self, container: &mut Container) {
        if let Some(info) = self.open.take().and_then(|frame| frame.info) {
            container.close_frame(info);
        }
    }

    /// The head of `chunk` as blocks of the open frame, if that has room and its history halves them.
    fn joined_head(&self, chunk: &Compressed, ends: &Ends) -> Option<Vec<u8>> {
        let frame = self.open.as_ref()?;
        if let Some((info, more)) = frame.info.zip(chunk.frame)
            && ((info.original_len + more.original_len) as usize > MAX_FRAME_INPUT
                || (info.compressed_len + more.compressed_len) as usize > MAX_BLOCKS_LEN)
        {
            return None;
        }
        let (mut compress, mut head) = (Compress::new(HEAD_LEVEL, Format::Raw), Vec::new());
        compress.set_dictionary(&frame.window).expect("the stream is raw and new");
        compress.compress_vec(&ends.head, &mut head, Flush::Sync);
        let pays = 2 * head.len() < ends.head_blocks_len;
        (pays && find_tags(&head).next().is_none()).then_some(head)
    }
}

fn decodes_to(blocks: &[u8], history: &[u8], input: &[u8]) -> bool {
    let (mut decompress, mut output) = (Decompress::new(Format::Raw), vec![0; input.len() + 1]);
    decompress.set_dictionary(history).expect("the stream is raw and new");
    decompress.decompress(blocks, &mut output).is_ok_and(|progress| {
        progress.consumed == blocks.len() && output[..progress.written] == *input
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verification_notices_another_history_and_other_lengths() {
        let history = b"a line that is long enough to be matched\n";
        let (mut compress, mut blocks) = (Compress::new(Level::DEFAULT, Format::Raw), Vec::new());
        compress.set_dictionary(history).unwrap();
        compress.compress_vec(history, &mut blocks, Flush::Sync);
        assert!(decodes_to(&blocks, history, history));
        assert!(!decodes_to(&blocks, &history.to_ascii_uppercase(), history));
        assert!(!decodes_to(&blocks, history, &history[..20]));
        assert!(!decodes_to(&blocks, history, &history.repeat(2)));
    }
}
