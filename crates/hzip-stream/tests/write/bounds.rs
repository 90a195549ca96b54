//! Bounded work in flight, and sizes past 32 bits.

use crate::common::*;
use hzip_stream::{
    DecodeOptions, EncodeOptions, Level, Selection, Source, Threads, compress, sizes,
};
use std::cell::Cell;
use std::io::{self, Read, Seek, Write};

#[test]
fn reading_never_runs_far_ahead_of_writing() {
    struct Slow<'a> {
        given: &'a Cell<u64>,
        written: u64,
        lead: u64,
    }
    impl Write for Slow<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.lead = self.lead.max(self.given.get().saturating_sub(self.written));
            self.written += bytes.len() as u64;
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let block = noise(100_003);
    for size in [1 << 20, 2 << 20, 4 << 20] {
        let given = Cell::new(0);
        let source = Source::from_reader(Endless { block: &block, given: &given }.take(64 << 20));
        let mut output = Slow { given: &given, written: 0, lead: 0 };
        compress(
            source,
            &mut output,
            &chunks_of(size).level(Level::STORED).threads(Threads::new(8)),
        )
        .unwrap();
        // Eight threads have 13 slots, and each holds a chunk as input or as output.
        assert!(output.lead <= 13 * size as u64, "{} bytes were in flight", output.lead);
    }
}

#[test]
fn inputs_of_different_lengths_share_one_buffer() {
    /// Notes where long writes come from.
    struct Addresses(Vec<usize>);
    impl Write for Addresses {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.extend((bytes.len() > 1000).then(|| bytes.as_ptr().addr()));
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let (input, options) = (noise(1_900_000), EncodeOptions::new().threads(Threads::single()));
    let mut output = Addresses(Vec::new());
    for len in [100_000, 500_000, input.len()] {
        compress(Source::from_slice(&input[..len]), &mut output, &options).unwrap();
    }
    assert_eq!(output.0, [output.0[0]; 3]);
}

#[test]
#[ignore = "writes 5 GiB to a temporary file"]
fn five_gibibytes_of_noise_make_the_round_trip() {
    const LEN: u64 = 5 << 30;
    let block = noise(1_000_003);
    let endless = |given| Endless { block: &block, given };
    let [first, second] = [0, 0].map(Cell::new);
    let mut file = tempfile::tempfile().unwrap();
    let options = EncodeOptions::new().level(Level::FASTEST).threads(four_threads());
    let summary =
        compress(Source::from_reader(endless(&first).take(LEN)), &mut file, &options).unwrap();
    assert!(
        summary.original_len == LEN && (LEN..=LEN + LEN / 1000).contains(&summary.compressed_len)
    );

    struct Compare<R>(R, Vec<u8>);
    impl<R: Read> Write for Compare<R> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.1.resize(bytes.len(), 0);
            self.0.read_exact(&mut self.1)?;
            assert!(self.1 == bytes);
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let options = DecodeOptions::new().threads(four_threads());
    file.rewind().unwrap();
    hzip_stream::decompress(
        Source::from_reader(&file),
        &mut Compare(endless(&second), Vec::new()),
        &options,
    )
    .unwrap();
    assert_eq!(second.get(), LEN);

    file.rewind().unwrap();
    assert_eq!(sizes(&file, &options).unwrap().original_len, LEN);
    file.rewind().unwrap();
    let end = extract(&file, Selection::bytes(LEN - 100..)).unwrap();
    assert!(
        end.summary.used_index
            && end.bytes == block[((LEN - 100) % block.len() as u64) as usize..][..100]
    );
}
