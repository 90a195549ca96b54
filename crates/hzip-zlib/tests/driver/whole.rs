//! The functions that do all their work in one call.

use super::Dice;
use super::api::*;
use super::deflate::Setup;
use super::side::{Side, guarded};
use hzip_testkit::{Edge, Guarded};
use std::ffi::{c_int, c_long, c_uint, c_ulong, c_void};

/// Both ends of an `inflateBack`.
struct Ends<'a> {
    pieces: std::slice::Chunks<'a, u8>,
    piece: Guarded,
    pushed: Vec<Vec<u8>>,
    most_pushes: usize,
}

unsafe extern "C" fn pull(ends: *mut c_void, start: *mut *const u8) -> c_uint {
    let ends = unsafe { &mut *ends.cast::<Ends>() };
    ends.piece = Guarded::new(ends.pieces.next().unwrap_or_default(), Edge::End);
    unsafe { *start = ends.piece.as_ptr() };
    ends.piece.len() as c_uint
}

unsafe extern "C" fn push(ends: *mut c_void, start: *mut u8, len: c_uint) -> c_int {
    let ends = unsafe { &mut *ends.cast::<Ends>() };
    ends.pushed.push(unsafe { std::slice::from_raw_parts(start, len as usize) }.to_vec());
    (ends.pushed.len() > ends.most_pushes).into()
}

pub fn back(dice: &mut Dice) {
    let (mut setup, data) = (Setup::new(dice).raw(), dice.data(200_000));
    let mut stream = setup.compress(&data, dice);
    // In a small window, zlib refuses some matches that we allow.
    let is_intact = dice.damage(&mut stream);
    let bits = if is_intact { setup.bits } else { 15 };
    let (piece, most_pushes) =
        (1 + stream.len() / 20 + dice.len(70_000), dice.pick(&[0, 2, usize::MAX, usize::MAX]));
    let (edge, has_heap) = (dice.pick(&Edge::BOTH), dice.one_in(2));
    let [ours, stock] = Side::both(has_heap).each_mut().map(|side| unsafe {
        let (z, s, mut window) =
            (side.api, &raw mut *side.stream, Guarded::zeroed(1 << bits, edge));
        assert_eq!((z.inflateBackInit_)(s, bits, window.as_mut_ptr(), VERSION, SIZE), OK);
        let requests = side.heap().requests;
        let runs = [(); 2].map(|()| {
            let mut ends = Ends {
                pieces: stream.chunks(piece),
                piece: Guarded::zeroed(0, edge),
                pushed: Vec::new(),
                most_pushes,
            };
            let both = (&raw mut ends).cast();
            (*s).next_in = std::ptr::null();
            let code = (z.inflateBack)(s, pull, both, push, both);
            let left = (code == STREAM_END).then(|| {
                ((*s).avail_in, (*s).next_in.addr() - ends.piece.as_ptr().addr(), ends.pieces.len())
            });
            (code, text((*s).msg), (*s).next_in.is_null(), left, ends.pushed.len(), ends.pushed)
        });
        assert_eq!(((z.inflateBackEnd)(s), side.heap().requests), (OK, requests));
        runs
    });
    if !is_intact && (ours[0].0, stock[0].0) == (DATA_ERROR, BUF_ERROR) && stock[0].2 {
        // The input has ended within a block header, whose fault zlib had yet to see.
        return assert!(ours[0].5 == stock[0].5);
    }
    // zlib 1.2.13 may take such a match from what happens to be in the window.
    if ours[0].1.as_deref() != Some("invalid distance too far back") || is_intact {
        alike([ours, stock], |runs| runs);
    }
}

pub fn buffers(dice: &mut Dice) {
    let (data, level) = (dice.data(200_000), dice.within(-2, 10));
    let bound = alike(&*APIS, |z| unsafe { (z.compressBound)(data.len() as c_ulong) }) as usize;
    let compress = |z: &Api, room: usize| {
        guarded(&data, room, |from, to| {
            let mut len = room as c_ulong;
            let code =
                unsafe { (z.compress2)(to, &mut len, from.as_ptr(), from.len() as c_ulong, level) };
            (len as usize, code)
        })
    };
    let little = dice.below(8);
    alike(&*APIS, |z| (compress(z, little).1, compress(z, bound).1));
    let (mut stream, code) = compress(&APIS[0], bound);
    let (is_intact, room) =
        (dice.damage(&mut stream), dice.pick(&[data.len() / 2, data.len(), data.len() + 9]).max(1));
    let uncompress = |z: &Api, room: usize| {
        guarded(&stream, room, |from, to| {
            let (mut written, mut read) = (room as c_ulong, from.len() as c_ulong);
            let code = unsafe { (z.uncompress2)(to, &mut written, from.as_ptr(), &mut read) };
            (written as usize, (code, (code == OK).then_some(read)))
        })
    };
    let (copy, expanded) = alike(&*APIS, |z| {
        let (seen, roomier) = (uncompress(z, room), uncompress(z, room + 1));
        // Where a fault follows the last byte that fits, either library may be the first to see it.
        let is_at_fault = !is_intact && roomier.1.0 == DATA_ERROR && roomier.0 == seen.0;
        if is_at_fault { roomier } else { seen }
    });
    assert!(!is_intact || code != OK || room < data.len() || expanded.0 == OK && copy == data);

    let sum = |dice: &mut Dice| (dice.below(65521) << 16 | dice.below(65521)) as c_ulong;
    let (first, second, len) =
        (sum(dice), sum(dice), (dice.len(1 << 30) as c_long) << dice.pick(&[0, c_long::BITS - 32]));
    let code = dice.within(-6, 2);
    alike(&*APIS, |z| unsafe {
        let sums = [z.crc32, z.adler32].map(|update| {
            let (_, sum) = guarded(&data, 0, |from, _| {
                (0, update(first, from.as_ptr(), from.len() as c_uint))
            });
            [sum, update(first, std::ptr::null(), 0)]
        });
        let factor = (z.crc32_combine_gen)(len);
        let joined = [
            (z.crc32_combine)(first, second, len),
            (z.adler32_combine)(first, second, len),
            (z.crc32_combine_op)(first, second, factor),
        ];
        (sums, factor, joined, (z.zlibCompileFlags)(), text((z.zError)(code)), *(z.get_crc_table)())
    });
}
