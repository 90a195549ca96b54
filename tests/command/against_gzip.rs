//! The same command lines through GNU gzip and hzip: exit status, output, files left, modes and times.

use std::collections::BTreeSet;
use std::fs;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::support::Folder;

/// A plain file `f`, and `g.gz`, whose header has another time than the file and the name `g`.
const SETUP: &str = "seq 100 >f; chmod 640 f; touch -d 2001-01-01 f
    seq 50 >g; touch -d 2002-01-01 g; gzip g; chmod 604 g.gz; touch -d 2003-01-01 g.gz";

/// Times after this one were set by the clock, and so differ between runs.
const RECENT: i64 = 1_600_000_000;

const FLAGS: &str = r"
    hzip f
    hzip -k f
    hzip -c f
    hzip <f
    cat f | hzip
    hzip - <f
    hzip -c f - g.gz <f
    hzip -n f
    hzip -n <f
    hzip -c f >&-
    hzip <&-
    hzip f <&- >&-
    hzip -nN f
    hzip -Nn f
    hzip -c <(seq 9)
    hzip -1c f
    hzip -19c f
    hzip -9 f -1 -1
    hzip --best --fast -5 f
    hzip f --keep --verbose
    hzip --rsyncable --synchronous f
    hzip --rs --sy --k f
    hzip --fo g.gz
    hzip --no f
    hzip --na --bes f
    hzip --rec .
    hzip --st --dec g.gz
    hzip --to-stdout --uncompress g.gz
    hzip --te --sil g.gz
    hzip --lis g.gz
    hzip -kkff f
    hzip -qv f
    hzip -vq f
    mv f ./-k; hzip -- -k
    hzip -0 f
    hzip -x f
    hzip --nonsense f
    hzip --s f
    hzip --keep=1 f
    hzip f -S
    hzip -h >/dev/null; hzip --h >/dev/null && hzip -V >/dev/null && hzip -L f >/dev/null
    gunzip g.gz
    gunzip <g.gz
    zcat g.gz g
    zcat -f f g.gz
";

const NAMES: &str = r#"
    hzip g.gz
    hzip -q g.gz
    hzip -f g.gz
    hzip -d g.gz
    hzip -dk g.gz
    hzip -d g
    hzip -d f
    hzip -dq f
    hzip -df f
    hzip nope f
    hzip -d nope g
    hzip f f
    hzip ''
    hzip f/
    for n in a.tgz b.TGZ c.GZ d-gz e_z h.Z i.taz j-z k.z; do cp -p g.gz $n; hzip -d $n; done
    for n in a.tgz b.GZ c-z; do cp -p f $n; hzip $n; done
    mv g.gz .gz; hzip -d .gz
    mv f .gz; hzip .gz
    mv g.gz g-z; hzip -d g
    mv g.gz g.Z; hzip -d g
    mv g.gz g.tgz; hzip -d g
    hzip -S .x f
    hzip --suffix=.X f && hzip -dS.x f.X
    hzip -S -z f && hzip -d -S -z f
    hzip -S .x g.gz
    hzip -d -S .x g
    hzip -d -S z g.gz
    hzip -S '' f
    hzip -S a/b f
    mv f $'\xff\n'; hzip $'\xff\n'
    mv f $'\xff'; hzip -S $'.\xfe' $'\xff' && hzip -dS $'.\xfe' $'\xff.\xfe'
    n=$(printf %0252d 1); mv f $n; hzip $n
    mv g.gz h.gz; hzip -dN h.gz
    mkdir d; mv g.gz d/h.gz; hzip -dN d/h.gz
    hzip -n f && hzip -dN f.gz
    gzip -c f >h.gz; hzip -dN h.gz
    touch -d @0 f; hzip f
    touch -d 1960-01-01 f; hzip -n f
    hzip -f f g.gz f.gz
    gzip -f g.gz; hzip -d g.gz.gz g.gz
    cp -p g.gz f.gz; hzip -f f f.gz
    cp -p g.gz f.gz; hzip -f f.gz f
    cp -p g.gz g.z; hzip -d g.gz g.z
"#;

const FILE_KINDS: &str = r"
    : >f.gz; hzip f
    : >f.gz; hzip -q f
    : >f.gz; hzip -f f
    mkdir f.gz; hzip f
    mkdir f.gz; hzip -f f
    ln -s nowhere f.gz; hzip f
    ln -s f f.gz; hzip -f f
    ln f f.gz; hzip -f f
    ln -s f l; hzip l
    ln -s f l; hzip -k l
    ln -s f l; hzip -f l
    ln -s f l; hzip -c l
    ln -s f l; hzip -f l f
    ln -s g.gz l.gz; hzip -t l.gz && hzip -l l.gz
    ln f l; hzip l
    ln f l; hzip -q l
    ln f l; hzip -k l
    ln f l; hzip -c l
    ln f l; hzip -f l f
    mkdir d; hzip d f
    mkdir d; hzip -c d
    mkdir d; hzip d nope f
    mkfifo p; hzip p
    mkfifo p; hzip -f p
    chmod u+s f; hzip -f f
    chmod +t f; hzip f
    chmod +t f; hzip -f f
    chmod 400 f; hzip f
    :>e; hzip e && hzip -dk e.gz
    hzip -r .
    hzip -rv .
    hzip -dr .
    hzip -drv .
    hzip -tr .
    hzip -lr .
    mkdir -p d/e; mv f d/e; hzip -r d/ d
    mkdir d; ln -s .. d/up; mv f d; hzip -r d
    mkdir d e; mv f e; ln -s ../e d/e; hzip -rf d
    mkdir d; mv g.gz d; cp -p f d/a.gz; cp -p f d/z.gz; hzip -dr d
