//! An output lets in nobody whom its input kept out.

use crate::support::{Folder, HZIP, has};

/// Shows the mode and the ACL of a file on one line.
const SHOW: &str = "show() { getfacl -cnE $1 | xargs; }";

/// A folder with the file `f`, unless there are no ACLs here.
fn with_acls() -> Option<Folder> {
    let folder = has("setfacl").then(|| Folder::if_allowed("setfacl -m u:1234:r ."))??;
    folder.write("f", b"secret");
    Some(folder)
}

#[test]
fn the_acl_is_copied_both_ways_and_the_folder_adds_nobody() {
    let Some(folder) = with_acls() else { return };
    folder.output("setfacl -dm u:777:rw,g:888:r .");
    for acl in ["u::rw,u:1234:r,g::-,o::-", "u::rw,g:55:-,g::r,o::r", "u::rw,g::r,o::-"] {
        let before = folder.text(&format!("{SHOW}; setfacl --set {acl} f; show f"));
        for step in [
            "hzip f; show f.gz",
            "hzip -d f.gz; show f",
            "hzip -k --format zlib f; show f.zz; rm f.zz",
            "hzip -o out f; show out; rm out",
            "hzip -o out <f; show out; rm out",
        ] {
            assert_eq!(folder.text(&format!("{SHOW}; {step}")), before, "{step}");
        }
    }
}

#[test]
fn the_acl_survives_where_the_output_has_to_be_copied() {
    let (Some(folder), Some(_)) = (with_acls(), Folder::traceable()) else { return };
    let before = folder.text(&format!("{SHOW}; chmod 600 f; setfacl -m u:1234:r f; show f"));
    let refusing =
        "strace -o /dev/null -e inject=/rename:error=ENOSYS -e inject=linkat:error=EPERM";
    assert_eq!(folder.text(&format!("{SHOW}; {refusing} hzip f; show f.gz")), before);
}

#[test]
fn where_an_acl_cannot_be_read_set_or_removed_the_mode_is_narrowed() {
    let (Some(folder), Some(_)) = (with_acls(), Folder::traceable()) else { return };
    for (acl, fault, status, mode) in [
        ("u:1234:r,g::-,o::-", "fsetxattr:error=EOPNOTSUPP", 2, "600\n"),
        ("u:1234:-,g::r,o::r", "fsetxattr:error=ENOSPC", 2, "600\n"),
        ("u:1234:rw,g::r,o::r", "fsetxattr:error=EINVAL", 2, "644\n"),
        ("u:1234:r,g::-,o::-", "fgetxattr:error=EIO:when=1", 0, "600\n"),
        ("g::r,o::-", "fremovexattr:error=EPERM", 2, "600\n"),
    ] {
        folder.output(&format!("setfacl -dm u:777:r .; setfacl --set u::rw,{acl} f"));
        let script = format!("strace -o /dev/null -e inject={fault} hzip -kf f");
        folder.run(&script).exits(status, "");
        assert_eq!(folder.text("stat -c %a f.gz"), mode, "{fault}");
    }
}

#[test]
fn a_file_system_with_no_acls_is_no_problem() {
    let Some(folder) = Folder::traceable() else { return };
    let refusing = "strace -o /dev/null -e inject=/xattr:error=EOPNOTSUPP";
    assert_eq!(
        folder.text(&format!("echo >f; chmod 640 f; {refusing} hzip f; stat -c %a f.gz")),
        "640\n"
    );
}

#[test]
fn a_replaced_output_keeps_out_whom_either_acl_did() {
    let Some(folder) = with_acls() else { return };
    for (input, old) in [("u:1234:r,g::-,o::-", "g::r,o::-"), ("g::r,o::r", "u:1234:-,g::r,o::r")] {
        folder.output(&format!(
            "touch out; setfacl --set u::rw,{input} f; setfacl --set u::rw,{old} out"
        ));
        let shown = folder.text(&format!("{SHOW}; hzip -f f -o out; show out"));
        assert_eq!(shown, "user::rw- group::--- other::---\n");
    }
    let script =
        format!("{SHOW}; setfacl -m u:1234:r out; show out; echo | hzip -fo out; show out");
    let shown = folder.text(&format!("umask 022; {script}"));
    assert_eq!(shown.lines().next(), shown.lines().nth(1));
}

#[test]
fn the_rights_of_a_group_never_go_to_another() {
    let as_user = "setpriv --reuid 65534 --regid 65534 --clear-groups";
    let Some(folder) = Folder::if_allowed(&format!("{as_user} true")) else { return };
    folder.output(&format!("cp {HZIP} .; chmod 777 . hzip"));
    for (before, after) in [(660, "600\n"), (604, "600\n"), (664, "644\n")] {
        folder.output(&format!("echo >f; chown 65534:4321 f; chmod {before} f"));
        assert_eq!(folder.text(&format!("{as_user} ./hzip -f f; stat -c %a f.gz")), after);
    }
}
