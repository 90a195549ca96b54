//! Inputs that are not plain files, or not read from their start.

use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;

use crate::support::{Folder, HZIP, MIB, READING_MODES, gunzip, log};

#[test]
fn files_whose_size_is_false_are_read_to_their_real_end() {
    let folder = Folder::new();
    for path in ["/proc/version", "/sys/devices/system/cpu/online"] {
        match std::fs::read(path) {
            Ok(contents) => {
                assert_eq!(gunzip(&folder.output(&format!("hzip -c {path}"))), contents)
            }
            Err(_) => eprintln!("skipped: no {path}"),
        }
    }
}

#[test]
fn process_substitution_and_fifos_are_streamed() {
    let folder = Folder::new();
    assert_eq!(folder.text("hzip -dc <(hzip -c <(seq 3))"), "1\n2\n3\n");
    assert_eq!(folder.text("mkfifo p; seq 3 >p & hzip -c p | hzip -d"), "1\n2\n3\n");
    folder.run("hzip -rc .").exits(2, "p: is not a directory or a regular file");
}

#[test]
fn standard_input_is_read_from_its_offset_and_left_at_its_end() {
    for len in [1000, MIB] {
        let text = log(len);
        let folder = Folder::with_file("log", &text);
        let skip = "dd bs=123 count=1 status=none >/dev/null";
        assert!(gunzip(&folder.output(&format!("({skip}; hzip; cat >rest) <log"))) == text[123..]);
        assert!(folder.read("rest").is_empty());
        folder.output("(head -c 123 log; hzip --level 0 -b64K <log) >shifted");
        for flags in ["-d", "-dN", "--range 0:"] {
            assert!(folder.output(&format!("({skip}; hzip {flags}) <shifted")) == text);
        }
    }
}

#[test]
fn non_blocking_descriptors_are_waited_for() {
    let pair = || {
        let (ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(true).unwrap();
        (ours, OwnedFd::from(theirs))
    };
    let ((mut feed, stdin), (mut drain, stdout)) = (pair(), pair());
    let (folder, text) = (Folder::new(), log(2 * MIB));
    let mut child =
        folder.command(HZIP).args(["--level", "0"]).stdin(stdin).stdout(stdout).spawn().unwrap();
    let mut compressed = Vec::new();
    std::thread::scope(|scope| {
        let text = &text;
        scope.spawn(move || text.chunks(1000).for_each(|piece| feed.write_all(piece).unwrap()));
        drain.read_to_end(&mut compressed).unwrap();
    });
    assert!(child.wait().unwrap().success());
    assert!(gunzip(&compressed) == text);
}

/// The first tries at reading and writing each stream are told that it is not ready.
#[test]
fn every_mode_waits_for_a_stream_that_is_not_ready() {
    let Some(folder) = Folder::traceable() else { return };
    folder.write("log", &log(MIB / 8));
    folder.output("hzip -k -b32K log");
    let not_ready = "strace -fo /dev/null -P $PWD/log.gz -P $PWD/out -P $PWD/err \
        -e inject=read,write:error=EAGAIN:when=1+2";
    for flags in READING_MODES.iter().chain(&["-v", "--help", "--man-page", "-V", "-L", "missing"])
    {
        let run = |start: &str| {
            let status = folder.run(&format!("{start} hzip {flags} <log.gz >out 2>err")).status;
            (status, folder.read("out"), folder.read("err"))
        };
        assert!(run("") == run(not_ready), "{flags}");
    }
}

#[test]
fn threads_follow_the_flag_the_environment_and_the_affinity() {
    let folder = Folder::with_file("log", &log(4 * MIB));
    let one_cpu =
        "taskset -c $(awk -F'[\t,-]' '/Cpus_allowed_list/ { print $2 }' /proc/self/status)";
    let cpus = std::thread::available_parallelism().unwrap().get();
    let all_cpus = if cpus > 1 { cpus.min(256) } else { 0 };
    for (start, workers) in [
        ("hzip -j1", 0),
        ("hzip -p3", 3),
        ("env HZIP_THREADS=5 hzip", 5),
        ("env HZIP_THREADS=5 hzip --threads 2", 2),
        (&format!("{one_cpu} hzip"), 0),
        (&format!("{one_cpu} hzip -j0"), 0),
        ("env HZIP_THREADS=1 hzip -j0", all_cpus),
        ("env HZIP_THREADS=0 hzip", all_cpus),
        ("hzip -j1024", 256),
    ] {
        let mut running = folder.start(&format!("exec {start} -c --level 0 -b64K log"));
        running.first_byte();
        assert_eq!(running.status_field("Threads"), 1 + workers, "{start}");
    }
    folder.run("HZIP_THREADS=many hzip log").exits(1, "HZIP_THREADS");
}

#[test]
fn reading_a_sparse_file_on_tmpfs_fills_none_of_its_holes() {
    let Some(folder) = Folder::if_allowed("df -t tmpfs /dev/shm") else { return };
    let on_tmpfs = tempfile::tempdir_in("/dev/shm").unwrap();
    let file = on_tmpfs.path().join("f.gz").display().to_string();
    let taken = format!("stat -c %b {file}");
    let before = folder.text(&format!("echo text | hzip >{file}; truncate -s 8M {file}; {taken}"));
    let search = format!("'{}' text", env!("CARGO_BIN_EXE_hzgrep"));
    let modes = crate::support::READING_MODES.into_iter().chain(["-1c", "-1c --rsyncable"]);
    for command in modes.map(|flags| format!("hzip -j2 {flags}")).chain([search]) {
        let script = format!("({command} {file}; {command} <{file}) &>/dev/null; {taken}");
        assert_eq!(folder.text(&script), before, "{command}");
    }
}
