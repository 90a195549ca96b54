use fastrand::Rng;
use hzip_huffman::{LengthBuilder, Weight, fixed_length};

pub fn lengths_of<W: Weight>(weights: &[W], limit: u8) -> Vec<u8> {
    let mut lengths = vec![u8::MAX; weights.len()];
    LengthBuilder::new().build(weights, limit, &mut lengths).unwrap();
    lengths
}

fn cost(weights: &[u32], lengths: &[u8]) -> u128 {
    weights.iter().zip(lengths).map(|(&w, &l)| u128::from(w) * u128::from(l)).sum()
}

/// Tries every length for every symbol. `room` is what is left of the Kraft sum, times 2^limit.
fn exhaustive_cost(weights: &[u32], limit: u8, room: u32) -> Option<u128> {
    let Some((&weight, rest)) = weights.split_first() else { return Some(0) };
    (1..=limit)
        .filter_map(|length| {
            let rest = exhaustive_cost(rest, limit, room.checked_sub(1 << (limit - length))?)?;
            Some(rest + u128::from(weight) * u128::from(length))
        })
        .min()
}

/// Package-merge with every row in full.
fn reference_cost(weights: &[u32], limit: u8) -> u128 {
    let leaves: Vec<u128> = weights.iter().filter(|&&w| w > 0).map(|&w| w.into()).collect();
    let mut row = Vec::new();
    for _ in 0..limit {
        row = row.chunks_exact(2).map(|pair| pair.iter().sum()).chain(leaves.clone()).collect();
        row.sort();
    }
    row[..2 * leaves.len() - 2].iter().sum()
}

/// Ties, wide spreads and weights whose sums overflow. None is zero.
pub fn random_weights(rng: &mut Rng, symbols: usize) -> Vec<u32> {
    let (spread, style) = (rng.u32(1..=32), rng.u8(..4));
    let weight = |rng: &mut Rng| match style {
        0 => 1 << rng.u32(..spread),
        1 => (rng.u32(..) >> (32 - spread)).max(1),
        2 if rng.bool() => u32::MAX - rng.u32(..2),
        _ => (rng.u32(..) >> rng.u32(32 - spread..32)).max(1),
    };
    (0..symbols).map(|_| weight(rng)).collect()
}

fn assert_complete_within(weights: &[u32], lengths: &[u8], limit: u8) {
    let mut kraft = 0u128;
    for (&weight, &length) in weights.iter().zip(lengths) {
        assert!(length <= limit && (weight == 0) == (length == 0), "{weights:?} {lengths:?}");
        kraft += u128::from(length > 0) << (limit - length);
    }
    assert_eq!(kraft, 1 << limit, "{weights:?} {lengths:?}");
}

#[test]
fn small_alphabets_match_exhaustive_search() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..400 {
        let symbols = rng.usize(2..=7);
        let weights = random_weights(&mut rng, symbols);
        for limit in fixed_length(symbols)..symbols as u8 {
            let lengths = lengths_of(&weights, limit);
            assert_complete_within(&weights, &lengths, limit);
            let best = exhaustive_cost(&weights, limit, 1 << limit);
            assert_eq!(Some(cost(&weights, &lengths)), best, "{weights:?} at {limit}");
        }
    }
}

#[test]
fn a_reused_builder_matches_full_package_merge_and_a_fresh_builder() {
    let mut rng = Rng::with_seed(2);
    let mut builder = LengthBuilder::new();
    for _ in 0..3000 {
        let symbols = if rng.bool() { rng.usize(2..30) } else { rng.usize(2..300) };
        let mut weights = random_weights(&mut rng, symbols);
        weights.resize(symbols + rng.usize(..200), 0);
        rng.shuffle(&mut weights);
        let limit = fixed_length(symbols) + rng.u8(..14);
        let mut lengths = vec![u8::MAX; weights.len()];
        builder.build(&weights, limit, &mut lengths).unwrap();
        assert_complete_within(&weights, &lengths, limit);
        assert_eq!(cost(&weights, &lengths), reference_cost(&weights, limit), "{weights:?}");
        assert_eq!(lengths, lengths_of(&weights, limit));
    }
}

#[test]
fn the_type_of_the_weights_does_not_change_the_lengths() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..300 {
        let symbols = rng.usize(2..100);
        let weights = random_weights(&mut rng, symbols);
        let limit = fixed_length(symbols) + rng.u8(..10);
        let expected = lengths_of(&weights, limit);
        let huge: Vec<u64> = weights.iter().map(|&w| u64::from(w) << 32).collect();
        let huger: Vec<u128> = weights.iter().map(|&w| u128::from(w) << 96).collect();
        let fractions: Vec<f64> = weights.iter().map(|&w| f64::from(w) / 1024.0).collect();
        assert_eq!(lengths_of(&huge, limit), expected);
        assert_eq!(lengths_of(&huger, limit), expected);
        assert_eq!(lengths_of(&fractions, limit), expected);
    }
}

#[test]
fn a_builder_with_capacity_never_allocates() {
    let mut rng = Rng::with_seed(9);
    let mut builder = LengthBuilder::with_capacity(286, 15);
    for symbols in (0..=286).chain([286; 300]) {
        let (weights, limit) = (random_weights(&mut rng, symbols), rng.u8(9..=15));
        let mut lengths = vec![0; symbols];
        let allocations = allocation_counter::measure(|| {
            builder.build(&weights, limit, &mut lengths).unwrap();
            assert_eq!(hzip_huffman::canonical_codes(&lengths).unwrap().count(), symbols);
        });
        assert_eq!(allocations.count_total, 0, "{weights:?} at {limit}");
    }
}
