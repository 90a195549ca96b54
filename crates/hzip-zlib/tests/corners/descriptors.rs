//! The `gz*` functions on descriptors that wait, stall and fail.

use super::gzip;
use crate::driver::api::*;
use crate::driver::files::{error, open};
use std::ffi::{CStr, c_int};
use std::io::{Seek, Write};
use std::os::fd::IntoRawFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

const ERRNO: c_int = -1;

fn read_from(z: &Api, source: impl IntoRawFd, mode: &CStr) -> F {
    unsafe { (z.gzdopen)(source.into_raw_fd(), mode.as_ptr()) }
}

fn line(z: &Api, file: F) -> Option<String> {
    let mut room = [0; 100];
    text(unsafe { (z.gzgets)(file, room.as_mut_ptr(), 100) }.cast())
}

/// What `call` gives, and what it leaves in an `errno` that was zero.
fn with_errno<R>(call: impl FnOnce() -> R) -> (R, c_int) {
    unsafe { *libc::__errno_location() = 0 };
    (call(), unsafe { *libc::__errno_location() })
}

#[test]
fn data_that_has_come_is_given_without_waiting_for_more() {
    let (stream, mut room) = (gzip(0, &[7; 45_000], SYNC_FLUSH), vec![0; 40_000]);
    let seen = alike(&*APIS, |z| unsafe {
        let (mut peer, end) = UnixStream::pair().unwrap();
        end.set_read_timeout(Some(Duration::from_secs(2))).unwrap();
        peer.write_all(&stream).unwrap();
        let file = read_from(z, end, c"r");
        // A read that has waited in vain leaves `EAGAIN`.
        (
            with_errno(|| (z.gzread)(file, room.as_mut_ptr(), 40_000)).1 == libc::EAGAIN,
            (z.gztell)(file),
            (z.gzclose)(file),
        )
    });
    assert_eq!(seen, (false, 40_000, OK));
}

#[test]
fn one_who_reads_exactly_the_data_learns_of_a_cut_trailer() {
    let stream = gzip(6, b"data", FINISH);
    let seen = alike(&*APIS, |z| unsafe {
        let (mut peer, end) = UnixStream::pair().unwrap();
        peer.write_all(&stream[..stream.len() - 3]).unwrap();
        drop(peer);
        let file = read_from(z, end, c"r");
        ((z.gzread)(file, [0; 4].as_mut_ptr(), 4), (z.gzclose)(file))
    });
    assert_eq!(seen, (4, BUF_ERROR));
}

/// zlib takes descriptors that do not block only from 1.3.2 on.
#[test]
fn a_stall_is_told_only_while_it_lasts() {
    let (z, first) = (&APIS[0], gzip(6, b"one\n", FINISH));
    let stream = [first.clone(), gzip(6, b"two\n", FINISH)].concat();
    // Within the block, and within the trailer.
    for cut in [first.len() - 9, first.len() - 4] {
        let (mut peer, end) = UnixStream::pair().unwrap();
        let file = read_from(z, end, c"rN");
        peer.write_all(&stream[..cut]).unwrap();
        assert_eq!(line(z, file).unwrap(), "one\n");
        peer.write_all(&stream[cut..]).unwrap();
        assert_eq!(line(z, file).unwrap(), "two\n");
        assert_eq!(with_errno(|| line(z, file)), (None, libc::EAGAIN));
        assert_eq!(unsafe { (z.gzclose)(file) }, OK);
    }
}

#[test]
fn a_failed_read_comes_with_its_errno() {
    let stream = gzip(6, b"one\ntwo\n", FINISH);
    let seen = alike(&*APIS, |z| {
        let (mut peer, mut end) = UnixStream::pair().unwrap();
        peer.write_all(&stream[..stream.len() - 4]).unwrap();
        // A socket that is closed with bytes unread resets the other.
        end.write_all(b"unread").unwrap();
        drop(peer);
        let file = read_from(z, end, c"r");
        let mut calls = std::iter::repeat_with(|| with_errno(|| line(z, file)));
        (calls.find(|call| call.0.is_none()).unwrap().1, error(z, file).0, unsafe {
            (z.gzclose)(file)
        })
    });
    assert_eq!(seen, (libc::ECONNRESET, ERRNO, OK));
}

#[test]
fn closing_after_a_failed_write_comes_with_its_errno() {
    let seen = alike(&*APIS, |z| unsafe {
        let file = (z.gzopen)(c"/dev/full".as_ptr(), c"w".as_ptr());
        (z.gzputc)(file, 1);
        (with_errno(|| (z.gzflush)(file, SYNC_FLUSH)), with_errno(|| (z.gzclose)(file)))
    });
    assert_eq!(seen, ((ERRNO, libc::ENOSPC), (ERRNO, libc::ENOSPC)));
}

#[test]
fn a_line_that_damage_has_cut_is_not_given() {
    let seen = alike(&*APIS, |z| {
        let mut source = tempfile::tempfile().unwrap();
        source.write_all(&[gzip(6, b"half a li", SYNC_FLUSH), vec![0xff; 9]].concat()).unwrap();
        source.rewind().unwrap();
        let file = read_from(z, source, c"r");
        (line(z, file), error(z, file).0, unsafe { (z.gzclose)(file) })
    });
    assert_eq!(seen, (None, DATA_ERROR, OK));
}

#[test]
fn each_member_of_a_file_has_zlibs_header() {
    for mode in ["w", "w0", "w1", "w9", "w6f", "w6h", "w9h", "w6R", "w6F"] {
        alike(&*APIS, |z| unsafe {
            let place = tempfile::NamedTempFile::new().unwrap();
            let file = open(z, &place, mode);
            let headers = [(); 2].map(|()| {
                let start = place.as_file().metadata().unwrap().len() as usize;
                (z.gzputc)(file, 1);
                (z.gzflush)(file, FINISH);
                std::fs::read(&place).unwrap()[start..][..10].to_vec()
            });
            (mode, headers, (z.gzclose)(file))
        });
    }
}
