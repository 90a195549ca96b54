use std::io::{self, Read};

use hzip_corpus::Kind;
use hzip_report::{DEFAULT_MAX_LENGTH, Error, Explanation, Style, Weights};
use serde_json::{Value, json};

pub const SIX: &str = "a:45,b:13,c:12,d:16,e:9,f:5";

pub fn explain(table: &str, max_length: u8) -> Explanation {
    Explanation::new(table.parse().expect(table), max_length).unwrap()
}

pub fn explain_bytes(mut bytes: &[u8]) -> Explanation {
    Explanation::new(Weights::count_bytes(&mut bytes).unwrap(), DEFAULT_MAX_LENGTH).unwrap()
}

pub fn written(explanation: &Explanation, style: Style) -> String {
    let mut out = Vec::new();
    explanation.write(&mut out, style).unwrap();
    String::from_utf8(out).unwrap()
}

pub fn json_of(explanation: &Explanation) -> Value {
    serde_json::from_str(&written(explanation, Style::Json)).unwrap()
}

pub fn column(rows: &Value, field: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[field].clone()).collect()
}

fn table_of(weights: &[u64]) -> String {
    weights.iter().zip(1..).map(|(weight, number)| format!("s{number}:{weight},")).collect()
}

#[test]
fn the_text_shows_codes_merges_and_totals() {
    let expected = "\
symbol  weight   share  length  code
a           45  45.00%       1  0
b           13  13.00%       3  100
c           12  12.00%       3  101
d           16  16.00%       3  110
e            9   9.00%       4  1110
f            5   5.00%       4  1111

merge  lightest  next lightest  sum
#1     f (5)     e (9)           14
#2     c (12)    b (13)          25
#3     #1 (14)   d (16)          30
#4     #2 (25)   #3 (30)         55
#5     a (45)    #4 (55)        100

symbols             6
total weight        100
entropy             2.2199 bits a symbol
mean code length    2.2400 bits a symbol
cost                224 bits
fixed-length cost   300 bits, at 3 a symbol; the code saves 25.33%
length limit of 15  costs nothing
";
    assert_eq!(written(&explain(SIX, 15).with_steps(true), Style::Text), expected);
    assert!(!written(&explain(SIX, 15), Style::Text).contains("merge"));
}

#[test]
fn worked_examples_give_their_figures() {
    let check = |weights: &[u64], sums: &[u64], cost: u64, fixed_cost: u64, entropy: f64| {
        let report = json_of(&explain(&table_of(weights), 15).with_steps(true));
        assert_eq!(column(&report["symbols"], "weight"), json!(weights));
        assert_eq!(column(&report["steps"], "weight"), json!(sums));
        assert_eq!([&report["cost"], &report["fixed_cost"]], [cost, fixed_cost]);
        assert!((report["entropy"].as_f64().unwrap() - entropy).abs() < 0.00005, "{report}");
    };
    check(&[45, 13, 12, 16, 9, 5], &[14, 25, 30, 55, 100], 224, 300, 2.2199);
    check(&[2, 5, 4, 6, 10, 5], &[6, 10, 12, 20, 32], 80, 96, 2.4391);
    check(&[150, 270, 45, 46, 10, 300, 100], &[55, 101, 201, 351, 570, 921], 2199, 2763, 2.3199);
    check(&[120, 14, 3, 6, 1, 4, 2], &[3, 6, 10, 16, 30, 150], 215, 450, 1.1462);
    check(&[60, 25, 10, 5], &[15, 40, 100], 155, 200, 1.4905);
    check(&[50, 30, 15, 5], &[20, 50, 100], 170, 200, 1.6477);
    check(&[50, 20, 15, 10, 5], &[15, 30, 50, 100], 195, 300, 1.9232);
}

