//! The encoders that are read from.

use crate::common::*;
use fastrand::Rng;
use hzip_stream::{BufEncoder, Format, ReadEncoder};
use std::io::{self, BufRead, ErrorKind, Read};

/// Gives a few bytes at a time, and often none. It must not be read after its end.
struct Hesitant<'a>(Option<&'a [u8]>, Rng);

impl Read for Hesitant<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.1.bool() {
            return Err(ErrorKind::WouldBlock.into());
        }
        let len = bytes.len().min(self.1.usize(1..9000));
        let len = self.0.as_mut().unwrap().read(&mut bytes[..len])?;
        self.0.take_if(|_| len == 0);
        Ok(len)
    }
}

#[test]
fn they_give_what_a_writer_would_get_however_they_are_fed_and_read() {
    let text = [log(150_000), noise(50_000)].concat();
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let data = &text[..rng.usize(..=text.len()) >> rng.choice([0, 0, 8, 20]).unwrap()];
        let options = chunks_of(rng.choice([900, 40_000, 1 << 20]).unwrap())
            .format(rng.choice([Format::Gzip, Format::Gzip, Format::Zlib, Format::Raw]).unwrap())
            .bgzf(rng.u8(..5) == 0)
            .rsyncable(rng.bool());
        let expected = hzip(data, &options);
        let options = if rng.bool() { options.threads(four_threads()) } else { options };

        let mut all = Vec::new();
        BufEncoder::new(data, &options).read_to_end(&mut all).unwrap();
        assert!(all == expected, "seed {seed}");

        let mut encoder = ReadEncoder::new(Hesitant(Some(data), rng.fork()), &options);
        let mut rest = &expected[..];
        while !rest.is_empty() {
            let mut piece = vec![0; rng.usize(..5000)];
            match encoder.read(&mut piece) {
                Ok(0) => assert!(piece.is_empty(), "seed {seed}"),
                Ok(len) => rest = rest.strip_prefix(&piece[..len]).unwrap(),
                Err(error) => assert_eq!(error.kind(), ErrorKind::WouldBlock),
            }
            assert_eq!(encoder.total_out() as usize, expected.len() - rest.len());
        }
        assert!(encoder.fill_buf().unwrap().is_empty() && encoder.total_in() == data.len() as u64);
    }
}

#[test]
fn input_is_taken_only_as_output_is_asked_for() {
    let data = noise(1 << 20);
    let mut encoder = BufEncoder::new(&data[..], &chunks_of(10_000));
    encoder.read_exact(&mut [0; 25_000]).unwrap();
    assert!(data.len() - encoder.into_inner().len() <= 50_000);
}
