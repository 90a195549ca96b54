//! Peak resident memory, mapped pages included, on inputs far larger than the limit. Each run is
//! measured while its reader stalls, and all of its threads must then sleep.

use std::io::{self, Read};

use crate::support::{Folder, KIB, MIB, log, wait_until};

/// The peak so far, once all but the end of `len` bytes of output have been read and the rest has stalled.
fn peak_mib(folder: &Folder, flags: &str, len: usize) -> usize {
    let mut running = folder.start(&format!("exec hzip -c -j8 {flags}"));
    let mut output = running.child().stdout.take().unwrap();
    for step in [MIB, len - 4 * MIB] {
        assert_eq!(
            io::copy(&mut (&mut output).take(step as u64), &mut io::sink()).unwrap(),
            step as u64
        );
        wait_until("a stall", || is_asleep(running.child().id()));
    }
    running.status_field("VmHWM") / KIB
}

fn is_asleep(process: u32) -> bool {
    let mut threads = std::fs::read_dir(format!("/proc/{process}/task")).unwrap();
    threads.all(|thread| {
        std::fs::read_to_string(thread.unwrap().path().join("stat")).unwrap().contains(") S ")
    })
}

#[test]
fn memory_is_bounded_in_both_directions_into_a_stalled_reader() {
    const LEN: usize = 128 * MIB;
    let folder = Folder::with_file("log", &log(LEN));
    folder.output("hzip -c --level 0 log >stored.gz; hzip -c1 log >log.gz");
    for flags in ["--level 0 log", "--level 0 < <(cat log)", "-d stored.gz", "-d log.gz"] {
        let peak = peak_mib(&folder, flags, LEN);
        assert!(peak <= 64, "{flags}: {peak} MiB");
    }
}

#[test]
fn memory_is_bounded_for_many_files_of_any_size() {
    const LEN: usize = 80 * MIB;
    let folder = Folder::with_file("noise", &hzip_corpus::Kind::Noise.generate(1, LEN));
    for size in ["1900000", "5M"] {
        folder.output(&format!("rm -f x*; split -b{size} noise; hzip -k --no-sync --level 0 x*"));
        for flags in ["-1 x??", "-d x*.gz"] {
            let peak = peak_mib(&folder, flags, LEN);
            assert!(peak <= 64, "{flags} of {size}: {peak} MiB");
        }
    }
}

#[test]
fn memory_is_bounded_in_rescuing_a_flood_and_in_selecting_large_frames() {
    const LEN: usize = 192 * MIB;
    let blocks = [&[0, 0, 0, 0xff, 0xff].repeat(16 * MIB)[..], &[3, 0]].concat();
    let folder = Folder::with_file("flood.gz", &hzip_testkit::gzip_member(&blocks, b""));
    folder.output(&format!(
        "head -c{LEN} /dev/zero | hzip -1 -b32M >large.gz; head -c16M /dev/zero | hzip >small.gz"
    ));
    let peak = peak_mib(&folder, "--recover < <(cat flood.gz small.gz)", 16 * MIB);
    assert!(peak <= 64, "{peak} MiB");
    let peak = peak_mib(&folder, "--range 1: large.gz", LEN);
    assert!(peak <= 150, "{peak} MiB");
}

#[test]
fn a_limit_on_memory_means_fewer_threads_and_the_same_bytes() {
    const LEN: usize = 96 * MIB;
    let folder = Folder::with_file("log", &log(LEN));
    let flags = "--level 0 -b4M log";
    let [free, limited] = ["", "--memory 80M"].map(|limit| {
        let mut running = folder.start(&format!("exec hzip -c -j16 {limit} {flags}"));
        running.first_byte();
        running.status_field("Threads")
    });
    assert!(free == 17 && (3..8).contains(&limited), "{free} and {limited} threads");
    assert!(peak_mib(&folder, &format!("-j16 --memory 80M {flags}"), LEN) <= 80);
    folder.output(&format!("cmp <(hzip -c -j16 --memory 1 {flags}) <(hzip -c -j16 {flags})"));
}

#[test]
#[ignore = "slow: levels 4 to 8 on 48 MiB"]
fn memory_is_bounded_at_the_levels_with_large_chunks() {
    let noise = hzip_corpus::Kind::Noise.generate(1, 32 * MIB);
    let prose = hzip_corpus::Kind::Prose.generate(1, 16 * MIB);
    let folder = Folder::with_file("both", &[prose, noise].concat());
    for level in 4..=8 {
        for input in ["both", "--rsyncable both", "< <(cat both)"] {
            let peak = peak_mib(&folder, &format!("-{level} {input}"), 36 * MIB);
            assert!(peak <= 64, "-{level} {input}: {peak} MiB");
        }
    }
}

#[test]
#[ignore = "slow: 10 GiB of output"]
fn memory_is_bounded_on_endless_zeros() {
    const LEN: usize = 10 * KIB * MIB;
    let folder = Folder::new();
    for (flags, limit) in [("", 64), ("--no-tags", 256)] {
        folder.output(&format!("head -c {LEN} /dev/zero | hzip {flags} >zeros.gz"));
        let peak = peak_mib(&folder, "-d zeros.gz", LEN);
        assert!(peak <= limit, "{flags}: {peak} MiB");
    }
}
