//! Two folders with the same files, plain in one and compressed in the other, and commands to run in them.

use std::env;
use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use hzip_stream::{EncodeOptions, compress_to_vec};
use tempfile::TempDir;

pub const HZGREP: &str = env!("CARGO_BIN_EXE_hzgrep");
/// As the value of `GREP`, it makes any use of the system's grep an error.
pub const NO_GREP: &str = "./no-grep";

/// Passes on whether `what` is installed. If not, the test is skipped, or fails under `CI=true`.
fn is_installed(what: &str, is_found: bool) -> bool {
    if !is_found {
        assert!(env::var_os("CI").is_none_or(|it| it != "true"), "{what} is not installed");
        eprintln!("skipped: {what} is not installed");
    }
    is_found
}

pub fn has(program: &str) -> bool {
    is_installed(program, Command::new(program).arg("--version").output().is_ok())
}

pub fn has_gnu_grep() -> bool {
    let version = Command::new("grep").arg("--version").output();
    let found = version.is_ok_and(|version| version.stdout.starts_with(b"grep (GNU grep) 3."));
    is_installed("GNU grep 3", found)
}

/// The `LOCPATH` of every command.
const LOCALES: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/locales");

/// Whether a locale such as `en_US.UTF-8` can be used. It is compiled for the first test that asks.
pub fn has_locale(name: &str) -> bool {
    let path = Path::new(LOCALES).join(name);
    if let Some((source, encoding)) = name.split_once('.').filter(|_| !path.exists()) {
        let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let mut localedef = Command::new("localedef");
        localedef.args(["-i", source, "-f", encoding]).arg(scratch.path());
        if localedef.output().is_ok_and(|output| output.status.success()) {
            fs::create_dir_all(LOCALES).unwrap();
            _ = fs::rename(&scratch, &path);
        }
    }
    is_installed(name, path.exists())
}

/// Writes a shell script. A shell does that, since a file cannot be run while any process has it
/// open for writing, as another test's child might.
pub fn write_script(path: &Path, body: &str) {
    let write = r#"printf '#!/bin/sh\n%s\n' "$1" >"$0" && chmod +x "$0""#;
    assert!(Command::new("sh").args(["-c", write]).arg(path).arg(body).status().unwrap().success());
}

/// Runs `command` with `input` coming through a pipe.
pub fn through_pipe(command: &mut Command, input: &[u8]) -> Output {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || pipe.write_all(input));
        child.wait_with_output().unwrap()
    })
}

/// An option that leaves the search to hzgrep, and one that hands it to the system's grep.
pub fn both_ways() -> &'static [&'static str] {
    if has_gnu_grep() { &["-G", "-P"] } else { &["-G"] }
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

pub fn command(
    program: impl AsRef<OsStr>,
    folder: PathBuf,
    args: impl IntoIterator<Item: AsRef<OsStr>>,
) -> Command {
    let mut command = Command::new(program);
    for name in ["GREP", "GREP_COLOR", "GREP_COLORS", "POSIXLY_CORRECT"] {
        command.env_remove(name);
    }
    command.env("LOCPATH", LOCALES).env("LANGUAGE", "en");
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
