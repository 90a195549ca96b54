use fastrand::Rng;
use hzip_huffman::{Code, Error, LengthBuilder, Merge, Tree, cost, fixed_cost};

use crate::optimal::{lengths_of, random_weights};

pub fn fibonacci(count: usize) -> Vec<u128> {
    let pairs = std::iter::successors(Some((1, 1)), |&(a, b)| Some((b, a + b)));
    pairs.map(|(a, _)| a).take(count).collect()
}

#[test]
fn worked_examples_give_their_merges_and_costs() {
    let check = |weights: &[u32], sums: &[u128], best: u128, fixed: u128| {
        let tree = Tree::greedy(weights).unwrap();
        assert_eq!(tree.merges().iter().map(Merge::weight).collect::<Vec<_>>(), sums);
        assert_eq!(tree.cost(), Ok(best));
        assert_eq!(cost(weights, &tree.code().unwrap().lengths()), Ok(best));
        assert_eq!(cost(weights, &lengths_of(weights, 15)), Ok(best));
        assert_eq!(fixed_cost(weights), Ok(fixed));
    };
    check(&[45, 13, 12, 16, 9, 5], &[14, 25, 30, 55, 100], 224, 300);
    check(&[2, 5, 4, 6, 10, 5], &[6, 10, 12, 20, 32], 80, 96);
    check(&[150, 270, 45, 46, 10, 300, 100], &[55, 101, 201, 351, 570, 921], 2199, 2763);
    check(&[120, 14, 3, 6, 1, 4, 2], &[3, 6, 10, 16, 30, 150], 215, 450);
    check(&[60, 25, 10, 5], &[15, 40, 100], 155, 200);
    check(&[50, 30, 15, 5], &[20, 50, 100], 170, 200);
    check(&[50, 20, 15, 10, 5], &[15, 30, 50, 100], 195, 300);
}

#[test]
fn weights_need_not_be_whole() {
    let weights = [0.45, 0.13, 0.12, 0.16, 0.05, 0.09];
    assert!((Tree::greedy(&weights).unwrap().cost().unwrap() - 2.24f64).abs() < 1e-12);
    assert!((cost(&weights, &lengths_of(&weights, 15)).unwrap() - 2.24f64).abs() < 1e-12);
}

#[test]
fn limits_have_their_known_costs() {
    let cost_at =
        |weights: &[u128], limit| cost(weights, &Code::optimal(weights, limit)?.lengths());
    assert_eq!(cost_at(&[45, 13, 12, 16, 9, 5], 3), Ok(239));
    let weights = fibonacci(20);
    assert_eq!(Tree::greedy(&weights).unwrap().cost(), Ok(46344));
    for (limit, expected) in [(u8::MAX, 46344), (15, 46348), (7, 47115), (5, 55712)] {
        assert_eq!(cost_at(&weights, limit), Ok(expected));
    }
    assert_eq!(cost_at(&weights, 4), Err(Error::LimitTooLow { symbols: 20, max_length: 4 }));
}

#[test]
fn greedy_trees_have_the_properties_of_every_optimal_code() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..500 {
        let symbols = rng.usize(2..60);
        let weights = random_weights(&mut rng, symbols);
        let tree = Tree::greedy(&weights).unwrap();
        let lengths = tree.code().unwrap().lengths();
        assert!(lengths.iter().map(|&length| usize::from(length)).eq(tree.lengths()));
        assert_eq!(lengths, lengths_of(&weights, u8::MAX));
        assert_eq!(lengths.iter().map(|length| 1u128 << (64 - length)).sum::<u128>(), 1 << 64);
        assert_eq!(cost(&weights, &lengths), tree.cost());

        let mut by_weight: Vec<_> = weights.iter().zip(&lengths).collect();
        by_weight.sort_by_key(|&(weight, _)| weight);
        assert!(by_weight.is_sorted_by(|lighter, heavier| lighter.1 >= heavier.1));
        assert_eq!(by_weight[0].1, by_weight[1].1);

        let taken = tree.merges().iter().flat_map(Merge::children).map(|n| tree.weight(n));
        assert!(taken.is_sorted(), "each merge takes the two lightest");

        let total = tree.weight(tree.root().unwrap()) as f64;
        let shares = weights.iter().map(|&weight| f64::from(weight) / total);
        let entropy: f64 = shares.map(|share| -share * share.log2()).sum();
        let mean = tree.cost().unwrap() as f64 / total;
        assert!(entropy - 1e-9 <= mean && mean < entropy + 1.0, "{weights:?}");
    }
}

/// A quadratic construction would take minutes here.
#[test]
fn an_alphabet_of_300_000_symbols_is_no_trouble() {
    let weights: Vec<u64> = (1..=300_000).map(|rank| 3_000_000_000 / rank).collect();
    let unlimited = Tree::greedy(&weights).unwrap().cost().unwrap();
    let mut lengths = vec![0; weights.len()];
    LengthBuilder::new().build(&weights, 19, &mut lengths).unwrap();
    assert_eq!(lengths.iter().map(|length| 1u32 << (19 - length)).sum::<u32>(), 1 << 19);
    let limited = cost(&weights, &lengths).unwrap();
    assert!(unlimited < limited && limited < fixed_cost(&weights).unwrap());
}
