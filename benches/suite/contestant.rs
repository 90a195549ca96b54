//! hzip and its rivals, each at one setting, checked and timed on whole files.

use std::fmt;
use std::fs::File;
use std::io::{Read, Write};
use std::process::{Command, Stdio};

use libdeflater::{CompressionLvl, Compressor, Decompressor};
use tempfile::NamedTempFile;

use crate::timing::{Job, check, ratio, speeds};
use crate::{Options, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tool {
    Hzip,
    Libdeflate,
    Igzip,
    Pigz,
    Gzip,
    /// Another format, for scale.
    Zstd,
}

#[derive(Clone, Copy)]
pub struct Contestant {
    pub tool: Tool,
    /// `None` is Huffman coding alone.
    pub level: Option<u8>,
    pub threads: usize,
}

/// Bytes in memory for libdeflate, and the same in a cached file for the commands.
pub struct Sample {
    pub bytes: Vec<u8>,
    file: NamedTempFile,
}

impl Sample {
    pub fn new(bytes: Vec<u8>) -> Result<Self> {
        let mut file = NamedTempFile::new()?;
        file.write_all(&bytes)?;
        // Or else the kernel would write it out in the middle of someone's turn.
        file.as_file().sync_data()?;
        Ok(Self { bytes, file })
    }
}

impl Tool {
    pub fn name(self) -> &'static str {
        match self {
            Self::Hzip => "hzip",
            Self::Libdeflate => "libdeflate",
            Self::Igzip => "igzip",
            Self::Pigz => "pigz",
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
        }
    }

    /// At the default level.
    pub fn on_threads(self, threads: usize) -> Contestant {
        Contestant { tool: self, level: Some(6), threads }
    }

    pub fn at(self, levels: impl IntoIterator<Item = u8>) -> impl Iterator<Item = Contestant> {
        levels.into_iter().map(move |level| Contestant {
            tool: self,
            level: Some(level),
            threads: 1,
        })
    }

    fn command(self) -> Command {
        let program = if self == Self::Hzip { env!("CARGO_BIN_EXE_hzip") } else { self.name() };
        let mut command = Command::new(program);
        command.env_remove("GZIP").env_remove("PIGZ");
        command
    }

    fn is_installed(self) -> bool {
        self == Self::Libdeflate || self.command().arg("-V").stdin(Stdio::null()).output().is_ok()
    }
}

/// Drops the contestants whose command is not installed, and says so.
pub fn keep_installed(contestants: &mut Vec<Contestant>) {
    for tool in [Tool::Igzip, Tool::Pigz, Tool::Gzip, Tool::Zstd] {
        if contestants.iter().any(|contestant| contestant.tool == tool) && !tool.is_installed() {
            println!("{} is not installed, so it is left out.", tool.name());
            contestants.retain(|contestant| contestant.tool != tool);
        }
    }
}

/// What one contestant made of one sample. The speeds are in MB/s.
pub struct Score {
    pub ratio: f64,
    pub compression: f64,
    pub decompression: f64,
}

/// Has each contestant compress `original`, and decompress its own output.
pub fn race(
    contestants: &[Contestant],
    original: &Sample,
    options: &Options,
) -> Result<Vec<Score>> {
    let len = original.bytes.len();
    let outputs = contestants.iter().map(|each| Sample::new(each.checked_compress(original)?));
    let outputs: Vec<_> = outputs.collect::<Result<_>>()?;

    let jobs = contestants.iter().map(|each| each.compression_job(original));
    let compression = speeds(jobs.collect::<Result<_>>()?, len, options)?;
    let jobs = contestants.iter().zip(&outputs);
    let jobs = jobs.map(|(each, output)| each.decompression_job(output, &original.bytes));
    let decompression = speeds(jobs.collect::<Result<_>>()?, len, options)?;

    let score = |index: usize| Score {
        ratio: ratio(len, outputs[index].bytes.len()),
        compression: compression[index],
        decompression: decompression[index],
    };
    Ok((0..contestants.len()).map(score).collect())
}

