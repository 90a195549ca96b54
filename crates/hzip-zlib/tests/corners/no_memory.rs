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

/// A new thread has no scratch memory yet.
#[test]
fn streams_and_their_copies_fail_and_then_go_on() {
    let (z, data) = (&APIS[0], hzip_corpus::Kind::Prose.generate(1, 3000));
    let work = |len: usize| unsafe {
        let (mut name, mut packed, mut copy) = (vec![b'n'; 3000], vec![0; 9000], vec![0; 3000]);
        name.push(0);
        let mut header =
            GzHeader { name: name.as_mut_ptr(), name_max: 3001, ..GzHeader::default() };
        let [mut stream, mut twin] = [(); 2].map(|()| ZStream::default());
        let (s, twin) = (&raw mut stream, &raw mut twin);
        assert_eq!((z.deflateInit2_)(s, 6, 8, 31, 8, 0, VERSION, SIZE), OK);
        (z.deflateSetHeader)(s, &mut header);
        ((*s).next_in, (*s).avail_in) = (data.as_ptr(), 3000);
        ((*s).next_out, (*s).avail_out) = (packed.as_mut_ptr(), 9000);
        for (flush, code) in [(NO_FLUSH, OK), (FINISH, STREAM_END)] {
            match with_at_most(len, || (z.deflate)(s, flush)) {
                MEM_ERROR => assert_eq!((z.deflate)(s, flush), code),
                other => assert_eq!(other, code),
            }
        }
        assert_eq!(with_at_most(0, || (z.deflateCopy)(twin, s)), MEM_ERROR);
        assert_eq!([(z.deflateEnd)(s), (z.inflateInit2_)(s, 31, VERSION, SIZE)], [OK; 2]);
        (z.inflateGetHeader)(s, &mut header);
        ((*s).next_in, (*s).avail_in) = (packed.as_ptr(), 9000);
        ((*s).next_out, (*s).avail_out) = (copy.as_mut_ptr(), 3000);
        assert!((z.inflate)(s, FINISH) == STREAM_END && copy == data);
        assert_eq!(with_at_most(0, || (z.inflateCopy)(twin, s)), MEM_ERROR);
        (z.inflateEnd)(s);
    };
    for len in [0, 1000, 3001, 10_000, 100_000] {
        std::thread::scope(|scope| scope.spawn(|| work(len)).join().unwrap());
    }
}
