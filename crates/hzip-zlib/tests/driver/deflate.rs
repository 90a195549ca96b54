//! Compressing. The libraries cut their output differently, so calls are compared once they are complete.

use super::Dice;
use super::api::*;
use super::side::{MOST, Seen, Side};
use std::ffi::{c_int, c_uint, c_ulong};

/// How a stream starts.
pub struct Setup {
    pub level: c_int,
    /// From 9 to 15.
    pub bits: c_int,
    /// As `deflateInit2` takes them.
    pub window_bits: c_int,
    pub memory: c_int,
    pub strategy: c_int,
    pub dictionary: Vec<u8>,
    header: Option<(Box<GzHeader>, [Vec<u8>; 3])>,
}

impl Setup {
    pub fn new(dice: &mut Dice) -> Self {
        let (bits, memory) =
            if dice.one_in(2) { (dice.within(9, 15), dice.within(1, 9)) } else { (15, 8) };
        let window_bits = dice.pick(&[bits, -bits, bits + 16]);
        let dictionary =
            if window_bits < 16 && dice.one_in(3) { dice.data(40_000) } else { Vec::new() };
        let header = (window_bits > 15 && dice.one_in(2)).then(|| {
            let mut fields =
                [b'x', b'n', b'c'].map(|letter| [vec![letter; dice.len(3000)], vec![0]].concat());
            let extra_len = fields[0].len() as c_uint - 1;
            let [extra, name, comment] = fields.each_mut().map(|field| {
                if dice.one_in(2) { field.as_mut_ptr() } else { std::ptr::null_mut() }
            });
            let (text, hcrc, os, time) = (
                dice.within(0, 1),
                dice.within(0, 1),
                dice.within(0, 255),
                dice.len(1 << 30) as c_ulong,
            );
            (
                Box::new(GzHeader {
                    text,
                    hcrc,
                    os,
                    time,
                    extra,
                    extra_len,
                    name,
                    comment,
                    ..GzHeader::default()
                }),
                fields,
            )
        });
        let strategy = if dice.one_in(3) { dice.within(0, 4) } else { 0 };
        Self { level: dice.within(-1, 9), bits, window_bits, memory, strategy, dictionary, header }
    }

    /// The same for raw DEFLATE, with no dictionary.
    pub fn raw(self) -> Self {
        Self { window_bits: -self.bits, dictionary: Vec::new(), header: None, ..self }
    }

    pub fn init(&self, side: &mut Side) -> c_int {
        let Self { level, window_bits, memory, strategy, .. } = *self;
        side.ask(|z, s| unsafe {
            (z.deflateInit2_)(s, level, 8, window_bits, memory, strategy, VERSION, SIZE)
        })
        .0
    }

    /// Gives a stream its header or its dictionary, and returns its checksum and total.
    pub fn prepare(&mut self, side: &mut Side) -> [c_ulong; 2] {
        if let Some((header, _)) = &mut self.header {
            assert_eq!(side.ask(|z, s| unsafe { (z.deflateSetHeader)(s, &mut **header) }).0, OK);
        }
        // zlib joins the pieces of a dictionary, if they are shorter than its window.
        for piece in self.dictionary.chunks(if self.dictionary.len() < 200 { 70 } else { MOST }) {
            let set = |z: &Api, s| unsafe {
                (z.deflateSetDictionary)(s, piece.as_ptr(), piece.len() as c_uint)
            };
            assert_eq!(side.ask(set).0, OK);
        }
        [side.stream.adler, side.stream.total_in]
    }

    /// A stream of `data` by stock zlib, with some flushes.
    pub fn compress(&mut self, data: &[u8], dice: &mut Dice) -> Vec<u8> {
        let (mut side, mut stream, mut rest) = (Side::stock(), Vec::new(), data);
        assert_eq!(self.init(&mut side), OK);
        self.prepare(&mut side);
        for _ in 0..dice.below(5) {
            let flush = dice.pick(&[PARTIAL_FLUSH, SYNC_FLUSH, FULL_FLUSH, BLOCK]);
            push(
                &mut side,
                rest.split_off(..dice.len(rest.len())).unwrap(),
                flush,
                1 << 16,
                &mut stream,
            );
        }
        assert_eq!(push(&mut side, rest, FINISH, 1 << 16, &mut stream).code, STREAM_END);
        stream
    }

