use crate::random::Random;
use crate::{fill, put};

/// Input that makes match finders slow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stress {
    /// Nothing but zeros.
    Zeros,
    /// Runs of one byte, from hundreds to tens of thousands long.
    LongRuns,
    /// Stretches that repeat a pattern of 2 to 16 bytes.
    ShortPeriods,
    /// Random `a` and `b`.
    TwoLetters,
    /// Random `A`, `C`, `G` and `T`.
    FourLetters,
    /// One log line over and over, with a counter and now and then a changed letter.
    NearIdenticalLines,
}

impl Stress {
    /// Every kind of stress.
    pub const ALL: [Self; 6] = [
        Self::Zeros,
        Self::LongRuns,
        Self::ShortPeriods,
        Self::TwoLetters,
        Self::FourLetters,
        Self::NearIdenticalLines,
    ];

    /// A few words for a table.
    pub fn name(self) -> &'static str {
        match self {
            Self::Zeros => "zeros",
            Self::LongRuns => "long runs",
            Self::ShortPeriods => "short periods",
            Self::TwoLetters => "two letters",
            Self::FourLetters => "four letters",
            Self::NearIdenticalLines => "near-identical lines",
        }
    }

    /// Exactly `len` bytes, the same on every platform.
    pub fn generate(self, seed: u64, len: usize) -> Vec<u8> {
        let mut random = Random::new(seed);
        let mut line_number = 0;
        fill(len, |out| match self {
            Self::Zeros => out.resize(len, 0),
            Self::LongRuns => {
                out.resize(out.len() + 300 + random.skewed(60_000), random.below(8) as u8);
            }
            Self::ShortPeriods => {
                let pattern: Vec<_> =
                    (0..random.within(2..17)).map(|_| random.bits() as u8).collect();
                out.extend(pattern.iter().cycle().take(1000 + random.skewed(60_000)));
            }
            Self::TwoLetters => out.push(*random.pick(b"ab")),
            Self::FourLetters => out.push(*random.pick(b"ACGT")),
            Self::NearIdenticalLines => {
                line_number += 1;
                let start = out.len();
                put!(out, "scheduler[4182]: heartbeat {line_number:09} received from worker-07, ");
                put!(out, "queue empty, all replicas in sync, nothing to do\n");
                if random.percent(25) {
                    let position = random.within(start..out.len() - 1);
                    out[position] = b'a' + random.below(26) as u8;
                }
            }
        })
    }
}
