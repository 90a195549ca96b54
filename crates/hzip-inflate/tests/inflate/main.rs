//! The decoder against a plain one, on every tier of instructions and beside guard pages.

mod expanding;
mod hand_made;
mod long_blocks;
mod parts;
mod random;

use hzip_inflate::{Cpu, Error, Inflater};
use hzip_testkit::oracle::{self, Fault};
use hzip_testkit::{Edge, Guarded};

/// Checks that every tier gives the oracle's verdict and bytes, and returns them.
fn check(stream: &[u8]) -> Result<Vec<u8>, Error> {
    let expected = oracle::inflate(stream);
    let mut verdicts = Vec::new();
    let both = |cpu| [(cpu, Inflater::new(cpu)), (cpu, Inflater::serial(cpu))];
    for (cpu, mut inflater) in Cpu::available().flat_map(both) {
        for edge in Edge::BOTH {
            let mut output = Guarded::zeroed(expected.data.len(), edge);
            let result = inflater
                .inflate_stream(&Guarded::new(stream, edge), &mut output)
                .map(|end| end.expect("the output fits"));
            let verdict = match result {
                Ok((consumed, _)) => Ok(consumed),
                Err(Error::Truncated) => Err(Fault::Truncated),
                Err(Error::Corrupt(_)) => Err(Fault::Corrupt),
            };
            assert_eq!(verdict, expected.consumed, "{cpu:?}");
            assert!(*output == expected.data, "wrong bytes on {cpu:?}");
            verdicts.push(result);
        }
    }
    assert!(verdicts.iter().all(|verdict| *verdict == verdicts[0]), "{verdicts:?}");
    verdicts[0].map(|(_, written)| expected.data[..written].to_vec())
}

fn deflate(data: &[u8], level: u8) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec(data, level)
}
