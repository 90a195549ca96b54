//! What hzip writes, others read; and it is the same however it was made.

use std::io::Read;

use hzip_corpus::Kind;

use crate::support::{Folder, KIB, MIB, gunzip, log};

const CHUNK: usize = 64 * KIB;
const WINDOW: usize = 32 * KIB;

fn levels() -> impl Iterator<Item = String> {
    (0..=12).map(|level| format!("--level {level}")).chain(["-H".to_owned()])
}

#[test]
fn gnu_gzip_flate2_and_hzip_read_every_level() {
    let mut random = fastrand::Rng::with_seed(2);
    for level in levels() {
        let mut inputs = vec![
            Vec::new(),
            vec![random.u8(..)],
            vec![random.u8(..); CHUNK + random.usize(..CHUNK)],
        ];
        for edge in [WINDOW, CHUNK, 2 * CHUNK] {
            let mut sample =
                |len| Kind::ALL[random.usize(..Kind::ALL.len())].generate(random.u64(..), len);
            inputs.extend([edge - 1, edge, edge + 1].map(&mut sample));
        }
        let folder = Folder::new();
        inputs
            .iter()
            .enumerate()
            .for_each(|(number, input)| folder.write(format!("{number:02}"), input));
        folder.output(&format!("hzip {level} -b{CHUNK} --no-sync *"));
        for (number, input) in inputs.iter().enumerate() {
            assert!(
                gunzip(&folder.read(format!("{number:02}.gz"))) == *input,
                "{level}, input {number}"
            );
        }
        for reader in ["gzip -dc *", "hzip -dc -j1 *", "cat * | hzip -d -j3"] {
            assert!(folder.output(reader) == inputs.concat(), "{level}, {reader}");
        }
    }
}

#[test]
fn bytes_do_not_depend_on_threads_cpu_or_kind_of_input() {
    let folder = Folder::with_file("f", &Kind::ALL.map(|kind| kind.generate(3, 45 * KIB)).concat());
    for flags in levels().chain(["--rsyncable", "--no-tags", "--format zlib"].map(String::from)) {
        let hzip = format!("hzip -n {flags} -b{CHUNK}");
        let expected = folder.output(&format!("{hzip} -j1 -c f"));
        for variant in [
            format!("HZIP_CPU=portable {hzip} -j2 <f"),
            format!("cat f | HZIP_CPU=avx2 {hzip} -j8 --verify"),
        ] {
            assert!(folder.output(&variant) == expected, "{variant}");
        }
    }
}

#[test]
fn bytes_do_not_depend_on_the_files_before() {
    let folder = Folder::with_file("a", &log(100 * KIB));
    folder.write("b", &Kind::JsonLog.generate(4, 150 * KIB));
    for level in ["-1", "-6", "-9"] {
        let alone = folder.output(&format!("hzip -c {level} a"));
        assert!(folder.output(&format!("hzip -c {level} -j1 b a")).ends_with(&alone), "{level}");
    }
}

#[test]
fn the_default_chunk_size_makes_the_round_trip_in_place() {
    let text = log(9 * MIB);
    let folder = Folder::with_file("log", &text);
    folder.output("hzip -j8 log");
    assert_eq!(folder.names(), ["log.gz"]);
    assert!(gunzip(&folder.read("log.gz")) == text);
    folder.output("hzip -t log.gz && hzip -d -j8 log.gz");
    assert!(folder.names() == ["log"] && folder.read("log") == text);
}

#[test]
fn noise_grows_by_at_most_a_thousandth() {
    for len in [0, 1, 1000, 70 * KIB, 5 * MIB] {
        let folder = Folder::with_file("f", &Kind::Noise.generate(5, len));
        for level in ["--level 0", "-H", "-1", "-6"] {
            assert!(
                folder.output(&format!("hzip -nc {level} f")).len() <= len + len / 1000 + 32,
                "{len}, {level}"
            );
        }
    }
}

#[test]
fn zlib_and_raw_go_both_ways() {
    let text = log(200 * KIB);
    let folder = Folder::with_file("f", &text);
    folder.output("hzip -k -b64K --format zlib f && hzip -b64K --format raw f");
    let (zlib, raw) = (folder.read("f.zz"), folder.read("f.deflate"));
    let mut plain = Vec::new();
    flate2::read::ZlibDecoder::new(&zlib[..])
        .chain(flate2::read::DeflateDecoder::new(&raw[..]))
        .read_to_end(&mut plain)
        .unwrap();
    assert!(plain == text.repeat(2));
    assert!(folder.output("hzip -t --format zlib f.zz && hzip -dc --format raw f") == text);
    folder.output("hzip -d --format zlib f.zz");
    assert!(folder.read("f") == text);
}

#[test]
fn an_inserted_line_changes_little_of_an_rsyncable_file() {
    let folder = Folder::with_file("f", &log(MIB));
    let before = folder.output("hzip -n --rsyncable -b32K <f");
    let after = folder.output("sed '20i new line' f | hzip -n --rsyncable -b32K");
    let pieces: std::collections::HashSet<_> = after.windows(64).collect();
    let changed = before.chunks_exact(64).filter(|piece| !pieces.contains(piece)).count() * 64;
    assert!(changed < before.len() / 10, "{changed} of {}", before.len());
}

#[test]
#[ignore = "slow, and needs 6 GiB of disk"]
fn five_gib_make_the_round_trip_and_are_listed_right() {
    let folder = Folder::with_file("noise", &Kind::Noise.generate(6, 64 * MIB));
    let stream = "for _ in {1..80}; do cat noise; done";
    folder.output(&format!(
        "{stream} | hzip -1 >big.gz && hzip -dc big.gz | cmp - <({stream}) && gzip -t big.gz"
    ));
    for list in ["hzip -l big.gz", "cat big.gz | hzip -l"] {
        assert!(folder.text(list).contains(" 5368709120 "));
    }
}
