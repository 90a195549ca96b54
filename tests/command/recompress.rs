//! `--recompress`.

use crate::support::{Folder, KIB, MIB, gunzip, has, log};

#[test]
fn the_result_is_what_compressing_the_original_would_give() {
    let folder = Folder::with_file("f", &log(5 * MIB));
    folder
        .output("touch -d 2019-05-06 f; gzip -1 -c f >old; chmod 640 old; touch -d 2020-01-02 old");
    for flags in ["-j1", "-j2 -1", "-j8 -2 -b64K --verify", "-n -1", "-1 --format bgzf"] {
        folder.output(&format!("cp -p old other.gz; hzip --recompress {flags} other.gz"));
        assert_eq!(folder.text("stat -c '%a %Y' other.gz"), folder.text("stat -c '%a %Y' old"));
        folder.output(&format!("hzip {flags} -c f | cmp - other.gz"));
    }
    folder.output("hzip -1 -c f >new; hzip --recompress -1 <old | cmp - new");
    folder.output(
        "hzip --recompress -1 -c old | cmp - new; hzip --recompress -1 -o out old; cmp out new",
    );
    assert_eq!(folder.names(), ["f", "new", "old", "other.gz", "out"]);
}

#[test]
fn a_comment_stays_and_an_extra_field_goes() {
    let builder = flate2::GzBuilder::new().comment("note").extra(*b"XX\0\0");
    let encoder = builder.write(Vec::new(), flate2::Compression::fast());
    let folder = Folder::with_file("f.gz", &encoder.finish().unwrap());
    folder.run("hzip -v --recompress f.gz").exits(0, "replaced with f.gz");
    let new = folder.read("f.gz");
    let header = flate2::read::GzDecoder::new(&new[..]).header().cloned().unwrap();
    assert_eq!((header.comment(), header.extra()), (Some(&b"note"[..]), None));
}

#[test]
fn every_format_becomes_gzip_under_a_name_that_says_so() {
    let text = log(200 * KIB);
    for (tool, making, old, new) in [
        ("compress", "compress -c f", "a.Z", "a.gz"),
        ("compress", "compress -c f", "a.taz", "a.tgz"),
        ("zip", "zip -q - f | cat", "a.zip", "a.gz"),
        ("pigz", "pigz -zc f", "a.zz", "a.gz"),
        ("bgzip", "bgzip -c f", "a.gz", "a.gz"),
        ("gzip", "gzip -c f", "a.tgz", "a.tgz"),
        ("gzip", "hzip -b1K --flush-every 0 <f", "a.gz.1", "a.gz.1"),
    ] {
        if has(tool) {
            let folder = Folder::with_file("f", &text);
            folder.output(&format!("{making} >{old}; hzip --recompress -b32K {old}"));
            assert_eq!(folder.names(), [new, "f"]);
            assert!(gunzip(&folder.read(new)) == text);
            assert!(folder.text(&format!("hzip --inspect {new}")).contains("1 member, 7 frames"));
        }
    }
}

#[test]
fn a_tree_is_done_but_for_plain_files_archives_and_bgzf() {
    let folder = Folder::with_file("f", &log(20 * KIB));
    folder.output("mkdir -p d/e; for n in $(seq 30); do gzip -1n <f >d/e/$n.gz; done; cp f d/plain; cp f d/a.zip");
    folder.output("hzip --format bgzf <f >d/calls.gz; cp d/calls.gz calls; hzip -n <f >new");
    folder.run("hzip --recompress -r -j3 d").exits(2, "d/calls.gz: is BGZF");
    folder.output(
        "for n in d/e/*; do cmp $n new || exit; done; cmp calls d/calls.gz && cmp f d/a.zip",
    );
    folder.run("hzip --recompress d/plain").exits(2, "unknown suffix");
    folder.output(
        "hzip --recompress --no-sync -j3 d/calls.gz d/e/1.gz d/calls.gz; cmp d/calls.gz new",
    );
    assert_eq!(folder.text("find d -type f | wc -l"), "33\n");
}

