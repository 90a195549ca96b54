//! Searches that only the system's grep can do. It is fed one input at a time, over a pipe.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{ChildStdin, ChildStdout, Stdio};
use std::thread;

use hzip_search::{Error, Input, Options, Outcome, Output, SystemGrep};
use nix::sys::signal::Signal;

use crate::config::Config;
use crate::console::{self, Status, Stdout};

fn grep_for(config: &Config) -> io::Result<SystemGrep> {
    let mut grep = SystemGrep::new(&config.patterns.list)?;
    grep.command.args(&config.forwarded);
    Ok(grep)
}

/// Ends the program with grep's own message if it refuses the patterns or options, so that this is
/// said once and not for each input.
pub fn check(config: &Config) -> io::Result<()> {
    let trial = grep_for(config)?.command.stdin(Stdio::null()).output()?;
    if !matches!(trial.status.code(), Some(0 | 1)) {
        let _ = io::stderr().write_all(&trial.stderr);
        console::exit(Status::Trouble);
    }
    Ok(())
}

/// If `separates`, the separator of groups is written before what grep prints. Gives `None` if grep
/// has failed, and has said why.
pub fn search(
    config: &Config,
    input: Input,
    name: &OsStr,
    options: &Options,
    mut stdout: &Stdout,
    separates: bool,
) -> io::Result<Option<Outcome>> {
    let mut grep = grep_for(config)?;
    grep.command.arg(if options.with_names { "-H" } else { "-h" }).arg("--label").arg(name);
    grep.command.args(input.is_live().then_some("--line-buffered"));
    let separator = if separates { options.separator_line() } else { Vec::new() };
    if !separator.is_empty() {
        grep.command.stdout(Stdio::piped());
    }
    let mut child = grep.spawn()?;
    let mut feed = Feed { pipe: child.stdin.take(), has_nul: false };
    let relayed = thread::scope(|scope| {
        let relay = |from_grep| {
            let relay = || {
                relay(from_grep, &separator, stdout)
                    .unwrap_or_else(|error| console::fail_to_write(error))
            };
            thread::Builder::new().spawn_scoped(scope, relay)
        };
        let relay = child.stdout.take().map(relay).transpose()?;
        let fault = input.copy_to(&mut feed).err();
        feed.pipe = None;
        io::Result::Ok((fault, relay.is_some_and(|relay| relay.join().unwrap_or(false))))
    });
    feed.pipe = None;
    let status = child.wait()?;
    if status.signal() == Some(Signal::SIGPIPE as i32) {
        console::die_of(Signal::SIGPIPE);
    }
    let has_selected = match status.code() {
        Some(code @ (0 | 1)) => code == 0,
        Some(2) => return Ok(None),
        _ => return Err(io::Error::other(status.to_string())),
    };
    let (fault, has_printed) = relayed?;
    // A group gets its separator even if nothing of it is shown, unless it is in binary data.
    if has_selected && !has_printed && (options.binary_as_text || !feed.has_nul) {
        stdout.write_all(&separator).unwrap_or_else(|error| console::fail_to_write(error));
    }
    let needs_one_line = !options.prints_text() && options.output != Output::Count;
    // grep stops reading when it has seen enough.
    let error =
        fault.filter(|error| !(matches!(error, Error::Write(_)) || has_selected && needs_one_line));
    Ok(Some(Outcome { has_selected, has_withheld_lines: false, error }))
}

/// grep's standard input.
struct Feed {
    pipe: Option<ChildStdin>,
    has_nul: bool,
}

impl Write for Feed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.pipe.as_mut().map_or(Ok(0), |pipe| pipe.write(bytes))?;
        self.has_nul = self.has_nul || bytes[..len].contains(&0);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Returns whether grep printed anything.
fn relay(from_grep: ChildStdout, separator: &[u8], mut stdout: &Stdout) -> io::Result<bool> {
    let mut from_grep = BufReader::new(from_grep);
    let has_printed = !from_grep.fill_buf()?.is_empty();
    if has_printed {
        io::copy(&mut separator.chain(from_grep), &mut stdout)?;
    }
    Ok(has_printed)
}
