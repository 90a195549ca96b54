//! Pipes that are small, quiet or slow.

use std::io::{Read, Write};

use nix::fcntl::{FcntlArg, SpliceFFlags, fcntl, splice};

use crate::support::{Folder, KIB, MIB, log, wait_until};

/// Runs hzip between two pipes of `len` bytes, gives it `input` until `is_done` with their sizes, and
/// returns the sizes that they end with.
fn pipe_sizes(
    flags: &str,
    len: usize,
    input: &[u8],
    is_done: impl Fn([usize; 2]) -> bool,
) -> Option<[usize; 2]> {
    let ((source, mut feed), (mut drain, sink)) =
        (std::io::pipe().unwrap(), std::io::pipe().unwrap());
    let pipes = [source.try_clone().unwrap(), drain.try_clone().unwrap()];
    if pipes.iter().any(|pipe| fcntl(pipe, FcntlArg::F_SETPIPE_SZ(len as i32)).is_err()) {
        eprintln!("skipped: no pipe of {len} bytes is allowed");
        return None;
    }
    let sizes =
        || pipes.each_ref().map(|pipe| fcntl(pipe, FcntlArg::F_GETPIPE_SZ).unwrap() as usize);
    let folder = Folder::new();
    let mut child =
        folder.command("hzip").args(flags.split(' ')).stdin(source).stdout(sink).spawn().unwrap();
    std::thread::spawn(move || std::io::copy(&mut drain, &mut std::io::sink()));
    wait_until(flags, || feed.write_all(input).is_ok() && is_done(sizes()));
    drop(feed);
    assert!(child.wait().unwrap().success());
    Some(sizes())
}

#[test]
fn pipes_are_enlarged_only_once_data_flows_and_never_shrunk() {
    let [short, long] = [100 * KIB, 2 * MIB]
        .map(|len| Folder::with_file("f", &log(len)).output("hzip --level 0 -c f"));
    for flags in ["--level 0", "--level 0 -j1", "--level 0 --flush-every 1s", "-d", "--lines 2:"] {
        let idle = pipe_sizes(flags, 64 * KIB, &short, |_| true);
        assert!(idle.is_none_or(|sizes| sizes == [64 * KIB; 2]), "{flags}");
        pipe_sizes(flags, 64 * KIB, &long, |sizes| sizes == [MIB; 2]);
        let large = pipe_sizes(flags, 4 * MIB, &long, |_| true);
        assert!(large.is_none_or(|sizes| sizes == [4 * MIB; 2]), "{flags}");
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

/// Text in which no two pages are the same, and a folder with it in `in.gz`.
fn numbered_lines() -> (Vec<u8>, Folder) {
    let text: String = (0..600_000).map(|number| format!("line {number:010}\n")).collect();
    let folder = Folder::with_file("in", text.as_bytes());
    folder.output("hzip -1 in");
    (text.into_bytes(), folder)
}

#[test]
fn pages_that_a_reader_passes_on_and_keeps_never_change() {
    let (text, folder) = numbered_lines();
    for threads in ["-j1", "-j8"] {
        let mut child = folder.command("hzip").args(["-dc", threads, "in.gz"]).spawn().unwrap();
        let mut output = child.stdout.take().unwrap();
        // One page of every MiB is moved to another pipe, and read only once hzip has gone.
        let (mut kept, keeper) = std::io::pipe().unwrap();
        let (mut position, mut expected) = (0, Vec::new());
        while position + 2 * MIB < text.len() {
            output.read_exact(&mut vec![0; MIB]).unwrap();
            let len = splice(&output, None, &keeper, None, 2 * KIB, SpliceFFlags::empty()).unwrap();
            expected.extend_from_slice(&text[position + MIB..][..len]);
            position += MIB + len;
            // The keeper has 16 places, and a splice may take two.
            if expected.len() >= 14 * KIB {
                break;
            }
        }
        let mut rest = Vec::new();
        output.read_to_end(&mut rest).unwrap();
        assert!(child.wait().unwrap().success() && rest == text[position..]);
        drop(keeper);
        let mut found = Vec::new();
        kept.read_to_end(&mut found).unwrap();
        assert!(position > 4 * MIB && found == expected);
    }
}

#[test]
fn a_pipe_gets_everything_whenever_splicing_is_refused() {
    let Some(_) = Folder::traceable() else { return };
    let (text, folder) = numbered_lines();
    for fault in
        ["error=ENOSYS", "error=ENOMEM:when=9", "error=EAGAIN:when=3+3", "error=EINTR:when=2"]
    {
        let trace = format!("strace -o calls -e trace=vmsplice -e inject=vmsplice:{fault}");
        assert!(folder.output(&format!("{trace} hzip -dc -j1 in.gz")) == text, "{fault}");
        if !folder.read("calls").starts_with(b"vmsplice") {
            return eprintln!("skipped: this kernel is too old for splicing");
        }
    }
}

#[test]
fn a_reader_that_leaves_late_is_a_broken_pipe() {
    let (_, folder) = numbered_lines();
    let ran = folder.run("hzip -dc in.gz | head -c 5M >/dev/null");
    assert_eq!(ran.status.code(), Some(128 + nix::libc::SIGPIPE));
}
