//! The order of the system calls that replace a file, and what happens when one of them fails.

use crate::support::{Folder, gunzip};

const STEPS: &str = "fsync,fdatasync,syncfs,rename,renameat,renameat2,unlink,unlinkat";

/// A folder with `count` small files, unless system calls cannot be traced here.
fn traceable(count: usize) -> Option<Folder> {
    let folder = Folder::traceable()?;
    (0..count).for_each(|number| folder.write(format!("f{number}"), b"text"));
    Some(folder)
}

/// The kinds of step taken, with repeats left out.
fn steps(folder: &Folder, flags: &str) -> Vec<&'static str> {
    let trace = folder.text(&format!("strace -fqq -e trace={STEPS} hzip -j1 {flags} 2>&1 >out"));
    let kind =
        |call: &str| ["sync", "rename", "unlink"].into_iter().find(|kind| call.contains(kind));
    let mut steps: Vec<_> =
        trace.lines().filter_map(|line| kind(line.split('(').next()?)).collect();
    steps.dedup();
    steps
}

#[test]
fn contents_and_name_are_flushed_before_an_input_is_removed() {
    for count in [1, 20] {
        let Some(folder) = traceable(count) else { return };
        for flags in ["f*", "-d f*"] {
            assert_eq!(steps(&folder, flags), ["sync", "rename", "sync", "unlink"]);
        }
        assert_eq!(steps(&folder, "--no-sync -c f0"), [""; 0]);
        assert_eq!(steps(&folder, "--no-sync --synchronous -c f0"), ["sync"]);
        assert_eq!(steps(&folder, "--synchronous --no-sync f0"), ["rename", "unlink"]);
    }
}

#[test]
fn a_step_that_fails_keeps_the_input() {
    for (fault, code, left) in [
        ("fsync:when=1", 1, &["f0"][..]),
        ("rename,renameat,renameat2", 1, &["f0"]),
        ("fsync:when=2", 1, &["f0", "f0.gz"]),
        ("unlink,unlinkat", 2, &["f0", "f0.gz"]),
    ] {
        let Some(folder) = traceable(1) else { return };
        folder
            .run(&format!("strace -o /dev/null -e inject={fault}:error=EIO hzip f0"))
            .exits(code, "Input/output error");
        assert_eq!(folder.names(), left, "{fault}");
    }
}

#[test]
fn a_failed_flush_of_a_batch_keeps_every_input() {
    let Some(folder) = traceable(20) else { return };
    let before = folder.names();
    folder
        .run("strace -f -o /dev/null -e inject=fsync,syncfs:error=EIO hzip -j2 f*")
        .exits(1, "f19.gz: Input/output error");
    assert_eq!(folder.names(), before);
}

#[test]
fn a_signal_at_any_step_leaves_the_data_and_no_temporary_file() {
    for step in ["fchmod", "fsync:when=1", "renameat2", "fsync:when=2", "unlink,unlinkat"] {
        let Some(folder) = traceable(1) else { return };
        folder
            .run(&format!("strace -o /dev/null -e inject={step}:signal=TERM hzip f0; exit $?"))
            .exits(143, "");
        let names = folder.names();
        assert!(!names.is_empty(), "{step}");
        for name in names {
            let contents =
                if name == "f0.gz" { gunzip(&folder.read(name)) } else { folder.read(name) };
            assert_eq!(contents, b"text", "{step}");
        }
    }
}

#[test]
fn an_old_kernel_has_each_file_flushed_by_itself() {
    let (Some(folder), Some(_)) = (traceable(20), Folder::if_allowed("setarch --uname-2.6 true"))
    else {
        return;
    };
    let trace =
        folder.text("setarch --uname-2.6 strace -fqq -e trace=fsync,syncfs hzip -j1 f* 2>&1");
    assert_eq!((trace.matches("fsync(").count(), trace.matches("syncfs(").count()), (21, 0));
}

#[test]
fn a_write_error_that_syncfs_does_not_report_keeps_the_input() {
    let Some(folder) = traceable(20) else { return };
    folder
        .run("strace -o /dev/null -e inject=fsync,sync_file_range:error=EIO:when=2 hzip -j1 f*")
        .exits(1, "f1.gz: Input/output error");
    assert!(folder.path("f1").exists() && !folder.path("f1.gz").exists());
}

#[test]
fn a_full_flush_that_is_refused_is_followed_by_a_plain_one() {
    let Some(folder) = traceable(1) else { return };
    let trace =
        folder.text("strace -qqy -e fsync -e inject=fsync:error=EOPNOTSUPP:when=1 hzip f0 2>&1");
    assert_eq!(trace.matches(".tmp>)").count(), 2, "{trace}");
}

#[test]
fn a_folder_that_cannot_be_flushed_is_no_reason_to_fail() {
    for error in ["EINVAL", "EOPNOTSUPP", "ENOSYS", "EBADF", "EACCES", "EPERM", "EROFS"] {
        let Some(folder) = traceable(1) else { return };
        folder
            .output(&format!("strace -o /dev/null -e inject=fsync:error={error}:when=2+ hzip f0"));
        assert_eq!(folder.names(), ["f0.gz"], "{error}");
    }
}
