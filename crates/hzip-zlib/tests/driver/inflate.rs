//! Decompressing, call for call.

use super::Dice;
use super::api::*;
use super::deflate::Setup;
use super::side::{Seen, Side};
use hzip_testkit::{Edge, Guarded, random_stream};
use std::ffi::{c_int, c_uint};

/// A `gz_header` with little room for its fields.
struct Header {
    header: Box<GzHeader>,
    fields: [Guarded; 3],
}

impl Header {
    fn new(most: usize) -> Self {
        let mut fields = [(); 3].map(|()| Guarded::new(&vec![1; most], Edge::End));
        let [extra, name, comment] = fields.each_mut().map(|field| field.as_mut_ptr());
        let [extra_max, name_max, comm_max] = [most as c_uint; 3];
        let header =
            GzHeader { extra, name, comment, extra_max, name_max, comm_max, ..GzHeader::default() };
        Self { header: Box::new(header), fields }
    }

    fn seen(&self) -> impl PartialEq + std::fmt::Debug + use<> {
        let GzHeader {
            text, time, xflags, os, extra, extra_len, name, comment, hcrc, done, ..
        } = *self.header;
        let fields = (
            [extra, name, comment].map(|it| it.is_null()),
            self.fields.each_ref().map(|it| it.to_vec()),
        );
        (done, (done == 1).then_some((text, time, xflags, os, extra_len, hcrc, fields)))
    }
}

/// Drops what zlib.h leaves open, and what docs/libz.md lists as differing.
fn promised(mut seen: Seen, given: usize) -> Seen {
    const PLACE: c_int = 128 | 256;
    if seen.code == DATA_ERROR {
        (seen.consumed, seen.data_type) = (0, 0);
    } else if seen.code == NEED_DICT {
        // zlib leaves that of an earlier call.
        seen.data_type = 0;
    } else if seen.data_type & PLACE == 0 && seen.code != STREAM_END && seen.consumed == given {
        // It may be waiting for input, in the middle of a header or a code.
        seen.data_type = 0;
    }
    seen
}

pub fn calls(dice: &mut Dice) {
    let mut sides = Side::both(dice.one_in(2));
    alike(&mut sides, |side| side.ask(|z, s| unsafe { (z.inflateInit2_)(s, 15, VERSION, SIZE) }));
    for _ in 0..=dice.below(2) {
        let (mut setup, data) = (Setup::new(dice), dice.data(150_000));
        let mut stream = setup.compress(&data, dice);
        let mut window_bits = match setup.window_bits {
            given @ ..0 => given,
            given => dice.pick(&[given, given, 47, 32, given - setup.bits, 15, 31]),
        };
        if dice.one_in(6) {
            let mut rng = fastrand::Rng::with_seed(dice.below(1 << 16) as u64);
            (stream, window_bits) = (random_stream(&mut rng, 4, 300), -15);
        }
        dice.damage(&mut stream);
        alike(&mut sides, |side| side.ask(|z, s| unsafe { (z.inflateReset2)(s, window_bits) }));
        let mut headers = [dice.len(4000); 2].map(Header::new);
        if dice.one_in(2) {
            alike(sides.iter_mut().zip(&mut headers), |(side, it)| {
                side.ask(|z, s| unsafe { (z.inflateGetHeader)(s, &mut *it.header) })
            });
        }
        if dice.one_in(8) {
            alike(&mut sides, |side| side.ask(|z, s| unsafe { (z.inflateValidate)(s, 0) }));
        }
        if window_bits < 0 {
            assert_eq!(give(&mut sides, &setup.dictionary), OK);
            if let (Some(&first), true) = (stream.first(), dice.one_in(4)) {
                stream.remove(0);
                let low = dice.within(0, 8);
                for (count, bits) in
                    [(3, 5), (-1, 0), (low, first.into()), (8 - low, c_int::from(first) >> low)]
                {
                    alike(&mut sides, |side| {
                        side.ask(|z, s| unsafe { (z.inflatePrime)(s, count, bits) })
                    });
                }
            }
        }
        if pull(&mut sides, &stream, &setup.dictionary, data.len(), dice) {
            alike(&headers, Header::seen);
        }
        alike(&mut sides, |side| side.ask(|z, s| unsafe { (z.inflateReset)(s) }).0);
    }
}