impl Contestant {
    /// Compresses `original`, and has a decoder other than its own confirm a gzip result.
    pub fn checked_compress(self, original: &Sample) -> Result<Vec<u8>> {
        let compressed = if self.tool == Tool::Libdeflate {
            let mut libdeflate = LibdeflateGzip::new(self.level, original.bytes.len())?;
            libdeflate.compress(&original.bytes)?.to_vec()
        } else {
            self.run(&self.level_arguments(), original, Stdio::piped())?
        };
        let decoded = match self.tool {
            Tool::Zstd => {
                self.run(&["-d".into()], &Sample::new(compressed.clone())?, Stdio::piped())
            }
            _ => gunzip(&compressed),
        };
        check(decoded.is_ok_and(|decoded| decoded == original.bytes), self)?;
        Ok(compressed)
    }

    pub fn compression_job(self, original: &Sample) -> Result<Job<'_>> {
        if self.tool != Tool::Libdeflate {
            let arguments = self.level_arguments();
            return Ok(Box::new(move || self.run(&arguments, original, Stdio::null()).map(drop)));
        }
        let mut libdeflate = LibdeflateGzip::new(self.level, original.bytes.len())?;
        Ok(Box::new(move || libdeflate.compress(&original.bytes).map(drop)))
    }

    /// Checks first that it decodes `compressed` to `original`.
    pub fn decompression_job<'a>(self, compressed: &'a Sample, original: &[u8]) -> Result<Job<'a>> {
        let what = format!("{self} when decompressing");
        if self.tool != Tool::Libdeflate {
            let run = move |output| self.run(&["-d".into()], compressed, output);
            check(run(Stdio::piped())? == original, what)?;
            return Ok(Box::new(move || run(Stdio::null()).map(drop)));
        }
        let (mut decompressor, mut output) = (Decompressor::new(), vec![0; original.len()]);
        let len = decompressor.gzip_decompress(&compressed.bytes, &mut output)?;
        check(output[..len] == *original, what)?;
        Ok(Box::new(move || {
            decompressor.gzip_decompress(&compressed.bytes, &mut output)?;
            Ok(())
        }))
    }

    fn level_arguments(self) -> Vec<String> {
        let level = match (self.tool, self.level) {
            (_, None) => "-H".into(),
            (Tool::Hzip, Some(level)) => format!("--level={level}"),
            (_, Some(level)) => format!("-{level}"),
        };
        vec![level, if self.tool == Tool::Zstd { "--single-thread" } else { "-n" }.into()]
    }

    fn run(self, arguments: &[String], input: &Sample, output: Stdio) -> Result<Vec<u8>> {
        let mut command = self.tool.command();
        if matches!(self.tool, Tool::Hzip | Tool::Pigz) {
            command.args(["-p", &self.threads.to_string()]);
        }
        command.arg("-c").args(arguments).stdin(File::open(input.file.path())?).stdout(output);
        let result = command.stderr(Stdio::inherit()).output();
        let result = result.map_err(|error| format!("{self}: {error}"))?;
        if !result.status.success() {
            return Err(format!("{self}: {}", result.status).into());
        }
        Ok(result.stdout)
    }
}

impl fmt::Display for Contestant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = self.level.map_or("-H".into(), |level| level.to_string());
        f.pad(&format!("{} {level}", self.tool.name()))
    }
}

pub fn libdeflate_compressor(level: u8) -> Result<Compressor> {
    let level = CompressionLvl::new(level.into());
    Ok(Compressor::new(level.map_err(|_| "libdeflate has no such level")?))
}

/// libdeflate with an output buffer whose pages are already faulted in.
pub struct LibdeflateGzip {
    compressor: Compressor,
    output: Vec<u8>,
}

impl LibdeflateGzip {
    pub fn new(level: Option<u8>, max_len: usize) -> Result<Self> {
        let mut compressor = libdeflate_compressor(level.ok_or("libdeflate needs a level")?)?;
        Ok(Self { output: vec![1; compressor.gzip_compress_bound(max_len)], compressor })
    }

    pub fn compress(&mut self, input: &[u8]) -> Result<&[u8]> {
        let len = self.compressor.gzip_compress(input, &mut self.output)?;
        Ok(&self.output[..len])
    }
}

/// The independent decoder, which is none of the contestants.
pub fn gunzip(compressed: &[u8]) -> Result<Vec<u8>> {
    let mut decoded = Vec::new();
    flate2::read::MultiGzDecoder::new(compressed).read_to_end(&mut decoded)?;
    Ok(decoded)
}
