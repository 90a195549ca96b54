//! Two folders with the same files, plain in one and compressed in the other, and commands to run in them.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use hzip_stream::{EncodeOptions, compress_to_vec};
use tempfile::TempDir;

pub const HZGREP: &str = env!("CARGO_BIN_EXE_hzgrep");
/// As the value of `GREP`, it makes any use of the system's grep an error.
pub const NO_GREP: &str = "./no-grep";

/// Whether GNU grep is installed. If not, says that the test is skipped.
pub fn has_gnu_grep() -> bool {
    let version = Command::new("grep").arg("--version").output();
    let found = version.is_ok_and(|version| version.stdout.starts_with(b"grep (GNU grep) 3."));
    if !found {
        eprintln!("skipped: GNU grep 3 is not installed");
    }
    found
}

pub fn own_gzip(text: &[u8], chunk_size: usize) -> Vec<u8> {
    compress_to_vec(text, &EncodeOptions::new().chunk_size(chunk_size)).unwrap()
}

/// Compresses with an encoder that is not ours.
pub fn other_gzip(text: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::new(3));
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

pub fn numbered_lines(count: usize) -> Vec<u8> {
    (1..=count).flat_map(|number| format!("line {number}\n").into_bytes()).collect()
}

pub struct Folders(TempDir);

impl Folders {
    pub fn new() -> Self {
        let folders = Self(tempfile::tempdir().unwrap());
        [folders.plain(), folders.packed()].iter().for_each(|it| fs::create_dir(it).unwrap());
        folders
    }

    pub fn plain(&self) -> PathBuf {
        self.0.path().join("plain")
    }

    pub fn packed(&self) -> PathBuf {
        self.0.path().join("packed")
    }

    pub fn add(&self, name: &str, plain: &[u8], packed: &[u8]) {
        for (path, bytes) in [(self.plain().join(name), plain), (self.packed().join(name), packed)]
        {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
    }

    pub fn add_text(&self, name: &str, text: &[u8]) {
        self.add(name, text, &other_gzip(text));
    }

    pub fn grep(&self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
        command("grep", self.plain(), args)
    }

    pub fn hzgrep(&self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
        command(HZGREP, self.packed(), args)
    }
}

fn command(program: &str, folder: PathBuf, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
    let mut command = Command::new(program);
    for name in ["GREP", "GREP_COLOR", "GREP_COLORS", "POSIXLY_CORRECT"] {
        command.env_remove(name);
    }
    command.args(args).current_dir(folder).env("LC_ALL", "C").stdin(Stdio::null());
    command
}

/// What a user sees of a run.
#[derive(Debug, PartialEq)]
pub struct Seen {
    pub status: Option<i32>,
    /// With unusual bytes escaped, but for line feeds.
    pub stdout: String,
    /// Without the program's name.
    pub stderr: String,
}

impl Seen {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }
}

impl From<Output> for Seen {
    fn from(output: Output) -> Self {
        let lines = output.stdout.split(|&byte| byte == b'\n');
        let stdout = lines.map(|line| line.escape_ascii().to_string()).collect::<Vec<_>>();
        let stderr = String::from_utf8_lossy(&output.stderr).replace("hzgrep: ", "");
        Self {
            status: output.status.code(),
            stdout: stdout.join("\n"),
            stderr: stderr.replace("grep: ", ""),
        }
    }
}
