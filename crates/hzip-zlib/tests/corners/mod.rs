//! Cases that random calls do not reach.
#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

mod descriptors;
mod no_memory;
mod streams;

use crate::driver::api::*;
use crate::driver::deflate::push;
use crate::driver::side::Side;
use std::ffi::c_int;

/// The start of a gzip member, by stock zlib.
fn gzip(level: c_int, data: &[u8], flush: c_int) -> Vec<u8> {
    let (mut side, mut stream) = (Side::stock(), Vec::new());
    side.ask(|z, s| unsafe { (z.deflateInit2_)(s, level, 8, 31, 8, 0, VERSION, SIZE) });
    push(&mut side, data, flush, 1 << 16, &mut stream);
    stream
}
