//! Running the system's grep.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::process::{Child, Command, Stdio};
use std::{env, thread};

use nix::fcntl::{FcntlArg, FdFlag, fcntl};

use crate::options::{Patterns, Syntax};

/// Linux allows 128 KiB in one argument.
const MAX_ARGUMENT_LEN: usize = 64 << 10;

/// A call of the system's grep: the program in `GREP`, as for zgrep, or else `grep`.
#[derive(Debug)]
pub struct SystemGrep {
    /// The command, with the patterns as its only arguments so far.
    pub command: Command,
    /// Holds patterns that no argument can. It has no name, so nothing is ever left behind.
    _patterns: Option<File>,
}

impl SystemGrep {
    /// A call that looks for `patterns`.
    ///
    /// # Errors
    /// They need a temporary file, and none can be written.
    pub fn new(patterns: &[Vec<u8>]) -> io::Result<Self> {
        let program = env::var("GREP").unwrap_or_default();
        let mut words = program.split_whitespace();
        let mut command = Command::new(words.next().unwrap_or("grep"));
        command.args(words);
        let joined = patterns.join(&b'\n');
        if !patterns.is_empty() && joined.len() <= MAX_ARGUMENT_LEN && !joined.contains(&0) {
            command.arg("-e").arg(OsStr::from_bytes(&joined));
            return Ok(Self { command, _patterns: None });
        }
        let mut file = tempfile::tempfile()?;
        if !patterns.is_empty() {
            file.write_all(&joined)?;
            file.write_all(b"\n")?;
        }
        file.rewind()?;
        fcntl(&file, FcntlArg::F_SETFD(FdFlag::empty()))?;
        command.arg("-f").arg(format!("/dev/fd/{}", file.as_raw_fd()));
        Ok(Self { command, _patterns: Some(file) })
    }

    /// Starts it, with a pipe as its standard input.
    ///
    /// # Errors
    /// It cannot be started.
    pub fn spawn(&mut self) -> io::Result<Child> {
        self.command.stdin(Stdio::piped()).spawn()
    }
}

/// Which bytes of its input grep is asked to give.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    MatchingLines,
    Matches,
}

/// Has grep search some `lines` of `text`, and gives the places in `text` of what it finds.
pub(crate) fn ask(
    patterns: &Patterns,
    text: &[u8],
    lines: &[Range<usize>],
    wanted: Wanted,
) -> io::Result<Vec<Range<usize>>> {
    if lines.is_empty() {
        return Ok(Vec::new());
    }
    let flags = [
        (patterns.syntax == Syntax::Extended, "-E"),
        (patterns.syntax == Syntax::Fixed, "-F"),
        (patterns.ignore_case, "-i"),
        (patterns.whole_words, "-w"),
        (patterns.whole_lines, "-x"),
        (wanted == Wanted::Matches, "-o"),
    ];
    let mut grep = SystemGrep::new(&patterns.list)?;
    grep.command.args(flags.iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag));
    grep.command.args(["-a", "-b", "--color=never"]).stdout(Stdio::piped());
    let (mut input, mut starts) = (Vec::new(), Vec::new());
    for line in lines {
        starts.push(input.len());
        input.extend_from_slice(&text[line.clone()]);
        input.push(b'\n');
    }
    let place_of = |printed: &[u8]| {
        let colon = memchr::memchr(b':', printed)?;
        let offset: usize = str::from_utf8(&printed[..colon]).ok()?.parse().ok()?;
        let index = starts.partition_point(|&start| start <= offset) - 1;
        let start = lines[index].start.checked_add(offset - starts[index])?;
        let end = start.checked_add(printed.len() - colon - 2)?;
        (end <= lines[index].end).then_some(start..end)
    };
    let output = exchange(grep.spawn()?, &input)?;
    let printed = output.split_inclusive(|&byte| byte == b'\n');
    let places = printed.map(|line| line.ends_with(b"\n").then(|| place_of(line))?);
    places.collect::<Option<_>>().ok_or_else(|| io::Error::other("unexpected output"))
}

/// Gives `child` all of `input`, and returns all that it prints.
fn exchange(mut child: Child, input: &[u8]) -> io::Result<Vec<u8>> {
    let (stdin, stdout, mut output) = (child.stdin.take(), child.stdout.take(), Vec::new());
    let read = thread::scope(|scope| {
        // If grep stops reading, its status says why.
        thread::Builder::new().spawn_scoped(scope, || stdin.map(|mut it| it.write_all(input)))?;
        stdout.map(|mut it| it.read_to_end(&mut output)).transpose()
    });
    let status = child.wait()?;
    read?;
    match status.code() {
        Some(0 | 1) => Ok(output),
        _ => Err(io::Error::other(status.to_string())),
    }
}
