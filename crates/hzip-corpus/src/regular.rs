use crate::random::Random;
use crate::{fill, put};

/// Data that programs make, whose few patterns a quick match finder can miss.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Regular {
    /// Lines that count up.
    Counters,
    /// An array of 32-bit numbers that count up.
    BinaryCounters,
    /// Lines of milliseconds that rise by random steps.
    Timestamps,
    /// An array of 64-bit microseconds that rise by random steps.
    BinaryTimestamps,
    /// Runs of up to ten bytes.
    Runs,
    /// Lines of `true` and `false`.
    Booleans,
    /// Lines of HTTP status codes, most of them 200.
    StatusCodes,
    /// Lines of JSON with four fields, each of a few values.
    JsonEnums,
    /// An image of five colours, each row like the one above.
    Raster,
}

impl Regular {
    /// Every kind.
    pub const ALL: [Self; 9] = [
        Self::Counters,
        Self::BinaryCounters,
        Self::Timestamps,
        Self::BinaryTimestamps,
        Self::Runs,
        Self::Booleans,
        Self::StatusCodes,
        Self::JsonEnums,
        Self::Raster,
    ];

    /// Exactly `len` bytes, the same on every platform.
    pub fn generate(self, seed: u64, len: usize) -> Vec<u8> {
        let (mut random, mut count, mut time) = (Random::new(seed), 0u32, 1_700_000_000_000u64);
        let mut row = [0; 800];
        fill(len, |out| {
            (count, time) = (count + 1, time + random.below(2000) as u64);
            match self {
                Self::Counters => put!(out, "{count}\n"),
                Self::BinaryCounters => out.extend(count.to_le_bytes()),
                Self::Timestamps => put!(out, "{time}\n"),
                Self::BinaryTimestamps => out.extend(time.to_le_bytes()),
                Self::Runs => out.resize(out.len() + random.within(1..11), random.bits() as u8),
                Self::Booleans => put!(out, "{}\n", random.percent(50)),
                Self::StatusCodes => {
                    let other = *random.favourite(&[404, 304, 301, 500]);
                    put!(out, "{}\n", if random.percent(80) { 200 } else { other });
                }
                Self::JsonEnums => {
                    let level = random.pick(&["debug", "info", "warn", "error"]);
                    let region = random.pick(&["eu-west", "us-east", "ap-south"]);
                    let (method, ok) = (random.pick(&["GET", "POST", "PUT"]), random.percent(50));
                    put!(out, r#"{{"level":"{level}","region":"{region}","#);
                    put!(out, "\"method\":\"{method}\",\"ok\":{ok}}}\n");
                }
                Self::Raster => {
                    for _ in 0..12 {
                        let at = random.below(row.len() - 9);
                        let colour =
                            if random.percent(10) { random.below(5) as u8 } else { row[at + 8] };
                        row[at..at + 8].fill(colour);
                    }
                    out.extend(row);
                }
            }
        })
    }
}
