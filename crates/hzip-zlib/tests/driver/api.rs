//! zlib's interface as C sees it, for either library.

use std::ffi::{CStr, c_char, c_int, c_long, c_uint, c_ulong, c_void};
use std::sync::LazyLock;

pub const OK: c_int = 0;
pub const STREAM_END: c_int = 1;
pub const NEED_DICT: c_int = 2;
pub const DATA_ERROR: c_int = -3;
pub const MEM_ERROR: c_int = -4;
pub const BUF_ERROR: c_int = -5;

pub const NO_FLUSH: c_int = 0;
pub const PARTIAL_FLUSH: c_int = 1;
pub const SYNC_FLUSH: c_int = 2;
pub const FULL_FLUSH: c_int = 3;
pub const FINISH: c_int = 4;
pub const BLOCK: c_int = 5;
pub const TREES: c_int = 6;

pub const VERSION: *const c_char = c"1.2.13".as_ptr();
pub const SIZE: c_int = size_of::<ZStream>() as c_int;

#[derive(Clone, Default)]
#[repr(C)]
pub struct ZStream {
    pub next_in: *const u8,
    pub avail_in: c_uint,
    pub total_in: c_ulong,
    pub next_out: *mut u8,
    pub avail_out: c_uint,
    pub total_out: c_ulong,
    pub msg: *const c_char,
    pub state: *mut c_void,
    pub zalloc: Option<unsafe extern "C" fn(*mut c_void, c_uint, c_uint) -> *mut u8>,
    pub zfree: Option<unsafe extern "C" fn(*mut c_void, *mut u8)>,
    pub opaque: *mut c_void,
    pub data_type: c_int,
    pub adler: c_ulong,
    pub reserved: c_ulong,
}

#[derive(Default)]
#[repr(C)]
pub struct GzHeader {
    pub text: c_int,
    pub time: c_ulong,
    pub xflags: c_int,
    pub os: c_int,
    pub extra: *mut u8,
    pub extra_len: c_uint,
    pub extra_max: c_uint,
    pub name: *mut u8,
    pub name_max: c_uint,
    pub comment: *mut u8,
    pub comm_max: c_uint,
    pub hcrc: c_int,
    pub done: c_int,
}

/// What the macro `gzgetc` sees of a file.
#[repr(C)]
pub struct GzFile {
    pub have: c_uint,
    pub next: *const u8,
    pub pos: i64,
}

pub type S = *mut ZStream;
pub type F = *mut GzFile;
type Pull = unsafe extern "C" fn(*mut c_void, *mut *const u8) -> c_uint;
type Push = unsafe extern "C" fn(*mut c_void, *mut u8, c_uint) -> c_int;

macro_rules! api {
    ($($module:path { $($name:ident($($argument:ty),*) -> $result:ty;)* })*) => {
        #[allow(non_snake_case)]
        pub struct Api {
            $($(pub $name: unsafe extern "C" fn($($argument),*) -> $result,)*)*
        }

        /// Ours, then the system's.
        #[allow(clippy::missing_transmute_annotations)]
        pub static APIS: LazyLock<[Api; 2]> = LazyLock::new(|| unsafe {
            let stock = libc::dlopen(c"libz.so.1".as_ptr(), libc::RTLD_NOW);
            assert!(!stock.is_null(), "the system has no zlib");
            let shared = libc::dlsym(libc::RTLD_DEFAULT, c"inflateReset".as_ptr());
            assert!(shared.is_null(), "the system's zlib would call ours");
            let find = |name: &str| {
                let function = libc::dlsym(stock, name.as_ptr().cast());
                assert!(!function.is_null(), "{name}");
                function
            };
            [
                Api { $($($name: std::mem::transmute({ use $module as it; it::$name as *const () }),)*)* },
                Api { $($($name: std::mem::transmute(find(concat!(stringify!($name), "\0"))),)*)* },
            ]
        });
    };
}