#[test]
fn decimals_and_huge_weights_are_exact() {
    let report = json_of(&explain("a:0.45,b:0.13,c:0.12,d:0.16,e:0.05,f:0.09", 15));
    assert_eq!([&report["cost"], &report["mean_length"]], [2.24, 2.24]);
    assert_eq!(report["total_weight"], 1);

    let huge = explain("a:18446744073709551615,b:18446744073709551615,c:0.001", 15);
    assert!(written(&huge, Style::Json).contains(r#""cost": 55340232221128654845.002,"#));
    let error = Explanation::new("a:3e38,b:3e38".parse().unwrap(), 15).unwrap_err();
    assert_eq!(error.to_string(), "the weights are too large to add up");
}

#[test]
fn a_limit_shows_what_it_costs() {
    let limited = explain(SIX, 3).with_steps(true);
    let report = json_of(&limited);
    assert_eq!([&report["cost"], &report["unlimited_cost"]], [239, 224]);
    assert_eq!(column(&report["symbols"], "code"), json!(["00", "100", "101", "01", "110", "111"]));
    let text = written(&limited, Style::Text);
    assert!(text.contains("costs 15 bits (6.70%)") && text.contains("ignore the limit"), "{text}");

    let error = Explanation::new(SIX.parse().unwrap(), 2).unwrap_err();
    assert_eq!(error.to_string(), "a maximum length of 2 is too low: 6 symbols need at least 3");
}

#[test]
fn no_symbols_one_symbol_and_zero_weights_have_results() {
    for empty in [explain_bytes(b""), explain("a:0", 15)] {
        let report = json_of(&empty);
        assert_eq!(report["symbols"], json!([]));
        assert_eq!([&report["cost"], &report["entropy"], &report["mean_length"]], [0.0; 3]);
        assert!(written(&empty, Style::Text).starts_with("No symbol occurs"));
    }
    let lone = explain("a:0,b:7", 15);
    let report = json_of(&lone);
    assert_eq!(report["symbols"], json!([{"symbol": "b", "weight": 7, "length": 1, "code": "0"}]));
    assert_eq!((&report["unused"], &report["cost"]), (&json!(["a"]), &json!(7)));
    assert!(written(&lone, Style::Text).contains(" 0.0000 bits a symbol"));
}

#[test]
fn a_file_of_several_batches_is_counted_exactly() {
    let data = Kind::Records.generate(1, 100_003).repeat(90);
    for len in [data.len(), 8 << 20] {
        let mut counts = [0u64; 256];
        data[..len].iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        let report = json_of(&explain_bytes(&data[..len]));
        assert_eq!(report["total_weight"], len);
        for symbol in report["symbols"].as_array().unwrap() {
            assert_eq!(symbol["weight"], counts[symbol["byte"].as_u64().unwrap() as usize]);
        }
    }
}

#[test]
fn no_symbol_can_upset_a_terminal() {
    let every_byte: Vec<u8> = (0..=u8::MAX).collect();
    let hostile = explain("\x1b[31m:1,\u{202e}x:2,'\\n':3,\u{9b}:0", 15);
    assert_eq!(json_of(&hostile)["unused"], json!(["\u{9b}"]));
    for explanation in [explain_bytes(&every_byte), hostile] {
        assert!(!written(&explanation, Style::Json).contains(['\x1b', '\x7f', '\u{9b}']));
        let text = written(&explanation.with_steps(true), Style::Text);
        assert!(text.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\n')), "{text}");
    }
}

#[test]
fn failing_reads_and_writes_are_told_apart() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("broken"))
        }
    }
    let mut input = io::repeat(0).take(5 << 20).chain(Broken);
    assert!(matches!(Weights::count_bytes(&mut input), Err(Error::Read(_))));
    for style in [Style::Text, Style::Json] {
        let result = explain(SIX, 15).write(&mut &mut [0; 50][..], style);
        assert!(matches!(result, Err(Error::Write(e)) if e.kind() == io::ErrorKind::WriteZero));
    }
}
