//! A scratch folder to run commands in, and ways to catch one at work.

use std::ffi::OsStr;
use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::time::{Duration, Instant};

use hzip_corpus::Kind;
use nix::sys::signal::{Signal, kill, killpg};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::Pid;
use tempfile::TempDir;

pub const HZIP: &str = env!("CARGO_BIN_EXE_hzip");
pub const KIB: usize = 1 << 10;
pub const MIB: usize = 1 << 20;

/// Every way of reading a gzip file.
pub const READING_MODES: [&str; 11] = [
    "-dc",
    "-dcf",
    "-t",
    "-l",
    "--range 10:",
    "--lines 2:",
    "--tail 99999",
    "--part 1/1",
    "--recover",
    "--inspect",
    "--explain",
];

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub fn log(len: usize) -> Vec<u8> {
    let sample = Kind::AccessLog.generate(1, len.min(MIB));
    let mut log = sample.repeat(len.div_ceil(MIB));
    log.truncate(len);
    log
}

/// Decodes with a decoder that is not ours.
pub fn gunzip(compressed: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    flate2::read::MultiGzDecoder::new(compressed).read_to_end(&mut plain).expect("valid gzip");
    plain
}

/// Whether `program` is installed. If not, says that the test is skipped.
pub fn has(program: &str) -> bool {
    let search = format!("PATH=$PATH:/usr/sbin; command -v {program}");
    let found = Command::new("sh").args(["-c", &search]).output().unwrap().status.success();
    if !found {
        eprintln!("skipped: {program} is not installed");
    }
    found
}

