//! `--format bgzf`, by the specification and with the programs that read it.

use hzip_corpus::Kind;

use crate::support::{Folder, KIB, MIB, gunzip, has, log};

/// How much data each block holds, found by the lengths that the blocks state.
fn block_lens(mut file: &[u8]) -> Vec<usize> {
    let mut lens = Vec::new();
    while !file.is_empty() {
        assert_eq!(file[..16], *b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0");
        let block;
        (block, file) = file.split_at(usize::from(u16::from_le_bytes([file[16], file[17]])) + 1);
        lens.push(gunzip(block).len());
    }
    lens
}

#[test]
fn blocks_state_their_lengths_and_an_empty_one_ends_the_file() {
    let mixed = [log(MIB), Kind::Noise.generate(1, 300 * KIB)].concat();
    for data in [&mixed[..], &mixed[..0xff00], b"a", b""] {
        let folder = Folder::with_file("f", data);
        for flags in ["", "--level 0", "-1 --verify", "-b1K", "--rsyncable", "--flush-every 0"] {
            let file = folder.output(&format!("hzip --format bgzf {flags} -j3 -c f"));
            let mut lens = block_lens(&file);
            assert_eq!((lens.pop(), &file[file.len() - 10..][..2]), (Some(0), &[3, 0][..]));
            assert!(lens.iter().all(|len| (1..=0xff00).contains(len)), "{flags}");
            assert!(gunzip(&file) == data);
        }
        folder.output("cat f | hzip --format bgzf -j1 | cmp - <(hzip --format bgzf -j4 -c f)");
        folder.output("cp f g; hzip --format bgzf f && hzip -d --format bgzf f.gz && cmp f g");
    }
}

#[test]
fn tabix_and_bgzip_index_and_read_it_and_it_reads_theirs() {
    if !has("tabix") || !has("bgzip") {
        return;
    }
    let rows: String =
        (0..60_000).map(|at| format!("chr1\t{}\t{}\tgene{at}\n", at * 10, at * 10 + 5)).collect();
    let folder = Folder::with_file("f.bed", rows.as_bytes());
    let found = folder.text(
        "hzip -k --format bgzf f.bed && tabix -p bed f.bed.gz && tabix f.bed.gz chr1:500001-500002",
    );
    assert_eq!(found, "chr1\t500000\t500005\tgene50000\n");
    folder.output("bgzip -t f.bed.gz && bgzip -r f.bed.gz && bgzip -dc f.bed.gz | cmp - f.bed");
    assert!(folder.output("bgzip -b 1000000 -s 99 f.bed.gz") == rows.as_bytes()[1_000_000..][..99]);
    folder.output("bgzip -c f.bed | hzip -d | cmp - f.bed");
    folder.output("cmp <(hzip --format bgzf </dev/null) <(bgzip </dev/null)");
}

#[test]
fn it_is_no_larger_than_bgzips() {
    if has("bgzip") {
        for kind in [Kind::AccessLog, Kind::JsonLog, Kind::Csv] {
            let folder = Folder::with_file("f", &kind.generate(1, 500 * KIB));
            let [ours, theirs] =
                ["hzip --format bgzf <f", "bgzip <f"].map(|script| folder.output(script).len());
            assert!(ours <= theirs, "{kind:?}: {ours} against {theirs}");
        }
    }
}

#[test]
fn samtools_indexes_and_reads_it() {
    if has("samtools") {
        let folder = Folder::new();
        folder
            .write("f.fa", format!(">one\n{}>two\nGATTACA\n", "ACGT\n".repeat(200_000)).as_bytes());
        let script = "hzip --format bgzf f.fa && samtools faidx f.fa.gz two:2-5";
        assert_eq!(folder.text(script), ">two:2-5\nATTA\n");
    }
}

#[test]
fn a_test_warns_if_the_end_mark_is_missing() {
    let folder = Folder::with_file("f", &log(400 * KIB));
    folder.output("hzip -k --format bgzf --level 0 f; head -c -28 f.gz >cut.gz");
    for script in ["hzip -t cut.gz", "hzip -tq <cut.gz", "cat f.gz cut.gz | hzip -t"] {
        folder.run(script).exits(2, "BGZF end mark is missing");
    }
    folder.output("hzip -t f.gz && cat cut.gz f.gz | hzip -t && (cat f.gz; hzip <f) | hzip -t");
    folder.output("hzip -dc cut.gz | cmp - f");
}
