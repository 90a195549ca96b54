//! Text in every form is searched, from a file or a pipe, by hzgrep or by the system's grep.

use std::fs::{self, File};
use std::process::Command;

use crate::support::{
    Folders, Seen, both_ways, has, numbered_lines, other_gzip, own_gzip, through_pipe, write_script,
};

const COMPRESSORS: [&str; 6] = ["zstd", "xz", "xz -Flzma", "bzip2", "lz4", "lz4 -l"];

/// Searches `file` by its name, in its folder, as standard input and through a pipe, each both ways.
fn search_all_ways(file: &[u8], args: &[&str], check: impl Fn(Seen)) {
    let folders = Folders::new();
    folders.add("folder/log", b"", file);
    for way in both_ways() {
        let command = || folders.hzgrep([way, "-h", "-j2"].iter().chain(args));
        check(Seen::of(command().arg("folder/log")));
        check(Seen::of(command().args(["-r", "folder"])));
        check(Seen::of(command().stdin(File::open(folders.packed().join("folder/log")).unwrap())));
        check(through_pipe(&mut command(), file).into());
    }
}

fn assert_prints(file: &[u8], args: &[&str], stdout: &str) {
    let expected = Seen { status: Some(0), stdout: stdout.into(), stderr: String::new() };
    search_all_ways(file, args, |seen| assert_eq!(seen, expected, "{:x?}", &file[..6]));
}

/// `None` if the program is not installed.
fn compress(line: &str, text: &[u8]) -> Option<Vec<u8>> {
    let words: Vec<_> = line.split(' ').collect();
    has(words[0])
        .then(|| through_pipe(Command::new(words[0]).args(&words[1..]).arg("-1c"), text).stdout)
}

#[test]
fn other_compressors_are_read_through_their_programs() {
    for file in COMPRESSORS.iter().flat_map(|line| compress(line, &numbered_lines(30_000))) {
        assert_prints(&file, &["-n", "e 29999"], "29999:line 29999\n");
        assert_prints(&file, &["-m1", "line"], "line 1\n");
    }
}

#[test]
fn a_program_that_fails_or_leaves_data_out_is_an_error() {
    for line in ["zstd", "xz", "bzip2", "lz4"] {
        let Some(file) = compress(line, &numbered_lines(1000)) else { continue };
        for damaged in [&file[..file.len() / 2], &[&file[..], b"absent, and more\n"].concat()] {
            search_all_ways(damaged, &["-sL", "absent"], |seen| {
                assert_eq!((seen.status, &*seen.stdout), (Some(2), ""), "{line}");
                assert!(seen.stderr.contains(&format!(": the system's {line}: ")), "{seen:?}");
            });
        }
    }
}

#[test]
fn a_program_that_is_missing_or_killed_is_an_error() {
    let folders = Folders::new();
    write_script(&folders.plain().join("lzop"), "kill -9 $$");
    for (name, start) in
        [("zstd", &b"\x50\x2a\x4d\x18"[..]), ("lzip", b"LZIP\x01"), ("lzop", b"\x89LZO\0")]
    {
        folders.add("log", b"", start);
        let seen = Seen::of(folders.hzgrep(["-sc", "x", "log"]).env("PATH", folders.plain()));
        assert_eq!((seen.status, &*seen.stdout), (Some(2), ""));
        assert!(seen.stderr.starts_with(&format!("log: the system's {name}: ")), "{seen:?}");
    }
}

#[test]
fn text_that_starts_as_a_signature_does_is_text() {
    for text in ["BZh9 is a magic\n", "BZh9\n", "LZIP too\n", "PK\n\n\n\n"] {
        assert_prints(text.as_bytes(), &["-c", "^[BLP]"], "1\n");
    }
}

#[test]
fn members_after_zeros_or_text_are_searched() {
    let (first, last) = (own_gzip(&numbered_lines(200_000), 64 << 10), other_gzip(b"found\n"));
    let zeros = vec![0; 70_000];
    for parts in [
        [&first[..], &zeros[..1], &last],
        [&first, &zeros, &last],
        [&first, b"a message\n", &last],
        [&zeros, &first, &last],
        [&first, &last, &zeros],
    ] {
        assert_prints(&parts.concat(), &["-I", "^found"], "found\n");
    }
    // With no member after them, they are part of the text.
    assert_prints(&[&zeros[..], b"\nfound\n"].concat(), &["-ab", "found"], "70001:found\n");
    assert_prints(b"\0\0\x1f\x9d found\n", &["-c", "found"], "1\n");
}

#[test]
fn a_zip_of_several_entries_is_a_binary_file_and_one_of_one_is_its_text() {
    if !has("zip") {
        return;
    }
    let folders = Folders::new();
    folders.add("first", &b"needle\n".repeat(99), b"");
    folders.add("second", b"hay\n", b"");
    let zip = |args: &[&str]| {
        let mut command = Command::new("zip");
        assert!(
            command
                .args(["-q", "new.zip"])
                .args(args)
                .current_dir(folders.plain())
                .status()
                .unwrap()
                .success()
        );
        let path = folders.plain().join("new.zip");
        fs::read(&path).and_then(|zip| fs::remove_file(&path).map(|()| zip)).unwrap()
    };
    for wide in ["-fz", "-fz-"] {
        assert_prints(&zip(&[wide, "first"]), &["-c", "needle"], "99\n");
        let several = zip(&[wide, "first", "second"]);
        assert_prints(&several, &["-aom1", "second"], "second\n");
        search_all_ways(&several, &["needle"], |seen| assert_eq!(seen.status, Some(1), "{seen:?}"));
    }
}
