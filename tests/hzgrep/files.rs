//! Which files are searched, what they are called, and the rest of the command line.

use std::fs::{self, File};
use std::os::unix::fs::symlink;

use crate::support::{Folders, NO_GREP, Seen, has_gnu_grep, numbered_lines, other_gzip};

#[test]
fn command_lines_mean_what_they_do_to_grep() {
    if !has_gnu_grep() {
        return;
    }
    // Both run on the same plain files, since two folders may list theirs in different orders.
    let folders = Folders::new();
    for name in ["a.log", "b.txt", "sub/c.log", "sub/deep/d.log", "other/e.txt"] {
        folders.add_text(name, format!("x=1\n-x {name}\n\naa\nlast").as_bytes());
    }
    folders.add_text("patterns", b"aa\nlast");
    folders.add_text("many", &[&numbered_lines(9000)[..], b"aa\n"].concat());
    symlink("../a.log", folders.plain().join("sub/link")).unwrap();
    symlink("..", folders.plain().join("sub/deep/up")).unwrap();
    #[rustfmt::skip]
    let lines = [
        "-r x", "-r x .", "-r x sub/", "-r x a.log", "-rh x sub", "-Rc x sub", "-rL aa", "-rA1 x= sub",
        "-r --include=*.log x", "-r --exclude=*.log --include=c* x", "-r --exclude-dir=deep/ x",
        "--exclude=c.* x a.log sub/c.log", "-c x sub a.log", "-L x sub", "-d skip x sub a.log",
        "-s x none a.log", "-q x none a.log", "-rl x sub -Z", "-rPA1 x= sub", "-rovPA0 z sub", r"-r \(a\)\1",
        "-e=1 a.log", "-e -x a.log", "-- -x a.log", r"\-x a.log", "aa a.log -1n", "-12 aa many", "--cou --ma=1 x a.log",
        "-f patterns a.log", "-f many -x a.log", "-f many -b a.log", "-f /dev/null -c a.log", "-vf /dev/null a.log",
        "-bLf /dev/null a.log", "-f - a.log", "-bf - a.log", "-f none a.log", "-H --label=in aa", "-l aa", "-c aa - -",
        "-m -1 x a.log", "-A x x a.log", "-EF x a.log", r"\( a.log b.txt", "-z x a.log", "--color x a.log",
        "-rIZc x", "-TUn x a.log", "--binary-files=tex x a.log", r"-m0 \( a.log", "-Pc x sub a.log", "-PL x sub",
    ];
    for line in lines {
        let stdin = || File::open(folders.plain().join("patterns")).unwrap();
        let expected = Seen::of(folders.grep(line.split(' ')).stdin(stdin()));
        let seen =
            Seen::of(folders.hzgrep(line.split(' ')).current_dir(folders.plain()).stdin(stdin()));
        assert_eq!(seen, expected, "{line}");
    }
}

#[test]
fn as_for_zgrep_a_suffix_is_guessed_and_plain_text_may_follow_a_member() {
    let folders = Folders::new();
    folders.add("log.gz", b"", &[&other_gzip(b"one\n")[..], b"two\n"].concat());
    assert_eq!(Seen::of(&mut folders.hzgrep(["-H", "o", "log"])).stdout, "log:one\nlog:two\n");
}

#[test]
fn the_output_file_is_not_searched() {
    let folders = Folders::new();
    folders.add_text("log", b"text\n");
    let out = folders.packed().join("out");
    let seen = Seen::of(folders.hzgrep(["-r", "text"]).stdout(File::create(&out).unwrap()));
    assert_eq!((seen.status, &*seen.stderr), (Some(2), "out: input file is also the output\n"));
    assert_eq!(fs::read(out).unwrap(), b"log:text\n");
}

#[test]
fn many_files_with_much_output_keep_their_order() {
    let (folders, mut expected) = (Folders::new(), Vec::new());
    let names: Vec<_> = (0..40).map(|number| number.to_string()).collect();
    for (index, name) in names.iter().enumerate() {
        let text = numbered_lines(if index % 13 == 3 { 200_000 } else { index });
        folders.add_text(name, &text);
        expected.extend(text);
    }
    let output = folders.hzgrep(["-j4", "-h", "line"]).args(names).output().unwrap();
    assert!(output.status.success() && output.stdout == expected);
}

#[test]
fn a_late_nul_ends_the_output_at_the_start_of_its_block() {
    let (folders, mut text) = (Folders::new(), b"fifteen letters\n".repeat(30_000));
    text[250_000] = 0;
    folders.add_text("log", &text);
    let seen = Seen::of(&mut folders.hzgrep(["letters", "log"]));
    assert_eq!(seen.stdout.len(), 2 * (96 << 10));
    assert_eq!((seen.status, &*seen.stderr), (Some(0), "log: binary file matches\n"));
}

#[test]
fn everyday_searches_need_no_other_grep() {
    let folders = Folders::new();
    folders.add_text("log", "Café ERROR 10.0.0.17 time-out\n".as_bytes());
    #[rustfmt::skip]
    let lines = [
        "-i café", "-w ERROR", r"-oE [0-9]+(\.[0-9]+){3}", r"\<ERR\|WARN", "-Fwo -e out -e foo", "-x C.*t",
        "--color=always -C2 -E [[:upper:]]+|Caf", r"\bERROR\b", "-vc absent",
        "-I C", "-HZ C", "-bT C", "--binary-files=text C", "-ow [a-z-]*",
    ];
    for (line, locale) in lines.iter().flat_map(|line| [(line, "C"), (line, "C.UTF-8")]) {
        let mut command = folders.hzgrep(line.split(' '));
        let seen = Seen::of(command.arg("log").env("GREP", NO_GREP).env("LC_ALL", locale));
        assert_eq!((seen.status, &*seen.stderr), (Some(0), ""), "{line} in {locale}");
    }
}
