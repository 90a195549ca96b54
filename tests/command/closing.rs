//! Outputs that fail only when they are closed, and outputs that are closed from the start.

use crate::support::Folder;

const PRINTING: [&str; 16] = [
    "-c f",
    "<f",
    "f -o -",
    "-dc f.gz",
    "-dcf f",
    "-l f.gz",
    "--tail 1 f.gz",
    "--range 1: f.gz",
    "--recover f.gz",
    "--inspect f.gz",
    "--explain f",
    "--help",
    "-V",
    "-L",
    "--man-page",
    "--completions bash",
];

#[test]
fn an_error_on_closing_standard_output_is_reported_once_in_every_mode() {
    let Some(folder) = Folder::traceable() else { return };
    folder.output("seq 9 >f; hzip -k f");
    // NFS tells only the first to close the file.
    for when in ["1", "1+"] {
        for flags in PRINTING {
            let fault = format!("-P $PWD/out -e inject=close:error=EDQUOT:when={when}");
            let ran = folder.run(&format!("strace -o /dev/null {fault} hzip {flags} >out"));
            assert_eq!(ran.exits(1, "stdout: Disk quota exceeded").stderr.lines().count(), 1);
        }
    }
}

#[test]
fn an_error_on_closing_a_named_output_is_reported() {
    let Some(folder) = Folder::traceable() else { return };
    folder.output("seq 9 >f; touch t.svg; mkfifo pipe");
    for (name, flags) in [("t.svg", "--tree t.svg f"), ("pipe", "f -o pipe 5<>pipe")] {
        let fault = format!("-P $PWD/{name} -e inject=close:error=EIO");
        folder
            .run(&format!("strace -o /dev/null {fault} hzip {flags}"))
            .exits(1, &format!("{name}: Input/output error"));
    }
}

#[test]
fn a_closed_standard_output_fails_every_mode_that_prints() {
    let folder = Folder::new();
    folder.output("seq 9 >f; hzip -k f >&- && hzip -t f.gz >&-");
    for flags in PRINTING {
        folder.run(&format!("hzip {flags} >&-")).exits(1, "stdout: Bad file descriptor");
    }
}
