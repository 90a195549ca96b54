//! Frames check themselves.

use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_block::{Corruption, Decoder, Encoder, Error, Level, max_frame_len};
use hzip_corpus::Kind;

fn frame_of(data: &[u8]) -> Vec<u8> {
    let mut frame = vec![0; max_frame_len(data.len())];
    let len = Encoder::new(Level::DEFAULT).encode_frame(data, &mut frame).unwrap();
    frame.truncate(len);
    frame
}

#[test]
fn frames_decode_one_after_another() {
    let pieces = [0, 1, 5000, 200_000].map(|len| Kind::JsonLog.generate(1, len));
    let frames: Vec<u8> = pieces.iter().flat_map(|piece| frame_of(piece)).collect();
    let (mut decoder, mut output, mut rest) = (Decoder::new(), vec![0; 200_000], &frames[..]);
    for piece in pieces {
        let decoded = decoder.decode_frame(rest, &mut output).unwrap();
        assert!(output[..decoded.written] == piece);
        rest = &rest[decoded.consumed..];
    }
    assert!(rest.is_empty());
}

#[test]
fn truncated_corrupt_and_too_large_are_told_apart() {
    let data = Kind::AccessLog.generate(2, 2000);
    let (frame, mut decoder, mut output) = (frame_of(&data), Decoder::new(), [0; 2000]);
    assert_eq!(decoder.decode_frame(&frame, &mut output[1..]), Err(Error::TooLarge));
    for at in 0..frame.len() {
        assert_eq!(decoder.decode_frame(&frame[..at], &mut output), Err(Error::Truncated));
        let mut bad = frame.clone();
        bad[at] ^= 1;
        // Padding bits carry nothing.
        match decoder.decode_frame(&bad, &mut output) {
            Ok(_) => assert_eq!(output[..], data),
            Err(error) => assert!(matches!(error, Error::Corrupt(_)), "{error} at {at}"),
        }
    }
}

#[test]
fn a_tag_that_lies_is_refused() {
    let frame = frame_of(&Kind::Csv.generate(3, 2000));
    let Some(Tag::Frame(info)) = Tag::parse(&frame) else { panic!("no tag") };
    let refusal = |lie: fn(&mut FrameInfo)| {
        let mut info = info;
        lie(&mut info);
        let forged = [&Tag::Frame(info).to_bytes(), &frame[tag::LEN..], &[0; 9]].concat();
        Decoder::new().decode_frame(&forged, &mut [0; 3000]).unwrap_err()
    };
    assert_eq!(refusal(|info| info.crc ^= 1), Corruption::FrameCrc.into());
    assert_eq!(refusal(|info| info.original_len += 1), Corruption::FrameLength.into());
    assert_eq!(refusal(|info| info.original_len -= 1), Corruption::FrameLength.into());
    assert_eq!(refusal(|info| info.compressed_len += 1), Corruption::FrameLength.into());
    assert_eq!(refusal(|info| info.compressed_len -= 1), Corruption::FrameLength.into());
}
