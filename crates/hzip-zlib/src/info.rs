//! What the library says of itself.

use crate::status::describe;
use std::ffi::{c_char, c_int, c_long, c_uint, c_ulong};

/// The version of zlib whose interface this is. It has no suffix, because programs parse it.
#[unsafe(no_mangle)]
pub extern "C" fn zlibVersion() -> *const c_char {
    c"1.3.2".as_ptr()
}

/// The sizes of `uInt`, `uLong`, a pointer and `z_off_t`. No option is set, and nothing is missing.
#[unsafe(no_mangle)]
pub extern "C" fn zlibCompileFlags() -> c_ulong {
    let sizes =
        [size_of::<c_uint>(), size_of::<c_ulong>(), size_of::<usize>(), size_of::<c_long>()];
    sizes.iter().rfold(0, |flags, size| flags << 2 | c_ulong::from(size.ilog2() - 1))
}

/// The text of a return code.
#[unsafe(no_mangle)]
pub extern "C" fn zError(code: c_int) -> *const c_char {
    describe(code).as_ptr()
}
