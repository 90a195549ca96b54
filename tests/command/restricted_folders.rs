//! Folders that move, and folders in which files cannot be renamed, linked or removed.

use crate::support::{Folder, MIB, gunzip, log, wait_until};

const NO_RENAME: &str = "-e inject=rename,renameat,renameat2:error=ENOSYS";
const NO_LINK: &str = "-e inject=link,linkat:error=EPERM";
const NO_REMOVE: &str = "-e inject=unlink,unlinkat:error=EPERM";

#[test]
fn without_rename_or_link_the_target_is_written_directly() {
    for faults in [NO_RENAME.to_owned(), format!("{NO_RENAME} {NO_LINK}")] {
        let Some(folder) = Folder::traceable() else { return };
        let hzip = format!("strace -fo /dev/null {faults} hzip");
        folder.output("seq 9 >a; seq 5 >b; chmod 640 a b; touch -d @99 a b");
        folder.write("large", &log(9 * MIB));
        folder.output(&format!("{hzip} -1 -j1 a large b"));
        assert_eq!(folder.names(), ["a.gz", "b.gz", "large.gz"]);
        assert_eq!(folder.text("stat -c '%a %Y' ?.gz"), "640 99\n640 99\n");
        folder
            .output(&format!("echo old >a; {hzip} -df ?.gz && seq 9 | cmp - a && seq 5 | cmp - b"));
        folder.output(&format!("echo piped | {hzip} -fo large.gz"));
        assert_eq!(gunzip(&folder.read("large.gz")), b"piped\n");
        assert_eq!(folder.names(), ["a", "b", "large.gz"]);
    }
}

#[test]
fn where_nothing_can_be_removed_either_no_temporary_file_is_made() {
    let Some(folder) = Folder::traceable() else { return };
    folder.write("f", b"text");
    let hzip = format!("strace -fo /dev/null {NO_RENAME} {NO_LINK} {NO_REMOVE} hzip");
    folder.run(&format!("{hzip} f")).exits(2, "f: not removed");
    assert_eq!(folder.names(), ["f", "f.gz"]);
    assert_eq!(gunzip(&folder.read("f.gz")), b"text");
}

#[test]
fn a_temporary_file_that_cannot_be_removed_is_named() {
    let Some(folder) = Folder::traceable() else { return };
    folder.output("mkdir d; echo text >d/f");
    let ran = folder.run(&format!("strace -fo /dev/null {NO_RENAME} {NO_REMOVE} hzip -k d/f"));
    let left = folder.text("echo -n d/.hzip-*");
    ran.exits(2, &format!("{left}: not removed"));
    assert_eq!(gunzip(&folder.read("d/f.gz")), b"text\n");
}

#[test]
fn an_append_only_folder_gets_no_temporary_file() {
    let Some(folder) = Folder::if_allowed("chattr +a . && chattr -a .") else { return };
    folder.write("f", b"text");
    folder.run("chattr +a .; hzip f; s=$?; chattr -a .; exit $s").exits(2, "f: not removed");
    assert_eq!(folder.names(), ["f", "f.gz"]);
    assert_eq!(gunzip(&folder.read("f.gz")), b"text");
}

#[test]
fn a_mounted_file_is_written_over() {
    let mounted = "seq 999 >real; touch out; unshare -rm bash -ec 'mount --bind real out";
    let Some(folder) = Folder::if_allowed(&format!("{mounted}'")) else { return };
    folder.output(&format!("{mounted}; echo text | hzip -fo out'"));
    assert_eq!(gunzip(&folder.read("real")), b"text\n");
    assert_eq!(folder.names(), ["out", "real"]);
}

#[test]
fn no_temporary_file_stays_in_a_folder_that_moves() {
    for (then, code, left) in [
        (":", 2, "f\nf.gz\n"),
        (": >b/f", 1, "f\n"),
        ("kill $(grep -o '^[0-9]*' trace | head -1)", 143, "f\n"),
    ] {
        let Some(folder) = Folder::traceable() else { return };
        folder.output("mkdir a; seq 99999 >a/f; touch trace");
        let stop = "strace -fo trace -e write -e inject=write:signal=STOP:when=1";
        let mut running = folder.start(&format!("{stop} hzip -j1 a/f; exit $?"));
        wait_until("a stop", || {
            String::from_utf8_lossy(&folder.read("trace")).contains("stopped by")
        });
        folder.output(&format!("mv a b; {then}"));
        running.continue_group();
        running.finish().exits(code, "");
        assert_eq!(folder.text("ls -A b"), left);
    }
}
