//! `--index`, and what becomes of `FILE.gz.hzi`.

use crate::support::{Folder, MIB, has, log};
use hzip_testkit::hzi::Hzi;

/// A folder with the log `f`, and `f.gz` from gzip with its index.
fn indexed() -> Folder {
    let folder = Folder::with_file("f", &log(4 * MIB));
    folder.output("gzip -1 -k f; hzip --index f.gz");
    folder
}

/// Decoding through would pass this limit on its way to the last line.
const SEEK: &str = "hzip --max-output 1M --tail 1";

fn uses_index(folder: &Folder, name: &str) -> bool {
    folder.text(&format!("{SEEK} {name} >/dev/null 2>&1 && echo yes || true")) == "yes\n"
}

#[test]
fn selections_and_listings_go_by_the_index() {
    let folder = Folder::with_file("f", &log(4 * MIB));
    for (tool, making) in [("gzip", "gzip -1"), ("pigz", "pigz -1"), ("bgzip", "bgzip -l1")] {
        if !has(tool) {
            continue;
        }
        let listing = folder.text(&format!("rm -f f.gz*; {making} <f >f.gz; hzip -l f.gz"));
        assert!(!uses_index(&folder, "f.gz"));
        folder.run("hzip -v --index f.gz").exits(0, "created f.gz.hzi");
        assert!(uses_index(&folder, "f.gz") && folder.read("f.gz.hzi").len() < 4 * MIB / 100);
        assert_eq!(folder.text("hzip -l f.gz"), listing);
        folder.output(
            "hzip -t f.gz
            hzip --tail 5 f.gz | cmp - <(tail -n 5 f)
            hzip --lines 9000:15000 f.gz | cmp - <(sed -n 9000,15000p f)
            hzip --range 3M: f.gz | cmp - <(tail -c +3145729 f)
            for k in 1 2 3; do hzip --part $k/3 f.gz; done | cmp - f
            cat f.gz | hzip -j1 --index | cmp - f.gz.hzi
            hzip -j3 --index -o out f.gz; cmp out f.gz.hzi; rm out",
        );
    }
}

#[test]
fn an_index_has_the_rights_of_its_file_and_is_whole_or_absent() {
    let folder = indexed();
    let index = folder.read("f.gz.hzi");
    folder.run("hzip --index f.gz").exits(2, "f.gz.hzi: already exists");
    assert_eq!(folder.text("chmod 640 f.gz; hzip -f --index f.gz; stat -c %a f.gz.hzi"), "640\n");
    folder.run("ulimit -f 1; hzip -f --index f.gz").exits(1, "f.gz.hzi: File too large");
    folder.run("truncate -s -1 f.gz; hzip -f --index f.gz").exits(1, "unexpected end of file");
    folder.run("hzip --index f").exits(1, "not in gzip format");
    folder.run("hzip -b64K -1 -o own.gz f; hzip --index own.gz").exits(0, "an index of its own");
    assert_eq!(folder.names(), ["f", "f.gz", "f.gz.hzi", "own.gz"]);
    assert!(folder.read("f.gz.hzi") == index);
}

#[test]
fn an_index_that_others_could_have_written_is_not_used() {
    let folder = indexed();
    let mut ways = vec![
        "chmod g+w f.gz.hzi",
        "chmod o+w f.gz.hzi",
        "mv f.gz.hzi other; ln -s other f.gz.hzi",
        "rm f.gz.hzi; mkfifo f.gz.hzi",
    ];
    if Folder::if_allowed("touch a; chown 1234 a").is_some() {
        ways.extend(["chown 1234 f.gz.hzi", "chmod g+w f.gz f.gz.hzi; chgrp 1234 f.gz.hzi"]);
    }
    for way in ways {
        folder.output("chmod 644 f.gz; hzip -f --index f.gz");
        assert!(uses_index(&folder, "f.gz"));
        folder.output(&format!("{way}; hzip --tail 1 f.gz | cmp - <(tail -n 1 f)"));
        assert!(!uses_index(&folder, "f.gz"), "{way}");
        folder.run("hzip -t f.gz").exits(0, "someone who cannot write the file");
    }
    folder.output("chmod 664 f.gz; hzip -f --index f.gz; mkdir d; ln -s ../f.gz d/link.gz");
    assert!(uses_index(&folder, "f.gz") && uses_index(&folder, "d/link.gz"));
}

#[test]
fn a_change_in_an_early_member_is_seen_though_length_and_time_are_the_same() {
    let mut text = log(5 * MIB);
    let folder = Folder::with_file("old", &text);
    text[5] = b'\n';
    folder.write("new", &text);
    folder.output("hzip --level 0 --format bgzf -o f.gz old; hzip --index f.gz; cp -p f.gz was");
    assert!(uses_index(&folder, "f.gz"));
    folder.output(
        "hzip --level 0 --format bgzf <new >f.gz; touch -r was f.gz
        test $(wc -c <f.gz) = $(wc -c <was)
        hzip --lines 9000:9001 f.gz | cmp - <(sed -n 9000,9001p new)",
    );
    folder.run("hzip -t f.gz").exits(0, "f.gz.hzi: not used: the .hzi index was made for other");
    folder.output("cp was f.gz");
    assert!(uses_index(&folder, "f.gz"));
}

#[test]
fn a_test_finds_a_false_index() {
    let folder = indexed();
    let mut forged = Hzi::parse(&folder.read("f.gz.hzi"));
    forged.entries()[0].newlines += 1;
    folder.write("f.gz.hzi", &forged.to_bytes());
    folder.run("hzip -t f.gz").exits(2, "f.gz.hzi: does not match its file");
    folder.run("truncate -s -1 f.gz.hzi; hzip -t f.gz").exits(2, "f.gz.hzi: is damaged");
    folder.output("hzip --tail 1 f.gz | cmp - <(tail -n 1 f)");
}

#[test]
fn an_index_goes_with_its_file_and_nothing_else_does() {
    let folder = indexed();
    folder.output("mkdir kept; mv f.gz* kept; echo other | gzip | hzip --index >kept/other");
    for (script, left) in [
        ("hzip -df f.gz", &["f", "kept"][..]),
        ("hzip --recompress -1 f.gz", &["f", "f.gz", "kept"]),
        ("hzip -dfk f.gz", &["f", "f.gz", "f.gz.hzi", "kept"]),
        ("echo notes >f.gz.hzi; hzip -df f.gz", &["f", "f.gz.hzi", "kept"]),
        ("cp kept/other f.gz.hzi; hzip -df f.gz", &["f", "f.gz.hzi", "kept"]),
    ] {
        folder.output(&format!("cp kept/f.gz* .; {script}"));
        assert_eq!(folder.names(), left, "{script}");
    }
}

#[test]
fn a_walk_passes_over_indexes_but_not_over_files_that_are_only_named_so() {
    let folder = Folder::with_file("notes.hzi", b"notes\n");
    folder.output("echo a | gzip >a.gz; echo b | gzip >b.gz.1; hzip -r --index .");
    assert_eq!(folder.names(), ["a.gz", "a.gz.hzi", "b.gz.1", "b.gz.1.hzi", "notes.hzi"]);
    let search = format!("{} -rc '' | sort", env!("CARGO_BIN_EXE_hzgrep"));
    assert_eq!(folder.text(&search), "a.gz:1\nb.gz.1:1\nnotes.hzi:1\n");
    assert_eq!(folder.text("rm b.gz.1*; hzip -r .; hzip -dcr ."), "a\nnotes\n");
    assert_eq!(folder.names(), ["a.gz", "a.gz.hzi", "notes.hzi.gz"]);
}
