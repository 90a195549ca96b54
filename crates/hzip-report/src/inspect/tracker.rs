//! Turns what the decoder reports into the parts of a listing, and keeps the totals.

use std::io;
use std::mem;

use hzip_block::decode::{BlockKind, BlockStats};
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_stream::WalkEvent;

use super::parts::{Block, Crc, Ending, Frame, Listing, Member, Spent, Totals, Trailer};

const TRAILER_SIZE: u64 = 8;

pub(super) struct Tracker<'a> {
    listing: &'a mut dyn Listing,
    totals: Totals,
    /// The end of the latest part.
    bit_offset: u64,
    open_member_offset: Option<u64>,
    /// The offset and the tag of a frame that was opened and has not ended.
    open_frame: Option<(u64, FrameInfo)>,
    /// By the blocks since the latest header, tag or frame.
    spent: Spent,
}

impl<'a> Tracker<'a> {
    pub fn new(listing: &'a mut dyn Listing) -> Self {
        let (totals, spent) = Default::default();
        Self { listing, totals, bit_offset: 0, open_member_offset: None, open_frame: None, spent }
    }

    pub fn take(&mut self, event: WalkEvent) -> io::Result<()> {
        match event {
            WalkEvent::MemberStart { offset, header_len, header, .. } => {
                self.spent = Spent::default();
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
            WalkEvent::Block { start_bit, stats, data, .. } => {
                self.take_block(start_bit, &stats, data.len(), Crc(data.value()))
            }
            WalkEvent::Tag { offset, tag, .. } => self.take_tag(offset, tag),
            WalkEvent::Frame(frame) => {
                self.take_frame(frame.offset, frame.stated, frame.fault.is_none())
            }
            WalkEvent::MemberEnd(trailer) => {
                let end = trailer.offset + TRAILER_SIZE;
                self.pass_container(end);
                self.listing.trailer(Some(&Trailer {
                    compressed_size: end - self.open_member_offset.take().unwrap_or(0),
                    original_size: trailer.actual.len(),
                    crc32: Crc(trailer.actual.value()),
                    stored_size: trailer.stated_len.unwrap_or_default(),
                    stored_crc32: Crc(trailer.stated_checksum),
                    ok: trailer.check().is_ok(),
                }))
            }
            _ => Ok(()),
        }
    }

    pub fn finish(mut self, junk_offset: Option<u64>, error: Option<String>) -> io::Result<()> {
        if self.totals.members == 0 {
            return Ok(());
        }
        if let Some((offset, stated)) = self.open_frame {
            self.take_frame(offset, stated, false)?;
        }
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

    /// The next block, as far as the bits that it spends tell.
    fn next_block(&mut self, bit_offset: u64, spent: Spent) -> Block {
        self.totals.blocks += 1;
        self.bit_offset = bit_offset + spent.total();
        Block {
            block: self.totals.blocks,
            kind: "dynamic",
            tag: None,
            frame: self.open_frame.map(|_| self.totals.frames),
            is_final: false,
            bit_offset,
            bits: spent.total(),
            original_size: 0,
            crc32: Crc(0),
            literals: 0,
            matches: 0,
            spent,
        }
    }

    fn take_block(
        &mut self,
        bit_offset: u64,
        stats: &BlockStats,
        original_size: u64,
        crc32: Crc,
    ) -> io::Result<()> {
        let &BlockStats {
            header,
            header_bits,
            literal_bits,
            match_bits,
            end_bits,
            literals,
            matches,
        } = stats;
        let spent = Spent { header_bits, literal_bits, match_bits, end_bits };
        self.spent += spent;
        self.totals.spent += spent;
        self.totals.original_size += original_size;
        self.totals.literals += literals;
        self.totals.matches += matches;
        let kind = match header.kind {
            BlockKind::Stored { .. } => "stored",
            BlockKind::Fixed => "fixed",
            BlockKind::Dynamic => "dynamic",
        };
        let block = self.next_block(bit_offset, spent);
        self.listing.block(&Block {
            kind,
            is_final: header.last,
            original_size,
            crc32,
            literals,
            matches,
            ..block
        })
    }

    fn take_tag(&mut self, offset: u64, tag: Tag) -> io::Result<()> {
        const BITS: u64 = 8 * tag::LEN as u64;
        if let Tag::Frame(stated) = tag {
            self.totals.frames += 1;
            self.open_frame = Some((offset, stated));
        }
        self.spent = Spent::default();
        self.totals.tag_bits += BITS;
        let name = match tag {
            Tag::Frame(_) => "frame",
            Tag::FrameEnd(_) => "close",
            Tag::Entry(_) => "entry",
            Tag::Page { .. } => "page",
            Tag::End { .. } => "end",
            _ => "other",
        };
        // All of a tag is header, but for its end-of-block codeword.
        let block = self.next_block(
            8 * offset,
            Spent { header_bits: BITS - 1, end_bits: 1, ..Spent::default() },
        );
        self.listing.block(&Block { tag: Some(name), ..block })
    }

    fn take_frame(&mut self, offset: u64, stated: FrameInfo, ok: bool) -> io::Result<()> {
        // A frame whose tag follows it is counted only now.
        self.totals.frames += u64::from(self.open_frame.take().is_none());
        self.listing.frame(&Frame {
            frame: self.totals.frames,
            offset,
            compressed_size: stated.compressed_len.into(),
            original_size: stated.original_len.into(),
            newlines: stated.newlines.into(),
            crc32: Crc(stated.crc),
            ok,
            spent: mem::take(&mut self.spent),
        })
    }
}

/// Most tools store UTF-8, although RFC 1952 says Latin-1.
fn decode_name(name: &[u8]) -> String {
    let latin_1 = |_| name.iter().copied().map(char::from).collect();
    str::from_utf8(name).map_or_else(latin_1, str::to_owned)
}
