//! Bad arguments, streams in the wrong state, and allocators that refuse.

use super::Dice;
use super::api::*;
use super::deflate::{Setup, push};
use super::side::Side;
use std::ptr::{null, null_mut};

pub fn calls(dice: &mut Dice) {
    let mut sides = Side::both(true);
    let (is_deflate, version) =
        (dice.one_in(2), dice.pick(&[VERSION, VERSION, VERSION, VERSION, c"2".as_ptr(), null()]));
    let (size, any_bits) = (SIZE - i32::from(dice.one_in(20)), dice.within(-17, 49));
    let bits = dice.pick(&[any_bits, 15, -15, 31]);
    let (level, method, memory, strategy) = (
        dice.within(-2, 10),
        8 + i32::from(dice.one_in(20)),
        dice.within(0, 10),
        dice.within(-1, 5),
    );
    alike(&mut sides, |side| {
        side.ask(|z, s| unsafe {
            if is_deflate {
                (z.deflateInit2_)(s, level, method, bits, memory, strategy, version, size)
            } else {
                (z.inflateInit2_)(s, bits, version, size)
            }
        })
    });
    let (mut header, mut room) = (GzHeader::default(), [0; 100]);
    let mut may_have_ended = false;
    for _ in 0..8 {
        let (function, number, flaw) = (dice.below(17), dice.within(-1, 7), dice.below(12));
        // After its trailer, zlib forgets a stream's format and takes any dictionary.
        may_have_ended |= (function, number) == (0, FINISH);
        if may_have_ended && function == 5 {
            continue;
        }
        alike(&mut sides, |side| {
            let (z, stream) = (side.api, &mut *side.stream);
            (stream.next_in, stream.avail_in) = (c"".as_ptr().cast(), 0);
            (stream.next_out, stream.avail_out) = (room.as_mut_ptr(), 100);
            let (mut moved, zfree) = (stream.clone(), stream.zfree);
            match flaw {
                0 => stream.next_out = null_mut(),
                1 => stream.avail_out = 0,
                2 if function < 2 => (stream.next_in, stream.avail_in) = (null(), 1),
                3 => stream.next_in = null(),
                4 => stream.zfree = None,
                _ => {}
            }
            let s = match flaw {
                5 => null_mut(),
                6 => &raw mut moved,
                _ => &raw mut *stream,
            };
            let result = unsafe {
                match function {
                    0 => (z.deflate)(s, number),
                    1 => (z.inflate)(s, number),
                    2 => (z.deflateReset)(s),
                    3 => (z.inflateReset)(s),
                    4 => (z.deflateParams)(s, 2 * number, number),
                    5 => (z.deflateSetDictionary)(
                        s,
                        if number < 1 { null() } else { VERSION.cast() },
                        2,
                    ),
                    6 => (z.inflateSetDictionary)(s, VERSION.cast(), 2),
                    7 => (z.deflateSetHeader)(s, null_mut()),
                    8 => (z.inflateGetHeader)(s, &mut header),
                    9 => (z.inflateReset2)(s, 7 * number),
                    10 => (z.deflatePrime)(s, 17 + number.abs(), 0),
                    11 => (z.inflatePrime)(s, 17, 0),
                    12 => (z.inflateSync)(s),
                    13 => (z.inflateUndermine)(s, 1),
                    14 => (z.inflateMark)(s) as i32,
                    15 => (z.deflateCopy)(null_mut(), s),
                    _ => (z.deflatePending)(s, null_mut(), null_mut()),
                }
            };
            stream.zfree = zfree;
            (function, number, flaw, result, text(stream.msg), stream.adler)
        });
    }
}

pub fn memory(dice: &mut Dice) {
    let (setup, data) = (Setup::new(dice), dice.data(200_000));
    let mut side = Side::new(&APIS[0], true);
    side.heap().fails_from = dice.one_in(2).then(|| dice.below(8));
    if setup.init(&mut side) != OK {
        assert_eq!(setup.init(&mut side), MEM_ERROR);
        return assert!(side.heap().fails_from.is_some() && side.stream.state.is_null());
    }
    let pool = 8208 + (4 << setup.bits) + (512 << setup.memory);
    assert!(side.heap().total <= pool, "{} of {pool}", side.heap().total);
    // As in zlib, nothing after that needs memory but a copy.
    let (requests, mut stream) = (side.heap().requests, Vec::new());
    let (first, second) = data.split_at(dice.len(data.len()));
    push(&mut side, first, BLOCK, 4096, &mut stream);
    let (level, strategy) = (dice.within(0, 9), dice.within(0, 4));
    assert_eq!(
        side.call(&[], 100, |z, s| unsafe { (z.deflateParams)(s, level, strategy) }).code,
        OK
    );
    assert_eq!(side.heap().requests, requests);
    side.heap().fails_from = Some(requests + dice.below(12));
    assert!([OK, MEM_ERROR].contains(&side.fork(true)));
    side.heap().fails_from = Some(0);
    assert_eq!(push(&mut side, second, FINISH, 4096, &mut stream).code, STREAM_END);

    let stream = setup.raw().compress(&data, dice);
    let (fails_from, room) = (dice.below(5), data.len() / 2);
    alike(&mut Side::both(true), |side| {
        side.heap().fails_from = Some(fails_from);
        let init = side.ask(|z, s| unsafe { (z.inflateInit2_)(s, -15, VERSION, SIZE) }).0;
        let inflate = |z: &Api, s| unsafe { (z.inflate)(s, NO_FLUSH) };
        let codes = [init, side.call(&stream, room, inflate).code, side.call(&[], 0, inflate).code];
        (codes, (codes[1] == OK).then(|| side.fork(false)))
    });
}
