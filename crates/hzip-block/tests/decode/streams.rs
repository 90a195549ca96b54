//! The push/pull decompressor and the one-call functions, against zlib-rs's encoder.

use fastrand::Rng;
use flate2::{Compress, Compression, FlushCompress, GzBuilder};
use hzip_block::{Corruption, Decoder, Decompress, Error, Failure, Format, Status};
use hzip_corpus::Kind;
use hzip_testkit::{oracle, random_stream};
use std::io::Write;

pub const FORMATS: [Format; 3] = [Format::Gzip, Format::Zlib, Format::Raw];

pub fn encoder(format: Format, level: u32, window_bits: u8) -> Compress {
    let level = Compression::new(level);
    match format {
        Format::Gzip => Compress::new_gzip(level, window_bits),
        _ => Compress::new_with_window_bits(level, format == Format::Zlib, window_bits),
    }
}

pub fn push(encoder: &mut Compress, data: &[u8], flush: FlushCompress) -> Vec<u8> {
    let (mut output, before) = (Vec::with_capacity(2 * data.len() + 200_000), encoder.total_in());
    encoder.compress_vec(data, &mut output, flush).unwrap();
    assert_eq!(encoder.total_in() - before, data.len() as u64);
    output
}

/// Feeds `input` in random slices until the stream ends or needs more, and moves it on.
fn pull(
    decompress: &mut Decompress,
    input: &mut &[u8],
    data: &mut Vec<u8>,
    rng: &mut Rng,
) -> Result<Status, Failure> {
    let [most_in, most_out] = [(); 2].map(|()| rng.choice([1, 9, 700, 100_000]).unwrap());
    let mut output = vec![0; most_out];
    loop {
        let given = &input[..input.len().min(rng.usize(..=most_in))];
        let progress = decompress.decompress(given, &mut output[..rng.usize(..=most_out)])?;
        data.extend(&output[..progress.written]);
        *input = &input[progress.consumed..];
        match progress.status {
            Status::NeedsInput => assert_eq!(progress.consumed, given.len()),
            Status::OutputFull => continue,
            Status::StreamEnd => return Ok(Status::StreamEnd),
        }
        if input.is_empty() {
            return Ok(Status::NeedsInput);
        }
    }
}

#[test]
fn any_slices_flushes_dictionaries_and_windows() {
    let mut rng = Rng::with_seed(1);
    let mut reused = FORMATS.map(Decompress::new);
    for round in 0..240 {
        let (format, decompress) = (FORMATS[round % 3], &mut reused[round % 3]);
        decompress.reset();
        let len = rng.choice([0, 50, 3000, 200_000]).unwrap();
        let text = rng.choice(Kind::ALL).unwrap().generate(round as u64, 40_000 + len);
        let (dictionary, data) = text.split_at(40_000);
        let mut encoder = encoder(format, rng.u32(..10), rng.u8(9..=15));
        if format != Format::Gzip && rng.bool() {
            let dictionary = &dictionary[rng.usize(..dictionary.len())..];
            encoder.set_dictionary(dictionary).unwrap();
            decompress.set_dictionary(dictionary).unwrap();
        }
        let (mut done, mut copy, most) = (0, Vec::new(), rng.choice([100, 5000, 200_000]).unwrap());
        while done < data.len() {
            let piece = &data[done..data.len().min(done + rng.usize(1..most))];
            let flush = rng
                .choice([
                    FlushCompress::Sync,
                    FlushCompress::Full,
                    FlushCompress::Partial,
                    FlushCompress::None,
                ])
                .unwrap();
            let stream = push(&mut encoder, piece, flush);
            done += piece.len();
            assert_eq!(
                pull(decompress, &mut &stream[..], &mut copy, &mut rng),
                Ok(Status::NeedsInput)
            );
            assert!(
                flush == FlushCompress::None || copy.len() == done,
                "flushed data is held back"
            );
        }
        let after = &text[..rng.usize(..2000)];
        let end = [&push(&mut encoder, &[], FlushCompress::Finish), after].concat();
        let mut rest = &end[..];
        assert_eq!(pull(decompress, &mut rest, &mut copy, &mut rng), Ok(Status::StreamEnd));
        assert!(copy == data && rest == after, "round {round}");
        assert_eq!(
            (decompress.total_in(), decompress.total_out()),
            (encoder.total_out(), encoder.total_in())
        );
    }
}

