//! Writes that really fail.

use crate::support::{Folder, KIB, MIB, log};

#[test]
fn a_write_that_fails_at_any_point_leaves_the_input_and_the_old_target() {
    let original = log(300 * KIB);
    let folder = Folder::with_file("log", &original);
    let whole = folder.output("hzip -c -b32K log").len();
    folder.write("log.gz", b"old");
    for limit in [0, 5, whole / 2, whole - 9, whole - 1] {
        for threads in [1, 4] {
            folder
                .run(&format!("prlimit --fsize={limit} hzip -f -b32K -j{threads} log"))
                .exits(1, "log.gz: File too large");
            assert_eq!(folder.names(), ["log", "log.gz"]);
            assert!(folder.read("log") == original && folder.read("log.gz") == b"old");
        }
    }
    folder.output(&format!("prlimit --fsize={whole} hzip -f -b32K log"));
}

#[test]
fn a_failed_write_while_decompressing_spares_the_input_and_the_other_files() {
    let folder = Folder::with_file("log", &log(MIB));
    folder.output("seq 9 >small; hzip -b64K log small");
    for limit in [KIB, MIB - 1] {
        folder
            .run(&format!("prlimit --fsize={limit} hzip -dkf log.gz small.gz"))
            .exits(1, "log: File too large");
        assert_eq!(folder.names(), ["log.gz", "small", "small.gz"]);
    }
}

#[test]
fn a_full_standard_output_is_an_error_for_every_kind_of_output() {
    let folder = Folder::with_file("tiny", b"x\n");
    folder.output("hzip -k tiny");
    for flags in [
        "-c tiny tiny",
        "-dc tiny.gz",
        "-dcf tiny",
        "-l tiny.gz",
        "--tail 1 tiny.gz",
        "--recover tiny.gz",
        "--inspect tiny.gz",
        "--explain tiny",
        "--help",
        "-V",
        "-L",
        "--man-page",
        "--completions bash",
    ] {
        let ran = folder
            .run(&format!("hzip {flags} >/dev/full"))
            .exits(1, "stdout: No space left on device");
        assert_eq!(ran.stderr.lines().count(), 1, "{flags}");
    }
}

#[test]
fn a_full_standard_error_changes_nothing() {
    let folder = Folder::with_file("tiny", b"x\n");
    folder.run("hzip -v missing tiny 2>/dev/full").exits(1, "");
    assert_eq!(folder.names(), ["tiny.gz"]);
}

#[test]
fn a_full_disk_leaves_the_input_and_no_temporary_file() {
    let folder = Folder::with_file("log", &log(600 * KIB));
    let on_small_disk =
        "mkdir -p disk; unshare -rm bash -c 'mount -t tmpfs -o size=1m none disk && cd disk &&";
    if !folder.run(&format!("{on_small_disk} true'")).status.success() {
        return eprintln!("skipped: cannot mount a small file system");
    }
    let ran = folder.run(&format!(
        "{on_small_disk} cp ../log . && hzip --level 0 log; s=$?; cmp log ../log; ls -A; exit $s'"
    ));
    assert_eq!(ran.exits(1, "log.gz: No space left on device").stdout, b"log\n");
}