#[test]
fn a_file_that_fails_a_check_or_is_in_use_is_not_touched() {
    let folder = Folder::with_file("f", &log(300 * KIB));
    folder.output("gzip -c f >good; rm f");
    for (making, flags, status, saying) in [
        ("head -c -1 good", "", 1, "unexpected end"),
        ("head -c -8 good; printf 12345678", "-f", 1, "invalid compressed data"),
        ("cat good; echo junk", "", 2, "the file is kept"),
        ("cat good; head -c 99 /dev/zero; cat good", "", 2, "the file is kept"),
        ("echo plain text", "-f", 1, "not in gzip format"),
        ("cat good", "--max-output 1K", 1, "limit"),
        ("cat good", "3>>f.gz", 2, "is open for writing"),
        ("cat good", "-k", 1, "cannot be used with"),
    ] {
        let old = folder.output(&format!("({making}) | tee f.gz"));
        folder.run(&format!("hzip --recompress f.gz {flags}")).exits(status, saying);
        assert!(folder.names() == ["f.gz", "good"] && folder.read("f.gz") == old, "{making}");
    }
    folder.run("ulimit -f 5; hzip --recompress f.gz").exits(1, "File too large");
    folder.run("ln f.gz hard; hzip --recompress f.gz").exits(2, "1 other link");
    folder.output("cmp f.gz good");
    folder
        .run("(echo a | hzip --format zlib; echo junk) >a.zz; hzip --recompress a.zz")
        .exits(1, "a.zz: invalid");
}

#[test]
fn a_file_that_changes_during_the_work_is_not_replaced() {
    for (change, saying) in [
        ("echo more | gzip >>f.gz", "it is not replaced"),
        ("chmod 600 f.gz", "it is not replaced"),
        ("cp f.gz new; echo more | gzip >>new; mv new f.gz", "moved or replaced"),
    ] {
        let (folder, running) =
            Folder::caught_at_work("exec hzip --recompress -j1 -b32K f.gz", |folder, len| {
                folder.write("f", &log(len));
                folder.output("hzip -1 --no-tags f");
            });
        let left = folder.output(&format!("{change}; cat f.gz"));
        running.finish().exits(2, saying);
        assert!(folder.names() == ["f.gz"] && folder.read("f.gz") == left, "{change}");
    }
}

#[test]
fn the_old_file_goes_only_by_a_rename_after_the_new_one_is_flushed() {
    let Some(folder) = Folder::traceable() else { return };
    folder.output("seq 9999 | gzip -1 | tee old >f.gz");
    for fault in ["/rename:error=ENOSYS", "/rename:error=EBUSY", "fsync:error=EIO:when=1"] {
        folder
            .run(&format!("strace -o /dev/null -e inject={fault} hzip --recompress f.gz"))
            .exits(1, "f.gz: ");
        assert!(folder.names() == ["f.gz", "old"] && folder.read("f.gz") == folder.read("old"));
    }
}

#[test]
fn logrotate_recompresses_a_live_log() {
    if !has("logrotate") {
        return;
    }
    let (folder, text) = (Folder::new(), log(100 * KIB));
    folder.write("f", &text);
    folder.output(
        r#"chmod 755 .; hzip --flush-every 0 -b1K <f >app.log.gz
        printf '%s\n' "$PWD/app.log.gz {" 'rotate 3' copytruncate 'extension .gz' lastaction \
            "$(command -v hzip) --recompress $PWD/app.log.1.gz" endscript '}' >conf
        chmod 644 conf; logrotate -f -s state conf"#,
    );
    assert!(folder.read("app.log.gz").is_empty());
    assert!(gunzip(&folder.read("app.log.1.gz")) == text);
    assert!(folder.text("hzip --inspect app.log.1.gz").contains("1 member,"));
}
