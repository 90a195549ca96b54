//! Finding the system's grep, which is never hzgrep.
//!
//! A link, a copy or a script may put hzgrep on the `PATH` as `grep`, and no look at the file can
//! tell them all. So each call carries a variable that says how many greps on the `PATH` have been
//! tried. A hzgrep that finds it set has been taken for grep, and becomes the next one.

use std::env;
use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::os::unix::process::CommandExt;
use std::process::Command;

use nix::unistd::{AccessFlags, access};

const TRIED: &str = "HZGREP_GREPS_TRIED";

/// A call of the program in `GREP`, as for zgrep, or else of `grep`.
pub(crate) fn grep_command() -> io::Result<Command> {
    let chosen = env::var("GREP").unwrap_or_default();
    let mut words = chosen.split_whitespace();
    let Some(program) = words.next() else { return grep_after(0) };
    let mut command = Command::new(program);
    command.args(words).env_remove("GREP").env(TRIED, "0");
    Ok(command)
}

/// If hzgrep has started this process as its system's grep, replaces it with the next grep on the
/// `PATH`, which gets these `arguments`.
///
/// # Errors
/// It should have been replaced, and there is no such grep.
pub fn make_way_for_grep(arguments: &[OsString]) -> io::Result<()> {
    match env::var(TRIED).ok().and_then(|tried| tried.parse().ok()) {
        Some(tried) => Err(grep_after(tried)?.args(arguments).exec()),
        None => Ok(()),
    }
}

fn grep_after(tried: usize) -> io::Result<Command> {
    let folders = env::var_os("PATH").unwrap_or("/usr/bin:/bin".into());
    let paths = env::split_paths(&folders).map(|folder| folder.join("./grep"));
    let mut greps = paths.filter(|path| access(path, AccessFlags::X_OK).is_ok() && path.is_file());
    let missing = || io::Error::new(ErrorKind::NotFound, "there is none on the PATH");
    let mut command = Command::new(greps.nth(tried).ok_or_else(missing)?);
    command.arg0("grep").env(TRIED, (tried + 1).to_string());
    Ok(command)
}
