//! Valid files that are cut into tiny members, blocks or tags: CPU time against GNU gzip's.

use std::io::Write;
use std::process::{Command, Stdio};

use hzip_block::tag::{FrameInfo, PageInfo, Tag};
use hzip_corpus::{BUNDLED_SEED, Kind};
use hzip_stream::{EncodeOptions, Encoder, Level, compress_to_vec};
use hzip_testkit::{Item, StreamBuilder, gzip_member};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use tempfile::NamedTempFile;

use crate::contestant::gunzip;
use crate::timing::check;
use crate::{Options, Result};

/// More than this many times the yardstick's CPU time is too much.
const BOUND: f64 = 2.0;
/// The larger size is the corpus's divided by this, and the smaller is a tenth of that.
const SHRINK: usize = 4;

/// Each is measured against `gzip -dc`, but the last against the first.
const MODES: [&[&str]; 7] = [
    &["-dc"],
    &["-t"],
    &["-l"],
    &["--tail", "1"],
    &["--lines", "2:3"],
    &["--part", "2/3"],
    &["--recover"],
];

type Shape = fn(usize) -> Result<Vec<u8>>;

const SHAPES: [(&str, Shape); 15] = [
    ("empty stored blocks", |len| Ok(blocks(len, b"", |stream| _ = stream.stored(false, b"")))),
    ("1-byte stored blocks", |len| Ok(blocks(len, b"a", |stream| _ = stream.stored(false, b"a")))),
    ("1-byte fixed blocks", |len| {
        Ok(blocks(len / 8, b"a", |stream| _ = stream.fixed(false, &[Item::Literal(b'a')])))
    }),
    ("1-byte dynamic blocks", |len| {
        let mut lengths = [0; 257];
        (lengths[0], lengths[256]) = (1, 1);
        Ok(blocks(len, &[0], |stream| {
            _ = stream.dynamic(false, &lengths, &[0], &[Item::Literal(0)])
        }))
    }),
    ("empty members", |len| Ok(repeat(&member(b"", Level::STORED)?, len))),
    ("1-line members", |len| Ok(repeat(&member(b"plain\n", Level::DEFAULT)?, len / 4))),
    ("stored members", |len| {
        Ok(repeat(&member(&Kind::Noise.generate(BUNDLED_SEED, 60_000), Level::STORED)?, 8 * len))
    }),
    ("stored false headers", |len| {
        let data = repeat(b"\x1f\x8b\x08\x0a", len);
        Ok([
            member(&Kind::Prose.generate(BUNDLED_SEED, 9000), Level::DEFAULT)?,
            member(&data, Level::STORED)?,
        ]
        .concat())
    }),
    ("tiny tagged members", |len| Ok(repeat(&tagged(b"a\nb\n", 2)?, len))),
    ("tagged and plain", |len| {
        Ok(repeat(&[tagged(b"a\nb\n", 2)?, member(b"plain\n", Level::DEFAULT)?].concat(), len))
    }),
    ("1-byte frames", |len| tagged(&b"a\n".repeat(len / 250 + 1), 1)),
    ("stored frames", |len| tagged(&Kind::Noise.generate(BUNDLED_SEED, 8 * len), 50_000)),
    ("flushed lines", |len| {
        let mut encoder = Encoder::new(Vec::new(), &EncodeOptions::new());
        for line in
            Kind::AccessLog.generate(BUNDLED_SEED, 4 * len).split_inclusive(|&byte| byte == b'\n')
        {
            encoder.write_all(line).and_then(|()| encoder.flush())?;
        }
        Ok(encoder.finish()?)
    }),
    ("tags of huge frames", |len| {
        let claim =
            FrameInfo { compressed_len: 4 << 20, original_len: 8 << 20, newlines: 0, crc: 0 };
        Ok(gzip_member(&[repeat(&Tag::Frame(claim).to_bytes(), len), vec![3, 0]].concat(), b""))
    }),
    ("a lying index", |len| {
        let blocks = StreamBuilder::new().stored(false, b"a").finish();
        let (compressed_len, crc) = (blocks.len() as u32, crc32fast::hash(b"a"));
        let info = FrameInfo { compressed_len, original_len: 1, newlines: 0, crc };
        let page = Tag::Page(PageInfo { entries: u16::MAX, ..PageInfo::of(&[info; 2000], true) });
        let frames = [&Tag::Frame(info).to_bytes()[..], &blocks].concat().repeat(2000);
        let group =
            [frames, Tag::Entry(info).to_bytes().repeat(2000), page.to_bytes().into()].concat();
        let count = len.div_ceil(group.len());
        Ok(gzip_member(&[group.repeat(count), vec![3, 0]].concat(), &b"a".repeat(2000 * count)))
    }),
];

