//! Help, the man page, completions and wrong command lines.

use crate::support::{Folders, Seen};

#[test]
fn help_the_man_page_and_completions_name_the_options() {
    let folders = Folders::new();
    for flag in
        ["--help", "--man-page", "--completions=bash", "--completions=zsh", "--completions=fish"]
    {
        let seen = Seen::of(&mut folders.hzgrep([flag]));
        assert_eq!((seen.status, &*seen.stderr), (Some(0), ""));
        assert!(
            ["hzgrep", "recursive", "threads"].iter().all(|it| seen.stdout.contains(it)),
            "{flag}"
        );
    }
}

#[test]
fn a_wrong_command_line_is_status_2() {
    let folders = Folders::new();
    for line in
        ["-n", "x -e", "--co x", "--count=1 x", "--no-such-option x", "-j many x", "--color=red x"]
    {
        let seen = Seen::of(&mut folders.hzgrep(line.split(' ')));
        assert!(
            seen.status == Some(2) && seen.stdout.is_empty() && !seen.stderr.is_empty(),
            "{line}"
        );
    }
}

#[test]
fn hzip_does_not_link_the_regex_crates() {
    let mentions_regex = |path| {
        let program = std::fs::read(path).unwrap();
        String::from_utf8_lossy(&program).contains("regex-automata")
    };
    assert!(mentions_regex(crate::support::HZGREP));
    assert!(!mentions_regex(env!("CARGO_BIN_EXE_hzip")));
}