    /// Checks that stock zlib, with the smallest window that will do, decodes `stream` to `data`.
    fn check(&self, mut stream: &[u8], data: &[u8], has_ended: bool) {
        let (mut side, mut copy) = (Side::stock(), Vec::new());
        side.ask(|z, s| unsafe { (z.inflateInit2_)(s, self.window_bits, VERSION, SIZE) });
        let set = |z: &Api, s| unsafe {
            (z.inflateSetDictionary)(s, self.dictionary.as_ptr(), self.dictionary.len() as c_uint)
        };
        if self.window_bits < 0 {
            side.ask(set);
        }
        loop {
            // A match may reach all that its call has written, so that must be little.
            let seen =
                side.call(&stream[..stream.len().min(2000)], 1 << (self.bits - 3), |z, s| unsafe {
                    (z.inflate)(s, NO_FLUSH)
                });
            stream = &stream[seen.consumed..];
            copy.extend(seen.output);
            match seen.code {
                OK => {}
                NEED_DICT => assert_eq!(side.ask(set).0, OK),
                code => {
                    break assert_eq!(
                        (code, seen.message),
                        (if has_ended { STREAM_END } else { BUF_ERROR }, None)
                    );
                }
            }
        }
        assert!(stream.is_empty() && copy == data);
    }
}

/// Calls `deflate` until it leaves room, as OpenSSH does. No call but the first of a flush may fail.
pub fn push(
    side: &mut Side,
    mut input: &[u8],
    flush: c_int,
    room: usize,
    stream: &mut Vec<u8>,
) -> Seen {
    let mut is_first = true;
    loop {
        let seen = side
            .call(&input[..input.len().min(MOST)], room, |z, s| unsafe { (z.deflate)(s, flush) });
        assert!(is_first || flush == NO_FLUSH || seen.code >= OK, "{seen:?}");
        (input, is_first) = (&input[seen.consumed..], false);
        stream.extend(&seen.output);
        if seen.code != OK || seen.written < room {
            assert!(input.is_empty() || seen.code < OK);
            return seen;
        }
    }
}

pub fn calls(dice: &mut Dice) {
    let (mut setup, has_heap) = (Setup::new(dice), dice.one_in(2));
    let mut sides = Side::both(has_heap).map(|side| (side, Vec::new()));
    assert_eq!(alike(&mut sides, |(side, _)| setup.init(side)), OK);
    for _ in 0..=dice.below(2) {
        alike(&mut sides, |(side, _)| setup.prepare(side));
        let (mut data, mut is_flushed, mut has_begun) = (Vec::new(), false, false);
        for _ in 0..dice.below(12) {
            match dice.below(10) {
                0 => assert_eq!(alike(&mut sides, |(side, _)| side.fork(true)), OK),
                1 => {
                    let chain = dice.within(4, 300);
                    alike(&mut sides, |(side, _)| {
                        side.ask(|z, s| unsafe { (z.deflateTune)(s, 8, 16, 128, chain) }).0
                    });
                }
                2 => {
                    let (level, strategy, input) =
                        (dice.within(-1, 9), dice.within(0, 4), dice.data(3000));
                    let room = dice.pick(&[50, 1000, 100_000]);
                    let taken = alike(&mut sides, |(side, stream)| {
                        change(side, &input, (level, strategy), room, stream)
                    });
                    data.extend(&input[..taken]);
                    (is_flushed, has_begun) = (false, true);
                }
                3 if is_flushed => sides.iter_mut().for_each(|(side, stream)| pad(side, stream)),
                4 => {
                    let side = &mut sides[0].0;
                    let (window, all) = (
                        side.window(side.api.deflateGetDictionary),
                        [&setup.dictionary, &data[..]].concat(),
                    );
                    assert!(all.ends_with(&window) && window.len() <= 1 << setup.bits);
                }
                _ => {
                    let (input, flush) = (dice.data(150_000), dice.pick(&[0, 0, 0, 1, 2, 2, 3, 5]));
                    // With less room, zlib repeats its markers without end.
                    let room = 7 + input.len() / 300 + dice.len(70_000);
                    let code = alike(&mut sides, |(side, stream)| {
                        let before = stream.len();
                        let seen = push(side, &input, flush, room, stream);
                        if seen.code == OK && [SYNC_FLUSH, FULL_FLUSH].contains(&flush) {
                            assert!(stream[before..].ends_with(&[0, 0, 0xff, 0xff]));
                        }
                        (seen.code, seen.message, seen.adler)
                    });
                    data.extend(input);
                    if code.0 == OK && (PARTIAL_FLUSH..=FULL_FLUSH).contains(&flush) {
                        setup.check(&sides[0].1, &data, false);
                    }
                    (is_flushed, has_begun) = (code.0 == OK && flush != NO_FLUSH, true);
                }
            }
        }
        if dice.one_in(8) {
            let code =
                alike(&mut sides, |(side, _)| side.ask(|z, s| unsafe { (z.deflateEnd)(s) }).0);
            return assert_eq!(code, if has_begun { DATA_ERROR } else { OK });
        }
        let room = 1 + data.len() / 300 + dice.len(70_000);
        for (input, flush) in [(&[][..], FINISH), (&[], FINISH), (&[1], FINISH), (&[], NO_FLUSH)] {
            alike(&mut sides, |(side, stream)| {
                let seen = push(side, input, flush, room, stream);
                (seen.code, seen.message, seen.adler)
            });
        }
        setup.check(&sides[0].1, &data, true);
        if let Some((header, fields)) = &setup.header {
            let lengths = [header.extra, header.name, header.comment].into_iter().zip(fields);
            let len: usize = lengths.filter(|it| !it.0.is_null()).map(|it| it.1.len()).sum();
            // All of the header but its CRC, and the byte that tells the level.
            alike(&sides, |(_, stream)| [&stream[..8], &stream[9..10 + len]].concat());
        }
        alike(&mut sides, |(side, stream)| {
            stream.clear();
            (
                side.ask(|z, s| unsafe { (z.deflateReset)(s) }),
                side.stream.total_in,
                side.stream.data_type,
            )
        });
    }
}

