//! Many files in one run, which are worked on side by side.

use crate::support::{Folder, KIB, MIB, gunzip, log};

#[test]
fn files_of_all_sizes_make_the_round_trip_and_are_reported_in_order() {
    let text = log(3 * MIB);
    let lens: Vec<_> =
        (0..60).map(|number| if number % 29 == 7 { text.len() } else { number * KIB }).collect();
    let name = |number: usize| format!("d{}/{number:02}", number / 20);
    for flags in ["-j1", "-j4", "-j4 --no-sync"] {
        let folder = Folder::new();
        folder.output("mkdir d0 d1 d2");
        lens.iter().enumerate().for_each(|(number, &len)| folder.write(name(number), &text[..len]));
        let said = folder.run(&format!("hzip -1rv {flags} d*")).exits(0, "").stderr;
        assert!(
            said.lines().map(|line| line[..5].to_owned()).eq((0..lens.len()).map(name)),
            "{said}"
        );
        for (number, &len) in lens.iter().enumerate() {
            assert!(gunzip(&folder.read(name(number) + ".gz")) == text[..len]);
        }
        folder.output(&format!("hzip -tr {flags} . && hzip -dr {flags} ."));
        assert!(
            lens.iter().enumerate().all(|(number, &len)| folder.read(name(number)) == text[..len])
        );
        assert_eq!(folder.text("find . -type f").lines().count(), lens.len());
    }
}

#[test]
fn a_low_limit_on_open_files_is_respected() {
    let folder = Folder::new();
    folder.output("for n in {1..100}; do echo $n >$n; done; ulimit -n 40; hzip -j4 *");
    assert!(folder.names().len() == 100 && folder.names().iter().all(|name| name.ends_with(".gz")));
}

#[test]
fn of_two_files_that_restore_one_name_the_second_is_kept() {
    let folder = Folder::new();
    folder.output("for n in a b; do echo $n >same; hzip same; mv same.gz $n.gz; done");
    folder.run("hzip -dN -j4 a.gz ./b.gz").exits(2, "same: already exists");
    assert_eq!(folder.names(), ["b.gz", "same"]);
    assert_eq!(folder.read("same"), b"a\n");
}

/// Files of no chunk, of one and of many, some stored, with a folder and a missing name among them.
fn assorted() -> Folder {
    let (folder, text) = (Folder::new(), log(600 * KIB));
    let noise = hzip_corpus::Kind::Noise.generate(1, text.len());
    let mut random = fastrand::Rng::with_seed(1);
    for number in 0..60 {
        let len = random.usize(..text.len()) >> random.usize(..3).pow(4);
        folder.write(format!("f{number:02}"), &[&text, &text, &noise][number % 3][..len]);
    }
    folder.output("mkdir f20d");
    folder
}

#[test]
fn bytes_and_messages_are_the_same_and_in_order_for_every_number_of_threads() {
    let folder = assorted();
    folder.output(
        "hzip -1k -b32K f??; mkdir z; mv *.gz z; truncate -s 20000 z/f3?.gz; echo junk >>z/f11.gz",
    );
    for flags in [
        "-1c f* missing f00",
        "-1c -b32K f*",
        "-1c -b32K --rsyncable f*",
        "-dc z/* missing z/f00.gz",
        "-t z/*",
        "-l z/*",
        "--tail 3 z/*",
        "--range 100:200K z/*",
        "--recover z/*",
    ] {
        let run = |threads| {
            let ran = folder.run(&format!("timeout 60 hzip -v -j{threads} {flags} 2>&1"));
            (ran.status.code(), ran.stdout)
        };
        let serial = run(1);
        assert!(matches!(serial.0, Some(1 | 2)) && serial.1.len() > 1000, "{flags}");
        for threads in [2, 8, 64] {
            assert!(run(threads) == serial, "-j{threads} {flags}");
        }
    }
    assert!(gunzip(&folder.output("hzip -1c -j8 -b32K f??")) == folder.output("cat f??"));
}

#[test]
fn a_file_with_more_faults_than_can_wait_has_them_all_reported_in_its_place() {
    let folder = Folder::with_file("log", &log(MIB));
    let mut damaged = folder.output("hzip -c --level 0 -b1K log");
    damaged.iter_mut().skip(500).step_by(2500).for_each(|byte| *byte ^= 1);
    folder.write("b.gz", &damaged);
    folder.output("echo | hzip | tee a.gz >c.gz");
    let together = folder.run("hzip -tv -j4 a.gz b.gz c.gz").exits(1, "").stderr;
    assert!(together.lines().count() > 250, "{together}");
    assert_eq!(together, folder.run("for f in ?.gz; do hzip -tv $f; done").stderr);
    // A stream cannot be read a second time.
    for threads in [1, 4] {
        let hzip = format!("timeout 60 hzip -t -j{threads} a.gz");
        let faults = |script: String| folder.run(&script).exits(1, "").stderr.lines().count();
        assert!(faults(format!("cat b.gz | {hzip} -")) > 250);
        assert!(faults(format!("rm -f fifo; mkfifo fifo; cat b.gz >fifo & {hzip} fifo")) > 250);
    }
}

#[test]
fn nothing_follows_a_failed_write_to_standard_output() {
    let folder = assorted();
    let run = |threads| {
        let script = format!("prlimit --fsize=1000000 hzip -1cv -j{threads} f* missing >out");
        folder.run(&script).exits(1, "stdout: File too large").stderr
    };
    assert!(run(1).ends_with("too large\n"));
    assert_eq!(run(1), run(8));
}

#[test]
fn a_file_may_be_the_output_of_an_earlier_one() {
    for flags in ["-j1", "-j4", "-j4 --no-sync"] {
        let folder = Folder::with_file("a", &log(MIB));
        folder.output(&format!("echo >b; hzip -f {flags} a b a.gz"));
        assert_eq!(folder.names(), ["a.gz.gz", "b.gz"]);
        folder.output(&format!("hzip -d {flags} a.gz.gz b.gz a.gz"));
        assert!(folder.read("a") == log(MIB));
    }
}

#[test]
fn earlier_files_are_written_before_a_fifo_is_waited_for() {
    let folder = Folder::new();
    let script = "echo a >a; echo b >b; mkfifo fifo; hzip a b
        timeout 60 hzip -dc -j4 a.gz b.gz fifo | { head -n2; echo c | hzip >fifo; cat; }";
    assert_eq!(folder.text(script), "a\nb\nc\n");
}

#[test]
fn a_forced_directory_turns_out_as_if_done_by_name() {
    let folder = Folder::with_file("a", b"new a");
    folder.output(
        "mkdir d; mv a d; echo b >d/b; echo old | gzip >d/a.gz; cp d/a.gz d/b.gz; hzip -rkf -j4 d",
    );
    assert_eq!(folder.output("gzip -dc d/a.gz.gz d/b.gz.gz | gzip -dc"), b"new ab\n");
}
