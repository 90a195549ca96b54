//! `--flush-every`, with the test as the program that logs.

use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::ChildStdin;

use nix::sys::signal::Signal;

use crate::support::{Folder, KIB, MIB, Running, gunzip, log, wait_until};

const THROUGH_A_PIPE: &str = "> >(cat >>log.gz)";

/// The text of each member of `gzip`, by a decoder that is not ours.
fn members(mut gzip: &[u8]) -> Vec<Vec<u8>> {
    let mut texts = Vec::new();
    while !gzip.is_empty() {
        let mut text = Vec::new();
        flate2::bufread::GzDecoder::new(&mut gzip).read_to_end(&mut text).unwrap();
        texts.push(text);
    }
    texts
}

struct Live<'a> {
    folder: &'a Folder,
    running: Running,
    input: ChildStdin,
}

impl<'a> Live<'a> {
    fn start(folder: &'a Folder, flags: &str) -> Self {
        Self::redirected(folder, flags, ">>log.gz")
    }

    fn redirected(folder: &'a Folder, flags: &str, redirection: &str) -> Self {
        folder.output("touch log.gz");
        let mut running = folder.start(&format!("exec hzip {flags} {redirection}"));
        let input = running.child().stdin.take().unwrap();
        Self { folder, running, input }
    }

