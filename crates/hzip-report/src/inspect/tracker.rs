//! Groups the decoder's blocks into frames, checks them against their tags, and keeps the totals.

use std::io;

use crc32fast::Hasher;
use hzip_block::tag::{FrameInfo, Tag};
use hzip_inflate::{BlockKind, BlockStats};
use hzip_stream::WalkEvent;

use super::Listing;
use super::parts::{Block, Crc, Ending, Frame, Member, Spent, Totals, Trailer};

const TRAILER_SIZE: u64 = 8;

pub(super) struct Tracker<'a> {
    listing: &'a mut dyn Listing,
    totals: Totals,
    /// The end of the latest part.
    bit_offset: u64,
    open_member_offset: Option<u64>,
    open_frame: Option<OpenFrame>,
}

struct OpenFrame {
    offset: u64,
    stated: FrameInfo,
    spent: Spent,
    original_size: u64,
    crc: Hasher,
}

impl<'a> Tracker<'a> {
    pub fn new(listing: &'a mut dyn Listing) -> Self {
        let totals = Totals::default();
        Self { listing, totals, bit_offset: 0, open_member_offset: None, open_frame: None }
    }

    pub fn take(&mut self, event: WalkEvent) -> io::Result<()> {
        match event {
            WalkEvent::MemberStart { offset, header_len, header } => {
                self.totals.members += 1;
                self.open_member_offset = Some(offset);
                self.pass_container(offset + header_len);
                self.listing.member(&Member {
                    member: self.totals.members,
                    offset,
                    header_size: header_len,
                    name: header.name().map(decode_name),
                    mtime: header.mtime(),
                })
            }
            WalkEvent::Block { start_bit, stats, tag, original_len, crc } => {
                if tag.is_some() {
                    self.close_frame()?;
                }
                if let Some(Tag::Frame(stated)) = tag {
                    self.totals.frames += 1;
                    self.open_frame = Some(OpenFrame::new(start_bit / 8, stated));
                }
                let block = self.describe(start_bit, &stats, tag, original_len, Crc(crc));
                self.listing.block(&block)?;
                self.count(&block)
            }
            WalkEvent::MemberEnd { offset, stored_crc, stored_len, crc, len } => {
                self.close_frame()?;
                let end = offset + TRAILER_SIZE;
                self.pass_container(end);
                self.listing.trailer(Some(&Trailer {
                    compressed_size: end - self.open_member_offset.take().unwrap_or(0),
                    original_size: len,
                    crc32: Crc(crc),
                    stored_size: stored_len,
                    stored_crc32: Crc(stored_crc),
                    ok: stored_crc == crc && stored_len == len as u32,
                }))
            }
        }
    }

    pub fn finish(mut self, junk_offset: Option<u64>, error: Option<String>) -> io::Result<()> {
        if self.totals.members == 0 {
            return Ok(());
        }
        self.close_frame()?;
        if self.open_member_offset.is_some() {
            self.listing.trailer(None)?;
        }
        let totals = Totals { compressed_size: self.bit_offset.div_ceil(8), ..self.totals };
        self.listing.end(&Ending { totals, trailing_junk_offset: junk_offset, error })
    }

    fn pass_container(&mut self, end_offset: u64) {
        self.totals.container_bits += 8 * end_offset - self.bit_offset;
        self.bit_offset = 8 * end_offset;
    }

    fn describe(
        &self,
        bit_offset: u64,
        stats: &BlockStats,
        tag: Option<Tag>,
        original_size: u64,
        crc32: Crc,
    ) -> Block {
        let &BlockStats { header_bits, literal_bits, match_bits, end_bits, .. } = stats;
        let spent = Spent { header_bits, literal_bits, match_bits, end_bits };
        Block {
            block: self.totals.blocks + 1,
            kind: match stats.header.kind {
                BlockKind::Stored { .. } => "stored",
                BlockKind::Fixed => "fixed",
                BlockKind::Dynamic => "dynamic",
            },
            tag: tag.map(|tag| match tag {
                Tag::Frame(_) => "frame",
                Tag::Entry(_) => "entry",
                Tag::Page { .. } => "page",
                Tag::End { .. } => "end",
                _ => "other",
            }),
            frame: self.open_frame.as_ref().map(|_| self.totals.frames),
            is_final: stats.header.last,
            bit_offset,
            bits: spent.total(),
            original_size,
            crc32,
            literals: stats.literals,
            matches: stats.matches,
            spent,
        }
    }

    fn count(&mut self, block: &Block) -> io::Result<()> {
        self.bit_offset = block.bit_offset + block.bits;
        let totals = &mut self.totals;
        totals.blocks += 1;
        if block.tag.is_some() {
            totals.tag_bits += block.bits;
            return Ok(());
        }
        totals.spent += block.spent;
        totals.original_size += block.original_size;
        totals.literals += block.literals;
        totals.matches += block.matches;

        let Some(frame) = &mut self.open_frame else { return Ok(()) };
        frame.spent += block.spent;
        frame.original_size += block.original_size;
        frame.crc.combine(&Hasher::new_with_initial_len(block.crc32.0, block.original_size));
        if frame.spent.total() >= frame.stated_bits() { self.close_frame() } else { Ok(()) }
    }

    fn close_frame(&mut self) -> io::Result<()> {
        let Some(frame) = self.open_frame.take() else { return Ok(()) };
        let stated = frame.stated;
        self.listing.frame(&Frame {
            frame: self.totals.frames,
            offset: frame.offset,
            compressed_size: stated.compressed_len.into(),
            original_size: stated.original_len.into(),
            newlines: stated.newlines.into(),
            crc32: Crc(stated.crc),
            ok: frame.spent.total() == frame.stated_bits()
                && frame.original_size == u64::from(stated.original_len)
                && frame.crc.finalize() == stated.crc,
            spent: frame.spent,
        })
    }
}

impl OpenFrame {
    fn new(offset: u64, stated: FrameInfo) -> Self {
        Self { offset, stated, spent: Spent::default(), original_size: 0, crc: Hasher::new() }
    }

    fn stated_bits(&self) -> u64 {
        8 * u64::from(self.stated.compressed_len)
    }
}

/// Most tools store UTF-8, although RFC 1952 says Latin-1.
fn decode_name(name: &[u8]) -> String {
    let latin_1 = |_| name.iter().copied().map(char::from).collect();
    str::from_utf8(name).map_or_else(latin_1, str::to_owned)
}
