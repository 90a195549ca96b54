//! What does not come from `zalloc` is refused.

use super::gzip;
use crate::driver::api::*;
use crate::driver::files::open;
use hzip_testkit::heap::{Counting, LARGEST_ALLOWED};
use std::ffi::CString;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use tempfile::NamedTempFile;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn with_at_most<R>(len: usize, call: impl FnOnce() -> R) -> R {
    LARGEST_ALLOWED.set(len);
    let result = call();
    LARGEST_ALLOWED.set(usize::MAX);
    result
}

#[test]
fn opening_fails_and_leaves_the_file_and_the_descriptor_alone() {
    let (z, place) = (&APIS[0], NamedTempFile::new().unwrap());
    std::fs::write(&place, "kept").unwrap();
    let path = CString::new(place.path().as_os_str().as_bytes()).unwrap();
    for len in [0, 1000] {
        let files = with_at_most(len, || unsafe {
            [
                (z.gzopen)(path.as_ptr(), c"w".as_ptr()),
                (z.gzdopen)(place.as_raw_fd(), c"r".as_ptr()),
            ]
        });
        assert!(files.iter().all(|file| file.is_null()));
        assert_eq!(place.as_file().metadata().unwrap().len(), 4);
    }
}

#[test]
fn telling_of_a_fault_needs_no_memory() {
    let (z, place) = (&APIS[0], NamedTempFile::new().unwrap());
    std::fs::write(&place, gzip(6, b"", SYNC_FLUSH)).unwrap();
    let cut = format!("{}: unexpected end of file", place.path().display());
    for (len, expected) in [(0, (MEM_ERROR, "out of memory")), (usize::MAX, (BUF_ERROR, &cut))] {
        let (file, mut code) = (open(z, &place, "r"), 0);
        assert_eq!(with_at_most(len, || unsafe { (z.gzgetc)(file) }), -1);
        let message = with_at_most(0, || unsafe { (z.gzerror)(file, &mut code) });
        assert_eq!((code, &*text(message).unwrap()), expected);
        with_at_most(0, || unsafe { (z.gzclose)(file) });
    }
}
