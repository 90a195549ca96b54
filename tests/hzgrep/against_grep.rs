//! Random searches, each of which must give what GNU grep gives on the plain files.
//!
//! `HZGREP_SEEDS=FROM..TO` runs other seeds, and `HZGREP_LOCALE` names another UTF-8 locale.

use std::fs::File;
use std::io::Seek;
use std::ops::Range;
use std::process::Command;

use fastrand::Rng;

use crate::generate::{self, Mix, one_in, pick};
use crate::support::{Folders, NO_GREP, Seen, has_gnu_grep, has_locale, other_gzip, own_gzip};

const NAMES: [&str; 3] = ["one", "two", "three"];

fn seeds(default: Range<u64>) -> Range<u64> {
    let Ok(asked) = std::env::var("HZGREP_SEEDS") else { return default };
    let (from, to) = asked.split_once("..").unwrap();
    from.parse().unwrap()..to.parse().unwrap()
}

fn pack(rng: &mut Rng, text: &[u8]) -> Vec<u8> {
    match rng.u8(..6) {
        0 => text.into(),
        1 => other_gzip(text),
        2 if !text.is_empty() => text
            .chunks(rng.usize(1..=text.len()).max(text.len() / 40))
            .flat_map(other_gzip)
            .collect(),
        _ => own_gzip(text, pick(rng, &[1 << 10, 64 << 10, 100_000, 1 << 20])),
    }
}

/// grep takes minutes over a long line if it tries a repeat at each byte, or shows a match at each.
fn is_slow_on_long_lines(args: &str) -> bool {
    let is_careful = ["-o", "--color", "-w"].iter().any(|flag| args.contains(flag));
    !args.contains("-F") && (is_careful || args.contains(['*', '+', '{']))
}

#[derive(Default)]
struct Tally {
    searches: usize,
    without_grep: usize,
    with_output: usize,
    differences: usize,
}

impl Tally {
    fn search(&mut self, seed: u64, searches: usize, lens: Range<usize>, utf8: &str) {
        let rng = &mut Rng::with_seed(seed);
        let is_large = lens.end > 30_000;
        let (unicode, invalid, nuls) = (!one_in(rng, 3), one_in(rng, 3), one_in(rng, 6));
        let (folders, long_lines) = (Folders::new(), is_large && rng.bool());
        for name in NAMES {
            let len = if name == NAMES[0] { rng.usize(lens.clone()) } else { rng.usize(..200) };
            let text = generate::text(rng, len, Mix { unicode, invalid, nuls, long_lines });
            folders.add(name, &text, &pack(rng, &text));
        }
        let utf8 = std::env::var("HZGREP_LOCALE").unwrap_or(utf8.into());
        assert!(utf8 == "C.UTF-8" || has_locale(&utf8));
        for _ in 0..searches {
            let locale = pick(rng, &["C", &utf8, &utf8]);
            let mut args = loop {
                let args = [generate::options(rng), generate::patterns(rng)].concat();
                if !long_lines || !is_slow_on_long_lines(&args.concat()) {
                    break args;
                }
            };
            let has =
                |flags: &[&str]| args.iter().any(|arg| flags.iter().any(|it| arg.starts_with(it)));
            let has_context = has(&["-A", "-B", "-C", "-0", "-1", "-2", "-3", "-7", "-9"]);
            let (has_limit, is_listing, has_tab) =
                (has(&["-m"]), has(&["-l", "-L", "-q"]), has(&["-T"]));
            let is_inverted = has(&["-v"]);
            // The context of a line that grep leaves out depends on where its reads end.
            if is_large && invalid && has_context && locale != "C" {
                args.push("-a".into());
            }
            let is_plain = one_in(rng, 5);
            // In binary data, grep selects a whole run of lines for `-v` before it stops.
            let leaves_rest = is_plain && has_limit && !is_listing && !(nuls && is_inverted);
            let operands: &[&str] =
                pick(rng, &[&NAMES[..1], &NAMES[..1], &[], &NAMES, &["two", "none", "-"]]);
            args.extend(operands.iter().map(|&name| name.into()));
            let (colors, threads) = (generate::colors(rng), pick(rng, &["1", "2", "3", "8"]));
            let run = |command: &mut Command| {
                let mut stdin =
                    File::open(command.get_current_dir().unwrap().join(NAMES[0])).unwrap();
                command
                    .env("LC_ALL", locale)
                    .env("GREP_COLORS", &colors)
                    .env("HZIP_THREADS", threads);
                let seen = Seen::of(command.stdin(stdin.try_clone().unwrap()));
                (seen, leaves_rest.then(|| stdin.stream_position().unwrap()))
            };
            let folder = if is_plain { folders.plain() } else { folders.packed() };
            let (mut expected, expected_offset) = run(&mut folders.grep(&args));
            let (mut seen, mut offset) =
                run(folders.hzgrep(&args).current_dir(&folder).env("GREP", NO_GREP));
            let needs_grep = seen.stderr.contains("the system's");
            if needs_grep {
                // grep pads numbers to fit the length of its input, which a pipe does not tell.
                let folder = if has_tab { folders.plain() } else { folder };
                (seen, offset) = run(folders.hzgrep(&args).current_dir(folder));
                // Warnings about the pattern come once for each file.
                for stderr in [&mut seen.stderr, &mut expected.stderr] {
                    *stderr = stderr.lines().filter(|line| !line.contains("warning")).collect();
                }
            }
            self.searches += 1;
            self.without_grep += usize::from(!needs_grep);
            self.with_output += usize::from(!expected.stdout.is_empty());
            if (&seen, offset) != (&expected, expected_offset) {
                let case = format!(
                    "seed {seed}, {locale}, {colors:?}, needs grep: {needs_grep}, {args:?}"
                );
                eprintln!(
                    "{case}, at {offset:?} for {expected_offset:?}\n{}",
                    difference(&seen, &expected)
                );
                self.differences += 1;
            }
        }
    }