pub fn run(options: &Options) -> Result<()> {
    println!(
        "\n== Odd shapes: CPU time over gzip -dc's, and --recover's over -dc's; ! is over 2 =="
    );
    let names: String = MODES.iter().map(|mode| format!("{:>10}", mode[0])).collect();
    println!("{:<22}{:>8}{:>9}{names}", format!("-j{}", options.threads), "kB", "gzip ms");
    for (name, shape) in SHAPES {
        for len in [options.generated_len / SHRINK / 10, options.generated_len / SHRINK] {
            row(name, &shape(len)?, options)?;
        }
    }
    Ok(())
}

fn row(name: &str, gzip: &[u8], options: &Options) -> Result<()> {
    let mut file = NamedTempFile::new()?;
    file.write_all(gzip)?;
    let hzip = |mode: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hzip"));
        command.args(mode).arg(format!("-j{}", options.threads)).arg(file.path());
        command
    };
    check(hzip(MODES[0]).output()?.stdout == gunzip(gzip)?, name)?;
    let gnu = cpu_seconds(Command::new("gzip").arg("-dc").arg(file.path()), options)?;
    let times = MODES.iter().map(|mode| cpu_seconds(&mut hzip(mode), options));
    let times: Vec<_> = times.collect::<Result<_>>()?;
    print!("{name:<22}{:>8}{:>9.1}", gzip.len() / 1000, gnu * 1000.0);
    for (number, time) in (1..).zip(&times) {
        let ratio = time / if number == MODES.len() { times[0] } else { gnu };
        print!("{:>10}", format!("{}{ratio:.2}", if ratio > BOUND { "!" } else { "" }));
    }
    println!();
    Ok(())
}

/// The least user and system time of several runs.
fn cpu_seconds(command: &mut Command, options: &Options) -> Result<f64> {
    let spent = || {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
        nix::Result::Ok((usage.user_time() + usage.system_time()).num_microseconds())
    };
    let mut least = i64::MAX;
    for _ in 0..options.rounds {
        let before = spent()?;
        let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status()?;
        // A false tag is a warning.
        check(matches!(status.code(), Some(0 | 2)), format!("{command:?}"))?;
        least = least.min(spent()? - before);
    }
    Ok(least as f64 / 1e6)
}

fn repeat(unit: &[u8], len: usize) -> Vec<u8> {
    unit.repeat(len.div_ceil(unit.len()))
}

/// A member of about `len` bytes, of blocks that `add` writes and that each give `data`.
fn blocks(len: usize, data: &[u8], add: impl Fn(&mut StreamBuilder)) -> Vec<u8> {
    // Eight of any block end on a byte boundary.
    let mut eight = StreamBuilder::new();
    (0..8).for_each(|_| add(&mut eight));
    let eight = eight.finish();
    let count = len.div_ceil(eight.len());
    gzip_member(&[eight.repeat(count), vec![3, 0]].concat(), &data.repeat(8 * count))
}

fn member(data: &[u8], level: Level) -> Result<Vec<u8>> {
    Ok(compress_to_vec(data, &EncodeOptions::new().level(level))?)
}

fn tagged(data: &[u8], chunk_size: usize) -> Result<Vec<u8>> {
    Ok(compress_to_vec(data, &EncodeOptions::new().level(Level::FASTEST).chunk_size(chunk_size))?)
}
