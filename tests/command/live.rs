//! `--flush-every`, with the test as the program that logs.

use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::ChildStdin;

use nix::sys::signal::Signal;

use crate::support::{Folder, KIB, MIB, Running, gunzip, has, log, wait_until};

struct Live<'a> {
    folder: &'a Folder,
    running: Running,
    input: ChildStdin,
}

impl<'a> Live<'a> {
    fn start(folder: &'a Folder, flags: &str) -> Self {
        folder.output("touch log.gz");
        let mut running = folder.start(&format!("exec hzip {flags} >>log.gz"));
        let input = running.child().stdin.take().unwrap();
        Self { folder, running, input }
    }

    /// Logs `text`, and waits until a decoder that is not ours finds `total` bytes in the file.
    fn log_and_wait(&mut self, text: &[u8], total: usize) {
        self.input.write_all(text).unwrap();
        wait_until("a flush", || {
            let (file, mut plain) = (self.folder.read("log.gz"), Vec::new());
            // The stream is unfinished, so an error is expected.
            let _ = flate2::read::MultiGzDecoder::new(&file[..]).read_to_end(&mut plain);
            plain.len() == total && plain.ends_with(text)
        });
    }

    fn end(mut self, signal: Signal) {
        self.running.signal(signal);
        let ran = self.running.finish();
        assert_eq!((ran.status.signal(), &*ran.stderr), (Some(signal as i32), ""));
    }
}

#[test]
fn quiet_input_becomes_readable_and_can_be_tailed_and_searched() {
    let folder = Folder::new();
    let mut live = Live::start(&folder, "--flush-every 10ms");
    live.log_and_wait(b"one\n", 4);
    live.log_and_wait(b"two\nthr", 11);
    assert_eq!(folder.run("hzip --tail 2 log.gz").exits(1, "unexpected end").stdout, b"two\nthr");
    let search = format!("'{}' two log.gz", env!("CARGO_BIN_EXE_hzgrep"));
    assert_eq!(folder.run(&search).exits(2, "unexpected end").stdout, b"two\n");
    if has("gzip") {
        assert_eq!(
            folder.run("gzip -dc log.gz").exits(1, "unexpected end").stdout,
            b"one\ntwo\nthr"
        );
    }
    drop(live.input);
    live.running.finish().succeeds();
    assert_eq!(gunzip(&folder.read("log.gz")), b"one\ntwo\nthr");
}

#[test]
fn a_signal_ends_the_file_properly_with_all_that_was_in_the_pipe() {
    let text = log(2 * MIB);
    for (signal, flags) in
        [(Signal::SIGINT, "-j1"), (Signal::SIGTERM, "-j3 -b64K"), (Signal::SIGHUP, "--format bgzf")]
    {
        let folder = Folder::new();
        let mut live = Live::start(&folder, &format!("--flush-every 1h {flags}"));
        // This is more than a pipe holds, so hzip is at work by the end of it.
        live.input.write_all(&text).unwrap();
        live.running.signal(signal);
        live.end(signal);
        assert!(gunzip(&folder.read("log.gz")) == text);
        folder.output("hzip -t log.gz");
    }
}

#[test]
fn a_signal_is_heeded_while_input_never_stops() {
    let folder = Folder::new();
    let mut running = folder.start("exec hzip -1 --flush-every 10ms </dev/zero >log.gz");
    wait_until("output", || folder.path("log.gz").metadata().is_ok_and(|file| file.len() > 0));
    running.signal(Signal::SIGTERM);
    assert_eq!(running.finish().status.signal(), Some(Signal::SIGTERM as i32));
    folder.output("hzip -t log.gz");
}

#[test]
#[cfg(target_os = "linux")]
fn appending_after_a_kill_first_ends_the_open_member() {
    let (folder, text) = (Folder::new(), log(100 * KIB));
    for (run, flags) in (1..).zip(["", "-b16K", "-b1K -j2"]) {
        let mut live = Live::start(&folder, &format!("--flush-every 10ms {flags}"));
        live.log_and_wait(&text, run * text.len());
        live.end(Signal::SIGKILL);
        let read = folder.run("hzip -dc log.gz").exits(1, "unexpected end").stdout;
        assert!(read == text.repeat(run));
    }
    folder.output("for i in 1 2; do echo end | hzip --flush-every 1s >>log.gz; done");
    assert!(gunzip(&folder.read("log.gz")) == [&text.repeat(3)[..], b"end\nend\n"].concat());
    assert_eq!(folder.text("hzip --tail 1 log.gz"), "end\n");
}

#[test]
fn what_is_appended_to_an_open_member_in_another_way_starts_where_the_error_says() {
    let folder = Folder::new();
    let mut live = Live::start(&folder, "--flush-every 10ms");
    live.log_and_wait(b"one\n", 4);
    live.end(Signal::SIGKILL);
    let join = folder.read("log.gz").len();
    let ran = folder.run("echo two | hzip >>log.gz; hzip -dc log.gz");
    assert_eq!(ran.exits(1, &format!("at byte {join}:")).stdout, b"one\n");
    assert_eq!(folder.text(&format!("tail -c +{} log.gz | hzip -d", join + 1)), "two\n");
}

#[test]
fn a_flush_for_every_50_lines_is_within_a_tenth_of_zlib() {
    let (folder, text) = (Folder::new(), log(600 * KIB));
    let mut live = Live::start(&folder, "--flush-every 0");
    let mut zlib = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    let lines: Vec<_> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let mut total = 0;
    for batch in lines.chunks(50).map(<[_]>::concat) {
        total += batch.len();
        live.log_and_wait(&batch, total);
        zlib.write_all(&batch).and_then(|()| zlib.flush()).unwrap();
    }
    live.end(Signal::SIGTERM);
    let (ours, zlib) = (folder.read("log.gz").len(), zlib.finish().unwrap().len());
    assert!(ours <= zlib + zlib / 10, "{ours} against {zlib}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_fast_input_gets_the_threads() {
    let (folder, text) = (Folder::new(), log(3 * MIB));
    let mut live = Live::start(&folder, "--flush-every 50ms -j3 -b64K");
    live.log_and_wait(&text, text.len());
    assert!(live.running.status_field("Threads") > 3);
}

#[test]
fn it_needs_a_stream_to_write_to_and_is_ignored_when_reading() {
    let folder = Folder::with_file("f", b"text");
    for flags in ["f", "-o out", "-c f f", "-rc ."] {
        folder.run(&format!("hzip --flush-every 1s {flags}")).exits(1, "--flush-every");
    }
    folder.run("hzip --flush-every soon").exits(1, "such as 1s");
    assert_eq!(folder.text("hzip --flush-every 1s -c f | hzip -d --flush-every 1s"), "text");
    assert_eq!(folder.names(), ["f"]);
}