";

const READING: &str = r"
    hzip -t g.gz
    hzip -tv g.gz
    hzip -t <g.gz
    hzip -t f
    hzip -tf f
    hzip -dc f g.gz
    hzip -dcf f g.gz
    hzip -df <f
    hzip -d
    hzip -df
    printf '\37' | hzip -dcf
    printf '\37\213' | hzip -dcf
    :>e.gz; hzip -d e.gz
    cp -p f h.gz; hzip -df h.gz
    cat g.gz g.gz | hzip -d
    (cat g.gz; echo junk) | hzip -d
    (cat g.gz; echo junk) | hzip -dq
    (cat g.gz; echo junk) | hzip -dcf
    (cat g.gz; head -c 512 /dev/zero) | hzip -d
    (cat g.gz; head -c 5 /dev/zero) | hzip -dcf
    echo junk >>g.gz; hzip -t g.gz
    echo junk >>g.gz; hzip -df g.gz
    head -c 512 /dev/zero >>g.gz; hzip -d g.gz
    truncate -s -3 g.gz; hzip -d g.gz
    truncate -s -3 g.gz; hzip -l g.gz
    hzip -l g.gz
    hzip -lv g.gz
    TZ=EST5 hzip -lv g.gz g
    hzip -lq g.gz g.gz
    hzip -l g.gz nope
    hzip -l f
    hzip -tl <g.gz
    hzip -lN <g.gz
    cat g.gz | hzip -l
    mv g.gz h.gz; hzip -lNv h.gz
    mv g.gz h; hzip -l h
    : | gzip | hzip -l
";

#[test]
fn flags() {
    compare(FLAGS);
}

#[test]
fn names() {
    compare(NAMES);
}

#[test]
fn file_kinds() {
    compare(FILE_KINDS);
}

#[test]
fn reading() {
    compare(READING);
}

fn compare(table: &str) {
    let found = Folder::new().run("gzip --version | grep -q 'Free Software' && command -v gzip");
    if !found.status.success() {
        return eprintln!("skipped: GNU gzip is not installed");
    }
    let gzip = String::from_utf8(found.stdout).unwrap();
    let mut differences = Vec::new();
    for line in table.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (expected, actual) =
            (outcome(Folder::with_program(gzip.trim()), line), outcome(Folder::new(), line));
        if expected != actual {
            let (gzip, hzip) = (&expected - &actual, &actual - &expected);
            differences.push(format!("{line}\n  gzip: {gzip:?}\n  hzip: {hzip:?}"));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

fn outcome(folder: Folder, line: &str) -> BTreeSet<String> {
    let ran = folder.run(&format!("set -e; {SETUP}; set +e; {line}"));
    let mut facts = BTreeSet::from([
        ran.status.to_string(),
        format!("silent: {}", ran.stderr.is_empty()),
        format!("stdout: {}", contents(&ran.stdout)),
    ]);
    describe_files(&folder, Path::new(""), &mut facts);

    facts
}

fn describe_files(folder: &Folder, within: &Path, facts: &mut BTreeSet<String>) {
    for entry in fs::read_dir(folder.path(within)).unwrap() {
        let entry = entry.unwrap();
        let (name, file) = (within.join(entry.file_name()), entry.metadata().unwrap());
        let contents = if file.is_file() { contents(&folder.read(&name)) } else { String::new() };
        facts.insert(format!("{name:?} {:o} {} {contents}", file.mode(), file.mtime().min(RECENT)));
        if file.is_dir() {
            describe_files(folder, &name, facts);
        }
    }
}

/// Two compressors never write the same bytes, so gzip data stands for its first header and its contents.
fn contents(bytes: &[u8]) -> String {
    let mut decoder = flate2::read::MultiGzDecoder::new(bytes);
    let (header, mut plain) = (decoder.header().cloned(), Vec::new());
    match header.filter(|_| decoder.read_to_end(&mut plain).is_ok()) {
        Some(header) => {
            let name = header.filename().unwrap_or_default().escape_ascii();
            let (time, level_and_system) = (i64::from(header.mtime()).min(RECENT), &bytes[8..10]);
            format!("gzip({name}, {time}, {level_and_system:?}, {})", contents(&plain))
        }
        None => bytes.escape_ascii().to_string(),
    }
}
