//! `--follow`, with the test as the writer and as logrotate.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;

use crate::support::{Folder, KIB, Running, log, wait_until};

/// A follower of `log.gz`, and all that it should have printed.
struct Following<'a> {
    folder: &'a Folder,
    _running: Running,
    expected: Vec<u8>,
}

impl<'a> Following<'a> {
    fn start(folder: &'a Folder, flags: &str, backlog: impl AsRef<[u8]>) -> Self {
        folder.output(": >out >said");
        let running = folder.start(&format!("exec hzip --follow {flags} log.gz >>out 2>>said"));
        let mut following = Self { folder, _running: running, expected: Vec::new() };
        following.after(":", backlog);
        following
    }

    /// Runs `script`, and waits until exactly `text` has been printed too.
    #[track_caller]
    fn after(&mut self, script: &str, text: impl AsRef<[u8]>) {
        self.folder.output(&format!("add() {{ echo $1 | gzip >>${{2:-log.gz}}; }}; {script}"));
        self.expected.extend(text.as_ref());
        wait_until(script, || self.folder.read("out").len() >= self.expected.len());
        assert!(
            self.folder.read("out") == self.expected,
            "{script}: {}",
            self.folder.text("tail out | cat -v")
        );
    }

    fn said(&self) -> String {
        self.folder.text("cat said")
    }
}

#[test]
fn it_prints_the_last_lines_and_then_what_is_added() {
    for making in [
        "seq 50000 | gzip",
        "seq 50000 | hzip -b16K",
        "seq 50000 | hzip --format bgzf",
        "seq 50000 | hzip -b1K --flush-every 0",
    ] {
        for (flags, backlog) in [("", "seq 49991 50000"), ("--tail 2", "seq 49999 50000")] {
            let folder = Folder::new();
            folder.output(&format!("{making} >log.gz"));
            let mut following = Following::start(&folder, flags, folder.output(backlog));
            following.after("add one; add two", "one\ntwo\n");
            following.after("seq 99999 | hzip -b16K >>log.gz", folder.output("seq 99999"));
            assert_eq!(following.said(), "");
        }
    }
}

#[test]
fn it_starts_and_waits_at_any_byte_of_an_unfinished_member() {
    let (text, mut random) = (log(60 * KIB), fastrand::Rng::with_seed(1));
    for level in [0, 6] {
        let mut encoder =
            flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::new(level));
        text.chunks(9000)
            .try_for_each(|piece| encoder.write_all(piece).and_then(|()| encoder.flush()))
            .unwrap();
        let (folder, member) = (Folder::new(), encoder.finish().unwrap());
        folder.write("member", &member);
        let cuts: Vec<_> = (0..6).map(|_| random.usize(..member.len())).collect();
        for cut in cuts.into_iter().chain([1, 10, member.len() - 3]) {
            folder.output(&format!("echo first | gzip >log.gz; head -c {cut} member >>log.gz"));
            let backlog = folder.run("hzip -dc log.gz").stdout;
            let mut following = Following::start(&folder, "--tail 9999", &backlog);
            let rest = format!("tail -c +{} member | dd bs=997 status=none >>log.gz", cut + 1);
            following.after(&rest, &text[backlog.len() - "first\n".len()..]);
            following.after("add last", "last\n");
            assert_eq!(following.said(), "");
        }
    }
}

#[test]
fn it_goes_on_across_renaming_removal_and_copytruncate() {
    let folder = Folder::new();
    folder.output("echo 1 | gzip >log.gz");
    let mut following = Following::start(&folder, "", "1\n");
    following.after("mv log.gz old.gz; add 2 old.gz; add 3", "2\n3\n");
    following.after("add 4 old.gz", "4\n");
    following.after("rm log.gz; add 5", "5\n");
    assert_eq!(following.said(), "");
    following.after(": >log.gz; add 6", "6\n");
    // The file is never seen shorter than it was.
    following.after("add 7 new; add 8 new; dd if=new of=log.gz conv=notrunc status=none", "7\n8\n");
    assert_eq!(following.said().matches("log.gz: file truncated").count(), 2);
}

#[test]
fn it_waits_for_a_file_that_is_missing_or_empty() {
    let folder = Folder::new();
    let mut following = Following::start(&folder, "--tail 0", "");
    wait_until("a message", || following.said().contains("No such file or directory; waiting"));
    following.after("add one", "one\n");
    drop(following);
    folder.output(": >log.gz");
    Following::start(&folder, "", "").after("add two", "two\n");
}

#[test]
fn a_write_that_is_taken_back_repeats_nothing() {
    let folder = Folder::new();
    folder.output("echo one | gzip >log.gz; cp log.gz whole");
    let mut following = Following::start(&folder, "", "one\n");
    following.after("echo two | gzip | head -c -8 >>log.gz", "two\n");
    following.after("truncate -r whole log.gz; add three", "three\n");
    assert_eq!(following.said(), "");
}

#[test]
fn damage_is_reported_and_nothing_wrong_is_printed() {
    let folder = Folder::new();
    folder.output("echo one | gzip >log.gz");
    let mut following = Following::start(&folder, "", "one\n");
    for (number, damage) in (1..).zip([
        "head -c 700 /dev/zero",
        "seq 9000 | gzip >x; head -c 5000 x",
        "seq 9000 | hzip --level 0 >x; head -c 5000 x",
        "echo wrong | gzip | head -c -8; printf 12345678",
    ]) {
        let script = format!("({damage}) >new; add next new; dd if=new bs=1M status=none >>log.gz");
        following.after(&script, "next\n");
        assert_eq!(following.said().matches("damaged or torn").count(), number);
    }
    // A torn member has been printed as far as it went, and then a new writer starts.
    following.after("echo stored | hzip --level 0 | head -c -11 >>log.gz", "stor");
    following.after("add again", "again\n");
}

#[test]
fn it_ends_when_its_reader_has_gone() {
    let folder = Folder::new();
    let mut running = folder.start("echo one | gzip >log.gz; exec hzip --follow log.gz");
    running.first_byte();
    running.child().stdout = None;
    wait_until("the end", || running.has_ended());
    assert_eq!(running.child().wait().unwrap().signal(), Some(nix::libc::SIGPIPE));
}

#[test]
fn it_takes_one_gzip_file_by_name() {
    let folder = Folder::with_file("plain", b"some text\n");
    folder.output("hzip -k plain; mkfifo fifo");
    for (flags, saying) in [
        ("plain", "plain: not in gzip format"),
        ("fifo", "cannot be followed"),
        ("plain.gz >>plain.gz", "both the input and the output"),
        ("plain.gz >/dev/full", "stdout: No space"),
        ("<plain.gz", "takes the name of a file"),
        ("plain.gz plain.gz", "takes one input"),
        ("--lines 1:2 plain.gz", "cannot be used with"),
    ] {
        folder.run(&format!("hzip --follow {flags}")).exits(1, saying);
    }
}
