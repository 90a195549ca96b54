//! Fields that are left unset, calls that are repeated, and pointers that have lapsed.

use super::gzip;
use crate::driver::api::*;
use crate::driver::deflate::push;
use crate::driver::side::Side;
use std::ffi::{c_int, c_uint, c_void};
use std::mem::MaybeUninit;
use std::ptr::{null, null_mut};

const STREAM_ERROR: c_int = -2;

/// A stream with only its hooks set. Valgrind knows that of the rest, unless it `is_dirty`.
fn unset(is_dirty: bool) -> Box<MaybeUninit<ZStream>> {
    let mut stream = Box::<ZStream>::new_uninit();
    let s = stream.as_mut_ptr();
    unsafe {
        s.write_bytes(0xa8, is_dirty.into());
        ((*s).zalloc, (*s).zfree, (*s).opaque) = (None, None, null_mut());
    }
    stream
}

#[test]
fn fields_that_may_be_unset_are_not_read() {
    unsafe extern "C" fn pull(_: *mut c_void, start: *mut *const u8) -> c_uint {
        unsafe { *start = const { &[3u8, 0] }.as_ptr() };
        2
    }
    unsafe extern "C" fn ignore(_: *mut c_void, _: *mut u8, _: c_uint) -> c_int {
        0
    }
    for is_dirty in [true, false] {
        let codes = alike(&*APIS, |z| unsafe {
            let (mut streams, mut window) = ([is_dirty; 3].map(unset), [0; 256]);
            let [back, s, copy] = streams.each_mut().map(|stream| stream.as_mut_ptr());
            assert!((z.deflateBound)(s, 100) > 100);
            assert_eq!([(z.deflateEnd)(s), (z.inflateEnd)(s)], [STREAM_ERROR; 2]);
            (*back).next_in = null();
            ((*s).next_in, (*s).avail_in) = (b"\0\0\xff\xff".as_ptr(), 4);
            [
                (z.inflateBackInit_)(back, 8, window.as_mut_ptr(), VERSION, SIZE),
                (z.inflateBack)(back, pull, null_mut(), ignore, null_mut()) - STREAM_END,
                (z.inflateBackEnd)(back),
                (z.inflateInit2_)(s, -15, VERSION, SIZE),
                (z.inflateCopy)(copy, s),
                (z.inflateSync)(copy),
                (z.inflateEnd)(copy),
                (z.inflateEnd)(s),
            ]
        });
        assert_eq!(codes, [OK; 8]);
    }
}

#[test]
fn a_dictionary_may_be_given_again_until_inflate_goes_on() {
    let (mut side, mut stream) = (Side::stock(), Vec::new());
    side.ask(|z, s| unsafe { (z.deflateInit2_)(s, 6, 8, 15, 8, 0, VERSION, SIZE) });
    side.ask(|z, s| unsafe { (z.deflateSetDictionary)(s, b"right".as_ptr(), 5) });
    push(&mut side, b"right, right", SYNC_FLUSH, 100, &mut stream);
    let inflate = |z: &Api, s| unsafe { (z.inflate)(s, NO_FLUSH) };
    let give = |side: &mut Side, words: &[u8; 5]| {
        side.ask(|z, s| unsafe { (z.inflateSetDictionary)(s, words.as_ptr(), 5) }).0
    };
    let seen = alike(&mut Side::both(false), |side| {
        side.ask(|z, s| unsafe { (z.inflateInit2_)(s, 15, VERSION, SIZE) });
        let first = side.call(&stream, 100, inflate);
        let codes = [b"right", b"right", b"wrong"].map(|words| give(side, words));
        let output = side.call(&stream[first.consumed..], 100, inflate).output;
        (first.code, codes, output, give(side, b"right"))
    });
    assert_eq!(seen, (NEED_DICT, [OK, OK, DATA_ERROR], b"right, right".into(), STREAM_ERROR));
}

#[test]
fn only_uncompress_takes_no_output_at_all() {
    let empty = b"\x78\x9c\x03\0\0\0\0\x01";
    let codes = alike(&*APIS, |z| unsafe {
        [
            (z.compress2)(null_mut(), &mut 0, empty.as_ptr(), 8, 6),
            (z.uncompress2)(null_mut(), &mut 0, empty.as_ptr(), &mut 8),
        ]
    });
    assert_eq!(codes, [STREAM_ERROR, OK]);
}

#[test]
fn a_header_that_has_failed_may_be_freed() {
    let inflate = |z: &Api, s| unsafe { (z.inflate)(s, NO_FLUSH) };
    // The signature, the method and the flags.
    for (at, bits) in [1, 2, 3].into_iter().flat_map(|at| [(at, 31), (at, 47)]) {
        let mut stream = gzip(6, b"data", FINISH);
        stream[at] ^= 0x80;
        alike(&mut Side::both(false), |side| unsafe {
            let (access, kind) =
                (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
            let page = libc::mmap(null_mut(), 1, access, kind, -1, 0);
            side.ask(|z, s| (z.inflateInit2_)(s, bits, VERSION, SIZE));
            side.ask(|z, s| (z.inflateGetHeader)(s, page.cast()));
            assert_eq!(side.call(&stream, 100, inflate).code, DATA_ERROR);
            let done = (*page.cast::<GzHeader>()).done;
            assert_eq!(libc::mprotect(page, 1, libc::PROT_NONE), 0);
            assert_eq!(side.call(&stream, 100, inflate).code, DATA_ERROR);
            libc::munmap(page, 1);
            (at, bits, done)
        });
    }
}

#[test]
fn headers_tell_of_every_level_and_strategy_as_zlibs_do() {
    for (bits, len) in [(15, 2), (31, 10)] {
        for (level, strategy) in (-1..=9).flat_map(|level| (0..=4).map(move |it| (level, it))) {
            alike(&mut Side::both(false), |side| unsafe {
                side.ask(|z, s| (z.deflateInit2_)(s, level, 8, bits, 8, strategy, VERSION, SIZE));
                (level, strategy, side.call(b"data", len, |z, s| (z.deflate)(s, FINISH)).output)
            });
        }
    }
}

#[test]
fn a_call_with_nothing_to_do_is_refused_after_a_header_that_just_fitted() {
    let codes = alike(&mut Side::both(false), |side| {
        let init = side.ask(|z, s| unsafe { (z.deflateInit2_)(s, 6, 8, 31, 8, 0, VERSION, SIZE) });
        assert_eq!(init.0, OK);
        let codes =
            [(); 2].map(|()| side.call(&[], 10, |z, s| unsafe { (z.deflate)(s, NO_FLUSH) }).code);
        side.ask(|z, s| unsafe { (z.deflateEnd)(s) });
        codes
    });
    assert_eq!(codes, [OK, BUF_ERROR]);
}