fn give(sides: &mut [Side; 2], dictionary: &[u8]) -> c_int {
    let set = |z: &Api, s| unsafe {
        (z.inflateSetDictionary)(s, dictionary.as_ptr(), dictionary.len() as c_uint)
    };
    alike(sides, |side| side.ask(set)).0
}

/// Decodes to the end of the input or the stream. Returns whether that met no fault.
fn pull(
    sides: &mut [Side; 2],
    mut rest: &[u8],
    dictionary: &[u8],
    len: usize,
    dice: &mut Dice,
) -> bool {
    let (most_in, most_out) =
        (2 + rest.len() / 100 + dice.len(100_000), 2 + len / 100 + dice.len(100_000));
    let flushes = &[NO_FLUSH, SYNC_FLUSH, FINISH, BLOCK, TREES][..dice.pick(&[1, 3, 4, 5])];
    let mut may_sync = dice.one_in(10);
    for _ in 0..2000 {
        let (input, room) = (&rest[..dice.below(most_in).min(rest.len())], dice.below(most_out));
        let flush = dice.pick(flushes);
        let [ours, stock] = sides
            .each_mut()
            .map(|side| side.call(input, room, |z, s| unsafe { (z.inflate)(s, flush) }));
        if (ours.code == DATA_ERROR) != (stock.code == DATA_ERROR) {
            // One may see a fault only once all of a header or trailer has come, or a match has room.
            let (first, late, side) =
                if ours.code == DATA_ERROR { (ours, stock, 1) } else { (stock, ours, 0) };
            assert!(
                first.output == late.output
                    && (late.consumed == input.len() || late.written == room)
            );
            let more: Vec<u8> =
                rest[late.consumed..].iter().copied().chain([0; 400]).take(400).collect();
            let later = sides[side].call(&more, 1, |z, s| unsafe { (z.inflate)(s, NO_FLUSH) });
            assert_eq!((later.code, later.message, later.written), (DATA_ERROR, first.message, 0));
            return false;
        }
        let seen = alike([ours, stock], |seen| promised(seen, input.len()));
        rest = &rest[seen.consumed..];
        match seen.code {
            DATA_ERROR => {
                alike(&mut *sides, |side| {
                    side.call(&[0], 1, |z, s| unsafe { (z.inflate)(s, flush) }).code
                });
                return false;
            }
            NEED_DICT if give(sides, b"another") == OK || give(sides, dictionary) == OK => {}
            NEED_DICT => return true,
            _ => {}
        }
        match dice.below(12) {
            0 => assert_eq!(alike(&mut *sides, |side| side.fork(false)), OK),
            // zlib leaves the call that reaches a trailer out of its window.
            1 if sides[1].stream.data_type & 64 == 0 => {
                let [ours, stock] =
                    sides.each_mut().map(|side| side.window(side.api.inflateGetDictionary));
                // Ours may keep more than the window that a header states.
                assert!(
                    ours == stock
                        || stock.len().is_power_of_two()
                            && stock.len() >= 256
                            && ours.ends_with(&stock)
                );
            }
            2 => {
                drop(alike(&mut *sides, |side| side.ask(|z, s| unsafe { (z.inflateSyncPoint)(s) })))
            }
            // With input to spare, neither waits in the middle of a code.
            3 if seen.consumed < input.len() => drop(alike(&mut *sides, |side| unsafe {
                (side.api.inflateMark)(&mut *side.stream)
            })),
            // As git does.
            5 => sides
                .iter_mut()
                .for_each(|side| (side.stream.total_in, side.stream.total_out) = (1000, 2000)),
            4 if may_sync && seen.data_type & 128 != 0 => {
                may_sync = false;
                loop {
                    let input = &rest[..(1 + dice.below(most_in)).min(rest.len())];
                    let (code, taken) = alike(&mut *sides, |side| {
                        let seen = side.call(input, 0, |z, s| unsafe { (z.inflateSync)(s) });
                        (seen.code, seen.consumed)
                    });
                    rest = &rest[taken..];
                    match code {
                        OK => break,
                        BUF_ERROR => return false,
                        _ => {}
                    }
                }
                // It means nothing from here on.
                sides.iter_mut().for_each(|side| side.stream.adler = 0);
            }
            _ => {}
        }
        if seen.code == STREAM_END
            || rest.is_empty() && seen.code == BUF_ERROR && seen.written < room
        {
            break;
        }
    }
    true
}
