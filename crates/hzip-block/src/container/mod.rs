//! What surrounds DEFLATE data: the gzip and zlib headers, checksums and trailers.

mod checksum;
mod format;
mod framing;
mod header;

pub use checksum::Checksum;
pub use format::Format;
pub use framing::{GZIP_START, GZIP_TRAILER_LEN, write_header, write_trailer};
pub(crate) use framing::{add_details, flag, write_zlib_header};
pub use header::Header;
pub(crate) use header::try_copy;
