//! What hzip says about compressed files, good and bad.

use std::path::Path;

use sha2::{Digest, Sha256};

use crate::support::{Folder, KIB, MIB, log};

const READERS: [&str; 3] =
    ["hzip -dc -j1 f.gz", "hzip -dc -j8 f.gz", "hzip -d -j8 < <(cat f.gz 2>/dev/null)"];

/// The same text compressed by hzip and by GNU gzip.
fn samples() -> (Vec<u8>, [Vec<u8>; 2]) {
    let text = log(400 * KIB);
    let folder = Folder::with_file("f", &text);
    (text, ["hzip -c -b32K f", "gzip -c f"].map(|script| folder.output(script)))
}

/// Checks that every way of reading agrees, and that a failure in place leaves only the input.
#[track_caller]
fn verdict(compressed: &[u8], code: i32, saying: &str) -> Vec<u8> {
    let folder = Folder::with_file("f.gz", compressed);
    let [first, others @ ..] = READERS.map(|reader| folder.run(reader).exits(code, saying).stdout);
    assert!(others.iter().all(|other| *other == first));
    folder.run("hzip -t f.gz").exits(code, saying);
    if code == 1 {
        folder.run("hzip -d f.gz").exits(1, saying);
        assert!(folder.names() == ["f.gz"] && folder.read("f.gz") == compressed);
    }
    first
}

#[test]
fn truncation_anywhere_is_an_error_with_its_offset() {
    let (text, files) = samples();
    for file in files {
        for len in [0, 2, 11, 70, file.len() / 2, file.len() - 70, file.len() - 8, file.len() - 1] {
            assert!(text.starts_with(&verdict(
                &file[..len],
                1,
                &format!("unexpected end of file at byte {len}")
            )));
        }
    }
}

#[test]
fn a_wrong_checksum_length_or_body_is_an_error() {
    for file in samples().1 {
        for at in [file.len() - 8, file.len() - 1, file.len() / 2] {
            let mut damaged = file.clone();
            damaged[at] ^= 0x10;
            verdict(&damaged, 1, "invalid compressed data at byte");
        }
    }
}

#[test]
fn trailing_zeros_are_fine_and_trailing_junk_is_a_warning() {
    let (text, files) = samples();
    for file in files {
        assert!(verdict(&[&file[..], &[0; 512]].concat(), 0, "") == text);
        let warning = format!("trailing garbage ignored (from byte {})", file.len());
        assert!(verdict(&[&file[..], b"junk"].concat(), 2, &warning) == text);
    }
}

#[test]
fn a_file_with_trailing_junk_is_not_removed() {
    let folder = Folder::new();
    folder
        .run("(echo a | hzip; echo b | hzip | tail -c +2) >f.gz; hzip -dq f.gz")
        .exits(2, "the file is kept");
    assert_eq!(folder.names(), ["f", "f.gz"]);
    assert_eq!(folder.read("f"), b"a\n");
}

#[test]
fn other_formats_are_named() {
    let starts: [(&[u8], &str); 3] =
        [(b"\xfd7zXZ\0", "xz"), (b"\x28\xb5\x2f\xfd", "zstd"), (b"BZh9", "bzip2")];
    for (start, name) in starts {
        let folder = Folder::with_file("f.gz", &[start, &[1; 20]].concat());
        for flags in ["-d", "-t", "-l", "--tail 1", "--inspect"] {
            let said = folder
                .run(&format!("hzip {flags} f.gz"))
                .exits(1, "f.gz: not in gzip format (")
                .stderr;
            assert!(said.split_once('(').unwrap().1.contains(name), "{said}");
        }
    }
}

#[test]
fn the_output_limit_holds_on_every_path() {
    let folder = Folder::with_file("f", &vec![0; 4 * MIB]);
    folder.output("hzip -c -b64K f >tagged.gz; gzip -c f >plain.gz; rm f");
    for file in ["tagged.gz", "plain.gz"] {
        for flags in
            ["-dc -j1", "-dc -j4", "-d", "-t", "--range 0:", "--tail 1", "--part 1/1", "--recover"]
        {
            let ran = folder
                .run(&format!("hzip {flags} --max-output 1M {file}"))
                .exits(1, "limit of 1048576 bytes");
            assert!(ran.stdout.len() <= MIB, "{flags} {file}");
        }
        assert_eq!(folder.output(&format!("hzip -dc --max-output 4M {file}")).len(), 4 * MIB);
    }
    assert_eq!(folder.names(), ["plain.gz", "tagged.gz"]);
}

#[test]
fn a_listing_counts_every_member() {
    let folder = Folder::with_file("f", &log(100_000));
    for make in ["hzip -b32K -c f f", "gzip -c f f"] {
        assert!(folder.text(&format!("{make} >two.gz; hzip -l two.gz")).contains(" 200000 "));
    }
}

#[test]
fn files_from_other_programs_give_their_known_results() {
    let vectors = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/vectors");
    let Ok(table) = std::fs::read_to_string(vectors.join("EXPECTED.tsv")) else {
        return eprintln!("skipped: ../shared is not there");
    };
    let folder = Folder::new();
    for row in table.lines().skip(1) {
        let [file, format, status, len, digest] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        folder.write("f.gz", &std::fs::read(vectors.join(file)).unwrap());
        for reader in READERS {
            let ran = folder.run(&format!("{reader} --format {format}"));
            assert_eq!(ran.status.code(), status.parse().ok(), "{file}: {}", ran.stderr);
            if ran.status.success() {
                let found =
                    (ran.stdout.len().to_string(), format!("{:x}", Sha256::digest(&ran.stdout)));
                assert_eq!((&*found.0, &*found.1), (len, digest), "{file}");
            }
        }
    }
}
