//! Other names for hzgrep, and the system's grep.

use std::env;
use std::fs;
use std::os::unix::fs::symlink;
use std::process::Command;

use crate::support::{Folders, HZGREP, Seen, command, has_gnu_grep, numbered_lines, write_script};

#[test]
fn the_name_chooses_the_syntax() {
    let folders = Folders::new();
    folders.add_text("log", b"a|b.\nbc\n");
    for (name, count) in [("zegrep", 2), ("egrep", 2), ("zfgrep", 0), ("hzfgrep", 0), ("zgrep", 1)]
    {
        let link = folders.plain().join(name);
        symlink(HZGREP, &link).unwrap();
        let seen = Seen::of(&mut command(&link, folders.packed(), ["-c", "a.b\nc$|z", "log"]));
        assert_eq!(seen.stdout, format!("{count}\n"), "{name}");
    }
}

#[test]
fn no_link_copy_or_script_passes_for_the_systems_grep() {
    if !has_gnu_grep() {
        return;
    }
    let folders = Folders::new();
    folders.add_text("log", b"abc\n");
    let homes = ["link", "copy", "script"].map(|name| folders.plain().join(name));
    homes.iter().for_each(|home| fs::create_dir(home).unwrap());
    let [link, copy, script] = homes.each_ref().map(|home| home.join("grep"));
    symlink(HZGREP, &link).unwrap();
    assert!(Command::new("cp").arg(HZGREP).arg(&copy).status().unwrap().success());
    // It counts its calls, to end the chain if hzgrep does not.
    let limit = r#"export CALLS="x$CALLS"; [ "$CALLS" != xxxx ] || exit 9"#;
    write_script(&script, &format!("{limit}; exec '{HZGREP}' \"$@\""));
    let only_ours = env::join_paths(homes.iter().rev()).unwrap();
    let all = [only_ours.clone(), env::var_os("PATH").unwrap()].join(":".as_ref());
    for (program, chosen) in [(&link, ""), (&copy, "grep"), (&script, HZGREP)] {
        let run = |path| {
            let mut command = command(program, folders.packed(), ["-oP", "b+", "log"]);
            Seen::of(command.env("PATH", path).env("GREP", chosen))
        };
        assert_eq!(run(&all), Seen { status: Some(0), stdout: "b\n".into(), stderr: "".into() });
        let seen = run(&only_ours);
        assert!(seen.status == Some(2) && seen.stderr.contains("none on the PATH"), "{seen:?}");
    }
}

#[test]
fn the_systems_grep_is_started_once_for_each_file() {
    if !has_gnu_grep() {
        return;
    }
    let folders = Folders::new();
    folders.add_text("packed", &numbered_lines(200_000));
    folders.add("plain", b"", &numbered_lines(10));
    let counting = folders.plain().join("counting");
    write_script(&counting, r#"echo >>calls; exec grep "$@""#);
    let mut command = folders.hzgrep(["-j3", "-c", r"\(1\)\1111", "packed", "plain"]);
    assert_eq!(Seen::of(command.env("GREP", &counting)).stdout, "packed:11\nplain:0\n");
    assert_eq!(fs::read(folders.packed().join("calls")).unwrap(), b"\n\n");
}

#[test]
fn a_file_that_the_systems_grep_fails_on_does_not_end_the_search() {
    let folders = Folders::new();
    ["bad", "good"].iter().for_each(|name| folders.add_text(name, b"a\n"));
    let failing = folders.plain().join("failing");
    write_script(&failing, r#"case "$*" in *bad*) echo 'grep: bad: no' >&2; exit 2;; esac; cat"#);
    let seen = Seen::of(folders.hzgrep(["-P", "a", "bad", "good"]).env("GREP", failing));
    assert_eq!(seen, Seen { status: Some(2), stdout: "a\n".into(), stderr: "bad: no\n".into() });
}
