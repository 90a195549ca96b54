//! `gz_header`, to and from the codec's [`Header`].

use crate::status::Code;
use crate::stream::{bytes, fill, room, text};
use hzip_block::decode::HeaderDetails;
use hzip_block::{Compress, Header};
use std::ffi::{CStr, c_int, c_uint, c_ulong};
use std::ptr;

/// The length of a gzip header with no optional field.
pub const FIXED_LEN: usize = 10;

/// zlib's `gz_header`.
#[repr(C)]
pub struct GzHeader {
    text: c_int,
    time: c_ulong,
    xflags: c_int,
    os: c_int,
    extra: *mut u8,
    extra_len: c_uint,
    extra_max: c_uint,
    name: *mut u8,
    name_max: c_uint,
    comment: *mut u8,
    comm_max: c_uint,
    hcrc: c_int,
    pub(crate) done: c_int,
}

impl GzHeader {
    /// The extra field, the name and the comment that are to be written.
    fn fields(&self) -> [Option<&[u8]>; 3] {
        // SAFETY: each is null, or as `deflateSetHeader` demands.
        unsafe {
            let extra = match self.extra.is_null() {
                true => None,
                false => bytes(self.extra, usize::from(self.extra_len as u16)),
            };
            let [name, comment] =
                [self.name, self.comment].map(|it| text(it.cast()).map(CStr::to_bytes));
            [extra, name, comment]
        }
    }

    /// How many bytes it adds to the shortest header.
    pub(crate) fn optional_len(&self) -> usize {
        let fields = self.fields().into_iter().zip([2, 1, 1]);
        let crc_len = if self.hcrc == 0 { 0 } else { 2 };
        fields.filter_map(|(field, more)| Some(field?.len() + more)).sum::<usize>() + crc_len
    }

    /// Makes it the header of a stream that has not begun.
    pub(crate) fn give_to(&self, codec: &mut Compress) -> Result<(), Code> {
        let mut header = Header::new().with_mtime(self.time as u32);
        let setters = [Header::with_extra, Header::with_name, Header::with_comment];
        for (field, with) in self.fields().into_iter().zip(setters) {
            let Some(field) = field else { continue };
            let mut copy = Vec::new();
            copy.try_reserve_exact(field.len()).or(Err(Code::MemError))?;
            copy.extend_from_slice(field);
            header = with(header, copy);
        }
        let mut details = HeaderDetails::default();
        (details.is_text, details.has_crc, details.os) =
            (self.text != 0, self.hcrc != 0, self.os as u8);
        Ok(codec.set_detailed_header(header, details)?)
    }

    /// The most bytes that it takes of any field, and at least one.
    pub(crate) fn field_limit(&self) -> usize {
        let limit =
            |field: *mut u8, most: &c_uint| if field.is_null() { 1 } else { (*most).max(1) };
        let texts = limit(self.name, &self.name_max).max(limit(self.comment, &self.comm_max));
        texts.max(limit(self.extra, &self.extra_max)) as usize
    }

    /// Takes what fits of a header that has been read. The pointer of a field that is absent becomes null.
    pub(crate) fn receive(&mut self, header: &Header, details: HeaderDetails) {
        for (place, most, field, end) in [
            (&mut self.extra, &self.extra_max, header.extra(), &[][..]),
            (&mut self.name, &self.name_max, header.name(), &[0]),
            (&mut self.comment, &self.comm_max, header.comment(), &[0]),
        ] {
            let Some(field) = field.filter(|_| !place.is_null()) else {
                *place = ptr::null_mut();
                continue;
            };
            // SAFETY: `inflateGetHeader` demands that much room.
            let mut to = unsafe { room(*place, *most as usize) }.unwrap_or_default();
            fill(&mut to, field);
            fill(&mut to, end);
        }
        if header.extra().is_some() {
            self.extra_len = details.extra_len.into();
        }
        (self.text, self.hcrc) = (details.is_text.into(), details.has_crc.into());
        (self.xflags, self.os) = (details.extra_flags.into(), details.os.into());
        (self.time, self.done) = (header.mtime().unwrap_or(0).into(), 1);
    }
}
