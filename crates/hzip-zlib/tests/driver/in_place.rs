//! Input that lies at the tail of the output's buffer. Only ours is run so, since zlib's `memcpy` of a stored block
//! then overlaps, which the address sanitizer stops.

use super::Dice;
use super::api::*;
use super::deflate::Setup;
use super::side::Side;
use hzip_testkit::{Edge, Guarded};
use std::ffi::{c_int, c_uint, c_ulong};

/// Calls `function` while that gives `Z_OK`, with all of a buffer of `len` bytes as its output.
fn convert(
    side: &mut Side,
    input: &[u8],
    len: usize,
    function: impl Fn(&Api, S) -> c_int,
) -> (c_int, c_uint, Vec<u8>) {
    let mut buffer = Guarded::zeroed(len, Edge::End);
    buffer[len - input.len()..].copy_from_slice(input);
    let (start, stream) = (buffer.as_mut_ptr(), &mut *side.stream);
    (stream.next_out, stream.avail_out) = (start, len as c_uint);
    (stream.next_in, stream.avail_in) = (start.wrapping_add(len - input.len()), input.len() as _);
    let code = std::iter::repeat_with(|| function(side.api, stream)).find(|&code| code != OK);
    (code.unwrap(), stream.avail_in, buffer[..len - stream.avail_out as usize].to_vec())
}

/// The shortest buffer in which zlib's output never overtakes the input of `stream`.
fn least_len(stream: &[u8]) -> usize {
    let (mut side, mut lead) = (Side::stock(), 0);
    side.ask(|z, s| unsafe { (z.inflateInit2_)(s, 15, VERSION, SIZE) });
    let mut room = vec![0; 1 << 15];
    for piece in stream.chunks(16) {
        let (read, s) = (side.stream.total_in, &mut *side.stream);
        (s.next_in, s.avail_in) = (piece.as_ptr(), piece.len() as c_uint);
        (s.next_out, s.avail_out) = (room.as_mut_ptr(), room.len() as c_uint);
        assert!(unsafe { (side.api.inflate)(s, NO_FLUSH) } >= OK && s.avail_in == 0);
        lead = lead.max(s.total_out.saturating_sub(read));
    }
    lead as usize + stream.len()
}

pub fn calls(dice: &mut Dice) {
    let (mut setup, data) =
        (Setup::new(dice).raw(), [dice.data(150_000), dice.data(150_000)].concat());
    setup.window_bits = setup.bits;
    let stream = setup.compress(&data, dice);
    let (len, flush) = (least_len(&stream), dice.pick(&[NO_FLUSH, FINISH, BLOCK]));
    let mut side = Side::new(&APIS[0], false);
    side.ask(|z, s| unsafe { (z.inflateInit2_)(s, 15, VERSION, SIZE) });
    let inflated = convert(&mut side, &stream, len, |z, s| unsafe { (z.inflate)(s, flush) });
    let uncompressed = convert(&mut side, &stream, len, |z, s| unsafe {
        let (mut written, mut read) = (len as c_ulong, stream.len() as c_ulong);
        assert_eq!((z.uncompress2)((*s).next_out, &mut written, (*s).next_in, &mut read), OK);
        (*s).avail_in -= read as c_uint;
        (*s).avail_out -= written as c_uint;
        STREAM_END
    });
    assert!(inflated == (STREAM_END, 0, data.clone()) && uncompressed == inflated);

    let [mut apart, mut together] = [(); 2].map(|()| Side::new(&APIS[0], false));
    assert_eq!([setup.init(&mut apart), setup.init(&mut together)], [OK; 2]);
    let bound = unsafe { (apart.api.deflateBound)(&mut *apart.stream, data.len() as c_ulong) };
    let finish = |z: &Api, s| unsafe { (z.deflate)(s, FINISH) };
    let expected = (STREAM_END, 0, apart.call(&data, bound as usize, finish).output);
    assert!(convert(&mut together, &data, bound as usize, finish) == expected);
}
