//! Many files in one run, which are worked on side by side.

use crate::support::{Folder, KIB, MIB, gunzip, log};

#[test]
fn files_of_all_sizes_make_the_round_trip_and_are_reported_in_order() {
    let text = log(3 * MIB);
    let lens: Vec<_> =
        (0..60).map(|number| if number % 29 == 7 { text.len() } else { number * KIB }).collect();
    let name = |number: usize| format!("d{}/{number:02}", number / 20);
    for flags in ["-j1", "-j4", "-j4 --no-sync"] {
        let folder = Folder::new();
        folder.output("mkdir d0 d1 d2");
        lens.iter().enumerate().for_each(|(number, &len)| folder.write(name(number), &text[..len]));
        let said = folder.run(&format!("hzip -1rv {flags} d*")).exits(0, "").stderr;
        assert!(
            said.lines().map(|line| line[..5].to_owned()).eq((0..lens.len()).map(name)),
            "{said}"
        );
        for (number, &len) in lens.iter().enumerate() {
            assert!(gunzip(&folder.read(name(number) + ".gz")) == text[..len]);
        }
        folder.output(&format!("hzip -tr {flags} . && hzip -dr {flags} ."));
        assert!(
            lens.iter().enumerate().all(|(number, &len)| folder.read(name(number)) == text[..len])
        );
        assert_eq!(folder.text("find . -type f").lines().count(), lens.len());
    }
}

#[test]
fn a_low_limit_on_open_files_is_respected() {
    let folder = Folder::new();
    folder.output("for n in {1..100}; do echo $n >$n; done; ulimit -n 40; hzip -j4 *");
    assert!(folder.names().len() == 100 && folder.names().iter().all(|name| name.ends_with(".gz")));
}

#[test]
fn of_two_files_that_restore_one_name_the_second_is_kept() {
    let folder = Folder::new();
    folder.output("for n in a b; do echo $n >same; hzip same; mv same.gz $n.gz; done");
    folder.run("hzip -dN -j4 a.gz ./b.gz").exits(2, "same: already exists");
    assert_eq!(folder.names(), ["b.gz", "same"]);
    assert_eq!(folder.read("same"), b"a\n");
}
