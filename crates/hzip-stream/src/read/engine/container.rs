//! The engine's steps outside DEFLATE data: headers, trailers and what follows them.

use super::{Engine, Phase, Then};
use crate::read::header::{
    HeaderParser, MAGIC, SIGNATURE_LEN, ZLIB_HEADER_LEN, check_zlib_header, ends_in_magic, not_gzip,
};
use crate::read::sums::{Sums, Trailer};
use crate::read::walk::Event;
use crate::{Error, Format, Result};

impl Engine<'_> {
    /// Looks at where a member may start. Here and below, `bytes` run from the offset on.
    pub(super) fn read_start(&mut self, bytes: &[u8]) -> Result<Then> {
        let first = self.summary.members == 0;
        match self.options.format {
            Format::Gzip => return self.read_magic(bytes, first),
            _ if !first => self.phase = Phase::Zeros,
            Format::Zlib => {
                let Some(&header) = bytes.first_chunk() else { return self.starved(bytes) };
                check_zlib_header(header)
                    .map_err(|cause| Error::Corrupt { offset: self.offset(), cause })?;
                self.skip_bytes(ZLIB_HEADER_LEN);
                self.summary.header_len = ZLIB_HEADER_LEN as u64;
                self.start_blocks();
            }
            _ => self.start_blocks(),
        }
        Ok(Then::Continue)
    }

    fn read_magic(&mut self, bytes: &[u8], first: bool) -> Result<Then> {
        let wanted = if first { SIGNATURE_LEN } else { MAGIC.len() };
        self.phase = match bytes {
            _ if bytes.starts_with(&MAGIC) => Phase::GzipHeader(HeaderParser::default()),
            _ if bytes.len() < wanted && !self.input_ended => return Ok(Then::WaitForInput),
            _ if self.options.pass_through => Phase::PassThrough,
            _ if first => return Err(not_gzip(bytes)),
            [_] if ends_in_magic(bytes) => return self.starved(bytes),
            _ => Phase::Zeros,
        };
        Ok(Then::Continue)
    }

    pub(super) fn read_gzip_header(&mut self, bytes: &[u8]) -> Result<Then> {
        let offset = self.offset();
        let Phase::GzipHeader(parser) = &mut self.phase else { return Ok(Then::Continue) };
        let start = offset - parser.len;
        let len = parser
            .feed(bytes)
            .map_err(|cause| Error::Corrupt { offset: start + parser.len - 1, cause })?;
        let parsed = parser.is_done().then(|| (parser.header(), parser.len));
        self.skip_bytes(len);
        let Some((header, header_len)) = parsed else {
            return if len == 0 { self.starved(bytes) } else { Ok(Then::Continue) };
        };
        if self.summary.members == 0 {
            (self.summary.header, self.summary.header_len) = (Some(header.clone()), header_len);
        }
        self.start_blocks();
        Ok(self.report(|_| Event::MemberStart { offset: start, header_len, header }))
    }

    fn start_blocks(&mut self) {
        self.window.start_member();
        (self.phase, self.findable) = (Phase::Blocks, self.summary.members > 0);
    }

    pub(super) fn read_trailer(&mut self, bytes: &[u8]) -> Result<Then> {
        let (offset, len) = (self.offset(), Trailer::len(self.options.format));
        let Some(trailer) = bytes.get(..len).map(Trailer::parse) else {
            return self.starved(bytes);
        };
        self.update_sums();
        let actual = self.sums.total();
        let then = self.report(|_| Event::MemberEnd {
            offset,
            stored_crc: trailer.checksum,
            stored_len: trailer.len.unwrap_or_default(),
            crc: actual.value(),
            len: actual.len(),
        });
        trailer.check(actual, offset)?;
        self.skip_bytes(len);
        let sums = std::mem::replace(&mut self.sums, Sums::new(self.options.format));
        let summary = &mut self.summary;
        summary.false_tag = summary.false_tag.or(sums.first_bad_frame.map(|frame| frame.offset));
        (summary.compressed_len, summary.checksum) = (offset + len as u64, actual.value());
        summary.members += 1;
        self.phase = if self.options.all_members { Phase::Start } else { Phase::Done };
        Ok(then)
    }

    pub(super) fn skip_zeros(&mut self, bytes: &[u8]) -> Then {
        // In steps, so that a mapped file's pages are released on the way.
        let step = &bytes[..bytes.len().min(1 << 16)];
        if step.iter().fold(0, |all, byte| all | byte) != 0 {
            self.summary.trailing_junk = Some(self.summary.compressed_len);
            self.phase = Phase::Done;
        }
        self.skip_to_the_end(step.len())
    }

    pub(super) fn pass_through(&mut self, bytes: &[u8]) -> Then {
        self.window.start_member();
        match self.window.append_summed(&mut self.workspace.buffer, bytes) {
            0 if !bytes.is_empty() => Then::HandOut,
            len => self.skip_to_the_end(len),
        }
    }

    fn skip_to_the_end(&mut self, len: usize) -> Then {
        self.skip_bytes(len);
        if len == 0 && self.input_ended {
            self.phase = Phase::Done;
        }
        if len == 0 { Then::WaitForInput } else { Then::Continue }
    }
}