    fn check(&self) {
        let Self { searches, without_grep, with_output, differences } = self;
        println!("{searches} searches, {without_grep} without grep, {with_output} with output");
        assert_eq!(*differences, 0);
        assert!(without_grep * 2 > *searches && with_output * 3 > *searches);
    }
}

fn difference(seen: &Seen, expected: &Seen) -> String {
    let same = seen.stdout.lines().zip(expected.stdout.lines()).take_while(|(a, b)| a == b).count();
    let show = |Seen { status, stdout, stderr }: &Seen| {
        let lines = stdout.lines().skip(same).take(2).collect::<Vec<_>>().join(" / ");
        format!("{status:?} {stderr:?}, after {same} lines: {lines:.150}")
    };
    format!("  hzgrep: {}\n  grep:   {}", show(seen), show(expected))
}

#[test]
fn small_files() {
    if has_gnu_grep() {
        let mut tally = Tally::default();
        seeds(0..30).for_each(|seed| tally.search(seed, 20, 0..700, "C.UTF-8"));
        tally.check();
    }
}

#[test]
fn small_files_in_english() {
    if has_gnu_grep() && has_locale("en_US.UTF-8") {
        let mut tally = Tally::default();
        seeds(30..45).for_each(|seed| tally.search(seed, 20, 0..700, "en_US.UTF-8"));
        tally.check();
    }
}

#[test]
fn files_of_many_frames() {
    if has_gnu_grep() {
        let mut tally = Tally::default();
        seeds(0..6).for_each(|seed| tally.search(seed, 5, 500_000..1_500_000, "C.UTF-8"));
        tally.check();
    }
}

/// glibc's `.` matches a surrogate, which grep then refuses to print.
#[test]
fn an_invalid_match_is_left_out() {
    if has_gnu_grep() {
        let (folders, args) = (Folders::new(), ["-onA1", ".", "log"]);
        folders.add_text("log", b"a\nb\xed\xa0\x80c\nd\n");
        let [seen, expected] = [folders.hzgrep(args), folders.grep(args)]
            .map(|mut it| Seen::of(it.env("LC_ALL", "C.UTF-8")));
        assert_eq!(seen, expected);
    }
}

