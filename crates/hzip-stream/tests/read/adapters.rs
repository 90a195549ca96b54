//! The decoder of a `BufRead`, the decoder that is a `Write`, totals, and trailing data.

use crate::{Outcome, decode_with, foreign_gzip};
use flate2::{Compression, GzBuilder, write::ZlibEncoder};
use hzip_corpus::Kind;
use hzip_stream::{BufDecoder, Corruption, DecodeOptions, Decoder, Error, Format, WriteDecoder};
use std::io::{self, BufReader, ErrorKind, Read, Write};

/// What a [`WriteDecoder`] makes of `input`. Every test of the other ways compares it.
pub fn written(input: &[u8], options: &DecodeOptions) -> Outcome {
    let mut decoder = WriteDecoder::with_options(Vec::new(), options);
    let pushed = input.chunks(input.len() / 50 + 1).try_for_each(|piece| decoder.write_all(piece));
    let verdict = decoder.try_finish().map_err(|error| error.downcast::<Error>().unwrap());
    assert!(
        verdict.is_err() || pushed.err().is_none_or(|error| error.kind() == ErrorKind::WriteZero)
    );
    Outcome {
        verdict: verdict.map(|()| decoder.summary()),
        data: std::mem::take(decoder.get_mut()),
    }
}

fn zlib(data: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

/// An open connection on which nothing more comes.
struct Quiet;

impl Read for Quiet {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("this read would block")
    }
}

#[test]
fn a_buffered_reader_is_left_just_after_each_stream() {
    let pieces = [0, 1, 900, 100_000].map(|len| Kind::Prose.generate(1, len));
    for (format, capacity) in [Format::Gzip, Format::Zlib]
        .into_iter()
        .flat_map(|format| [1, 7, 8192].map(|len| (format, len)))
    {
        let compress = if format == Format::Gzip { foreign_gzip } else { zlib };
        let input: Vec<u8> =
            pieces.iter().flat_map(|piece| [compress(piece), b"\x1f|".into()].concat()).collect();
        let options = DecodeOptions::new().format(format).all_members(false);
        let mut decoder =
            BufDecoder::with_options(BufReader::with_capacity(capacity, &input[..]), &options);
        for piece in &pieces {
            let (mut data, mut between) = (Vec::new(), [0; 2]);
            decoder.read_to_end(&mut data).unwrap();
            decoder.get_mut().read_exact(&mut between).unwrap();
            assert!(data == *piece && between == *b"\x1f|");
            assert_eq!(
                (decoder.total_in(), decoder.total_out()),
                (compress(piece).len() as u64, piece.len() as u64)
            );
            decoder.reset();
        }
    }
}

#[test]
fn a_buffered_reader_can_give_all_members_and_stop_at_a_limit() {
    let input = [foreign_gzip(b"one"), foreign_gzip(b"two"), b"\0rest".into()].concat();
    let mut decoder = BufDecoder::with_options(&input[..], &DecodeOptions::new().max_output(6));
    assert_eq!(io::read_to_string(&mut decoder).unwrap(), "onetwo");
    assert_eq!(decoder.into_inner(), b"\0rest");

    let mut decoder = BufDecoder::with_options(&input[..], &DecodeOptions::new().max_output(5));
    let mut data = Vec::new();
    for _ in 0..2 {
        let error = decoder.read_to_end(&mut data).unwrap_err();
        assert!(matches!(error.downcast(), Ok(Error::TooLarge { .. })) && data == b"onetw");
    }
}

#[test]
fn no_reader_asks_for_input_that_it_does_not_need() {
    let data = Kind::AccessLog.generate(2, 700_000);
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(&data).and_then(|()| encoder.flush()).unwrap();
    let flushed = encoder.get_ref().clone();
    let options = DecodeOptions::new().format(Format::Zlib);
    for (input, ends) in [(flushed, false), (encoder.finish().unwrap(), true)] {
        let plain = Decoder::with_options(input.chain(Quiet), &options);
        let buffered = BufDecoder::with_options(BufReader::new(input.chain(Quiet)), &options);
        for mut decoder in [Box::new(plain) as Box<dyn Read>, Box::new(buffered)] {
            let mut copy = vec![0; data.len()];
            copy.chunks_mut(1000).for_each(|piece| decoder.read_exact(piece).unwrap());
            assert!(copy == data && (!ends || decoder.read(&mut [0]).unwrap() == 0));
        }
    }
}

