//! Pipes that are small, quiet or slow.

use std::io::{Read, Write};

use nix::fcntl::{FcntlArg, fcntl};

use crate::support::{Folder, KIB, MIB, log, wait_until};

#[test]
fn pipes_are_enlarged_in_both_directions_and_never_shrunk() {
    for len in [64 * KIB, 4 * MIB].map(|len| len as i32) {
        let ((input, mut feed), (mut drain, output)) =
            (std::io::pipe().unwrap(), std::io::pipe().unwrap());
        let pipes = [input.try_clone().unwrap(), drain.try_clone().unwrap()];
        if pipes.iter().any(|pipe| fcntl(pipe, FcntlArg::F_SETPIPE_SZ(len)).is_err()) {
            return eprintln!("skipped: no pipe of {len} bytes is allowed");
        }
        feed.write_all(b"text").unwrap();
        drop(feed);
        let folder = Folder::new();
        assert!(folder.command("hzip").stdin(input).stdout(output).status().unwrap().success());
        drain.read_exact(&mut [0; 20]).unwrap();
        for pipe in pipes {
            assert_eq!(fcntl(pipe, FcntlArg::F_GETPIPE_SZ), Ok(len.max(MIB as i32)));
        }
    }
}

#[test]
fn a_quiet_pipe_holds_back_no_more_than_the_unfinished_chunk() {
    let text = log(6 * MIB + 1000);
    let folder = Folder::with_file("log", &text);
    let written = || {
        let mut plain = Vec::new();
        // The stream is unfinished, so an error is expected.
        let _ = flate2::read::GzDecoder::new(&folder.read("out")[..]).read_to_end(&mut plain);
        plain.len()
    };
    for flags in ["-j1", "-j8", "-j1 --rsyncable", "-j8 --rsyncable"] {
        folder.write("out", b"");
        let mut running = folder.start(&format!("exec hzip -1 -b256K {flags} >>out"));
        running.child().stdin.as_mut().unwrap().write_all(&text).unwrap();
        wait_until(flags, || written() + 256 * KIB >= text.len());
        running.finish().succeeds();
    }
    for (making, threads) in [("", 1), ("", 8), ("--no-tags", 8)] {
        folder.write("out", b"");
        let compressed = folder.output(&format!("hzip -1c -b256K {making} log"));
        let mut running = folder.start(&format!("exec hzip -d -j{threads} >>out"));
        running.child().stdin.as_mut().unwrap().write_all(&compressed).unwrap();
        wait_until("all the data", || folder.read("out") == text);
        running.finish().succeeds();
    }
}
