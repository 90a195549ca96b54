use fastrand::Rng;
use hzip_report::{Explanation, Style, TreeFormat, Weights};
use serde_json::json;

use crate::explain::{column, explain, json_of, written};

#[test]
fn a_table_may_be_typed_in_many_ways() {
    let expected: Weights = "a:45,b:1.5".parse().unwrap();
    for table in [
        "  a : 45 , b : 1.5 , ",
        "a:45 b:1.5",
        "a=45; b=1.50",
        "\u{feff}a:\t45\r\n\r\nb:\u{a0}1.5\r\n",
        "a:+045.,b:.15E1",
        "a:4500%,b:15e-1",
        r#"{"a": 45, "b": 1.5}"#,
        "'a':45, “b”:1.5",
    ] {
        assert_eq!(table.parse::<Weights>().expect(table), expected, "{table}");
    }
}

#[test]
fn any_character_can_be_a_symbol() {
    let table = r#"' ':1, ",":1, ::1, =:1, '\n':1, '\'':1, \:1, 7:1, é:1, 漢:1, new york:1, ":1"#;
    let symbols = json!([" ", ",", ":", "=", "\n", "'", "\\", "7", "é", "漢", "new york", "\""]);
    assert_eq!(column(&json_of(&explain(table, 15))["symbols"], "symbol"), symbols);
}

#[test]
fn a_bad_table_is_refused_with_the_entry_and_the_cause() {
    for (table, expected) in [
        (" , ", "is empty"),
        ("a:1,b", "'b' is not SYMBOL:WEIGHT"),
        ("45,13", "'45' is not SYMBOL:WEIGHT"),
        ("a:1, :2", "quote a symbol that is a space"),
        ("a:1 :2 b:3", "quote a symbol that is a space"),
        ("'':2", "is not SYMBOL:WEIGHT"),
        ("a:0,45;b:0,13", "part of the weight of 'a'"),
        ("a:1,000,b:2", "part of the weight of 'a'"),
        ("a:1 000 b:2", "part of the weight of 'a'"),
        ("a:,b:2", "'a' has no weight"),
        ("a:1.2.3", "the weight of 'a' is not a number: '1.2.3'"),
        ("a:NaN", "not a number"),
        ("a:inf", "not a number"),
        ("a:1/2", "not a number"),
        ("a:-3", "the weight of 'a' is negative"),
        ("a:1,b:2,a:3", "'a' is listed twice"),
        ("a:1e400", "more than 38 digits"),
        ("a:1e-400", "more than 38 digits"),
        ("a:1e30,b:1e-30", "more than 38 digits"),
        ("\x1b[2J", r"'\u{1b}[2J' is not"),
    ] {
        let message = table.parse::<Weights>().expect_err(table).to_string();
        assert!(message.contains(expected), "{table}: {message}");
    }
}

#[test]
fn random_tables_are_refused_or_give_well_formed_reports() {
    let pieces = ["a", "é", ":", ":1", ":2.5", "=9e37", "0", ",", " ", "'", "\"", "\\", "<&", "\0"];
    let mut rng = Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..20_000 {
        let table: String = (0..rng.usize(..9)).map(|_| rng.choice(pieces).unwrap()).collect();
        if let Ok(explanation) = table.parse().and_then(|weights| Explanation::new(weights, 2)) {
            accepted += 1;
            assert!(json_of(&explanation)["cost"].is_number());
            assert!(!written(&explanation, Style::Text).contains('\0'));
            roxmltree::Document::parse(&explanation.draw(TreeFormat::Svg)).expect(&table);
        }
    }
    assert!(accepted > 500, "{accepted}");
}