#[test]
fn damage_gives_the_plain_decoders_bytes_and_one_verdict_for_any_slices() {
    let (mut rng, mut decompress) = (Rng::with_seed(2), Decompress::new(Format::Raw));
    for _ in 0..150 {
        let mut stream = random_stream(&mut rng, 4, 300);
        let at = rng.usize(..stream.len());
        if rng.bool() {
            stream[at] ^= 1 << rng.u8(..8)
        } else {
            stream.truncate(at)
        }
        let expected = oracle::inflate(&stream);
        let verdicts = [(); 3].map(|()| {
            decompress.reset();
            let mut data = Vec::new();
            let verdict = pull(&mut decompress, &mut &stream[..], &mut data, &mut rng);
            assert!(data == expected.data);
            let end = decompress.finish(&mut [0]).map(|_| decompress.total_in() as usize);
            assert!(verdict.is_ok() || verdict.err() == end.err(), "a failure stays");
            end
        });
        assert_eq!(verdicts, [verdicts[0]; 3]);
        assert_eq!(verdicts[0].ok(), expected.consumed.ok());
    }
}

#[test]
fn a_zlib_stream_asks_for_its_dictionary() {
    let (dictionary, mut encoder) = (b"a well-known text", encoder(Format::Zlib, 6, 15));
    let id = encoder.set_dictionary(dictionary).unwrap();
    let stream = push(&mut encoder, dictionary, FlushCompress::Finish);
    let (mut decompress, mut rest, mut data) =
        (Decompress::new(Format::Zlib), &stream[..], Vec::new());
    let rng = &mut Rng::with_seed(3);
    decompress.set_dictionary(b"another").unwrap();
    let failure = pull(&mut decompress, &mut rest, &mut data, rng).unwrap_err();
    assert_eq!(
        (failure.into(), decompress.wanted_dictionary()),
        (Error::Corrupt(Corruption::Dictionary), Some(id))
    );
    assert!(decompress.set_dictionary(b"yet another").is_err());
    decompress.set_dictionary(dictionary).unwrap();
    assert_eq!(pull(&mut decompress, &mut rest, &mut data, rng), Ok(Status::StreamEnd));
    assert_eq!(data, dictionary);
    assert!(Decompress::new(Format::Gzip).set_dictionary(dictionary).is_err());
}

#[test]
fn a_larger_window_than_agreed_is_refused() {
    for (bits, verdict) in [(10, Ok(())), (11, Err(Error::Corrupt(Corruption::Window)))] {
        let stream = push(&mut encoder(Format::Zlib, 6, bits), b"data", FlushCompress::Finish);
        let result =
            Decompress::with_window_bits(Format::Zlib, 10).decompress(&stream, &mut [0; 4]);
        assert_eq!(result.map(drop).map_err(Error::from), verdict);
    }
}

#[test]
fn every_field_of_a_gzip_header_can_be_read() {
    let builder = GzBuilder::new().filename("name").comment("comment").extra(*b"AB\0\0").mtime(7);
    let stream = builder.write(Vec::new(), Compression::fast()).finish().unwrap();
    let mut decompress = Decompress::new(Format::Gzip);
    for byte in stream.chunks(1) {
        decompress.decompress(byte, &mut []).unwrap();
    }
    let header = decompress.header().unwrap();
    assert_eq!(
        [header.name(), header.comment(), header.extra()],
        [&b"name"[..], b"comment", b"AB\0\0"].map(Some)
    );
    assert_eq!(header.mtime(), Some(7));
}

#[test]
fn one_call_decodes_gzip_members_and_a_zlib_stream() {
    let data = Kind::JsonLog.generate(4, 100_000);
    let mut gzip = GzBuilder::new().filename("name").write(Vec::new(), Compression::default());
    gzip.write_all(&data[..50_000]).unwrap();
    let second = push(&mut encoder(Format::Gzip, 1, 15), &data[50_000..], FlushCompress::Finish);
    let gzip = [gzip.finish().unwrap(), second].concat();
    let zlib = push(&mut encoder(Format::Zlib, 6, 15), &data, FlushCompress::Finish);
    let (decoder, mut output) = (&mut Decoder::new(), vec![0; data.len()]);
    for (mut stream, is_gzip) in [(gzip, true), (zlib, false)] {
        let decode = if is_gzip { Decoder::decode_gzip } else { Decoder::decode_zlib };
        let len = stream.len();
        stream.extend(b"after");
        let decoded = decode(decoder, &stream, &mut output).unwrap();
        assert!((decoded.consumed, &output[..decoded.written]) == (len, &data));
        assert_eq!(decode(decoder, &stream, &mut output[1..]), Err(Error::TooLarge));
        assert_eq!(decode(decoder, &stream[..len - 1], &mut output), Err(Error::Truncated));
        stream[len - 1] ^= 1;
        let cause = if is_gzip { Corruption::Length } else { Corruption::Adler };
        assert_eq!(decode(decoder, &stream, &mut output), Err(cause.into()));
    }
}
