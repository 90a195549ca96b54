//! Searches that only the system's grep can do. It is fed one input at a time, over a pipe.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{ChildStdout, Stdio};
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
    stdout: &Stdout,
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
    let (to_grep, from_grep) = (child.stdin.take(), child.stdout.take());
    let fed = thread::scope(|scope| {
        if let Some(from_grep) = from_grep {
            let relay = || relay(from_grep, &separator, stdout).map_err(console::fail_to_write);
            thread::Builder::new().spawn_scoped(scope, relay)?;
        }
        io::Result::Ok(to_grep.and_then(|mut pipe| input.copy_to(&mut pipe).err()))
    });
    let status = child.wait()?;
    if status.signal() == Some(Signal::SIGPIPE as i32) {
        console::die_of(Signal::SIGPIPE);
    }
    let has_selected = match status.code() {
        Some(code @ (0 | 1)) => code == 0,
        Some(2) => return Ok(None),
        _ => return Err(io::Error::other(status.to_string())),
    };
    let needs_one_line = !options.prints_text() && options.output != Output::Count;
    // grep stops reading when it has seen enough.
    let error =
        fed?.filter(|error| !(matches!(error, Error::Write(_)) || has_selected && needs_one_line));
    Ok(Some(Outcome { has_selected, has_withheld_lines: false, error }))
}

fn relay(from_grep: ChildStdout, separator: &[u8], mut stdout: &Stdout) -> io::Result<()> {
    let mut from_grep = BufReader::new(from_grep);
    if !from_grep.fill_buf()?.is_empty() {
        io::copy(&mut separator.chain(from_grep), &mut stdout)?;
    }
    Ok(())
}
