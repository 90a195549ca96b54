//! Too little space, too few inodes, descriptors or threads, and too little address space.

use crate::support::{Folder, KIB, MIB, READING_MODES, gunzip, log};

const SCHEDULES: [&str; 3] = ["-j1", "-j4", "-j4 --no-sync"];

/// `script`, run on a file system of its own.
fn on_disk(options: &str, script: &str) -> String {
    format!(
        "mkdir -p disk; unshare -rm bash -ec 'mount -t tmpfs -o {options} none disk; cd disk; {script}'"
    )
}

#[test]
fn a_disk_with_room_for_one_output_takes_them_all_in_order() {
    let Some(folder) = Folder::if_allowed(&on_disk("size=1m", "true")) else { return };
    folder.write("log", &log(100 * KIB));
    for options in ["size=2040k", "nr_inodes=22"] {
        for flags in SCHEDULES {
            let script = format!(
                "for n in {{10..29}}; do cp ../log $n; done; hzip -v {flags} * 2>&1 | cut -c1-2
                for n in {{10..29}}; do hzip -dc $n.gz | cmp - ../log; done; ls -A | wc -l"
            );
            let expected: String = (10..30).chain([20]).map(|n| format!("{n}\n")).collect();
            assert_eq!(folder.text(&on_disk(options, &script)), expected, "{options} {flags}");
        }
    }
}

#[test]
fn decompressing_needs_room_for_only_one_more_file() {
    let Some(folder) = Folder::if_allowed(&on_disk("size=1m", "true")) else { return };
    folder.write("log", &log(99 * KIB));
    for flags in SCHEDULES {
        let script = format!(
            "for n in {{10..19}}; do hzip --level 0 <../log >$n.gz; done; hzip -d {flags} *
            for n in {{10..19}}; do cmp $n ../log; done; ls -A | wc -l"
        );
        assert_eq!(folder.text(&on_disk("size=1100k", &script)), "10\n");
    }
}

#[test]
fn a_file_that_does_not_fit_by_itself_fails_once_and_alone() {
    let Some(folder) = Folder::if_allowed(&on_disk("size=1m", "true")) else { return };
    folder.write("log", &log(600 * KIB));
    let script = "echo >a; cp ../log b; echo >c; hzip --level 0 a b c || s=$?; ls -A; exit $s";
    let ran = folder.run(&on_disk("size=1m", script)).exits(1, "b.gz: No space");
    assert_eq!((ran.stderr.lines().count(), &ran.stdout[..]), (1, &b"a.gz\nb\nc.gz\n"[..]));
}

#[test]
fn a_disk_that_cannot_rename_needs_no_room_for_a_copy() {
    let Some(folder) = Folder::if_allowed(&on_disk("size=1m", "strace -o /dev/null true")) else {
        return;
    };
    folder.write("log", &log(400 * KIB));
    let script = "cp ../log .; strace -o /dev/null -e inject=/^rename,/^link:error=EPERM \
        hzip -j1 --level 0 log; hzip -dc log.gz | cmp - ../log; ls -A";
    assert_eq!(folder.text(&on_disk("size=1m", script)), "log.gz\n");
}

#[test]
fn inherited_descriptors_leave_room_for_fewer_files_at_a_time() {
    for (inherited, flags) in [(40, "-j4"), (80, "-j1"), (95, "-j4"), (95, "-j4 --no-sync")] {
        let folder = Folder::new();
        folder.output("mkdir -p d/{1..3}; for n in d/{1..3}/{1..20}; do echo $n >$n; done");
        folder.write("d/2/large", &log(9 * MIB));
        let crowded = format!(
            "for n in $(seq 3 {}); do eval \"exec $n</dev/null\"; done; prlimit -n100 hzip -1r {flags}",
            2 + inherited
        );
        folder.output(&format!("{crowded} d"));
        assert_eq!(folder.text("find d -type f ! -name '*.gz'"), "");
        folder.output(&format!("{crowded} -t d"));
        folder.output(&format!("{crowded} -d d"));
        assert_eq!(
            folder.text("cat d/3/20; find d -type f ! -name '*.gz' | wc -l"),
            "d/3/20\n61\n"
        );
    }
}

#[test]
fn one_spare_descriptor_is_enough_for_a_filter() {
    let text = log(MIB);
    let folder = Folder::with_file("log", &text);
    for input in ["log", "<log"] {
        assert!(gunzip(&folder.output(&format!("prlimit -n4 hzip -c {input}"))) == text);
    }
    folder.output("hzip -k --level 0 log");
    for flags in READING_MODES {
        folder.output(&format!("prlimit -n4 hzip {flags} log.gz"));
    }
}

#[test]
fn a_limit_on_address_space_means_fewer_threads_and_the_same_bytes() {
    let folder = Folder::with_file("log", &log(24 * MIB));
    folder.output("hzip -1k log; hzip -1c --no-tags log >plain.gz");
    for limit in ["-v 32768", "-v 131072", "-v 262144", "-d 131072"] {
        folder.output(&format!(
            "ulimit {limit}; export HZIP_THREADS=16; hzip -1c log | cmp - log.gz &&
            hzip -dc log.gz | cmp - log && hzip -dc plain.gz | cmp - log"
        ));
    }
    folder.output("ulimit -v 262144; hzip -1c -j16 -b8M --verify log | hzip -t");
}

#[test]
fn the_threads_that_the_system_gives_do_the_work() {
    let Some(folder) = Folder::traceable() else { return };
    let text = log(4 * MIB);
    folder.write("log", &text);
    for given in [0, 1, 3] {
        let refused = format!("-e inject=clone,clone3:error=EAGAIN:when={}+", given + 1);
        let hzip = format!("strace -fo trace -e clone,clone3 {refused} hzip -j8");
        folder.output(&format!("cp log a; cp log b; {hzip} -1f a b && {hzip} --explain log"));
        assert!(gunzip(&folder.read("b.gz")) == text);
        assert!(folder.output(&format!("{hzip} -dc a.gz")) == text);
    }
}
