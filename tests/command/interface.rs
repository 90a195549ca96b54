//! Help, usage errors, the program's other names, the man page and completions.

use crate::support::{Folder, HZIP, has};

#[test]
fn help_is_grouped_and_fits_the_screen() {
    let help = Folder::new().text("hzip --help");
    assert!(
        ["Files:", "Compressing:", "Reading:", "Examples:"]
            .iter()
            .all(|heading| help.contains(heading))
    );
    assert!(help.lines().count() < 75 && help.lines().all(|line| line.len() <= 100), "{help}");
}

#[test]
fn every_flag_in_the_help_is_in_the_man_page_the_completions_and_the_manual() {
    let folder = Folder::new();
    let help = folder.text("hzip --help");
    let mut texts = ["--man-page", "--completions bash", "--completions zsh"]
        .map(|flags| folder.text(&format!("hzip {flags}")).replace(r"\-", "-"))
        .to_vec();
    texts.push(include_str!("../../docs/command.md").to_owned());
    let flags: Vec<_> = help.split_whitespace().filter(|word| word.starts_with("--")).collect();
    assert!(flags.len() > 40);
    for flag in flags {
        assert!(texts.iter().all(|text| text.contains(flag)), "{flag}");
    }
}

#[test]
fn the_way_to_the_smallest_output_that_help_gives_beats_every_digit() {
    let folder = Folder::with_file("app.log", &crate::support::log(50_000));
    let help = folder.text("hzip --help");
    assert!(help.contains("-11 only means -1"), "{help}");
    assert!(folder.output("hzip -c -11 app.log") == folder.output("hzip -c -1 app.log"));

    let (example, _) =
        help.lines().find_map(|line| line.split_once("make the smallest file")).unwrap();
    let smallest = folder.output(&format!("{example} -c")).len();
    for digits in ["9", "11", "12"] {
        assert!(smallest < folder.output(&format!("hzip -c -{digits} app.log")).len(), "{digits}");
    }
}

#[test]
fn both_man_pages_list_every_option_under_options() {
    if !has("man") {
        return;
    }
    for program in [HZIP, env!("CARGO_BIN_EXE_hzgrep")] {
        let folder = Folder::new();
        let script = format!("'{program}' --man-page | LC_ALL=C man --warnings -l - 2>&1");
        let page = folder.text(&script);
        // Besides titles, only the header, the footer and warnings start in the first column.
        let unindented = |line: &&str| line.starts_with(|first| first != ' ');
        let titles: Vec<_> = page.lines().filter(unindented).collect();
        assert_eq!(
            titles[1..titles.len() - 1].join(", "),
            "NAME, SYNOPSIS, DESCRIPTION, OPTIONS, EXIT STATUS, ENVIRONMENT, EXAMPLES, SEE ALSO"
        );
        let options = page.split_once("\nOPTIONS").unwrap().1.split_once("\nEXIT").unwrap().0;
        let help = folder.text(&format!("'{program}' --help"));
        for flag in help.split([' ', '\n', '[']).filter(|word| word.starts_with("--")) {
            assert!(options.contains(flag), "{flag}");
        }
    }
}

#[test]
fn bash_completes_a_flag() {
    let script = "source <(hzip --completions bash); COMP_WORDS=(hzip --rs) COMP_CWORD=1; _hzip hzip --rs hzip; echo $COMPREPLY";
    assert_eq!(Folder::new().text(script), "--rsyncable\n");
}

#[test]
fn a_usage_error_exits_with_1_and_touches_nothing() {
    let folder = Folder::with_file("f", b"text");
    for (flags, hint) in [
        ("--level 13", "0 to 12"),
        ("-j1025", "1 to 1024"),
        ("-b 128", "1K to 32M"),
        ("-b 33M", "1K to 32M"),
        ("--format lz4", "gzip, zlib, raw"),
        ("--max-output lots", "K, M, G"),
        ("--range 5", "colon"),
        ("--range 9:5", "before the start"),
        ("--lines 0:5", "from 1"),
        ("--tail x", "whole number"),
        ("--part 0/3", "K from 1 to N"),
        ("--part 4/3", "K from 1 to N"),
        ("--tail 1 --range 1:2", "cannot be used with"),
        ("-t --recover", "cannot be used with"),
        ("--explain --inspect", "cannot be used with"),
        ("--weights a:1", "'f' is not SYMBOL:WEIGHT"),
        ("-c -o out", "cannot be used with"),
        ("--format raw --tail 1", "only the gzip format"),
        ("--json", "--explain or --inspect"),
        ("--explain f", "one input"),
        ("--tree tree.png", ".svg"),
    ] {
        assert!(folder.run(&format!("hzip {flags} f")).exits(1, hint).stdout.is_empty());
        assert_eq!(folder.names(), ["f"]);
    }
}

#[test]
fn the_last_level_wins_in_any_spelling() {
    let folder = Folder::with_file("f", &crate::support::log(50_000));
    let output = |flags: &str| folder.output(&format!("hzip -c {flags} f"));
    for (flags, last) in [
        ("-9 -H", "-H"),
        ("-H -1", "--fast"),
        ("-3 --level 0", "--level 0"),
        ("--level 0 -919", "--best"),
    ] {
        assert!(output(flags) == output(last) && output(last) != output(""), "{flags}");
    }
    assert!(output("") == output("--level 6"));
}

#[test]
fn its_other_names_decompress() {
    let folder = Folder::with_file("f", b"text");
    assert_eq!(folder.text("hzip f; hzcat f.gz; unhzip f.gz; cat f"), "texttext");
    assert_eq!(folder.names(), ["f"]);
}
