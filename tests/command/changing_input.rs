//! Inputs that change while they are being read.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::symlink;

use tempfile::NamedTempFile;

use crate::support::{Folder, MIB, READING_MODES, Ran, gunzip, log, wait_until};

/// Runs `change` while `command` is partway through `log`.
fn disturb(command: &str, change: &str) -> (Folder, Vec<u8>, Ran) {
    let (folder, running) = Folder::caught_at_work(command, |folder, len| {
        folder.write("log", &log(len));
        folder.output("touch -d 2001-01-01 log");
    });
    let original = folder.read("log");
    folder.output(change);
    (folder, original, running.finish())
}

#[test]
fn a_log_that_grows_is_kept_beside_a_valid_output() {
    let (folder, original, ran) = disturb("exec hzip -q -j1 -b64K log", "echo more >>log");
    ran.exits(2, "log: file grew");
    assert_eq!(folder.names(), ["log", "log.gz"]);
    let (grown, saved) = (folder.read("log"), gunzip(&folder.read("log.gz")));
    assert!(grown == [&original[..], b"more\n"].concat());
    assert!(saved.starts_with(&original) && grown.starts_with(&saved));
}

#[test]
fn truncation_ends_in_a_message_and_a_clean_folder() {
    for (flags, change) in [
        ("-j1", ": >log"),
        ("-j4", ": >log"),
        ("-H", "truncate -s 1000 log"),
        ("-k", "truncate -s -1 log"),
    ] {
        let (folder, _, ran) = disturb(&format!("exec hzip -j2 -b64K {flags} log"), change);
        ran.exits(1, "log: file shrank");
        assert_eq!(folder.names(), ["log"]);
    }
}

#[test]
fn truncation_does_not_stop_the_other_files() {
    let (folder, _, ran) = disturb("seq 9 >other; exec hzip -j2 -b64K log <(:) other", ": >log");
    ran.exits(1, "log: file shrank");
    assert_eq!(folder.names(), ["log", "other.gz"]);
}

#[test]
fn a_log_that_is_rewritten_longer_is_not_taken_for_one_that_grew() {
    let refill = "size=$(wc -c <log); : >log; truncate -s $((size + 9)) log";
    let patch = "echo new | dd of=log bs=1 seek=9000 conv=notrunc status=none; echo more >>log";
    for change in [refill, patch] {
        let (folder, _, ran) = disturb("echo old >log.gz; exec hzip -f -j2 -b64K log", change);
        ran.exits(1, "log: file changed");
        assert_eq!(folder.names(), ["log", "log.gz"]);
        assert_eq!(folder.read("log.gz"), b"old\n");
    }
}

const APPEND: &str = "head -c 9 /dev/zero >>in";
const OVERWRITE: &str = "echo new | dd of=in bs=1 seek=20 conv=notrunc status=none";

/// Runs hzip on `in`, a copy of `original`, and `change` while hzip is stopped after its first write.
/// The modes that write nothing until they have finished with the input are stopped after their first read.
fn change_midway(folder: &Folder, original: &str, flags: &str, change: &str) -> Ran {
    let call = match flags {
        // A mapped file is read only for the samples of its ends.
        "-t in" => "-P $PWD/in -e inject=pread64",
        "-l in" | "--explain in" => "-P $PWD/in -e inject=read",
        _ => "-e inject=write",
    };
    let mut running = folder.start(&format!(
        "cp {original} in; touch -d 2001-01-01 in
        exec strace -o trace -e read,pread64,write {call}:signal=STOP:when=1 hzip -j1 {flags} >/dev/null"
    ));
    let trace = || std::fs::read_to_string(folder.path("trace")).unwrap_or_default();
    wait_until("a stop", || trace().contains("stopped by") || running.has_ended());
    folder.output(&format!("rm trace; {change}"));
    running.continue_group();
    running.finish()
}

#[test]
fn growth_is_told_from_rewriting_in_every_format_and_direction() {
    let Some(folder) = Folder::traceable() else { return };
    // One is mapped, and one is read.
    for (len, input) in [(MIB, "in"), (MIB, "<in"), (MIB / 8, "<in")] {
        folder.write("log", &log(len));
        for format in ["gzip", "zlib", "raw"] {
            folder.output(&format!("hzip --level 0 --format {format} <log >packed"));
            for (original, direction, grown) in [("log", "-c -b32K", 2), ("packed", "-dc", 0)] {
                let flags = format!("{direction} --format {format} {input}");
                let run = |change: &str| change_midway(&folder, original, &flags, change);
                run(APPEND).exits(grown, "");
                run(&format!("{OVERWRITE}; {APPEND}")).exits(1, "file changed");
                run(OVERWRITE).exits(1, "file changed");
            }
        }
    }
}

#[test]
fn every_reading_option_notices_a_rewritten_input() {
    let Some(folder) = Folder::traceable() else { return };
    folder.write("log", &log(MIB));
    folder.output("hzip -k --level 0 -b1K log");
    for (original, flags) in
        READING_MODES.iter().map(|flags| ("log.gz", *flags)).chain([("log", "-dcf")])
    {
        let run = |change: &str| change_midway(&folder, original, &format!("{flags} in"), change);
        run(APPEND).exits(0, "");
        run("tr a-z A-Z <log | hzip --level 0 -b1K | cat - log.gz >in").exits(1, "in: file ");
    }
}

