//! Called as gzip, uncompress, pigz and their like.

use crate::support::{Folder, KIB, MIB, gunzip, has, log};

/// A folder with the file `f`, where those names are ours.
fn folder() -> Folder {
    let folder = Folder::with_file("f", &log(300 * KIB));
    folder.output("for name in gzip uncompress pigz unpigz; do ln -s hzip ../bin/$name; done");
    folder
}

#[test]
fn uncompress_and_unpigz_decompress() {
    let folder = folder();
    folder.output("cp f g; hzip f; uncompress f.gz && pigz f && unpigz f.gz && cmp f g");
    assert_eq!(folder.names(), ["f", "g"]);
}

#[test]
fn the_gzip_variable_comes_before_the_arguments_and_only_under_those_names() {
    let folder = folder();
    for (script, same) in [
        ("GZIP='-n\t-1' gzip -c f", "hzip -n1c f"),
        ("GZIP='--be --no --rs' gzip -c f", "hzip -9nc --rsyncable f"),
        ("GZIP=-1n gzip -9Nc f", "hzip -9c f"),
        ("hzip <f | GZIP=-9 zcat", "cat f"),
    ] {
        assert!(
            folder.run(script).exits(0, "deprecated").stdout == folder.output(same),
            "{script}"
        );
    }
    for script in ["GZIP=-q gzip -c f", "GZIP=' ' gzip -c f", "GZIP='-1 junk' hzip -c f"] {
        assert!(folder.output(script) == folder.output("hzip -c f"), "{script}");
    }
}

#[test]
fn the_gzip_variable_gets_gnu_gzips_verdict() {
    if !has("gzip") || !Folder::new().text("gzip -V").contains(" 1.12\n") {
        return;
    }
    let (ours, gnu) = (folder(), Folder::new());
    for value in
        "-9|-q|-9 -q|-N|--silent|--fa|-d|-9c|-k|-f|-r|-S .x|--synchronous|--stdout|-h|f|-|--"
            .split('|')
    {
        let script = format!("GZIP='{value}' gzip </dev/null >/dev/null");
        let [ours, gnu] = [&ours, &gnu].map(|folder| {
            let ran = folder.run(&script);
            (
                ran.status.code(),
                ran.stderr.lines().next().map(|line| line["gzip".len()..].to_owned()),
            )
        });
        assert_eq!(ours, gnu, "{value}");
    }
}

#[test]
fn pigz_options_have_pigz_meanings() {
    let folder = folder();
    for (pigz, hzip) in [
        ("pigz -b 64", "-b64K"),
        ("pigz -kb64 -p3", "-b64K"),
        ("pigz --blocksize 65536 --processes 2", "-b32M"),
        ("pigz -0", "--level 0"),
        ("pigz -11n", "--level 12 -n"),
        ("pigz -9 --fast", "-1"),
        ("pigz -H -9", "-H"),
        ("pigz -i", "-b128K"),
        ("pigz -i -b 32 -R", "-b32K --rsyncable"),
        ("pigz -z", "--format zlib"),
        ("pigz -m -N", ""),
        ("GZIP='-1 -n' PIGZ='-b 32 -2' pigz", "-2n -b32K"),
    ] {
        let expected = folder.output(&format!("hzip {hzip} -c f"));
        assert!(folder.output(&format!("{pigz} -c -- f")) == expected, "{pigz}");
    }
    assert!(folder.text("pigz -h").contains("--blocksize"));
    assert!(gunzip(&folder.output("cp f ./-K; pigz -S -z -- -K; cat ./-K-z")) == folder.read("f"));
}

#[test]
fn pigz_treats_the_time_apart_from_the_name() {
    let folder = folder();
    let header = |flags| folder.output(&format!("touch -d @7 f; pigz {flags} -c f"))[3..5].to_vec();
    assert_eq!([header("-m"), header("-n -M"), header("-M -n")], [[8, 0], [0, 7], [0, 0]]);
    assert_eq!(folder.text("pigz -c f >g.gz; unpigz -M g.gz; stat -c %Y g"), "7\n");
}

#[test]
fn unpigz_recognises_zlib() {
    let folder = folder();
    folder.output("cp f g; pigz -z f && pigz -t f.zz && cat f.zz | unpigz | cmp - g && unpigz f.zz && cmp f g");
    folder.output("pigz <f | pigz -dz | cmp - f");
}

#[test]
fn what_pigz_has_and_we_lack_is_refused_by_name() {
    let folder = folder();
    for flag in "-K --zip -U --rle -A --alias -C --comment -F --first -I -J -O --oneblock -10 -12 -j -x --bad".split(' ') {
        folder.run(&format!("pigz {flag} f")).exits(22, flag);
    }
    for (script, saying) in [
        ("pigz -b 31 f", "KiB"),
        ("pigz -b 64K f", "KiB"),
        ("pigz -p0 f", "threads"),
        ("pigz f -b", "needs a value"),
        ("PIGZ=f pigz", "cannot provide files"),
    ] {
        folder.run(script).exits(22, saying);
    }
    assert_eq!(folder.names(), ["f"]);
}