pub fn wait_until(what: &str, mut is_reached: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_reached() {
        assert!(started.elapsed() < PATIENCE, "never happened: {what}");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// An empty folder, whose scripts find the program under test as `hzip` and under its other names.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self::with_program(HZIP)
    }

    pub fn with_program(program: &str) -> Self {
        let root = tempfile::tempdir().unwrap();
        for folder in ["work", "bin"] {
            fs::create_dir(root.path().join(folder)).unwrap();
        }
        let aliases: &[&str] =
            if program == HZIP { &["gunzip", "unhzip", "zcat", "hzcat"] } else { &[] };
        for name in aliases.iter().chain(&["hzip"]) {
            symlink(program, root.path().join("bin").join(name)).unwrap();
        }
        Self(root)
    }

    pub fn with_file(name: &str, contents: &[u8]) -> Self {
        let folder = Self::new();
        folder.write(name, contents);
        folder
    }

    /// An empty folder, unless system calls cannot be traced and made to fail here.
    pub fn traceable() -> Option<Self> {
        Self::if_allowed("strace -o /dev/null true")
    }

    /// An empty folder, unless this system or user cannot run `script`.
    pub fn if_allowed(script: &str) -> Option<Self> {
        if !Self::new().run(script).status.success() {
            eprintln!("skipped: cannot run `{script}`");
            return None;
        }
        Some(Self::new())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join("work").join(name)
    }

    /// Another process does it. A child that some other test is starting would inherit our descriptor
    /// for a moment, and hzip would find the file open for writing.
    pub fn write(&self, name: impl AsRef<Path>, contents: &[u8]) {
        let mut tee = Command::new("tee");
        tee.arg(self.path(name)).stdin(Stdio::piped()).stdout(Stdio::null());
        let mut tee = tee.spawn().unwrap();
        tee.stdin.take().unwrap().write_all(contents).unwrap();
        assert!(tee.wait().unwrap().success());
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// What the folder holds, hidden files too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.path("")).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned())
            .collect();
        names.sort();
        names
    }

    /// The output that is being written, if there is one.
    pub fn temporary(&self) -> Option<PathBuf> {
        self.temporaries().next()
    }

    fn temporaries(&self) -> impl Iterator<Item = PathBuf> {
        let names = self.names().into_iter();
        names.filter(|name| name.starts_with(".hzip-")).map(|name| self.path(name))
    }

    /// How many bytes the longest gzip file that is being written decodes to so far.
    fn compressed_so_far(&self) -> usize {
        let plain_len = |written: Vec<u8>| {
            let mut plain = Vec::new();
            // The stream is unfinished, so an error is expected.
            let _ = flate2::read::GzDecoder::new(&written[..]).read_to_end(&mut plain);
            plain.len()
        };
        self.temporaries().filter_map(|path| fs::read(path).ok()).map(plain_len).max().unwrap_or(0)
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let search = format!(
            "{}:{}:/usr/sbin",
            self.0.path().join("bin").display(),
            std::env::var("PATH").unwrap()
        );
        let mut command = Command::new(program);
        command.current_dir(self.path("")).env("PATH", search).env("LC_ALL", "C");
        command.env_remove("GZIP").env_remove("PIGZ").env_remove("HZIP_THREADS");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a bash script, in which any failing part fails a pipeline.
    pub fn run(&self, script: &str) -> Ran {
        Ran::new(
            script,
            self.command("bash").args(["-o", "pipefail", "-c", script]).output().unwrap(),
        )
    }

    /// The output of a script that must succeed in silence.
    #[track_caller]
    pub fn output(&self, script: &str) -> Vec<u8> {
        self.run(script).succeeds()
    }

    #[track_caller]
    pub fn text(&self, script: &str) -> String {
        String::from_utf8(self.output(script)).unwrap()
    }

    /// Starts a script, which `exec`s the program if that is to get signals, with a pipe as its input.
    pub fn start(&self, script: &str) -> Running {
        // A shell starts background jobs with some signals ignored, and the tests may be such a job.
        let mut command = self.command("env");
        command
            .args(["--default-signal", "bash", "-c", script])
            .stdin(Stdio::piped())
            .process_group(0);
        Running { script: script.to_owned(), child: Some(command.spawn().unwrap()) }
    }

    /// Runs `script`, which compresses a file that `prepare` makes, and stops it when at least the first
    /// 32 KiB of that file have reached the output, but less than half of it. Output alone is no sign
    /// that anything has been read, since the header comes first.
    ///
    /// Whether it is caught in time is checked while it is stopped. If not, it is tried again with more work.
    pub fn caught_at_work(script: &str, prepare: impl Fn(&Folder, usize)) -> (Folder, Running) {
        for len in [4 * MIB, 8 * MIB, 16 * MIB, 64 * MIB, 256 * MIB] {
            let folder = Folder::new();
            prepare(&folder, len);
            let mut running = folder.start(script);
            let midway = 32 * KIB..len / 2;
            wait_until("data", || {
                folder.compressed_so_far() >= midway.start || running.has_ended()
            });
            if running.stop() && midway.contains(&folder.compressed_so_far()) {
                return (folder, running);
            }
        }
        panic!("could not catch `{script}` at work");
    }
}

pub struct Running {
    script: String,
    child: Option<Child>,
}

impl Running {
    pub fn child(&mut self) -> &mut Child {
        self.child.as_mut().unwrap()
    }

    pub fn signal(&mut self, signal: Signal) {
        kill(self.pid(), signal).unwrap();
    }

    /// Lets all of the script's processes go on.
    pub fn continue_group(&mut self) {
        killpg(self.pid(), Signal::SIGCONT).unwrap();
    }

    /// Waits for the first byte of output. With nobody reading the rest, a large output then stalls.
    pub fn first_byte(&mut self) -> u8 {
        let mut byte = [0];
        self.child().stdout.as_mut().unwrap().read_exact(&mut byte).unwrap();
        byte[0]
    }

    /// A number from `/proc/PID/status`.
    pub fn status_field(&mut self, name: &str) -> usize {
        let status = fs::read_to_string(format!("/proc/{}/status", self.pid())).unwrap();
        let line =
            status.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':')).unwrap();
        line.split_whitespace().next().unwrap().parse().unwrap()
    }

    /// Lets it go on, if it was stopped, and waits for its end.
    pub fn finish(mut self) -> Ran {
        self.signal(Signal::SIGCONT);
        Ran::new(&self.script, self.child.take().unwrap().wait_with_output().unwrap())
    }

    pub fn has_ended(&mut self) -> bool {
        self.child().try_wait().unwrap().is_some()
    }

    fn pid(&mut self) -> Pid {
        Pid::from_raw(self.child().id() as i32)
    }

    fn stop(&mut self) -> bool {
        if self.has_ended() {
            return false;
        }
        self.signal(Signal::SIGSTOP);
        let is_stopped = matches!(
            waitpid(self.pid(), Some(WaitPidFlag::WUNTRACED)),
            Ok(WaitStatus::Stopped(..))
        );
        if !is_stopped {
            self.child = None;
        }
        is_stopped
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.child {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

pub struct Ran {
    script: String,
    pub status: ExitStatus,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Ran {
    fn new(script: &str, output: Output) -> Self {
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        Self { script: script.to_owned(), status: output.status, stdout: output.stdout, stderr }
    }

    #[track_caller]
    pub fn succeeds(self) -> Vec<u8> {
        assert!(
            self.status.success() && self.stderr.is_empty(),
            "`{}`: {}: {}",
            self.script,
            self.status,
            self.stderr
        );
        self.stdout
    }

    #[track_caller]
    pub fn exits(self, code: i32, saying: &str) -> Self {
        let is_expected = self.status.code() == Some(code) && self.stderr.contains(saying);
        assert!(
            is_expected,
            "`{}`: expected {code} and {saying:?}, got {}: {}",
            self.script, self.status, self.stderr
        );
        self
    }
}
