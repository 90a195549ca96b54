use fastrand::Rng;
use hzip_huffman::{Code, Codeword, Error, canonical_codes};

use crate::optimal::random_weights;

fn code(codewords: &[&str]) -> Result<Code, Error> {
    Code::new(codewords.iter().map(|text| text.parse().unwrap()))
}

fn bits(text: &str) -> Vec<bool> {
    text.bytes().map(|digit| digit == b'1').collect()
}

fn letters(text: &str) -> Vec<usize> {
    text.bytes().map(|letter| usize::from(letter - b'a')).collect()
}

#[test]
fn a_given_code_encodes_and_decodes() {
    let code = code(&["0", "101", "100", "111", "1101", "1100"]).unwrap();
    for (text, coded) in [
        ("abcfedaaab", "010110011001101111000101"),
        ("bead", "10111010111"),
        ("decade", "111110110001111101"),
        ("", ""),
    ] {
        assert_eq!(code.encode(letters(text)), Ok(bits(coded)));
        assert_eq!(code.decode(bits(coded)), Ok(letters(text)));
    }
}

#[test]
fn a_clash_names_both_symbols_in_either_order() {
    assert_eq!(code(&["0", "1", "01"]), Err(Error::NotPrefixFree { prefix: 0, of: 2 }));
    assert_eq!(code(&["1", "0110", "0"]), Err(Error::NotPrefixFree { prefix: 2, of: 1 }));
    assert_eq!(code(&["10", "", "10"]), Err(Error::NotPrefixFree { prefix: 0, of: 2 }));
}

#[test]
fn the_prefix_check_agrees_with_comparing_every_pair() {
    let mut rng = Rng::with_seed(5);
    let mut accepted = 0;
    for _ in 0..2000 {
        let mut word = || (0..rng.usize(1..6)).map(|_| rng.digit(2)).collect::<String>();
        let words = [word(), word(), word(), word()];
        let clash = |a: usize, b: usize| a != b && words[b].starts_with(&words[a]);
        match code(&words.each_ref().map(String::as_str)) {
            Err(Error::NotPrefixFree { prefix, of }) => assert!(clash(prefix, of), "{words:?}"),
            result => {
                assert!(result.is_ok() && !(0..16).any(|pair| clash(pair / 4, pair % 4)));
                accepted += 1;
            }
        }
    }
    assert!(accepted > 100);
}

#[test]
fn bad_messages_say_where_they_fail() {
    let code = code(&["0", "", "100"]).unwrap();
    assert_eq!(code.encode([0, 1]), Err(Error::NoCodeword { symbol: 1 }));
    assert_eq!(code.encode([3]), Err(Error::NoCodeword { symbol: 3 }));
    assert_eq!(code.decode(bits("0010")), Err(Error::Truncated { position: 2 }));
    assert_eq!(code.decode(bits("0101")), Err(Error::UnknownCodeword { position: 1 }));
}

#[test]
fn canonical_codes_are_those_of_rfc_1951() {
    let codes = canonical_codes(&[3, 3, 3, 3, 3, 2, 4, 4]).unwrap();
    let codes: Vec<_> = codes.map(|code| code.to_string()).collect();
    assert_eq!(codes, ["010", "011", "100", "101", "110", "00", "1110", "1111"]);
}

#[test]
fn canonical_codes_reach_64_bits_and_refuse_impossible_lengths() {
    let mut lengths: Vec<u8> = (1..=64).chain([64]).collect();
    let code = Code::canonical(&lengths).unwrap();
    assert_eq!(code.codewords()[64], Codeword::new(u64::MAX, 64).unwrap());
    lengths.push(64);
    assert_eq!(Code::canonical(&lengths), Err(Error::Oversubscribed));
    assert_eq!(canonical_codes(&[1, 1, 1]).err(), Some(Error::Oversubscribed));
    assert_eq!(canonical_codes(&[1, 1, 1, 1, 64]).err(), Some(Error::Oversubscribed));
    assert_eq!(canonical_codes(&[1, 65]).err(), Some(Error::CodewordTooLong));
}

#[test]
fn codewords_parse_print_and_reverse_at_every_length() {
    let mut rng = Rng::with_seed(6);
    for length in 0..=64 {
        let text: String = (0..length).map(|_| rng.digit(2)).collect();
        let word: Codeword = text.parse().unwrap();
        let reversed: Codeword = text.chars().rev().collect::<String>().parse().unwrap();
        assert_eq!((word.to_string(), word.reversed_bits()), (text, reversed.bits()));
    }
    assert_eq!("012".parse::<Codeword>(), Err(Error::NotBinary));
    assert_eq!("0".repeat(65).parse::<Codeword>(), Err(Error::CodewordTooLong));
    assert_eq!(Codeword::new(4, 2), None);
}

#[test]
fn messages_make_the_round_trip_through_optimal_codes() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..200 {
        let symbols = rng.usize(1..128);
        let code = Code::optimal(&random_weights(&mut rng, symbols), rng.u8(7..20)).unwrap();
        let message: Vec<_> = (0..200).map(|_| rng.usize(..symbols)).collect();
        assert_eq!(code.decode(code.encode(message.clone()).unwrap()), Ok(message));
    }
}

#[test]
fn visiting_the_used_symbols_gives_what_iterating_gives() {
    let mut rng = Rng::with_seed(8);
    for symbols in 0..300 {
        let lengths: Vec<_> = (0..symbols).map(|_| u8::from(rng.bool()) * rng.u8(9..=64)).collect();
        let mut codes = canonical_codes(&lengths).unwrap();
        let all: Vec<_> = codes.clone().collect();
        assert!(Code::new(all.clone()).is_ok_and(|code| code.lengths() == lengths));
        let mut visited: Vec<_> = codes.by_ref().take(rng.usize(..3)).collect();
        visited.resize(symbols, Codeword::EMPTY);
        codes.for_each_used(|symbol, codeword| visited[symbol] = codeword);
        assert_eq!(visited, all);
    }
}
