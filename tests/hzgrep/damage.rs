//! A file that cannot be decoded to its end is never a quiet "no match".

use crate::support::{
    Folders, Seen, both_ways, has_gnu_grep, numbered_lines, other_gzip, own_gzip, through_pipe,
};

#[test]
fn a_fault_gives_the_earlier_matches_a_message_and_status_2() {
    let (folders, text) = (Folders::new(), numbered_lines(300_000));
    let modes: &[&[&str]] =
        if has_gnu_grep() { &[&["-j1"], &["-j3"], &["-P"]] } else { &[&["-j3"]] };
    for whole in [own_gzip(&text, 64 << 10), other_gzip(&text)] {
        let mut wrong_sum = whole.clone();
        wrong_sum[whole.len() - 6] ^= 1;
        let next_magic_lost = [&whole[..], b"\x1f\x8a", &whole[2..40]].concat();
        let next_cut_short = [&whole[..], b"\x1f"].concat();
        for damaged in [&whole[..whole.len() / 2], &wrong_sum, &next_magic_lost, &next_cut_short] {
            folders.add("log", b"", damaged);
            for mode in modes {
                for (pattern, found) in [("^line 77$", "line 77\n"), ("absent", "")] {
                    let seen = Seen::of(folders.hzgrep(*mode).args(["-s", pattern, "log"]));
                    assert_eq!((seen.status, &*seen.stdout), (Some(2), found), "{mode:?}");
                    assert!(seen.stderr.starts_with("log: "), "{seen:?}");
                }
            }
        }
    }
}

#[test]
fn a_fault_past_the_last_wanted_line_does_not_count() {
    let (folders, whole) = (Folders::new(), other_gzip(&numbered_lines(1000)));
    folders.add("log", b"", &whole[..whole.len() - 20]);
    for (flag, stdout) in [("-q", ""), ("-l", "log\n"), ("-m1", "line 1\n")] {
        let expected = Seen { status: Some(0), stdout: stdout.into(), stderr: String::new() };
        assert_eq!(Seen::of(&mut folders.hzgrep([flag, "line", "log"])), expected);
    }
}

#[test]
fn dot_z_pack_zip_and_the_old_magic_are_searched() {
    use hzip_testkit::legacy::{ZipLayout, dot_z, pack, zip};
    let (folders, text) = (Folders::new(), b"hay\nneedle\nhay\n");
    let mut old = hzip_stream::compress_to_vec(text, &Default::default()).unwrap();
    old[1] = 0x9e;
    for file in [dot_z(text, 16, None), pack(text, 2), zip(text, None, ZipLayout::all()[0]), old] {
        folders.add("old", b"", &file);
        let seen = Seen::of(&mut folders.hzgrep(["-n", "needle", "old"]));
        assert_eq!((seen.status, &*seen.stdout), (Some(0), "2:needle\n"), "{seen:?}");
    }
}

#[test]
fn what_starts_as_one_of_gzips_formats_is_never_searched_as_plain() {
    let folders = Folders::new();
    for start in [
        &b"\x1f\x9d\xff"[..],
        b"\x1f\x1e",
        b"\x1f\x9e",
        b"\x1f\xa0",
        b"PK\x03\x04",
        b"\x1f\x8b",
        b"\x1e\x8b\x08",
    ] {
        folders.add("odd", b"", &[start, b"\nneedle\n"].concat());
        let seen = Seen::of(&mut folders.hzgrep(["-a", "needle", "odd"]));
        assert_eq!((seen.status, &*seen.stdout), (Some(2), ""), "{start:?}");
        assert!(seen.stderr.starts_with("odd: "), "{seen:?}");
    }
}

#[test]
fn a_match_in_binary_data_does_not_hide_a_later_fault() {
    let (folders, whole) =
        (Folders::new(), other_gzip(&[b"\0", &*numbered_lines(300_000)].concat()));
    folders.add("log", b"", &whole[..whole.len() - 20]);
    let seen = Seen::of(&mut folders.hzgrep(["line", "log"]));
    assert_eq!(seen.status, Some(2));
    assert!(seen.stderr.starts_with("log: binary file matches\nlog: unexpected end"), "{seen:?}");
}

#[test]
fn no_way_of_asking_gets_no_match_for_what_was_not_read() {
    let (folders, whole) = (Folders::new(), other_gzip(&numbered_lines(1000)));
    let binary = other_gzip(&[b"\0", &*numbered_lines(100_000)].concat());
    let files = [
        whole[..whole.len() / 2].to_vec(),
        binary[..binary.len() - 1].to_vec(),
        [&whole[..], b"\x1f\x8a", &whole[2..]].concat(),
        [&whole[..], &[0; 700], &whole[700..]].concat(),
        [&whole[..], b"text\n\x28\xb5\x2f\xfd\x04\x58"].concat(),
    ];
    for (index, file) in files.iter().enumerate() {
        folders.add("folder/log", b"", file);
        for way in both_ways() {
            for flag in ["-s", "-q", "-l", "-L", "-c", "-I", "-IL", "-m1"] {
                let command = || folders.hzgrep([way, flag, "absent"]);
                let piped = through_pipe(&mut command(), file).into();
                for seen in [Seen::of(command().args(["-r", "folder"])), piped] {
                    assert_eq!((seen.status, &*seen.stdout), (Some(2), ""), "{index} {way} {flag}");
                    assert!(!seen.stderr.is_empty());
                }
            }
        }
    }
}
