//! Random text, patterns and options, from an alphabet small enough that they meet.

use fastrand::Rng;

const ASCII: [&str; 30] = [
    "a", "a", "a", "b", "b", "ab", "c", "A", "B", "s", "i", "k", "1", "23", "_", " ", " ", " ",
    "-", ".", "*", "\t", "{", "}", "^", "$", "\\", "]", "(|)", ":+?",
];
/// Letters of each length, odd cases, a combining mark, and spaces, digits and signs outside ASCII.
const UNICODE: [&str; 18] = [
    "é", "é", "É", "ß", "я", "Я", "語", "😀", "ı", "İ", "ſ", "\u{212a}", "ǅ", "\u{301}", "\u{a0}",
    "\u{2003}", "²", "٣",
];
/// Stray and unfinished bytes, a surrogate, an overlong form, and two past Unicode's end.
const INVALID: [&[u8]; 8] = [
    b"\xe9",
    b"\xff",
    b"\x80",
    b"\xe8\xaa",
    b"\xed\xa0\x80",
    b"\xc0\xaf",
    b"\xf5\x80\x80\x80",
    b"\xf8\x88\x80\x80\x80",
];

pub fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

pub fn one_in(rng: &mut Rng, count: u32) -> bool {
    rng.u32(..count) == 0
}

/// What text may hold besides ASCII.
#[derive(Clone, Copy)]
pub struct Mix {
    pub unicode: bool,
    pub invalid: bool,
    pub nuls: bool,
    pub long_lines: bool,
}

pub fn text(rng: &mut Rng, len: usize, mix: Mix) -> Vec<u8> {
    let (mut text, ending) = (Vec::new(), pick(rng, &["\n", "\n", "\n", "\r\n"]));
    while text.len() < len {
        for _ in 0..pick(rng, &[0, 1, 1, 2, 3, 5, 8, 14]) {
            text.extend(match rng.u8(..60) {
                0..6 if mix.unicode => pick(rng, &UNICODE).as_bytes(),
                6..8 if mix.invalid => pick(rng, &INVALID),
                // Past its first block, where grep finds a NUL depends on how it reads.
                8 if mix.nuls && (text.len() < 30_000 || text.contains(&0)) => b"\0",
                _ => pick(rng, &ASCII).as_bytes(),
            });
        }
        if mix.long_lines && one_in(rng, 20_000) {
            text.extend(b"=".repeat(rng.usize(70_000..200_000)));
            continue;
        }
        text.extend(ending.as_bytes());
    }
    if one_in(rng, 3) {
        text.pop();
    }
    text
}

const ATOMS: [&str; 42] = [
    ".",
    ".",
    ".",
    r"\w",
    r"\W",
    r"\s",
    r"\S",
    r"\.",
    r"\*",
    r"\\",
    r"\]",
    r"\^",
    r"\$",
    "[ab]",
    "[^a]",
    "[^ é]",
    "[a-c]",
    "[A-Z]",
    "[0-9]",
    "[0-9]",
    "[1-3_]",
    "[^a-z]",
    "[]a]",
    "[^]b]",
    "[a-]",
    "[-.]",
    "[ -/]",
    r"[\]",
    "[éя]",
    "[s^]",
    "[[:alpha:]]",
    "[[:upper:]]",
    "[^[:lower:]]",
    "[[:digit:]_]",
    "[[:space:]]",
    "[[:punct:]]",
    "[^[:alnum:]]",
    "[[:print:]]",
    "[[:blank:][:cntrl:]]",
    "[^[:graph:]]",
    "[[:xdigit:]]",
    "[^s]",
];
const ASSERTIONS: [&str; 8] = ["^", "^", "$", "$", r"\<", r"\>", r"\b", r"\B"];
/// Errors, quirks and what only grep can do.
const ODDITIES: [&str; 26] = [
    "*", "+", "?", "{", "}", "(", ")", "|", r"\{", r"\}", r"\(", r"\)", r"\|", r"\+", r"\1", "[",
    "[:a:]", "[Z-a]", "[b-a]", "[a-é]", "[[=a=]]", "{1", "{,}", r"\-", r"\`", "\\",
];