#[test]
fn pigz_itself_reads_and_writes_the_same() {
    if has("pigz") {
        let folder = Folder::with_file("f", &log(300 * KIB));
        folder.output("ln -s ../bin/hzip pigz; ln -s ../bin/hzip unpigz");
        for flags in ["-z", "-i -b 32", "-R", "-0"] {
            folder.output(&format!(
                "./pigz {flags} <f | pigz -d | cmp - f && pigz {flags} <f | ./unpigz | cmp - f"
            ));
        }
        folder.output("pigz -Kc f >g.zip && ./unpigz g.zip && cmp f g");
    }
}

#[test]
fn a_closed_pipe_gives_gzips_status_when_quiet_and_zgrep_relies_on_that() {
    let folder = folder();
    folder.write("f", &log(8 * MIB));
    folder.output("hzip -1k f");
    for (command, status) in [
        ("gzip -dcq f.gz", 2),
        ("hzip -q --level 0 <f", 2),
        ("zcat f.gz", 141),
        ("unpigz -cq f.gz", 141),
    ] {
        assert_eq!(
            folder.run(&format!("{command} | true")).status.code(),
            Some(status),
            "{command}"
        );
    }
    if has("zgrep") {
        folder.output("zgrep -q GET f.gz && zgrep -l GET f.gz && zgrep -m1 GET f.gz");
    }
}

/// Each must give the same status and output, and leave the same files, as with pigz 2.6.
const PIGZ_SCRIPTS: &str = "
    for s in .zip .GZ .tgz .z .Z .zz -gz; do cp f a$s; pigz a$s; done
    cp f a.gz; pigz a.gz
    cp f a.gz; pigz -q a.gz
    cp f a.gz; pigz -c a.gz
    cp f a.gz; pigz -f a.gz
    cp f a.gz; pigz -z a.gz && pigz -z a.gz.zz
    cp f a.gz; pigz -S .x a.gz && pigz -S .x a.gz.x
    cp f g; pigz -S .x -z f && pigz -z -S .x g
    mkdir d; cp f d/a.gz; cp f d/b; pigz -r d
    mkdir d; cp f d/a; pigz -dr d
    mkdir d; cp f d/a; pigz -tr d
    mkdir d; pigz d f
    ln f g; pigz f && ln f.gz h.gz && unpigz h.gz
    chmod +t,u+s f; pigz f
    ln -s f g; pigz g
    pigz missing f
    pigz -k f; pigz f
    pigz -dq f
    pigz -dcf f
    pigz -df <f
    pigz -tf f
    touch -d @-5 f; pigz f
    pigz -c f >/dev/full
    pigz --bad f
    pigz f; echo signature >>f.gz; pigz -t f.gz && pigz -dc f.gz && pigz -d f.gz
    pigz f; echo >>f.gz; pigz -t f.gz && pigz -d f.gz
    (pigz <f; printf '\\37\\213\\7 no method') | unpigz
    pigz <f | head -c -3 >g.gz; unpigz g.gz
    (pigz -z <f; echo junk) | unpigz
    cp f ./-; pigz -- - && pigz -dc -- -.gz
    pigz -- - <f
    pigz -z f; pigz -l f.zz >/dev/null && pigz -l <f.zz >/dev/null && pigz -t f && pigz -d f
    for s in .GZ .taz .ZIP -zz .tgz; do pigz <f >a$s; unpigz a$s; echo $?; rm -f a; done";

#[test]
fn pigz_itself_skips_the_same_files_and_gives_the_same_status() {
    if !has("pigz") || Folder::new().text("pigz --version 2>&1") != "pigz 2.6\n" {
        return;
    }
    for script in PIGZ_SCRIPTS.lines() {
        let [ours, theirs] =
            ["ln -s hzip ../bin/pigz; ln -s hzip ../bin/unpigz", ""].map(|links| {
                let folder = Folder::with_file("f", b"one\ntwo\n");
                let ran = folder.run(&format!("{links}\n{script}"));
                (ran.status.code(), ran.stdout, folder.text("find . | sort"))
            });
        assert_eq!(ours, theirs, "{script}");
    }
}

#[test]
fn pigz_lists_zlib_and_keeps_a_file_whose_junk_holds_a_member() {
    let folder = folder();
    let listed = folder.text("pigz -kz f; pigz -l f.zz");
    assert!(listed.contains(" 307200 ") && listed.ends_with(" f\n"), "{listed}");
    folder.output("(pigz <f; head -c 99 /dev/zero; pigz <f) >g.gz");
    folder.run("unpigz g.gz").exits(1, "the file is kept");
    assert_eq!(folder.names(), ["f", "f.zz", "g", "g.gz"]);
}