/// Checks that hzgrep prints what grep does for each of some command `lines`, with no other grep.
fn assert_matched_alone(text: &[u8], locale: &str, lines: &[&str]) {
    let folders = Folders::new();
    folders.add_text("log", text);
    for line in lines {
        let args = || line.split(' ').chain(["log"]);
        let seen = Seen::of(folders.hzgrep(args()).env("LC_ALL", locale).env("GREP", NO_GREP));
        let expected = Seen::of(folders.grep(args()).env("LC_ALL", locale));
        assert!(expected.status == Some(0), "{line}");
        assert!(seen == expected, "{line} in {locale}\n{}", difference(&seen, &expected));
    }
}

/// In Czech two letters can count as one, and every collation puts other signs among the digits.
#[test]
fn ranges_of_digits_need_no_other_grep_in_any_language() {
    let text = "took 12 µs\ntook ² ch\nx1 ½ ٣\nchyba 404\ntook 3½\n";
    let lines =
        ["[0-9]", "-o [0-9]", "-cE took.[0-9]+", "-ow [0-9]*", r"-n \<[1-4]", "-o [[:digit:]]"];
    for locale in ["en_US.UTF-8", "cs_CZ.UTF-8"] {
        if has_gnu_grep() && has_locale(locale) {
            assert_matched_alone(text.as_bytes(), locale, &lines);
        }
    }
}

#[test]
fn odd_lines_need_no_other_grep() {
    let text = b"caf\xe9 ok\ncafe\xcc\x81 ok\nk\xc4\xb1l caf\n";
    if has_gnu_grep() {
        assert_matched_alone(text, "C.UTF-8", &["-aw caf", r"-ao caf.*\>", "-aio KIL", r"-ac e\b"]);
        assert_matched_alone("ıııabab ſſba\n".as_bytes(), "C.UTF-8", &["-iob b[ab]"]);
    }
    if has_gnu_grep() && has_locale("tr_TR.UTF-8") {
        assert_matched_alone(
            b"(|)i\r\n.iB\nIk\n",
            "tr_TR.UTF-8",
            &[r"-in \b\S", r"-iv \<İ", "-io i."],
        );
    }
}

/// After its first match in a line, grep misses some words and finds some that are none.
#[test]
fn words_are_the_ones_that_grep_shows() {
    let text = b"ab ab-cd ab-cde\na-b a-b\n10.0.0.1 1.2.3.4567 9.8.7.6.5\n";
    let lines =
        ["-owE ab(-cd)?", "-Fow -e a -e -b", r"-owE ([0-9]{1,3}\.){3}[0-9]{1,3}", "-ow [a-z]*"];
    for locale in ["C", "C.UTF-8"].into_iter().filter(|_| has_gnu_grep()) {
        assert_matched_alone(text, locale, &lines);
    }
}

#[test]
fn a_group_that_is_left_out_has_its_separator_unless_it_has_a_nul() {
    let folders = Folders::new();
    for (name, text) in [("text", &b"aa\n"[..]), ("invalid", b"aa\xff\n"), ("nul", b"aa\n\0\n")] {
        folders.add_text(name, text);
    }
    for pattern in ["aa", r"\(a\)\1"].into_iter().filter(|_| has_gnu_grep()) {
        let args = ["-A1", pattern, "text", "invalid", "nul", "text"];
        let expected = Seen::of(folders.grep(args).env("LC_ALL", "C.UTF-8"));
        for folder in [folders.plain(), folders.packed()] {
            let seen = Seen::of(folders.hzgrep(args).env("LC_ALL", "C.UTF-8").current_dir(folder));
            assert_eq!(seen, expected, "{pattern}");
        }
    }
}
