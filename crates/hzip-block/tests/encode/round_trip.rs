//! Output decodes to its input, and depends on nothing but that and the level.

use fastrand::Rng;
use hzip_block::tag::Tag;
use hzip_block::{Decoder, Encoder, Level, max_deflate_len, max_frame_len};
use hzip_corpus::{Kind, Stress};
use hzip_cpu::Cpu;

use crate::{assert_inflates_to, deflate, levels, patchwork};

#[test]
fn every_tier_writes_the_same_valid_stream_whatever_it_wrote_before() {
    let mut rng = Rng::with_seed(1);
    for level in levels() {
        let mut reused: Vec<_> =
            Cpu::available().map(|cpu| Encoder::with_cpu(level, cpu)).collect();
        for len in [90_000, 3, 700, 20_000, 2049, 140_000] {
            let input = patchwork(&mut rng, len);
            let stream = deflate(&mut Encoder::new(level), &input);
            assert_inflates_to(&stream, &input, level);
            for encoder in &mut reused {
                assert!(deflate(encoder, &input) == stream, "{level:?}, {len} bytes");
            }
        }
    }
}

#[test]
fn lengths_around_every_edge() {
    let edges = [2048, 8192, 16_384, 32_768, 65_535]
        .into_iter()
        .flat_map(|edge| [edge - 1, edge, edge + 1, edge + 5]);
    let lens: Vec<usize> = (0..140).chain(edges).collect();
    let inputs = [Kind::AccessLog.generate(2, 66_000), vec![b'a'; 66_000]];
    for level in levels() {
        let mut encoder = Encoder::new(level);
        for input in lens.iter().flat_map(|&len| inputs.iter().map(move |input| &input[..len])) {
            assert_inflates_to(&deflate(&mut encoder, input), input, level);
        }
    }
}

#[test]
fn inputs_that_strain_match_finders() {
    for stress in Stress::ALL {
        let input = stress.generate(3, 150_000);
        for level in levels() {
            assert_inflates_to(
                &deflate(&mut Encoder::new(level), &input),
                &input,
                (stress.name(), level),
            );
        }
    }
}

#[test]
fn inputs_of_many_blocks() {
    let input = patchwork(&mut Rng::with_seed(4), 2_500_000);
    for level in [Level::HUFFMAN_ONLY, Level::FASTEST, Level::DEFAULT, Level::BEST] {
        assert_inflates_to(&deflate(&mut Encoder::new(level), &input), &input, level);
    }
}

/// Symbol counts that double again and again need the longest codewords, and the rest the shortest.
#[test]
fn very_skewed_bytes() {
    let mut rng = Rng::with_seed(5);
    let mut input: Vec<u8> = (0..200_000).map(|_| rng.u32(..).leading_zeros() as u8).collect();
    input[70_000..70_256].iter_mut().for_each(|byte| *byte = rng.u8(..));
    for cpu in Cpu::available() {
        for level in [Level::HUFFMAN_ONLY, Level::DEFAULT] {
            assert_inflates_to(&deflate(&mut Encoder::with_cpu(level, cpu), &input), &input, level);
        }
    }
}

#[test]
fn an_empty_part_reports_nothing_of_the_part_before() {
    let (noise, mut encoder) = (Kind::Noise.generate(1, 1000), Encoder::default());
    let mut output = vec![0; max_deflate_len(noise.len())];
    encoder.deflate_part(&noise, &mut output).unwrap();
    assert!(encoder.has_stored());
    encoder.deflate_part(&[], &mut output).unwrap();
    assert!(!encoder.has_stored());
}

#[test]
fn parts_and_frames_join_into_one_stream() {
    let mut rng = Rng::with_seed(6);
    for level in levels() {
        let mut encoder = Encoder::new(level);
        let (mut stream, mut whole) = (Vec::new(), Vec::new());
        for len in [0, 1, 30_000, 500] {
            let input = patchwork(&mut rng, len);
            let mut output = vec![0; max_frame_len(len)];
            let written =
                encoder.deflate_part(&input, &mut output[..max_deflate_len(len)]).unwrap();
            stream.extend(&output[..written]);

            let written = encoder.encode_frame(&input, &mut output).unwrap();
            let Some(Tag::Frame(info)) = Tag::parse(&output) else { panic!("no frame tag") };
            assert_eq!(info.crc, libdeflater::crc32(&input));
            assert_eq!(info.newlines as usize, input.iter().filter(|&&byte| byte == b'\n').count());
            let mut decoded = vec![0; len];
            assert_eq!(
                Decoder::new().decode_frame(&output, &mut decoded).unwrap().consumed,
                written
            );
            assert!(decoded == input);
            stream.extend(&output[..written]);
            whole.extend(input.repeat(2));
        }
        stream.extend(deflate(&mut encoder, b""));
        assert_inflates_to(&stream, &whole, level);
    }
}
