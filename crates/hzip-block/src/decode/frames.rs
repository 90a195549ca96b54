//! Dividing a member into frames, and checking each against its tag.
//!
//! A frame that a tag opens ends with the first block that reaches its stated length, or before
//! that at another tag or the end of the member. A frame that a tag closes starts where the header,
//! tag or frame before it ended. Each byte is summed once: the member's checksum is joined from
//! those of the stretches between these places.

use crate::container::{Checksum, Format};
use crate::error::Corruption;
use crate::tag::{self, FrameInfo, Tag};

/// Checks a frame whose blocks took `compressed_bits` and gave data with the gzip checksum `data`.
/// Its line feeds are compared too, if the caller has counted the `newlines`.
///
/// # Errors
/// [`Corruption::FrameLength`] or [`Corruption::FrameCrc`], if its tag has `stated` otherwise.
pub fn check_frame(
    stated: &FrameInfo,
    compressed_bits: u64,
    data: Checksum,
    newlines: Option<u64>,
) -> Result<(), Corruption> {
    if compressed_bits != 8 * u64::from(stated.compressed_len)
        || data.len() != stated.original_len.into()
    {
        Err(Corruption::FrameLength)
    } else if data.value() != stated.crc {
        Err(Corruption::FrameCrc)
    } else if newlines.is_some_and(|newlines| newlines != stated.newlines.into()) {
        Err(Corruption::FrameLength)
    } else {
        Ok(())
    }
}

/// A frame, and how it compares with its tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CheckedFrame {
    /// Where it starts: at its tag, or at its first block if the tag follows it.
    pub offset: u64,
    /// What its tag states.
    pub stated: FrameInfo,
    /// What [`check_frame`] found wrong, if anything.
    pub fault: Option<Corruption>,
}

/// The checksums and the open frame of one member. Positions count bits of the input.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frames {
    /// Where the current stretch starts.
    start: u64,
    /// The checksums of the data before the stretch, and in it.
    earlier: Checksum,
    pub(super) current: Checksum,
    /// The tag that the stretch follows, if that opened a frame.
    pub(super) open: Option<FrameInfo>,
    pub(super) first_bad: Option<CheckedFrame>,
}

impl Frames {
    pub(super) fn new(format: Format, start: u64) -> Self {
        let empty = Checksum::new(format);
        Self { start, earlier: empty, current: empty, open: None, first_bad: None }
    }

    /// Where the open frame should end. Without one, that is never.
    pub(super) fn due(&self) -> u64 {
        self.open.map_or(u64::MAX, |frame| self.start + 8 * u64::from(frame.compressed_len))
    }

    /// Ends the open frame, if there is one.
    pub(super) fn close(&mut self, position: u64) -> Option<CheckedFrame> {
        let stated = self.open.take()?;
        Some(self.check(self.start / 8 - tag::LEN as u64, stated, position))
    }

    /// Ends the frame before the `tag` at `position`, if there is one.
    pub(super) fn close_before(&mut self, tag: &Tag, position: u64) -> Option<CheckedFrame> {
        self.close(position).or_else(|| match *tag {
            Tag::FrameEnd(stated) if self.has_crcs() => {
                Some(self.check(self.start / 8, stated, position))
            }
            _ => None,
        })
    }

    /// Starts the stretch after a `tag` that ends at `position`.
    pub(super) fn pass(&mut self, tag: &Tag, position: u64) {
        self.start_stretch(position);
        if let Tag::Frame(stated) = *tag
            && self.has_crcs()
        {
            self.open = Some(stated);
        }
    }

    /// The checksum of the member so far.
    pub(super) fn total(&self) -> Checksum {
        let mut total = self.earlier;
        if !self.current.is_empty() {
            total.append(self.current);
        }
        total
    }

    /// In other formats, a tag is only an empty block.
    fn has_crcs(&self) -> bool {
        self.current.format() == Format::Gzip
    }

    fn check(&mut self, offset: u64, stated: FrameInfo, end: u64) -> CheckedFrame {
        let fault = check_frame(&stated, end - self.start, self.current, None).err();
        let frame = CheckedFrame { offset, stated, fault };
        if fault.is_some() {
            self.first_bad.get_or_insert(frame);
        }
        self.start_stretch(end);
        frame
    }

    fn start_stretch(&mut self, position: u64) {
        (self.start, self.earlier) = (position, self.total());
        self.current = Checksum::new(self.current.format());
    }
}
