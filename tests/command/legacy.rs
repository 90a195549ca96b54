//! `.Z`, pack, zip and the old magic, in every way of reading.

use hzip_corpus::Kind;
use hzip_testkit::legacy::{ZipLayout, dot_z, pack, zip};

use crate::support::{Folder, KIB, MIB, has, log};

const FILES: [&str; 4] = ["a.Z", "b.z", "c.gz", "d.gz"];

/// The file `plain`, and the same as [`FILES`]: `.Z`, pack, zip, and gzip with the old magic.
fn folder() -> Folder {
    let data = log(400 * KIB);
    let folder = Folder::with_file("plain", &data);
    folder.write("a.Z", &dot_z(&data, 16, Some(9999)));
    folder.write("b.z", &pack(&data, 2));
    folder.write("c.gz", &zip(&data, None, ZipLayout::all()[0]));
    folder.output(r"(printf '\37\236'; hzip -c -b64K plain | tail -c+3) >d.gz");
    folder
}

#[test]
fn every_mode_reads_them_from_files_and_pipes() {
    let folder = folder();
    for file in FILES {
        for (flags, expected) in [
            ("-dc", "cat plain"),
            ("-dcf", "cat plain"),
            ("-t", "true"),
            ("--range 70000:70100", "head -c70100 plain | tail -c100"),
            ("--lines 5:9", "sed -n 5,9p plain"),
            ("--tail 3", "tail -n3 plain"),
            ("--part 1/1", "cat plain"),
        ] {
            folder.output(&format!(
                "hzip {flags} {file} | cmp - <({expected}) && cat {file} | hzip {flags} | cmp - <({expected})"
            ));
        }
        assert!(folder.text(&format!("hzip -l {file}")).contains(" 409600 "));
        for flags in ["-dc", "-dcf", "-t", "-l", "--range 0:"] {
            let ran = folder.run(&format!("hzip {flags} --max-output 1K {file}"));
            assert!(ran.exits(1, "exceeds the limit").stdout.len() <= KIB);
        }
    }
    let methods = folder.text("hzip -lvq -v a b c d | cut -c1-5 | sed -n 2,5p");
    assert_eq!(methods, "compr\npack \nstore\ndefla\n");
    folder.output("hzip -d a b c d && for f in a b c d; do cmp $f plain || exit; done");
    assert_eq!(folder.names(), ["a", "b", "c", "d", "plain"]);
}

#[test]
fn the_old_magic_keeps_its_name() {
    let folder = folder();
    folder.output("rm plain; hzip -dN d.gz; test -f plain");
}

#[test]
fn they_may_follow_and_be_followed_by_other_members() {
    let folder = folder();
    folder.write("noise", &Kind::Records.generate(1, 4 * MIB));
    folder.output("hzip -1k noise; cat b.z noise.gz b.z d.gz a.Z >all.gz; cat plain noise plain plain plain >all");
    for flags in ["-dc -j1", "-dcf -j3", "--range 0: -j3"] {
        folder.output(&format!(
            "hzip {flags} all.gz | cmp - all && cat all.gz | hzip {flags} | cmp - all"
        ));
    }
    folder.output("hzip -t all.gz && cat all.gz | hzip -t && cat noise.gz a.Z | hzip -t");
    for file in ["b.z", "c.gz"] {
        folder
            .run(&format!("cat {file} plain >junk.gz; rm -f junk; hzip -d junk.gz"))
            .exits(2, "file is kept");
    }
}

#[test]
fn a_stored_hzip_file_inside_a_zip_is_only_data() {
    let folder = Folder::with_file("plain", &log(100 * KIB));
    let inner = folder.output("hzip -c -b8K plain | tee inner");
    folder.write("f.gz", &zip(&inner, None, ZipLayout::all()[0]));
    folder.output("hzip -t f.gz && cat f.gz | hzip -t && hzip --range 0: f.gz | cmp - inner");
}