/// Calls `deflateParams` with live buffers until it works, as Java does. Returns how much input it took.
fn change(
    side: &mut Side,
    input: &[u8],
    (level, strategy): (c_int, c_int),
    room: usize,
    stream: &mut Vec<u8>,
) -> usize {
    let mut taken = 0;
    loop {
        let seen = side
            .call(&input[taken..], room, |z, s| unsafe { (z.deflateParams)(s, level, strategy) });
        taken += seen.consumed;
        stream.extend(seen.output);
        if seen.code != BUF_ERROR {
            assert_eq!(seen.code, OK);
            drain(side, stream);
            return taken;
        }
    }
}

/// Makes the libraries stand alike again: with nothing pending, and ready for any flush.
fn drain(side: &mut Side, stream: &mut Vec<u8>) {
    push(side, &[], NO_FLUSH, 1 << 16, stream);
    side.stream.msg = std::ptr::null();
}

/// Reaches a byte boundary with empty blocks of ten bits, if it can, as pigz does.
fn pad(side: &mut Side, stream: &mut Vec<u8>) {
    let (mut bytes, mut bits) = (0, 0);
    for _ in 0..4 {
        assert_eq!(side.ask(|z, s| unsafe { (z.deflatePending)(s, &mut bytes, &mut bits) }).0, OK);
        if bits != 0 {
            assert_eq!(side.ask(|z, s| unsafe { (z.deflatePrime)(s, 10, 2) }).0, OK);
        }
    }
    assert!(bits == 0 || bits % 2 == 1);
    drain(side, stream);
}

pub fn bounds(dice: &mut Dice) {
    let (mut setup, data, has_heap) = (Setup::new(dice), dice.data(300_000), dice.one_in(2));
    let [bound, stock_bound] = Side::both(false).map(|mut side| {
        setup.init(&mut side);
        setup.prepare(&mut side);
        unsafe { (side.api.deflateBound)(&mut *side.stream, data.len() as c_ulong) as usize }
    });
    // zlib has changed its bound for level 0 since 1.2.13.
    assert!(bound == stock_bound || setup.level == 0, "{bound} {stock_bound}");
    let mut side = Side::new(&APIS[0], has_heap);
    setup.init(&mut side);
    setup.prepare(&mut side);
    let finish = |z: &Api, s| unsafe { (z.deflate)(s, FINISH) };
    let first = side.call(&data, bound, finish);
    assert_eq!(first.code, STREAM_END);
    setup.check(&first.output, &data, true);

    side.ask(|z, s| unsafe { (z.deflateReset)(s) });
    setup.prepare(&mut side);
    assert!(side.call(&data, first.written, finish) == first);

    side.ask(|z, s| unsafe { (z.deflateReset)(s) });
    setup.prepare(&mut side);
    let mut streamed = Vec::new();
    for piece in data.chunks(1 + data.len() / 50 + dice.len(70_000)) {
        push(&mut side, piece, NO_FLUSH, 4096, &mut streamed);
    }
    push(&mut side, &[], FINISH, 4096, &mut streamed);
    assert!(streamed == first.output);

    if setup.window_bits < 0 {
        // The next stream may reach into this one.
        side.ask(|z, s| unsafe { (z.deflateResetKeep)(s) });
        let again = &data[data.len().saturating_sub(200)..];
        let second = side.call(again, 1000, finish);
        setup.dictionary.extend(&data);
        setup.check(&second.output, again, true);
    }
}