/// Refuses every other write.
struct Busy(Vec<u8>, bool);

impl Write for Busy {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 {
            Err(ErrorKind::WouldBlock.into())
        } else {
            self.0.write(&bytes[..bytes.len().min(5000)])
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn writing_goes_on_after_the_inner_writer_fails() {
    let data = Kind::JsonLog.generate(3, 200_000);
    let (input, mut decoder) = (foreign_gzip(&data), WriteDecoder::new(Busy(Vec::new(), false)));
    let mut rest = &input[..];
    while !rest.is_empty() {
        match decoder.write(rest) {
            Ok(len) => rest = &rest[len..],
            Err(error) => assert_eq!(error.kind(), ErrorKind::WouldBlock),
        }
        assert_eq!(decoder.total_out(), decoder.get_ref().0.len() as u64);
    }
    while let Err(error) = decoder.try_finish() {
        assert_eq!(error.kind(), ErrorKind::WouldBlock);
    }
    assert!(decoder.total_in() == input.len() as u64 && decoder.finish().unwrap().0 == data);
}

#[test]
fn trailing_data_can_be_an_error() {
    let mut damaged = foreign_gzip(b"second");
    damaged[1] ^= 1;
    for (format, stream) in
        [(Format::Gzip, foreign_gzip(b"first").repeat(2)), (Format::Zlib, zlib(b"firstfirst"))]
    {
        let options = DecodeOptions::new().format(format).reject_trailing_data(true);
        assert!(decode_with(&stream, &options).verdict.is_ok());
        for after in [&damaged[..], b"\0", b"x"] {
            let input = [&stream, after].concat();
            let outcome = decode_with(&input, &options);
            assert_eq!(outcome.data, b"firstfirst");
            let end = stream.len() as u64;
            assert!(
                matches!(outcome.verdict, Err(Error::Corrupt { offset, cause: Corruption::TrailingData, .. }) if offset == end)
            );
            assert!(io::read_to_string(Decoder::with_options(&input[..], &options)).is_err());
            assert!(io::read_to_string(BufDecoder::with_options(&input[..], &options)).is_err());
        }
    }
}

#[test]
fn the_reader_has_totals_and_the_whole_header() {
    let mut encoder =
        GzBuilder::new().comment("why").extra(*b"AB\0\0").write(Vec::new(), Compression::fast());
    encoder.write_all(b"data").unwrap();
    let input = encoder.finish().unwrap();
    let mut decoder = Decoder::new(&input[..]);
    decoder.read_exact(&mut [0; 3]).unwrap();
    assert_eq!((decoder.total_in(), decoder.total_out()), (input.len() as u64, 3));
    let header = hzip_stream::read_header(&input[..]).unwrap();
    assert_eq!((header.comment(), header.extra()), (Some(&b"why"[..]), Some(&b"AB\0\0"[..])));
    assert_eq!(decoder.header(), Some(&header));
}

#[test]
fn a_preset_dictionary_is_taken_only_before_the_stream() {
    // From Python's zlib: `hello, hello, world`, with the dictionary `hello, world`.
    let stream = b"\x78\xbb\x1d\x54\x04\x89\xcb\x80\xb0\x33\x90\x84\x00\x44\xa2\x06\xe9";
    let (dictionary, options) = (b"hello, world", DecodeOptions::new().format(Format::Zlib));
    let (mut reader, mut text) = (BufDecoder::with_options(&stream[..], &options), Vec::new());
    reader.set_dictionary(dictionary).unwrap();
    reader.read_to_end(&mut text).unwrap();
    assert_eq!(text, b"hello, hello, world");
    assert!(reader.set_dictionary(dictionary).is_err());

    let mut writer = WriteDecoder::with_options(Vec::new(), &options);
    writer.set_dictionary(dictionary).unwrap();
    writer.write_all(stream).unwrap();
    writer.try_finish().unwrap();
    assert_eq!(writer.get_mut(), &text);
    assert!(written(stream, &options).verdict.is_err());
}
