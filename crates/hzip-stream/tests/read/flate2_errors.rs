//! The README's table of how errors differ from flate2's.

use hzip_stream::{BufDecoder, Decoder, EncodeOptions, WriteDecoder, compress_to_vec};
use std::io::ErrorKind::{self, InvalidData, InvalidInput, UnexpectedEof};
use std::io::{self, Read, Write};

fn kind(mut reader: impl Read) -> Option<ErrorKind> {
    io::copy(&mut reader, &mut io::sink()).err().map(|error| error.kind())
}

fn sample() -> Vec<u8> {
    compress_to_vec(&hzip_corpus::Kind::AccessLog.generate(1, 9000), &EncodeOptions::new()).unwrap()
}

#[test]
fn readers_and_writers_fail_as_the_readme_says() {
    let gzip = sample();
    let with = |at: usize, byte: u8| [&gzip[..at], &[byte], &gzip[at + 1..]].concat();
    for (input, ours, theirs) in [
        (with(0, 0), InvalidData, [InvalidInput; 2]),
        (with(10, 7), InvalidData, [InvalidInput; 2]),
        (with(gzip.len() - 8, !gzip[gzip.len() - 8]), InvalidData, [InvalidInput; 2]),
        (gzip[..500].to_vec(), UnexpectedEof, [UnexpectedEof; 2]),
        (gzip[..gzip.len() - 1].to_vec(), UnexpectedEof, [UnexpectedEof, InvalidInput]),
    ] {
        let input = &input[..];
        let (mut our_writer, mut their_writer) =
            (WriteDecoder::new(io::sink()), flate2::write::GzDecoder::new(io::sink()));
        let written = [
            our_writer.write_all(input).and_then(|()| our_writer.try_finish()),
            their_writer.write_all(input).and_then(|()| their_writer.try_finish()),
        ];
        let [our_writer, their_writer] =
            written.map(|result| result.err().map(|error| error.kind()));
        assert_eq!(
            [kind(Decoder::new(input)), kind(BufDecoder::new(input)), our_writer],
            [Some(ours); 3]
        );
        let readers = [
            kind(flate2::read::MultiGzDecoder::new(input)),
            kind(flate2::bufread::GzDecoder::new(input)),
        ];
        assert_eq!((readers, their_writer), ([Some(theirs[0]); 2], Some(theirs[1])));
    }
}

#[test]
fn only_flate2_fails_on_bytes_after_the_last_member() {
    for (end, theirs) in [(&[0; 512][..], InvalidInput), (b"junk", UnexpectedEof)] {
        let input = &[&sample(), end].concat()[..];
        assert_eq!(kind(Decoder::new(input)), None);
        assert_eq!(kind(flate2::read::MultiGzDecoder::new(input)), Some(theirs));
    }
}
