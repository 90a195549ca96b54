//! Parts of a file, against the standard tools; and damaged files.

use crate::support::{Folder, KIB, log};

const CHUNK: usize = 8 * KIB;

/// Ways to read `f`: by its index, by decoding through, and from a pipe.
const SOURCES: [&str; 4] = ["tagged.gz", "joined.gz", "plain.gz", "< <(cat tagged.gz 2>/dev/null)"];

fn prepared() -> Folder {
    let text = [&log(40 * KIB)[..], &[b'x'; 3 * CHUNK], b"\r\n\r\n", &log(30 * KIB), b"no newline"]
        .concat();
    let folder = Folder::with_file("f", &text);
    folder.output(&format!(
        "hzip -b{CHUNK} <f >tagged.gz; gzip <f >plain.gz
        (head -c 30000 f | hzip -b{CHUNK}; tail -c +30001 f | hzip -b{CHUNK}) >joined.gz"
    ));
    folder
}

#[test]
fn selections_give_what_the_standard_tools_give() {
    let folder = prepared();
    for (flags, standard) in [
        ("--range 5:70000", "head -c 70000 f | tail -c +6"),
        ("--range :8K", "head -c 8192 f"),
        ("--range 16K:", "tail -c +16385 f"),
        ("--range 90K:1G", "tail -c +92161 f"),
        ("--range 1M:", ":"),
        ("--range 7:7", ":"),
        ("--lines 3:3", "sed -n 3p f"),
        ("--lines 100:250", "sed -n 100,250p f"),
        ("--lines :40", "sed -n 1,40p f"),
        ("--lines 200:", "sed -n '200,$p' f"),
        ("--lines 99999:", ":"),
        ("--tail 0", ":"),
        ("--tail 1", "tail -n 1 f"),
        ("--tail 200", "tail -n 200 f"),
        ("--tail 99999", "cat f"),
    ] {
        let expected = folder.output(standard);
        for source in SOURCES {
            assert!(
                folder.output(&format!("hzip -dc {flags} {source}")) == expected,
                "{flags} {source}"
            );
        }
    }
}

#[test]
fn parts_are_whole_lines_that_join_to_the_original() {
    let folder = prepared();
    let parts = SOURCES.map(|source| {
        [1, 2, 3, 4, 5].map(|part| folder.output(&format!("hzip -dc --part {part}/5 {source}")))
    });
    assert!(parts.iter().all(|same| *same == parts[0]));
    assert!(parts[0].concat() == folder.read("f"));
    assert!(parts[0][..4].iter().all(|part| part.last().is_none_or(|&last| last == b'\n')));
}

#[test]
fn a_selection_never_replaces_its_input() {
    let folder = prepared();
    let before = folder.names();
    for flags in ["--tail 1", "-d --tail 1", "-df --lines 1:1", "-d --recover"] {
        assert!(!folder.output(&format!("hzip {flags} tagged.gz")).is_empty());
    }
    assert_eq!(folder.names(), before);
    assert_eq!(
        folder.text("hzip --range :5 tagged.gz -o start; cat start"),
        folder.text("head -c 5 f")
    );
}

#[test]
fn a_damaged_frame_is_named_and_the_rest_is_recovered() {
    let folder = prepared();
    let (text, mut file) = (folder.read("f"), folder.read("tagged.gz"));
    file[500] ^= 1;
    folder.write("bad.gz", &file);
    let held = format!("bytes 0:{CHUNK}, lines 1:");
    for script in ["hzip -t bad.gz", "hzip -tf bad.gz", "cat bad.gz | hzip -t"] {
        folder.run(script).exits(1, &held);
    }
    folder.run("hzip -dc --range :10 bad.gz").exits(1, "bad.gz");
    assert_eq!(folder.output("hzip -dc --tail 3 bad.gz"), folder.output("tail -n 3 f"));
    assert!(folder.run("hzip -dcq --recover bad.gz").exits(2, &held).stdout == text[CHUNK..]);
    folder.run("hzip --recover bad.gz -o saved").exits(2, &held);
    assert!(folder.read("saved") == text[CHUNK..] && folder.read("bad.gz") == file);
}

#[test]
fn recovery_of_an_ordinary_gzip_file_says_that_it_is_unchecked() {
    let folder = prepared();
    let saved = folder.run("head -c -100 plain.gz | hzip -dc --recover").exits(2, "checked").stdout;
    assert!(saved.len() > 80 * KIB && folder.read("f").starts_with(&saved));
}

#[test]
fn a_member_that_is_lost_before_a_tagged_one_is_reported_as_a_gap() {
    let folder = prepared();
    for damaged in [
        "head -c 200 plain.gz; head -c 10 tagged.gz; tail -c +40 tagged.gz",
        "tail -c 2000 plain.gz; head -c 40 /dev/zero; tail -c +41 tagged.gz",
    ] {
        let ran =
            folder.run(&format!("({damaged}) | hzip --recover")).exits(2, "gap of unknown size");
        assert!(!ran.stderr.contains("it held bytes 0:"), "{}", ran.stderr);
        assert!(ran.stdout.ends_with(&folder.read("f")[CHUNK..]));
    }
    let torn = folder.run("(head -c 200 plain.gz; cat tagged.gz) | hzip --recover");
    assert!(torn.exits(2, "could not be checked").stdout.ends_with(&folder.read("f")));
    folder.run("tail -c +5 tagged.gz | hzip --recover").exits(2, "no frame was there");
}

#[test]
fn the_next_program_gets_a_selection_and_its_end_before_a_pipe_is_checked() {
    let folder = prepared();
    // The trailer comes only once `cat` has ended.
    let script = |trailer: &str, output: &str| {
        format!(
            "rm -f done out; mkfifo done out
            (head -c -8 plain.gz; timeout 60 cat done; {trailer}) | hzip --lines 2:3 {output}"
        )
    };
    for output in ["| (cat; : >done)", "-o out & cat out; : >done; wait $!"] {
        let lines = folder.output(&script("tail -c 8 plain.gz", output));
        assert!(lines == folder.output("sed -n 2,3p f"));
        folder.run(&script("echo 1234567", output)).exits(1, "CRC");
    }
    let twice = folder.output("cat plain.gz | hzip --lines 2:3 - plain.gz | cat");
    assert!(twice == folder.output("sed -n 2,3p f").repeat(2));
}
