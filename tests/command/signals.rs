//! Real signals, in the middle of the work.

use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::ExitStatusExt;

use nix::sys::signal::Signal;

use crate::support::{Folder, MIB, Ran, Running, gunzip, log, wait_until};

fn compressing(script: &str) -> (Folder, Running) {
    Folder::caught_at_work(script, |folder, len| {
        folder.write("log", &log(len));
        folder.write("log.gz", b"old");
    })
}

#[track_caller]
fn assert_killed_quietly(ran: &Ran, signal: Signal) {
    assert_eq!((ran.status.signal(), &*ran.stderr), (Some(signal as i32), ""));
}

#[test]
fn a_signal_leaves_the_input_the_old_target_and_no_temporary_file() {
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP, Signal::SIGABRT] {
        let (folder, mut running) = compressing("ulimit -c 0; exec hzip -f -j2 -b64K log");
        let original = folder.read("log");
        running.signal(signal);
        assert_killed_quietly(&running.finish(), signal);
        assert_eq!(folder.names(), ["log", "log.gz"]);
        assert!(folder.read("log") == original);
        assert_eq!(folder.read("log.gz"), b"old");
    }
}

#[test]
fn a_signal_is_heeded_while_waiting_for_input() {
    let folder = Folder::new();
    let mut running = folder.start("exec hzip -d -o out");
    let input = running.child().stdin.take();
    wait_until("output", || folder.temporary().is_some());
    running.signal(Signal::SIGTERM);
    assert_killed_quietly(&running.finish(), Signal::SIGTERM);
    assert!(folder.names().is_empty() && input.is_some());
}

#[test]
fn kill_leaves_only_a_private_file_under_a_temporary_name() {
    let (folder, mut running) = compressing("rm log.gz; chmod 644 log; exec hzip -j2 -b64K log");
    running.signal(Signal::SIGKILL);
    running.finish();
    assert_eq!(folder.names()[1..], ["log"]);
    let left = folder.temporary().unwrap();
    assert_eq!(left.metadata().unwrap().mode() & 0o777, 0o600);

    folder.output("hzip -r1 .");
    assert!(left.exists() && folder.names()[1..] == ["log.gz"]);
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let folder = Folder::new();
    let mut running = folder.start("trap '' HUP; exec hzip -o out.gz");
    wait_until("output", || folder.temporary().is_some());
    running.signal(Signal::SIGHUP);
    running.child().stdin.take().unwrap().write_all(b"text").unwrap();
    running.finish().succeeds();
    assert_eq!(gunzip(&folder.read("out.gz")), b"text");
}

#[test]
fn a_signal_among_many_files_leaves_each_whole_and_no_temporary_file() {
    const FILES: usize = 300;
    let text = log(5000);
    for sync in ["", "--no-sync"] {
        let folder = Folder::new();
        (0..FILES).for_each(|number| folder.write(number.to_string(), &text));
        let mut running = folder.start(&format!("exec hzip -r -j8 {sync} . -"));
        let input = running.child().stdin.take();
        wait_until("work", || folder.names().iter().any(|name| name.contains('.')));
        running.signal(Signal::SIGTERM);
        assert_killed_quietly(&running.finish(), Signal::SIGTERM);
        assert!(folder.temporary().is_none() && input.is_some());
        for name in (0..FILES).map(|number| number.to_string()) {
            let compressed = std::fs::read(folder.path(format!("{name}.gz")));
            assert!(compressed.map_or_else(|_| folder.read(name), |bytes| gunzip(&bytes)) == text);
        }
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let folder = Folder::with_file("log", &log(4 * MIB));
    folder.output("hzip -k1 -b64K log");
    for script in [
        "exec hzip -dc -j1 log.gz",
        "exec hzip -dc -j4 log.gz",
        "exec hzip -c --level 0 log",
        "trap '' PIPE; exec hzip -dc log.gz",
        "exec env --block-signal=PIPE hzip -dc --lines 2: log.gz",
    ] {
        let mut running = folder.start(script);
        running.first_byte();
        drop(running.child().stdout.take());
        assert_killed_quietly(&running.finish(), Signal::SIGPIPE);
    }
}
