//! An input that some program has open for writing is never removed.
#![cfg(target_os = "linux")]

use crate::support::{Folder, gunzip, log, wait_until};

#[test]
fn a_file_that_is_open_for_writing_is_left_alone_and_the_rest_are_done() {
    for flags in ["d/a d/b d/c", "-rq d", "-r --no-sync -j3 d", "-r --format zlib -S .gz d"] {
        let folder = Folder::new();
        let prepare = "mkdir d; echo one | tee d/a d/b >d/c; exec 3>>d/b";
        let script = format!("{prepare}; hzip {flags} 3>&-; status=$?; echo two >&3; exit $status");
        folder.run(&script).exits(2, "d/b: is open for writing");
        assert_eq!(folder.text("ls d; cat d/b"), "a.gz\nb\nc.gz\none\ntwo\n");
    }
}

#[test]
fn a_live_log_is_not_decompressed_away_under_its_writer() {
    let folder = Folder::new();
    folder
        .run("echo one | hzip >f.gz; exec 3>>f.gz; hzip -d f.gz 3>&-")
        .exits(2, "is open for writing");
    assert_eq!(folder.names(), ["f.gz"]);
}

#[test]
fn readers_force_and_modes_that_remove_nothing_are_not_held_up() {
    let folder = Folder::with_file("f", b"text");
    folder
        .output("exec 3>>f; hzip -c f >c; hzip <f >s; hzip -o o f; hzip -k f; rm f.gz; hzip -f f");
    folder.output("exec 3<f.gz; hzip -d f.gz");
    assert_eq!(folder.names(), ["c", "f", "o", "s"]);
}

#[test]
fn a_writer_that_comes_during_the_work_keeps_the_file_and_is_not_held_up() {
    let (folder, running) = Folder::caught_at_work("exec hzip -j1 -b32K f", |folder, len| {
        folder.write("f", &log(len));
    });
    let mut options = std::fs::File::options();
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, nix::libc::O_NONBLOCK);
    let _writer = options.append(true).open(folder.path("f")).unwrap();
    running.finish().exits(2, "opened for writing meanwhile");
    assert!(gunzip(&folder.read("f.gz")) == folder.read("f"));
}

#[test]
fn a_writer_that_breaks_the_lease_does_not_end_hzip() {
    let Some(folder) = Folder::traceable() else { return };
    folder.output("echo text >f");
    // The second call on the file takes the lease, and hzip is stopped as that returns.
    let stopping = "strace -o calls -P f -e trace=fcntl -e inject=fcntl:signal=STOP:when=2";
    let mut running = folder.start(&format!("exec {stopping} hzip f"));
    wait_until("the lease", || folder.run("grep -q 'stopped by' calls").status.success());
    let refusal = folder.run("dd of=f oflag=nonblock conv=notrunc");
    refusal.exits(1, "temporarily unavailable");
    running.continue_group();
    running.finish().exits(2, "is open for writing");
}

#[test]
fn where_no_lease_is_to_be_had_the_file_is_replaced() {
    let Some(folder) = Folder::traceable() else { return };
    for error in ["EACCES", "EINVAL"] {
        let refusing =
            format!("strace -o /dev/null -P $PWD/f -e inject=fcntl:error={error}:when=2+2");
        folder.output(&format!("rm -f f.gz; echo text >f; {refusing} hzip f 3>>f"));
        assert_eq!(folder.names(), ["f.gz"]);
    }
}