api! {
    hzip_zlib::deflate {
        deflateInit2_(S, c_int, c_int, c_int, c_int, c_int, *const c_char, c_int) -> c_int;
        deflate(S, c_int) -> c_int;
        deflateEnd(S) -> c_int;
        deflateReset(S) -> c_int;
        deflateResetKeep(S) -> c_int;
        deflateCopy(S, S) -> c_int;
        deflateParams(S, c_int, c_int) -> c_int;
        deflateTune(S, c_int, c_int, c_int, c_int) -> c_int;
        deflateBound(S, c_ulong) -> c_ulong;
        deflatePending(S, *mut c_uint, *mut c_int) -> c_int;
        deflatePrime(S, c_int, c_int) -> c_int;
        deflateSetHeader(S, *mut GzHeader) -> c_int;
        deflateSetDictionary(S, *const u8, c_uint) -> c_int;
        deflateGetDictionary(S, *mut u8, *mut c_uint) -> c_int;
    }
    hzip_zlib::inflate {
        inflateInit2_(S, c_int, *const c_char, c_int) -> c_int;
        inflate(S, c_int) -> c_int;
        inflateEnd(S) -> c_int;
        inflateReset(S) -> c_int;
        inflateReset2(S, c_int) -> c_int;
        inflateCopy(S, S) -> c_int;
        inflateSetDictionary(S, *const u8, c_uint) -> c_int;
        inflateGetDictionary(S, *mut u8, *mut c_uint) -> c_int;
        inflateGetHeader(S, *mut GzHeader) -> c_int;
        inflatePrime(S, c_int, c_int) -> c_int;
        inflateSync(S) -> c_int;
        inflateSyncPoint(S) -> c_int;
        inflateMark(S) -> c_long;
        inflateValidate(S, c_int) -> c_int;
        inflateUndermine(S, c_int) -> c_int;
    }
    hzip_zlib::back {
        inflateBackInit_(S, c_int, *mut u8, *const c_char, c_int) -> c_int;
        inflateBack(S, Pull, *mut c_void, Push, *mut c_void) -> c_int;
        inflateBackEnd(S) -> c_int;
    }
    hzip_zlib::buffers {
        compressBound(c_ulong) -> c_ulong;
        compress2(*mut u8, *mut c_ulong, *const u8, c_ulong, c_int) -> c_int;
        uncompress2(*mut u8, *mut c_ulong, *const u8, *mut c_ulong) -> c_int;
    }
    hzip_zlib::checksums {
        crc32(c_ulong, *const u8, c_uint) -> c_ulong;
        adler32(c_ulong, *const u8, c_uint) -> c_ulong;
        crc32_combine(c_ulong, c_ulong, c_long) -> c_ulong;
        adler32_combine(c_ulong, c_ulong, c_long) -> c_ulong;
        crc32_combine_gen(c_long) -> c_ulong;
        crc32_combine_op(c_ulong, c_ulong, c_ulong) -> c_ulong;
        get_crc_table() -> *const [u32; 256];
    }
    hzip_zlib::info {
        zlibCompileFlags() -> c_ulong;
        zError(c_int) -> *const c_char;
    }
    hzip_zlib::gz {
        gzopen(*const c_char, *const c_char) -> F;
        gzdopen(c_int, *const c_char) -> F;
        gzbuffer(F, c_uint) -> c_int;
        gzseek(F, c_long, c_int) -> c_long;
        gzrewind(F) -> c_int;
        gztell(F) -> c_long;
        gzeof(F) -> c_int;
        gzdirect(F) -> c_int;
        gzerror(F, *mut c_int) -> *const c_char;
        gzclearerr(F) -> ();
        gzclose(F) -> c_int;
        gzclose_r(F) -> c_int;
        gzclose_w(F) -> c_int;
    }
    hzip_zlib::gz::read {
        gzread(F, *mut u8, c_uint) -> c_int;
        gzfread(*mut u8, usize, usize, F) -> usize;
        gzgets(F, *mut u8, c_int) -> *mut u8;
        gzgetc(F) -> c_int;
        gzungetc(c_int, F) -> c_int;
    }
    hzip_zlib::gz::write {
        gzwrite(F, *const u8, c_uint) -> c_int;
        gzfwrite(*const u8, usize, usize, F) -> usize;
        gzputs(F, *const c_char) -> c_int;
        gzputc(F, c_int) -> c_int;
        gzflush(F, c_int) -> c_int;
        gzsetparams(F, c_int, c_int) -> c_int;
    }
}

pub fn text(start: *const c_char) -> Option<String> {
    (!start.is_null()).then(|| unsafe { CStr::from_ptr(start) }.to_string_lossy().into())
}

/// What `call` gives for each of two sides, which must be the same.
#[track_caller]
pub fn alike<T, R: PartialEq + std::fmt::Debug>(
    sides: impl IntoIterator<Item = T>,
    call: impl FnMut(T) -> R,
) -> R {
    let [ours, stock] = sides.into_iter().map(call).collect::<Vec<_>>().try_into().unwrap();
    assert!(
        ours == stock,
        "ours {:.400}\nstock {:.400}",
        format!("{ours:?}"),
        format!("{stock:?}")
    );
    ours
}
