//! Pipes that stay open, and output that cannot be written.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use flate2::{Compression, write::GzEncoder};

use crate::support::{Folders, HZGREP, Seen, both_ways, numbered_lines};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

#[test]
fn matches_in_a_growing_stream_are_printed_as_they_come() {
    for way in both_ways() {
        let folders = Folders::new();
        let mut command = folders.hzgrep([way, "-j2", "found"]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut log = GzEncoder::new(child.stdin.take().unwrap(), Compression::fast());
        let (stdout, (sender, printed)) = (child.stdout.take().unwrap(), mpsc::channel());
        thread::spawn(move || {
            BufReader::new(stdout).lines().try_for_each(|line| sender.send(line))
        });
        for filler in [0, 400_000, 1, 0] {
            log.write_all(&numbered_lines(filler)).unwrap();
            writeln!(log, "found {filler}").and_then(|()| log.flush()).unwrap();
            assert_eq!(printed.recv_timeout(PATIENCE).unwrap().unwrap(), format!("found {filler}"));
        }
        drop(log.finish().unwrap());
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_settled_search_does_not_wait_for_the_end() {
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(b"a\na\n").and_then(|()| gzip.flush()).unwrap();
    for (way, start) in
        both_ways().iter().flat_map(|way| [(way, &b"a\na\n"[..]), (way, gzip.get_ref())])
    {
        for (flag, printed) in
            [("-q", ""), ("-l", "in\n"), ("-L", ""), ("-m2", "a\na\n"), ("-cm1", "1\n")]
        {
            let folders = Folders::new();
            let mut command = folders.hzgrep([way, flag, "--label=in", "a"]);
            let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
            let mut pipe = child.stdin.take().unwrap();
            pipe.write_all(start).unwrap();
            let (sender, ended) = mpsc::channel();
            thread::spawn(move || sender.send(child.wait_with_output().unwrap()));
            let seen = Seen::from(ended.recv_timeout(PATIENCE).unwrap());
            assert_eq!((seen.status, &*seen.stdout), (Some(0), printed), "{way} {flag}");
        }
    }
}

#[test]
fn a_limit_leaves_a_file_just_past_its_last_selected_line() {
    let (folders, text) = (Folders::new(), numbered_lines(400_000));
    folders.add("log", b"", &text);
    for (way, flag) in
        both_ways().iter().flat_map(|way| ["-n", "-c", "-A999999"].map(|flag| (way, flag)))
    {
        let mut file = File::open(folders.packed().join("log")).unwrap();
        for last in [150_000, 300_000, 400_000] {
            let mut command = folders.hzgrep([way, flag, "-j3", "-m3", "[05]0000$"]);
            assert_eq!(Seen::of(command.stdin(file.try_clone().unwrap())).status, Some(0));
            let expected = numbered_lines(last).len() as u64;
            assert_eq!(file.stream_position().unwrap(), expected, "{way} {flag}");
        }
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly_by_sigpipe() {
    let folders = Folders::new();
    folders.add_text("log", &numbered_lines(100_000));
    for way in both_ways() {
        let mut command = folders.hzgrep([way, "line", "log", "log"]);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.signal(), &*output.stderr), (Some(nix::libc::SIGPIPE), &[][..]));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_or_close_is_an_error() {
    let folders = Folders::new();
    folders.add_text("log", b"line\n");
    let check = |command: &mut Command, cause: &str| {
        let seen = Seen::of(command.current_dir(folders.packed()));
        assert_eq!((seen.status, seen.stderr), (Some(2), format!("write error: {cause}\n")));
    };
    for way in both_ways() {
        let full = File::create("/dev/full").unwrap();
        check(folders.hzgrep([way, "line", "log"]).stdout(full), "No space left on device");
    }
    check(
        Command::new("sh").args(["-c", "exec \"$0\" line log >&-", HZGREP]),
        "Bad file descriptor",
    );
    if Command::new("strace").args(["-o/dev/null", "true"]).status().is_ok_and(|it| it.success()) {
        let (out, mut strace) = (folders.packed().join("out"), Command::new("strace"));
        strace.args(["-o/dev/null", "-einject=close:error=EIO", "-P"]).arg(&out);
        strace.args([HZGREP, "line", "log"]).stdout(File::create(out).unwrap());
        check(&mut strace, "Input/output error");
    }
}
