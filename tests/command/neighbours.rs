//! The real programs that call gzip.

use crate::support::{Folder, MIB, gunzip, has, log};

#[test]
fn tar_packs_and_unpacks_through_hzip() {
    let folder = Folder::with_file("log", &log(3 * MIB));
    for program in ["hzip", "hzip -1 -j4 -b64K --verify"] {
        folder
            .output(&format!("rm -rf ours gnu; mkdir ours gnu; tar -I '{program}' -cf a.tgz log"));
        folder.output(&format!("tar -I '{program}' -xf a.tgz -C ours && cmp log ours/log"));
        folder.output("tar -xzf a.tgz -C gnu && cmp log gnu/log");
    }
    folder.run("tar -I hzip -xf /dev/null").exits(2, "unexpected end of file");
}

#[test]
fn logrotate_compresses_through_hzip() {
    if !has("logrotate") {
        return;
    }
    let (folder, text) = (Folder::new(), log(3 * MIB));
    for (generation, method) in [(1, "create"), (2, "copytruncate")] {
        folder.write("app.log", &text);
        folder.output(&format!(
            r#"chmod 755 .; printf '%s\n' "$PWD/app.log {{" 'rotate 3' compress {method} "compresscmd $(command -v hzip)" \
                'compressext .gz' '}}' >conf; chmod 644 conf; logrotate -f -s state conf"#
        ));
        assert!(gunzip(&folder.read(format!("app.log.{generation}.gz"))) == text);
    }
    assert_eq!(folder.names(), ["app.log", "app.log.1.gz", "app.log.2.gz", "conf", "state"]);
}
