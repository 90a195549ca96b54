#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod access_log;
mod clock;
mod csv;
mod json_log;
mod prose;
mod random;
mod records;
mod regular;
mod stress;

use random::Random;
pub use regular::Regular;
pub use stress::Stress;

/// The seed of the files in `corpus/`, and of the benchmarks' larger versions of them.
pub const BUNDLED_SEED: u64 = 1951;

/// A kind of data that people compress.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A web server's access log: the combined format, then the response time.
    AccessLog,
    /// The structured log of a few services, one JSON object a line.
    JsonLog,
    /// Wrapped paragraphs in an English-like language.
    Prose,
    /// A table of orders.
    Csv,
    /// Fixed-size, little-endian sensor readings.
    Records,
    /// Uniformly random bytes.
    Noise,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 6] =
        [Self::AccessLog, Self::JsonLog, Self::Prose, Self::Csv, Self::Records, Self::Noise];

    /// Exactly `len` bytes, the same on every platform. A longer output starts with a shorter one.
    pub fn generate(self, seed: u64, len: usize) -> Vec<u8> {
        fill(len, self.appender(Random::new(seed)))
    }

    /// Like [`Self::generate`], but cut back to the last whole line or record.
    pub fn generate_whole(self, seed: u64, max_len: usize) -> Vec<u8> {
        let mut data = self.generate(seed, max_len);
        let whole = match self {
            Self::Noise => max_len,
            Self::Records => max_len - max_len % records::RECORD_LEN,
            _ => data.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1),
        };
        data.truncate(whole);
        data
    }

    /// Its name in `corpus/`.
    pub fn file_name(self) -> &'static str {
        match self {
            Self::AccessLog => "access.log",
            Self::JsonLog => "service.jsonl",
            Self::Prose => "prose.txt",
            Self::Csv => "orders.csv",
            Self::Records => "sensors.bin",
            Self::Noise => "noise.bin",
        }
    }

    /// Its sample in `corpus/`.
    pub fn bundled(self) -> Vec<u8> {
        let kib = match self {
            Self::AccessLog | Self::JsonLog => 512,
            Self::Prose | Self::Csv | Self::Records => 192,
            Self::Noise => 64,
        };
        self.generate_whole(BUNDLED_SEED, kib << 10)
    }

    fn appender(self, mut random: Random) -> Appender {
        match self {
            Self::AccessLog => access_log::appender(random),
            Self::JsonLog => json_log::appender(random),
            Self::Prose => prose::appender(random),
            Self::Csv => csv::appender(random),
            Self::Records => records::appender(random),
            Self::Noise => Box::new(move |out| {
                (0..32).for_each(|_| out.extend_from_slice(&random.bits().to_le_bytes()));
            }),
        }
    }
}

/// Adds the next few lines or records.
type Appender = Box<dyn FnMut(&mut Vec<u8>)>;

fn fill(len: usize, mut append: impl FnMut(&mut Vec<u8>)) -> Vec<u8> {
    // Room for the last piece to run over.
    let mut data = Vec::with_capacity(len + 4096);
    while data.len() < len {
        append(&mut data);
    }
    data.truncate(len);
    data
}

/// `write!` to a `Vec<u8>`, which cannot fail.
macro_rules! put {
    ($out:expr, $($format:tt)*) => {
        std::io::Write::write_fmt($out, format_args!($($format)*)).expect("a Vec takes any write")
    };
}
use put;
