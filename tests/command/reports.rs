//! `--explain` and `--inspect`.

use serde_json::Value;

use crate::support::{Folder, KIB, log};

const TEXTBOOK: &str = "--weights 'a:45, b:13, c:12, d:16, e:9, f:5'";

fn json(folder: &Folder, script: &str) -> Value {
    serde_json::from_slice(&folder.output(script)).unwrap()
}

#[test]
fn a_typed_table_is_explained() {
    let folder = Folder::new();
    let report = json(&folder, &format!("hzip --explain {TEXTBOOK} --json"));
    assert_eq!(
        (report["cost"].as_f64(), report["fixed_cost"].as_f64()),
        (Some(224.0), Some(300.0))
    );
    assert_eq!(report["symbols"].as_array().unwrap().len(), 6);
    assert_eq!(
        json(&folder, &format!("hzip {TEXTBOOK} --max-length 3 --json"))["cost"].as_f64(),
        Some(239.0)
    );
    folder.run(&format!("hzip {TEXTBOOK} --max-length 2")).exits(1, "6 symbols");
    folder.run("hzip --weights a:x").exits(1, "a:x");
    assert!(
        folder.text(&format!("hzip {TEXTBOOK} --steps")).len()
            > folder.text(&format!("hzip {TEXTBOOK}")).len()
    );
}

#[test]
fn a_table_needs_no_quotes() {
    let folder = Folder::new();
    let expected = folder.text("hzip --explain --weights a:45,b:13,c:12");
    for table in ["a:45, b:13, c:12", "a:45 b:13 c:12", "a: 45 , b : 13, c :12"] {
        assert_eq!(folder.text(&format!("hzip --weights {table} --explain")), expected);
    }
}

#[test]
fn inspecting_and_listing_heed_the_output_limit() {
    let folder = Folder::with_file("f", &log(100 * KIB));
    folder.output("gzip <f >plain.gz; hzip -b32K f");
    for input in ["f.gz", "plain.gz", "< <(cat f.gz 2>/dev/null)"] {
        for flag in ["--inspect", "-l"] {
            let script = |limit| format!("hzip {flag} --max-output {limit} {input}");
            folder.output(&script(100 * KIB));
            for limit in [KIB, 100 * KIB - 1] {
                folder.run(&script(limit)).exits(1, &format!("limit of {limit} bytes"));
            }
        }
    }
    let cut = folder.run("hzip --inspect --json --max-output 40K f.gz").exits(1, "limit");
    let report: Value = serde_json::from_slice(&cut.stdout).unwrap();
    assert_eq!(report["totals"]["original_size"], 32 * KIB);
}

#[test]
fn a_file_or_a_pipe_is_explained_and_left_alone() {
    let folder = Folder::with_file("f", b"abracadabra");
    for script in [
        "hzip --explain --json f",
        "hzip --explain --json -j1 <f",
        "cat f | hzip --steps --json -j3",
    ] {
        assert_eq!(json(&folder, script)["cost"].as_f64(), Some(23.0));
    }
    assert_eq!(folder.names(), ["f"]);
    folder.run("hzip --explain missing").exits(1, "missing: No such file");
    folder.run("hzip --explain .").exits(1, ".: Is a directory");
}

#[test]
fn a_tree_is_drawn_but_not_over_its_input() {
    let folder = Folder::new();
    folder.output(&format!("hzip {TEXTBOOK} --tree t.svg; hzip {TEXTBOOK} --tree t.dot"));
    assert!(
        folder.text("cat t.svg").contains("<svg") && folder.text("cat t.dot").contains("digraph")
    );
    folder.run("hzip --tree t.dot t.dot").exits(1, "both the input and the output");
    folder.run("hzip --tree missing/t.svg t.dot").exits(1, "missing/t.svg: No such file");
}

#[test]
fn inspection_gives_the_verdicts_of_decompression() {
    let folder = Folder::with_file("f", &log(100 * KIB));
    folder.output("hzip -b32K f");
    assert!(folder.text("hzip --inspect f.gz").contains("dynamic"));
    assert_eq!(
        json(&folder, "cat f.gz f.gz | hzip --inspect --json")["members"].as_array().unwrap().len(),
        2
    );
    folder.run("(cat f.gz; echo junk) | hzip --inspect").exits(2, "stdin: trailing garbage");
    let cut = folder
        .run("head -c 5000 f.gz | hzip --inspect --json")
        .exits(1, "stdin: unexpected end of file");
    assert!(serde_json::from_slice::<Value>(&cut.stdout).is_ok());
    assert_eq!(folder.names(), ["f.gz"]);
}
