//! Names, modes, times and owners, where hzip goes beyond gzip or departs from it.

use std::io::Write;
use std::os::unix::fs::MetadataExt;

use crate::support::{Folder, HZIP, gunzip};

fn named(stored: &str) -> Vec<u8> {
    let mut encoder =
        flate2::GzBuilder::new().filename(stored).write(Vec::new(), flate2::Compression::fast());
    encoder.write_all(b"text").unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_stored_name_never_leads_out_of_the_folder() {
    let folder = Folder::new();
    let absolute = folder.path("out").display().to_string();
    for (stored, result) in
        [("../out", "out"), (&absolute, "out"), ("..", "a"), ("x/", "a"), ("", "a"), ("a.gz", "a")]
    {
        folder.output("rm -rf d; mkdir d");
        folder.write("d/a.gz", &named(stored));
        assert_eq!(
            folder.text("hzip -dNf d/a.gz; find . -type f"),
            format!("./d/{result}\n"),
            "{stored}"
        );
    }
}

#[test]
fn mode_and_times_survive_a_round_trip_to_the_nanosecond() {
    let folder = Folder::with_file("f", b"text");
    let show = "stat -c '%a %u:%g %x %y' f";
    let before = folder.text(&format!(
        "chmod 751 f; chown 12:34 f 2>/dev/null; touch -d '2001-01-01 1:2:3.456789012' f; {show}"
    ));
    assert_eq!(folder.text(&format!("umask 077; hzip f && hzip -d f.gz && {show}")), before);
}

#[test]
fn an_ordinary_user_meets_the_limits_of_their_rights() {
    let folder = Folder::new();
    let as_user = if nix::unistd::geteuid().is_root() {
        "setpriv --reuid 65534 --regid 65534 --clear-groups"
    } else {
        ""
    };
    folder.output(&format!(
        "cp {HZIP} .; mkdir open shut; seq 9 | tee open/a open/secret >shut/b; chmod 755 . hzip"
    ));
    folder.output("chmod 644 open/a shut/b; chmod 000 open/secret; chmod 333 open; chmod 555 shut");
    let ran = folder.run(&format!("{as_user} ./hzip open/secret shut/b open/a"));
    let left = folder.text("chmod 755 open shut; find open shut -type f | sort");
    ran.exits(1, "open/secret: Permission denied").exits(1, "shut/b.gz: Permission denied");
    assert_eq!(left, "open/a.gz\nopen/secret\nshut/b\n");
}

#[test]
fn a_name_too_long_for_its_suffix_is_refused() {
    let name = "n".repeat(254);
    let folder = Folder::with_file(&name, b"text");
    folder.run(&format!("hzip {name}")).exits(1, "File name too long");
    assert_eq!(folder.names(), [name]);
}

#[test]
fn names_in_messages_cannot_drive_the_terminal() {
    let folder = Folder::new();
    folder.run(r"hzip $'\e[2J\xff\n'").exits(1, r"\u{1b}[2J\xff\n: No such file");
    folder.run(r"hzip $'--\e[2J'").exits(1, r"'--\u{1b}[2J'");
    folder.run(r": >$'\e'; hzip -v $'\e'").exits(0, r"replaced with \u{1b}.gz");
}

#[test]
fn a_loop_of_links_is_left_after_one_round() {
    let folder = Folder::new();
    folder.run("mkdir d; seq 9 >d/f; ln -s . d/self; hzip -rf d").exits(2, "d/self: leads back");
    assert_eq!(folder.text("ls d"), "f.gz\nself\n");
}

#[test]
fn a_chosen_output_keeps_the_input_and_is_replaced_only_by_force() {
    let folder = Folder::with_file("f", b"text");
    folder.output("chmod 640 f; hzip f -o packed; hzip -d packed -o plain; echo new | (umask 022; hzip -o piped)");
    assert_eq!(folder.read("plain"), b"text");
    assert_eq!(folder.text("stat -c '%n %a' *"), "f 640\npacked 640\npiped 644\nplain 640\n");
    folder.run("hzip -d piped -o plain").exits(2, "plain: already exists");
    folder.output("ln -s plain link; hzip -df piped -o link; test -L link");
    assert_eq!(folder.read("plain"), b"new\n");
    folder.run("hzip f plain -o both").exits(1, "one input");
    folder.run("hzip f -o missing/out").exits(1, "missing/out: No such file");
}

#[test]
fn a_chosen_output_is_written_through_links_that_lead_nowhere_yet() {
    let folder = Folder::with_file("f", b"text");
    folder.output("mkdir a b; ln -s ../b/out a/next; ln -s a/next first; hzip f -o first");
    folder.output("test -L first -a -L a/next; ln -s loop loop");
    assert_eq!(gunzip(&folder.read("b/out")), b"text");
    folder.run("hzip -f f -o loop").exits(1, "loop: Too many levels");
    let removed = folder.output("exec 5<>gone; rm gone; hzip f -o /dev/fd/5; cat <&5");
    assert_eq!(gunzip(&removed), b"text");
    assert_eq!(folder.names(), ["a", "b", "f", "first", "loop"]);
}

#[test]
fn a_chosen_output_is_no_more_open_than_its_input_or_the_file_that_it_replaces() {
    let folder = Folder::with_file("f", b"text");
    for (input, old, new) in [(644, 600, "600\n"), (600, 644, "600\n"), (664, 646, "644\n")] {
        let script = format!(
            "touch out; chmod {input} f; chmod {old} out; hzip -f f -o out; stat -c %a out"
        );
        assert_eq!(folder.text(&script), new);
    }
    let piped = "chmod 600 out; ln -s out link; echo | hzip -fo link; stat -c %a out";
    assert_eq!(folder.text(piped), "600\n");
}

#[test]
fn a_chosen_output_that_is_no_plain_file_is_written_and_not_replaced() {
    let folder = Folder::with_file("f", b"text");
    folder.output("chmod 600 f; mkfifo -m 666 p; cat p >got & hzip -f f -o p; wait");
    assert_eq!(gunzip(&folder.read("got")), b"text");
    assert_eq!(folder.path("p").metadata().unwrap().mode(), 0o010666);
    folder.output(
        "ln -s /proc/self/fd/1 stdout; hzip -f f -o stdout >got; test -L stdout; hzip f -o - >>got",
    );
    assert_eq!(gunzip(&folder.read("got")), b"texttext");
}

#[test]
fn the_input_is_never_its_own_output() {
    let folder = Folder::with_file("f", b"text");
    folder.output("ln f hard; ln -s f soft; hzip <f >g; ln -s g g.gz");
    for flags in [
        "f -o f",
        "f -o ./hard",
        "f -o soft",
        "soft -o f",
        "-o f <f",
        "-c f >>f",
        "<f >>f",
        "-d g.gz",
    ] {
        folder.run(&format!("hzip -f {flags}")).exits(1, "is both the input and the output");
        assert_eq!(folder.read("f"), b"text");
    }
    assert_eq!(folder.names(), ["f", "g", "g.gz", "hard", "soft"]);
}
