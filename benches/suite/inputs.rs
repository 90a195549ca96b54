//! What the benchmarks run on.

use std::fs;
use std::path::{Path, PathBuf};

use hzip_corpus::{BUNDLED_SEED, Kind};

use crate::Result;

/// Noise would swamp the sizes wherever several kinds are pooled.
pub const COMPRESSIBLE: [Kind; 5] =
    [Kind::AccessLog, Kind::JsonLog, Kind::Prose, Kind::Csv, Kind::Records];

#[derive(Clone)]
pub enum Input {
    Generated { kind: Kind, len: usize },
    File(PathBuf),
}

impl Input {
    /// The file at `path`, or those directly in that folder. Empty ones have no speed to measure.
    pub fn find(path: &Path) -> Result<Vec<Self>> {
        let explain = |error| format!("{path:?} is neither a part nor a readable path: {error}");
        let mut paths = vec![path.to_owned()];
        if fs::metadata(path).map_err(explain)?.is_dir() {
            let entries = fs::read_dir(path).map_err(explain)?;
            paths =
                entries.map(|entry| Ok(entry.map_err(explain)?.path())).collect::<Result<_>>()?;
            paths.sort();
        }
        paths.retain(|path| path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0));
        if paths.is_empty() {
            return Err(format!("{path:?} holds no data to compress").into());
        }
        Ok(paths.into_iter().map(Self::File).collect())
    }

    /// Safe to print.
    pub fn name(&self) -> String {
        match self {
            Self::Generated { kind, .. } => format!("synthetic {}", kind.file_name()),
            Self::File(path) => {
                path.file_name().unwrap_or_default().to_string_lossy().escape_debug().to_string()
            }
        }
    }

    pub fn read(&self) -> Result<Vec<u8>> {
        match self {
            Self::Generated { kind, len } => Ok(kind.generate(BUNDLED_SEED, *len)),
            Self::File(path) => Ok(fs::read(path).map_err(|error| format!("{path:?}: {error}"))?),
        }
    }
}

/// A name for a table whose figures pool these inputs.
pub fn pooled_name(inputs: &[Input]) -> String {
    match inputs {
        [only] => only.name(),
        [Input::Generated { .. }, ..] => format!("{} synthetic files", inputs.len()),
        _ => format!("{} files", inputs.len()),
    }
}

/// Up to `count` separate pieces of `len` bytes, spread evenly over `data`.
pub fn spread(data: &[u8], len: usize, count: usize) -> impl Iterator<Item = &[u8]> {
    let available = data.len() / len;
    let count = count.min(available);
    (0..count).map(move |index| &data[index * available / count * len..][..len])
}

/// About `len` bytes: an equal share from the start of each input.
pub fn blend(inputs: &[Input], len: usize) -> Result<Vec<Vec<u8>>> {
    let share = len.div_ceil(inputs.len());
    let start_of = |input: &Input| {
        let mut data = match *input {
            Input::Generated { kind, .. } => kind.generate(BUNDLED_SEED, share),
            Input::File(_) => input.read()?,
        };
        data.truncate(share);
        data.shrink_to_fit();
        Ok(data)
    };
    inputs.iter().map(start_of).collect()
}

/// The kinds of data that the stream benchmarks flush.
pub const LOGS: [Kind; 2] = [Kind::AccessLog, Kind::JsonLog];

/// Cuts a log into the pieces between flushes.
type Cut = fn(&[u8]) -> Vec<&[u8]>;

/// How often the stream benchmarks flush.
pub const CUTS: [(&str, Cut); 3] = [
    ("each line", |log| log.split_inclusive(|&byte| byte == b'\n').collect()),
    ("each 4 KiB", |log| log.chunks(4 << 10).collect()),
    ("never", |log| vec![log]),
];

/// Reads as much of a file as the stream benchmarks use.
pub fn read_start(input: &Input) -> Result<Vec<u8>> {
    const MOST_BYTES: usize = 4 << 20;
    let mut data = input.read()?;
    data.truncate(MOST_BYTES);
    Ok(data)
}
