//! The encoder keeps within the caller's buffers.

use std::io::Read;

use fastrand::Rng;
use hzip_block::{
    Encoder, Error, Level, MAX_FRAME_INPUT, max_frame_len, max_gzip_len, max_zlib_len,
};
use hzip_corpus::Kind;
use hzip_cpu::Cpu;
use hzip_testkit::{Edge, Guarded};

use crate::{deflate, levels, patchwork};

#[test]
fn an_exact_buffer_is_enough_and_a_shorter_one_is_refused() {
    let mut rng = Rng::with_seed(1);
    for (level, cpu) in levels().flat_map(|level| Cpu::available().map(move |cpu| (level, cpu))) {
        let mut encoder = Encoder::with_cpu(level, cpu);
        for edge in Edge::BOTH {
            for len in [rng.usize(..200), rng.usize(..5000), rng.usize(16_000..20_000)] {
                let input = Guarded::new(&patchwork(&mut rng, len), edge);
                let expected = deflate(&mut encoder, &input);
                for room in [expected.len() - 1, rng.usize(..expected.len())] {
                    assert_eq!(
                        encoder.deflate(&input, &mut Guarded::zeroed(room, edge)),
                        Err(Error::TooLarge)
                    );
                }
                let mut output = Guarded::zeroed(expected.len(), edge);
                assert_eq!(encoder.deflate(&input, &mut output), Ok(expected.len()));
                assert!(output[..] == expected);
            }
        }
    }
}

#[test]
fn an_encoder_that_ran_out_of_room_midway_is_as_good_as_new() {
    let (long, short) = (Kind::Prose.generate(1, 600_000), Kind::Csv.generate(1, 9000));
    for level in [Level::FASTEST, Level::DEFAULT] {
        let mut encoder = Encoder::new(level);
        assert_eq!(encoder.deflate(&long, &mut [0; 100]), Err(Error::TooLarge));
        assert!(deflate(&mut encoder, &short) == deflate(&mut Encoder::new(level), &short));
    }
}

#[test]
fn a_frame_has_a_largest_size() {
    let input = vec![0; MAX_FRAME_INPUT + 1];
    let (mut encoder, mut output) =
        (Encoder::new(Level::FASTEST), vec![0; max_frame_len(input.len())]);
    assert_eq!(encoder.encode_frame(&input, &mut output), Err(Error::TooLarge));
    assert!(encoder.encode_frame(&input[1..], &mut output).is_ok());
    assert_eq!(encoder.encode_frame(b"", &mut output[..10]), Err(Error::TooLarge));
}

#[test]
fn gzip_and_zlib_are_written_in_one_call_or_refused_for_lack_of_room() {
    let mut rng = Rng::with_seed(2);
    for (level, len) in levels().zip([0, 1, 3000, 70_000].into_iter().cycle()) {
        let (mut encoder, input) = (Encoder::new(level), patchwork(&mut rng, len));
        let (mut gzip, mut zlib) = (vec![0; max_gzip_len(len)], vec![0; max_zlib_len(len)]);
        let gzip_len = encoder.encode_gzip(&input, &mut gzip).unwrap();
        let zlib_len = encoder.encode_zlib(&input, &mut zlib).unwrap();
        for room in [0, 1, gzip_len - 9, gzip_len - 1] {
            assert_eq!(encoder.encode_gzip(&input, &mut gzip[..room]), Err(Error::TooLarge));
        }
        assert_eq!(encoder.encode_zlib(&input, &mut zlib[..zlib_len - 1]), Err(Error::TooLarge));
        assert_eq!(encoder.encode_gzip(&input, &mut gzip[..gzip_len]), Ok(gzip_len));
        assert_eq!(encoder.encode_zlib(&input, &mut zlib[..zlib_len]), Ok(zlib_len));
        let mut decoded = Vec::new();
        let gzip = flate2::read::MultiGzDecoder::new(&gzip[..gzip_len]);
        let zlib = flate2::read::ZlibDecoder::new(&zlib[..zlib_len]);
        gzip.chain(zlib).read_to_end(&mut decoded).unwrap();
        assert!(decoded == input.repeat(2), "{level}");
    }
}
