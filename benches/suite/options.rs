//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};

use crate::Result;
use crate::inputs::Input;

const SMOKE_TEST_LEN: usize = 70_000;

#[derive(Clone, Copy, ValueEnum)]
pub enum Part {
    Summary,
    Tables,
    Stages,
    Small,
    Bodies,
    Flushing,
    Reading,
    Cliffs,
    Regular,
    Shapes,
    Plot,
}

/// hzip's benchmarks
#[derive(Parser)]
#[command(bin_name = "cargo bench --")]
struct Arguments {
    /// Parts to run (summary, which is the default, tables, stages, small, bodies, flushing, reading, cliffs, regular,
    /// shapes, plot), and files or folders to run them on (default: the generated corpus)
    #[arg(value_name = "PART|PATH")]
    words: Vec<PathBuf>,
    /// The size of each generated file
    #[arg(long, default_value_t = 16, value_parser = clap::value_parser!(u16).range(1..=2000))]
    megabytes: u16,
    /// How often each contestant runs; its best time counts
    #[arg(long, default_value = "3")]
    rounds: NonZeroUsize,
    /// Threads for the parallel rows [default: all CPUs]
    #[arg(long)]
    threads: Option<NonZeroUsize>,
    /// Where the plot goes
    #[arg(long, default_value = concat!(env!("CARGO_TARGET_TMPDIR"), "/speed-ratio.svg"))]
    svg: PathBuf,
    /// `cargo bench` passes this, and `cargo test --benches` does not.
    #[arg(long, hide = true)]
    bench: bool,
}

pub struct Options {
    pub parts: Vec<Part>,
    /// The user's files. If there are none, each part generates what it needs.
    pub files: Vec<Input>,
    pub generated_len: usize,
    pub rounds: usize,
    pub threads: usize,
    pub svg: PathBuf,
    pub is_smoke_test: bool,
}

impl Options {
    pub fn from_arguments() -> Result<Self> {
        let arguments = Arguments::parse();
        let (mut parts, mut files) = (Vec::new(), Vec::new());
        for word in &arguments.words {
            match word.to_str().and_then(|word| Part::from_str(word, false).ok()) {
                Some(part) => parts.push(part),
                None => files.extend(Input::find(word)?),
            }
        }
        if parts.is_empty() {
            parts =
                if arguments.bench { &[Part::Summary] } else { Part::value_variants() }.to_vec();
        }
        let threads = arguments.threads.or_else(|| std::thread::available_parallelism().ok());
        let (generated_len, rounds) = if arguments.bench {
            (usize::from(arguments.megabytes) * 1_000_000, arguments.rounds.get())
        } else {
            (SMOKE_TEST_LEN, 1)
        };
        Ok(Self {
            parts,
            files,
            generated_len,
            rounds,
            threads: threads.map_or(1, NonZeroUsize::get),
            svg: arguments.svg,
            is_smoke_test: !arguments.bench,
        })
    }

    /// The user's files, or else these kinds from the corpus.
    pub fn inputs(&self, kinds: &[hzip_corpus::Kind]) -> Vec<Input> {
        if self.files.is_empty() {
            kinds.iter().map(|&kind| Input::Generated { kind, len: self.generated_len }).collect()
        } else {
            self.files.clone()
        }
    }
}
