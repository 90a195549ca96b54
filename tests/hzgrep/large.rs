//! Long lists of patterns, long lines and large plain files.

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::support::{Folders, NO_GREP, Seen, numbered_lines};

#[test]
fn long_lists_need_no_other_grep() {
    let folders = Folders::new();
    folders.add_text("log", b"id 1000007 from 10.0.7.1\nid 1000008 from 10.1.7.1\nID 31000014\n");
    let list = |line: fn(u32) -> String| (0..20_000).map(line).collect::<String>();
    folders.add("ids", b"", list(|it| format!("{}\n", 1_000_000 + 7 * it)).as_bytes());
    folders.add("named", b"", list(|it| format!("Id {}\n", 1_000_000 + 7 * it)).as_bytes());
    folders.add("hosts", b"", list(|it| format!("10.0.{}.{}\n", it / 256, it % 256)).as_bytes());
    for (line, stdout) in [
        ("-Fof ids", "1000007\n1000014\n"),
        ("-owf ids", "1000007\n"),
        ("-vcf ids", "1\n"),
        ("-iof named", "id 1000007\n"),
        ("-of hosts", "10.0.7.1\n"),
        ("-nowf hosts", "1:10.0.7.1\n"),
    ] {
        for locale in ["C", "C.UTF-8"] {
            let mut command = folders.hzgrep(line.split(' '));
            let seen = Seen::of(command.arg("log").env("GREP", NO_GREP).env("LC_ALL", locale));
            assert_eq!((&*seen.stdout, &*seen.stderr), (stdout, ""), "{line} in {locale}");
        }
    }
}

/// With its marks the line takes 54 MB, and a list of its matches 48.
#[test]
#[cfg(target_os = "linux")]
fn the_marks_in_a_long_line_are_written_as_they_are_found() {
    const LEN: usize = 3_000_000;
    let folders = Folders::new();
    folders.add_text("log", &[&b"ba\n"[..], &[b'a'; LEN], b"\nab\n"].concat());
    let mut command = crate::support::command("sh", folders.packed(), ["-c"]);
    command.arg(r#"ulimit -d 40000 && exec "$0" -j1 --color=always a log"#);
    let output = command.arg(crate::support::HZGREP).output().unwrap();
    let marked = "\x1b[01;31m\x1b[Ka\x1b[m\x1b[K";
    let expected = format!("b{marked}\n{}\n{marked}b\n", marked.repeat(LEN));
    assert!(output.stdout == expected.as_bytes(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn a_large_plain_file_is_searched_on_threads() {
    let folders = Folders::new();
    folders.add("log", b"", &numbered_lines(600_000));
    let expected: String =
        (1..=600).map(|number| format!("{number}000:line {number}000\n")).collect();
    for threads in ["-j1", "-j3"] {
        let seen = Seen::of(&mut folders.hzgrep([threads, "-hn", "000$", "log", "log"]));
        assert_eq!(seen.stdout, expected.repeat(2));
    }
}

/// Reading them would take many minutes.
#[test]
#[cfg(target_os = "linux")]
fn holes_are_not_read() {
    let folders = Folders::new();
    let file = File::create(folders.packed().join("lastlog")).unwrap();
    for offset in [1 << 39, 1 << 40] {
        file.write_all_at(&[b'a'; 4096], offset).unwrap();
    }
    file.set_len(3 << 39).unwrap();
    assert_eq!(Seen::of(&mut folders.hzgrep(["-cxE", "a+", "lastlog"])).stdout, "2\n");
}
