//! Every tier and architecture writes the bytes that `checksums.txt` lists.
//!
//! After a change that is meant to alter the output, run the test with `HZIP_UPDATE_CHECKSUMS=1`.

use std::fmt::Write;

use hzip_block::{Compress, Cpu, Encoder, Flush, Format, Level};
use hzip_corpus::{Kind, Regular, Stress};

use crate::{assert_inflates_to, deflate, levels};

const LIST: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/encode/checksums.txt");

/// A log long enough for every quick plan, a little of everything, noise around text, and less than one batch.
fn inputs() -> [(&'static str, Vec<u8>); 4] {
    let kinds = Kind::ALL.map(|kind| kind.generate(1, 35_000));
    let stresses = Stress::ALL.map(|stress| stress.generate(1, 9_000));
    let crowded = Regular::Booleans.generate(1, 70_000);
    let counters = (0..10_000u32).flat_map(u32::to_le_bytes).collect();
    [
        (
            "log",
            [Kind::JsonLog.generate(1, 150_000), Stress::NearIdenticalLines.generate(1, 100_000)]
                .concat(),
        ),
        ("medley", [kinds.concat(), stresses.concat(), counters, crowded].concat()),
        (
            "noisy",
            [Kind::Noise, Kind::Prose, Kind::Noise].map(|kind| kind.generate(1, 60_000)).concat(),
        ),
        ("small", Kind::AccessLog.generate(1, 1500)),
    ]
}

fn flushed(level: Level, cpu: Cpu, input: &[u8]) -> Vec<u8> {
    let (mut compress, mut stream) = (Compress::with_cpu(level, Format::Raw, cpu), Vec::new());
    for piece in input.chunks(70_000) {
        compress.compress_vec(piece, &mut stream, Flush::Sync);
    }
    compress.compress_vec(&[], &mut stream, Flush::Finish);
    stream
}

fn list(cpu: Cpu) -> String {
    let mut list =
        "# input, level, then the length and CRC-32 from Encoder and from Compress\n".to_owned();
    for (name, input) in inputs() {
        for level in levels() {
            let number = level.number().map_or("H".to_owned(), |number| number.to_string());
            write!(list, "{name:6} {number:>2}").unwrap();
            for stream in
                [deflate(&mut Encoder::with_cpu(level, cpu), &input), flushed(level, cpu, &input)]
            {
                assert_inflates_to(&stream, &input, (name, level));
                write!(list, " {:7} {:08x}", stream.len(), crc32fast::hash(&stream)).unwrap();
            }
            list.push('\n');
        }
    }
    list
}

#[test]
fn every_tier_writes_the_listed_bytes() {
    if std::env::var_os("HZIP_UPDATE_CHECKSUMS").is_some() {
        std::fs::write(LIST, list(Cpu::PORTABLE)).unwrap();
    }
    let listed = std::fs::read_to_string(LIST).unwrap();
    for cpu in Cpu::available() {
        let written = list(cpu);
        assert_eq!(written.lines().count(), listed.lines().count());
        for (written, listed) in written.lines().zip(listed.lines()) {
            assert_eq!(written, listed, "on {}", cpu.tier().name());
        }
    }
}