/// `operator` is what comes before `(`, `|` and their like: a backslash or nothing.
fn expression(rng: &mut Rng, operator: &str, depth: u32) -> String {
    let mut pattern = String::new();
    for _ in 0..pick(rng, &[1, 1, 1, 2, 2, 2, 3, 3, 4]) {
        match rng.u8(..40) {
            0 => pattern += pick(rng, &ODDITIES),
            1..7 => {
                pattern += pick(rng, &ASSERTIONS);
                if !one_in(rng, 8) {
                    continue;
                }
            }
            7..10 if depth < 2 => {
                pattern +=
                    &format!("{operator}({}{operator})", expression(rng, operator, depth + 1));
            }
            10..12 => pattern += pick(rng, &UNICODE),
            12..23 => pattern += pick(rng, &ATOMS),
            _ => pattern += pick(rng, &ASCII[..19]),
        }
        pattern += &match rng.u8(..20) {
            0..3 => "*".into(),
            3..5 => format!("{operator}{}", pick(rng, &["+", "+", "?"])),
            5 => format!("{operator}{{{}{operator}}}", pick(rng, &["2", "0", "1,", ",2", "1,3"])),
            _ => String::new(),
        };
    }
    if one_in(rng, 5) {
        pattern += &format!("{operator}|");
        if !one_in(rng, 10) {
            pattern += &expression(rng, operator, depth + 1);
        }
    }
    pattern
}

/// Lines of patterns that start alike, and that are plain strings unless they have dots.
fn long_list(rng: &mut Rng) -> String {
    let letters = ["a", "b", "c", "A", "1", "-", " ", "語", "s", "é", "."];
    let letters = &letters[..pick(rng, &[8, 8, 10, 11])];
    let pattern = |_| (0..rng.usize(2..7)).map(|_| pick(rng, letters)).collect::<String>();
    (0..80).map(pattern).collect::<Vec<_>>().join("\n")
}

/// The syntax and the patterns, as arguments.
pub fn patterns(rng: &mut Rng) -> Vec<String> {
    let syntax = pick(rng, &["-G", "-G", "-E", "-E", "-F"]);
    let mut args = vec![syntax.to_owned()];
    if one_in(rng, 6) {
        args.extend(["-e".into(), long_list(rng)]);
    }
    for _ in 0..pick(rng, &[1, 1, 1, 1, 2, 3]) {
        let pattern = match syntax {
            _ if one_in(rng, 40) => String::new(),
            "-F" => (0..rng.usize(1..3))
                .map(|_| if one_in(rng, 6) { pick(rng, &UNICODE) } else { pick(rng, &ASCII) })
                .collect(),
            "-E" => expression(rng, "", 0),
            _ => expression(rng, "\\", 0),
        };
        args.extend(["-e".into(), pattern]);
    }
    args
}

pub fn options(rng: &mut Rng) -> Vec<String> {
    #[rustfmt::skip]
    let odds = [
        ("-i", 4), ("-w", 6), ("-x", 10), ("-v", 4), ("-c", 9), ("-l", 25), ("-L", 25), ("-q", 40),
        ("-s", 20), ("-n", 3), ("-h", 12), ("-H", 12), ("-o", 5), ("-a", 3), ("--color=always", 4),
        ("-b", 5), ("-T", 8), ("-Z", 10), ("-I", 6), ("-ow", 10), ("--no-group-separator", 40),
        ("--group-separator==", 40), ("--binary-files=binary", 30), ("--binary-files=text", 30),
        ("--binary-files=without-match", 30),
    ];
    let mut args: Vec<String> = odds
        .iter()
        .filter(|&&(_, count)| one_in(rng, count))
        .map(|(flag, _)| (*flag).into())
        .collect();
    for (flag, count) in [("-m", 5), ("-A", 6), ("-B", 6), ("-C", 15), ("-", 30)] {
        if one_in(rng, count) {
            args.push(format!("{flag}{}", pick(rng, &[0, 1, 1, 1, 2, 2, 3, 7, 12, 9000])));
        }
    }
    rng.shuffle(&mut args);
    args
}

pub fn colors(rng: &mut Rng) -> String {
    let settings = [
        "mt=4", "ms=", "mc=1;5", "sl=33", "cx=2", "rv", "ne", "fn=", "ln=7", "bn=3", "se=", "x=1",
        "sl=z", "",
    ];
    (0..pick(rng, &[0, 0, 2, 5])).map(|_| pick(rng, &settings)).collect::<Vec<_>>().join(":")
}