    /// Logs `text`, and waits until a decoder that is not ours finds `total` bytes in the file.
    fn log_and_wait(&mut self, text: &[u8], total: usize) {
        self.input.write_all(text).unwrap();
        wait_until("a flush", || {
            let (file, mut plain) = (self.folder.read("log.gz"), Vec::new());
            // A stream that came through a pipe is unfinished.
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
fn a_file_is_valid_gzip_while_it_grows_and_after_a_kill() {
    for flags in ["", "--format bgzf", "--no-tags --verify", "--rsyncable -b1K"] {
        let folder = Folder::new();
        let mut live = Live::start(&folder, &format!("--flush-every 10ms {flags}"));
        live.log_and_wait(b"one\n", 4);
        live.log_and_wait(b"two\nthr", 11);
        assert_eq!(folder.text("hzip -t log.gz && hzip --tail 2 log.gz"), "two\nthr");
        assert_eq!(folder.text(&format!("'{}' two log.gz", env!("CARGO_BIN_EXE_hzgrep"))), "two\n");
        live.end(Signal::SIGKILL);
        let mut texts = members(&folder.read("log.gz"));
        // BGZF's end marks.
        texts.retain(|text| !text.is_empty());
        assert_eq!(texts, [&b"one\n"[..], b"two\n", b"thr"]);
        folder.output(&format!("echo ee | hzip --flush-every 1s {flags} >>log.gz"));
        assert_eq!(folder.text("gzip -dc log.gz"), "one\ntwo\nthree\n");
    }
}

#[test]
fn a_pipe_gets_one_member_and_so_does_zlib() {
    let folder = Folder::new();
    let mut live = Live::redirected(&folder, "--flush-every 10ms", THROUGH_A_PIPE);
    live.log_and_wait(b"one\n", 4);
    live.log_and_wait(b"two\nthr", 11);
    assert_eq!(folder.run("hzip --tail 2 log.gz").exits(1, "unexpected end").stdout, b"two\nthr");
    live.end(Signal::SIGTERM);
    assert_eq!(members(&folder.read("log.gz")), [b"one\ntwo\nthr"]);
    folder.output("seq 200000 >f; hzip --flush-every 0 --format zlib <f >f.zz");
    folder.output("hzip -dc --format zlib f.zz | cmp - f");
}

#[test]
fn each_member_is_one_write_of_whole_lines() {
    let Some(folder) = Folder::traceable() else { return };
    folder.output("seq 500000 >f");
    for flags in ["0 -j1", "0 -j3", "1h -j3 -b256K"] {
        folder.output(&format!(
            "strace -f -o calls -e trace=write hzip -1 --flush-every {flags} <f >log.gz"
        ));
        let texts = members(&folder.read("log.gz"));
        assert!(texts.len() > 9 && texts.iter().all(|text| text.ends_with(b"\n")));
        assert!(texts.concat() == folder.read("f"));
        assert_eq!(folder.text("grep -c 'write(1,' calls"), format!("{}\n", texts.len()));
    }
}

#[test]
fn no_input_is_an_empty_gzip_file() {
    assert_eq!(Folder::new().text("hzip --flush-every 1s >log.gz; gzip -dc log.gz"), "");
}

#[test]
fn writers_share_a_file_and_it_may_be_emptied_under_them() {
    for redirection in [">>log.gz", ">log.gz"] {
        let folder = Folder::new();
        let mut live = Live::redirected(&folder, "--flush-every 10ms", redirection);
        live.log_and_wait(b"one\n", 4);
        folder.output("echo two | hzip --flush-every 1s >>log.gz");
        live.log_and_wait(b"three\n", 14);
        folder.output("cp log.gz log.1.gz; : >log.gz");
        live.log_and_wait(b"four\n", 5);
        live.end(Signal::SIGTERM);
        assert_eq!(folder.text("gzip -dc log.1.gz log.gz"), "one\ntwo\nthree\nfour\n");
    }
}

#[test]
fn fast_writers_never_cut_into_each_others_lines() {
    let folder = Folder::new();
    folder.output(
        "for n in 1 2 3; do seq -f $n-%.0f 200000 >$n; done; touch log.gz
        for n in 1 2 3; do hzip -1 -b64K --flush-every 0 <$n >>log.gz 2>/dev/null & done; wait
        for n in 1 2 3; do gzip -dc log.gz | grep ^$n- | cmp - $n || exit; done",
    );
}

#[test]
fn a_write_that_fails_part_of_the_way_is_taken_back() {
    let (folder, text) = (Folder::new(), log(MIB));
    folder.write("f", &text);
    let logging = "hzip --flush-every 1s -b64K <f >>log.gz";
    folder.run(&format!("ulimit -f 50; {logging}")).exits(1, "File too large");
    let kept = gunzip(&folder.read("log.gz"));
    assert!(kept.ends_with(b"\n") && text.starts_with(&kept));
    folder.output(logging);
    assert!(gunzip(&folder.read("log.gz")) == [kept, text].concat());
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
fn a_torn_end_is_reported_at_once_and_no_byte_of_it_changes() {
    let folder = Folder::with_file("f", &log(300 * KIB));
    let mut unfinished = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    unfinished.write_all(b"old\n").and_then(|()| unfinished.flush()).unwrap();
    folder.write("unfinished.gz", unfinished.get_ref());
    for old in [
        "cat unfinished.gz",
        "hzip --flush-every 0 <f >members.gz; head -c -200 members.gz",
        "hzip -c -b32K f | head -c -3",
        "gzip -c f | head -c -200",
        "gzip -c f; head -c 512 /dev/zero",
        "cat f",
    ] {
        let old = folder.output(&format!("({old}) | tee log.gz; : >said"));
        let mut live = Live::start(&folder, "-q --flush-every 10ms 2>said");
        wait_until("a warning", || folder.read("said").ends_with(b"\n"));
        live.input.write_all(b"new\n").unwrap();
        drop(live.input);
        live.running.finish().exits(2, "");
        folder.output("grep -q 'log.gz: has a torn.*--recover' said");
        let log = folder.read("log.gz");
        assert!(log.starts_with(&old) && gunzip(&log[old.len()..]) == b"new\n");
        folder.write("log.gz", &old);
        folder.run("hzip --flush-every 1s >>log.gz").exits(2, "has a torn");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn logging_does_not_wait_for_the_look_at_the_end() {
    let Some(folder) = Folder::traceable() else { return };
    folder.output("echo old | gzip >log.gz");
    let stalling = "strace -qf -o /dev/null -P $PWD/log.gz -e inject=pread64:delay_enter=200s";
    let mut running = folder.start(&format!("exec {stalling} hzip --flush-every 10ms >>log.gz"));
    running.child().stdin.as_mut().unwrap().write_all(b"new\n").unwrap();
    wait_until("the line", || folder.run("gzip -dc log.gz").stdout == b"old\nnew\n");
}

#[test]
fn what_is_appended_to_an_open_member_in_another_way_starts_where_the_error_says() {
    let folder = Folder::new();
    let mut live = Live::redirected(&folder, "--flush-every 10ms", THROUGH_A_PIPE);
    live.log_and_wait(b"one\n", 4);
    live.end(Signal::SIGKILL);
    let join = folder.read("log.gz").len();
    let ran = folder.run("echo two | hzip >>log.gz; hzip -dc log.gz");
    assert_eq!(ran.exits(1, &format!("at byte {join}:")).stdout, b"one\n");
    assert_eq!(folder.text(&format!("tail -c +{} log.gz | hzip -d", join + 1)), "two\n");
}

#[test]
fn into_a_pipe_a_flush_for_every_50_lines_is_within_a_tenth_of_zlib() {
    let (folder, text) = (Folder::new(), log(600 * KIB));
    let mut live = Live::redirected(&folder, "--flush-every 0", THROUGH_A_PIPE);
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