#[test]
fn what_is_recognised_but_unreadable_is_never_passed_through() {
    let folder = Folder::new();
    for (bytes, saying) in [
        (r"\37\240 lzh", "LZH"),
        (r"\37\235", "unexpected end"),
        (r"\37\235\221 wide", "16 bits"),
        (r"\37\235\220\377\377", "LZW code"),
        (r"\37\36 not packed", "packed file"),
        (r"\37\236 old", "unknown compression method"),
        (r"PK\3\4", "unexpected end"),
    ] {
        for before in
            ["true", "hzip </dev/null"].iter().take(if bytes == r"PK\3\4" { 1 } else { 2 })
        {
            for flags in ["-dcf", "-tf", "-l", "--tail 1", "-df"] {
                let script = format!("({before}; printf '{bytes}') >f.gz; hzip {flags} f.gz");
                assert!(folder.run(&script).exits(1, saying).stdout.is_empty());
                assert_eq!(folder.names(), ["f.gz"]);
            }
        }
    }
}

#[test]
fn gnu_gzip_reads_the_same_from_our_samples() {
    if !has("gzip") {
        return;
    }
    let data = [Kind::Noise.generate(1, 80_000), log(50_000)].concat();
    let folder = Folder::with_file("plain", &data);
    let widths =
        (9..=16).flat_map(|width| [None, Some(5001)].map(|clear| dot_z(&data, width, clear)));
    for file in widths.chain([0, 2, 16].map(|skew| pack(&data, skew))) {
        folder.write("f", &file);
        folder.output("gzip -dc <f | cmp - plain && hzip -dc <f | cmp - plain");
    }
}

#[test]
fn it_reads_what_compress_writes_and_zgrep_searches_that() {
    if !has("compress") || !has("zgrep") {
        return;
    }
    let folder = Folder::with_file("f", &[log(MIB), Kind::Prose.generate(1, 300 * KIB)].concat());
    for width in 10..=16 {
        folder.output(&format!("compress -c -b {width} f >f.Z && hzip -dc f.Z | cmp - f"));
    }
    folder.output("hzip -k -b64K f; zgrep POST f.gz | cmp - <(grep POST f)");
    folder.output("ln -s hzip ../bin/gzip; zgrep POST f.Z | cmp - <(grep POST f)");
}

#[test]
fn it_reads_what_zip_writes() {
    if !has("zip") {
        return;
    }
    let folder = Folder::with_file("f", &log(300 * KIB));
    for flags in ["", "-0", "-fd", "-0 -fd", "-fz", "-0 -fz"] {
        folder.output(&format!("rm -f f.zip; zip -q {flags} f.zip f && hzip -dc f.zip | cmp - f"));
    }
    folder.output("cat f | zip -q | hzip -d | cmp - f");
    folder.run("hzip -d f.zip").exits(2, "unknown suffix");
    folder.output("mv f.zip g.zip; hzip -d -S .zip g.zip && cmp f g");
    folder.run("zip -q -P secret secret.zip f; hzip -dcf secret.zip").exits(1, "encrypted");

    folder.output("zip -q two.zip f g; mv two.zip two.gz");
    assert!(folder.run("hzip -dc two.gz").exits(2, "rest ignored").stdout == folder.read("f"));
    folder.run("hzip -df two.gz").exits(1, "more than one entry");
    assert_eq!(folder.names(), ["f", "g", "secret.zip", "two.gz"]);
}

#[test]
fn a_stored_zip_that_gives_its_length_only_afterwards_is_refused_by_name() {
    let streamed = |data: &[u8]| {
        let header = [&b"PK\x03\x04\x14\0\x08\0"[..], &[0; 18], b"\x01\0\0\0f"].concat();
        let totals = [crc32fast::hash(data), data.len() as u32, data.len() as u32];
        [&header, data, b"PK\x07\x08", totals.map(u32::to_le_bytes).as_flattened()].concat()
    };
    // Zeros would pass for the descriptor of no data.
    for data in [&b"a line\n"[..], &[0; 100]] {
        let folder = Folder::with_file("f.gz", &streamed(data));
        for script in ["hzip -d f.gz", "hzip -t f.gz", "cat f.gz | hzip -dcf"] {
            let ran = folder.run(script).exits(1, "stored with a data descriptor");
            assert!(ran.stdout.is_empty() && !ran.stderr.contains("invalid"));
        }
    }
    assert_eq!(Folder::with_file("f.gz", &streamed(b"")).output("hzip -dc f.gz"), b"");
}