#[test]
fn only_a_checksum_excuses_a_new_time() {
    let Some(folder) = Folder::traceable() else { return };
    folder.write("log", &log(MIB));
    for (format, code) in [("gzip", 0), ("zlib", 0), ("raw", 1)] {
        folder.output(&format!("hzip --level 0 --format {format} <log >packed"));
        change_midway(&folder, "packed", &format!("-dc --format {format} in"), "touch in")
            .exits(code, "");
    }
}

#[test]
fn an_overwritten_log_is_kept() {
    let (folder, _, ran) = disturb("exec hzip -j2 -b64K log", "echo new 1<>log");
    ran.exits(1, "log: file changed");
    assert_eq!(folder.names(), ["log"]);
}

#[test]
fn an_overwrite_that_restores_the_time_is_noticed() {
    let (folder, _, ran) =
        disturb("exec hzip -j2 -b64K log", "sleep 0.02; echo new 1<>log; touch -d 2001-01-01 log");
    ran.exits(1, "log: file changed");
    assert!(folder.read("log").starts_with(b"new\n"));
    assert_eq!(folder.names(), ["log"]);
}

#[test]
fn a_log_with_a_new_mode_is_kept_beside_a_valid_output() {
    let (folder, original, ran) = disturb("exec hzip -j2 -b64K log", "sleep 0.02; chmod 600 log");
    ran.exits(2, "log: file changed");
    assert!(folder.read("log") == original && gunzip(&folder.read("log.gz")) == original);
}

#[test]
fn the_successor_of_a_rotated_log_is_not_removed() {
    let (folder, original, ran) = disturb("exec hzip -j2 -b64K log", "mv log log.1; echo new >log");
    ran.exits(2, "log: file was moved or replaced");
    assert_eq!(folder.names(), ["log", "log.1", "log.gz"]);
    assert_eq!(folder.read("log"), b"new\n");
    assert!(gunzip(&folder.read("log.gz")) == original);
}

#[test]
fn a_target_that_appears_meanwhile_is_not_replaced() {
    let (folder, _, ran) = disturb("exec hzip -j2 -b64K log", "echo theirs >log.gz");
    ran.exits(2, "log.gz: already exists");
    assert_eq!(folder.names(), ["log", "log.gz"]);
    assert_eq!(folder.read("log.gz"), b"theirs\n");
}

#[test]
fn a_truncated_compressed_file_gives_no_wrong_byte() {
    let original = log(16 * MIB);
    for compress in ["hzip -1 -b64K", "hzip --level 0 --no-tags"] {
        for threads in [1, 2] {
            let folder = Folder::with_file("log", &original);
            folder.output(&format!("{compress} --no-sync log"));
            let mut running = folder.start(&format!("exec hzip -dc -j{threads} log.gz"));
            let mut written = vec![running.first_byte()];
            folder.output(": >log.gz");
            running.child().stdout.take().unwrap().read_to_end(&mut written).unwrap();
            running.finish().exits(1, "log.gz: file shrank");
            assert!(original.starts_with(&written), "{compress}, {threads} threads");
        }
    }
}

#[test]
fn growth_of_standard_input_is_reported_to_whoever_would_remove_it() {
    let folder = Folder::with_file("log", &log(4 * MIB));
    let mut running = folder.start("exec hzip --level 0 <log");
    let first = running.first_byte();
    folder.output("echo more >>log");
    let ran = running.finish().exits(2, "stdin: file grew");
    assert!(folder.read("log").starts_with(&gunzip(&[&[first], &ran.stdout[..]].concat())));
}

/// Runs `script` until hzip does not see `file` change. It may say so only if the file's time moved.
fn succeeds_while_time_stands(folder: &Folder, file: &File, script: &str) {
    let modified = || file.metadata().unwrap().modified().unwrap();
    wait_until("a run without a new time", || {
        let before = modified();
        let ran = folder.run(script);
        if ran.status.success() || modified() == before {
            ran.succeeds();
            return true;
        }
        ran.exits(1, "log: file changed");
        false
    });
}

/// Such stores change the file's time only when they fault, as they do after each flush to disk.
/// Other tests flush the whole file system, so the file is kept in memory where that is possible.
#[test]
#[allow(unsafe_code, reason = "mapping")]
fn stores_through_a_shared_mapping_give_no_invalid_file_and_no_panic() {
    let folder = Folder::new();
    let shared = NamedTempFile::new_in("/dev/shm").or_else(|_| NamedTempFile::new()).unwrap();
    symlink(shared.path(), folder.path("log")).unwrap();
    let file = shared.as_file();
    file.set_len(3 * MIB as u64).unwrap();
    // SAFETY: only the thread below touches the map, and nothing truncates the file.
    let mut map = unsafe { memmap2::MmapMut::map_mut(file) }.unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut noise = vec![0; map.len()];
    rng.fill(&mut noise);
    map.copy_from_slice(&noise);
    let compress_in_every_way = || {
        for level in ["-H", "-1", "-H", "-6", "-H", "-1"] {
            for script in [
                format!("hzip -j1 {level} -c log >out.gz && gzip -t out.gz"),
                format!("hzip -j1 {level} -c log | gzip -t"),
                format!("HZIP_CPU=portable hzip -j2 {level} -c log | gzip -t"),
            ] {
                succeeds_while_time_stands(&folder, file, &script);
            }
        }
    };
    std::thread::scope(|scope| {
        let running = scope.spawn(compress_in_every_way);
        while !running.is_finished() {
            map.fill(b'a');
            std::hint::black_box(&mut map).copy_from_slice(&noise);
        }
        running.join().unwrap();
    });
}
