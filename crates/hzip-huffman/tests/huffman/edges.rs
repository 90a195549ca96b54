use hzip_huffman::{Code, Error, LengthBuilder, Node, Tree, cost, fixed_cost};

use crate::optimal::lengths_of;
use crate::textbook::fibonacci;

#[test]
fn no_symbols_give_an_empty_code() {
    for weights in [&[][..], &[0u32; 20]] {
        assert_eq!(lengths_of(weights, 0), vec![0; weights.len()]);
        let tree = Tree::greedy(weights).unwrap();
        assert_eq!((tree.root(), tree.cost(), fixed_cost(weights)), (None, Ok(0), Ok(0)));
        let code = tree.code().unwrap();
        assert_eq!(code.decode([]), Ok(vec![]));
        assert_eq!(code.decode([false]), Err(Error::UnknownCodeword { position: 0 }));
    }
}

#[test]
fn a_lone_symbol_takes_one_bit() {
    let weights = [0u32, 7, 0];
    assert_eq!(lengths_of(&weights, 1), [0, 1, 0]);
    let tree = Tree::greedy(&weights).unwrap();
    assert_eq!((tree.root(), tree.merges()), (Some(Node::Leaf(1)), &[][..]));
    assert_eq!((tree.cost(), fixed_cost(&weights)), (Ok(7), Ok(7)));
    assert_eq!(tree.code(), Code::optimal(&weights, 15));
    assert_eq!(tree.code().unwrap().decode([false, false]), Ok(vec![1, 1]));
    assert_eq!(Code::optimal(&weights, 0), Err(Error::LimitTooLow { symbols: 1, max_length: 0 }));
}

#[test]
fn zero_weights_take_no_room() {
    assert_eq!(lengths_of(&[0u8, 1, 0, 1, 0], 1), [0, 1, 0, 1, 0]);
    assert_eq!(lengths_of(&[0.0, 0.5, -0.0, 0.5], 1), [0, 1, 0, 1]);
    assert_eq!(fixed_cost(&[0u8, 1, 0, 1, 0]), Ok(2));
}

#[test]
fn huge_weights_are_exact_or_an_error() {
    let weights = [u64::MAX, u64::MAX - 1, u64::MAX];
    assert_eq!(Tree::greedy(&weights).unwrap().cost(), Ok(5 * u128::from(u64::MAX) - 2));
    assert_eq!(lengths_of(&[u128::MAX; 4], 9), [2; 4]);
    assert_eq!(lengths_of(&[f64::MAX; 4], 9), [2; 4]);
    assert_eq!(Tree::greedy(&[u128::MAX; 2]).err(), Some(Error::Overflow));
    assert_eq!(Tree::greedy(&[f64::MAX; 2]).err(), Some(Error::Overflow));
    assert_eq!(cost(&[u128::MAX], &[2]), Err(Error::Overflow));
}

#[test]
fn trees_may_be_deeper_than_a_codeword() {
    let weights = fibonacci(100);
    let tree = Tree::greedy(&weights).unwrap();
    assert_eq!(tree.lengths()[0], 99);
    assert_eq!(tree.code(), Err(Error::CodewordTooLong));
    assert_eq!(Code::optimal(&weights, 64).unwrap().lengths()[0], 64);

    let halves: Vec<f64> = (0..400).map(|power| 0.5f64.powi(power)).collect();
    assert_eq!(Tree::greedy(&halves).unwrap().lengths()[399], 399);
    assert_eq!(lengths_of(&halves, 255)[399], 255);
}

#[test]
fn bad_arguments_are_errors_that_leave_the_lengths_alone() {
    let mut lengths = [9; 3];
    let mut build =
        |weights: &[f64], limit| LengthBuilder::new().build(weights, limit, &mut lengths);
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(build(&[1.0, bad, 1.0], 5), Err(Error::InvalidWeight { symbol: 1 }));
        assert_eq!(fixed_cost(&[1.0, bad]), Err(Error::InvalidWeight { symbol: 1 }));
    }
    assert_eq!(build(&[1.0; 3], 1), Err(Error::LimitTooLow { symbols: 3, max_length: 1 }));
    assert_eq!(build(&[1.0; 2], 5), Err(Error::SizeMismatch { weights: 2, lengths: 3 }));
    assert_eq!(lengths, [9; 3]);
    assert_eq!(cost(&[1u32, 1], &[1, 0]), Err(Error::NoCodeword { symbol: 1 }));
}
