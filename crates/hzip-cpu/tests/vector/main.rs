//! Each operation of the vector layer against a plain loop, on every tier, beside guard pages.

use fastrand::Rng;
use hzip_cpu::vector::{MAX_LANES, MAX_U16_LANES, Mask, U16s, U32s};
use hzip_cpu::{Cpu, Isa, Kernel};
use hzip_testkit::{Edge, Guarded};

/// A test whose body runs 300 times for each tier and edge.
macro_rules! tier_test {
    ($name:ident, |$isa:ident: $I:ident, $rng:ident, $edge:ident| $body:block) => {
        #[test]
        fn $name() {
            struct Case(Rng, Edge);
            impl Kernel for Case {
                type Output = ();
                #[inline(always)]
                fn run<$I: Isa>(self, $isa: $I) {
                    let Case(mut $rng, $edge) = self;
                    for _ in 0..300 $body
                }
            }
            for cpu in Cpu::available() {
                Edge::BOTH.into_iter().for_each(|edge| cpu.run(Case(Rng::with_seed(7), edge)));
            }
        }
    };
}

mod lists;

fn list<T>(len: usize, mut entry: impl FnMut() -> T) -> Vec<T> {
    (0..len).map(|_| entry()).collect()
}

#[inline(always)]
fn lanes<V: U32s>(vector: V) -> Vec<u32> {
    let mut lanes = [1; MAX_LANES + 1];
    vector.store(&mut lanes);
    assert!(lanes[V::LEN..].iter().all(|&after| after == 1));
    lanes[..V::LEN].to_vec()
}

tier_test!(lanes_move_and_compare_as_numbers_do, |isa: I, rng, _edge| {
    let len = I::U32s::LEN;
    let [a, b] = [(); 2].map(|()| list(len, || [0, 1 << 31, rng.u32(..)][rng.usize(..3)]));
    let (first, second) = (isa.load(&a), isa.load(&b));
    let each = |lane: &dyn Fn(usize) -> u32| (0..len).map(lane).collect::<Vec<_>>();
    assert_eq!(lanes(isa.splat(a[0])), each(&|_| a[0]));
    assert_eq!(lanes(first.max(second)), each(&|at| a[at].max(b[at])));
    assert_eq!(lanes(first.min(second)), each(&|at| a[at].min(b[at])));
    assert_eq!(first.least(), *a.iter().min().unwrap());
    assert_eq!(lanes(first.plus(second)), each(&|at| a[at].wrapping_add(b[at])));
    assert_eq!(lanes(first.or(second)), each(&|at| a[at] | b[at]));
    assert_eq!(lanes(first.running_max()), each(&|at| *a[..=at].iter().max().unwrap()));
    assert_eq!(lanes(first.shift_up()), each(&|at| at.checked_sub(1).map_or(0, |at| a[at])));
    assert_eq!(lanes(first.splat_last()), each(&|_| a[len - 1]));
    for (mask, floor) in [(first.above(second), b), (first.nonzero(), vec![0; len])] {
        let chosen = (0..len).filter(|&at| a[at] > floor[at]);
        assert_eq!(mask.bits(), chosen.clone().map(|at| 1 << at).sum::<u32>());
        let expected: Vec<_> = chosen.map(|at| a[at]).collect();
        assert_eq!(lanes(first.compress(mask))[..mask.count()], expected);
    }
});

tier_test!(bytes_fill_lanes, |isa: I, rng, edge| {
    let bytes = Guarded::new(&list(I::U32s::LEN, || rng.u8(..)), edge);
    assert!(
        lanes(isa.load_bytes(&bytes)).into_iter().eq(bytes.iter().map(|&byte| u32::from(byte)))
    );

    let bytes = Guarded::new(&list(16 * I::U32s::LEN, || rng.u8(..)), edge);
    let (rows, weights) = (bytes.as_chunks::<16>().0, [(); 4].map(|()| rng.u32(..)));
    let expected = rows.iter().map(|row| {
        let words = row.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word));
        words
            .zip(weights)
            .map(|(word, weight)| word.wrapping_mul(weight))
            .fold(0, u32::wrapping_add)
    });
    assert!(lanes(isa.dot_products(|lane| &rows[lane], weights)).into_iter().eq(expected));
});

#[inline(always)]
fn check_compares<const N: usize>(isa: impl Isa, rng: &mut Rng, edge: Edge) {
    let [a, b] =
        [(); 2].map(|()| Guarded::new(&list(N, || u8::from(rng.usize(..2 * N) == 0)), edge));
    let [a, b]: [&[u8; N]; 2] = [&a, &b].map(|bytes| bytes[..].try_into().unwrap());
    assert_eq!(isa.common_prefix(a, b), a.iter().zip(b).take_while(|(a, b)| a == b).count());
    assert_eq!(isa.common_suffix(a, b), a.iter().zip(b).rev().take_while(|(a, b)| a == b).count());
}

tier_test!(compares_count_equal_bytes_at_either_end, |isa: I, rng, edge| {
    check_compares::<16>(isa, &mut rng, edge);
    check_compares::<32>(isa, &mut rng, edge);
    check_compares::<64>(isa, &mut rng, edge);
});

tier_test!(equal_bytes_become_bits, |isa: I, rng, edge| {
    let [a, b] =
        [(); 2].map(|()| Guarded::new(&list(32, || [0, 1, 0x7f, 0x80][rng.usize(..4)]), edge));
    let expected = (0..32).map(|at| u32::from(a[at] == b[at]) << at).sum::<u32>();
    assert_eq!(isa.equal_bits(a[..].try_into().unwrap(), b[..].try_into().unwrap()), expected);
});

tier_test!(flags_become_places, |isa: I, rng, edge| {
    let density = rng.u32(..=16);
    let flags = Guarded::new(&list(64, || if rng.u32(..16) < density { 0xff } else { 0 }), edge);
    let mut places = [7; 3 * 64];
    let middle = &mut places.as_chunks_mut().0[1];
    let count = isa.list_flags(flags[..].try_into().unwrap(), 1000, middle);
    let expected = (0..64).filter(|&at| flags[at] != 0).map(|at| at as u16 + 1000);
    assert_eq!(middle[..count], expected.collect::<Vec<_>>());
    assert!(places[..64].iter().chain(&places[128..]).all(|&place| place == 7));
    isa.prefetch(&flags, rng.usize(..));
});

#[inline(always)]
fn check_look_up<const N: usize>(isa: impl Isa, rng: &mut Rng, edge: Edge) {
    let table = Guarded::new(&list(N, || rng.u8(..)), edge);
    let keys = list(64, || if rng.u8(..9) == 0 { rng.u8(..) } else { rng.u8(..N as u8) });
    let mut found = Guarded::new(&keys, edge);
    isa.look_up::<N>(table[..].try_into().unwrap(), (&mut found[..]).try_into().unwrap());
    for (&key, found) in keys.iter().zip(found.iter()) {
        assert!(table.get(usize::from(key)).is_none_or(|entry| entry == found));
    }
}

tier_test!(bytes_are_looked_up, |isa: I, rng, edge| {
    check_look_up::<16>(isa, &mut rng, edge);
    check_look_up::<32>(isa, &mut rng, edge);
    check_look_up::<48>(isa, &mut rng, edge);
    check_look_up::<64>(isa, &mut rng, edge);
});

#[inline(always)]
fn shorts<V: U16s>(vector: V) -> Vec<u16> {
    let mut lanes = [1; MAX_U16_LANES + 1];
    vector.store(&mut lanes);
    assert!(lanes[V::LEN..].iter().all(|&after| after == 1));
    lanes[..V::LEN].to_vec()
}

tier_test!(short_lanes_work_as_numbers_do, |isa: I, rng, _edge| {
    let len = I::U16s::LEN;
    let [a, b] = [(); 2].map(|()| list(len, || [0, 1 << 15, rng.u16(..)][rng.usize(..3)]));
    let words: Vec<_> = (0..len).map(|at| u32::from(a[at]) | u32::from(b[at]) << 16).collect();
    let [low, high] = isa.load_halves(&words);
    let each = |lane: &dyn Fn(usize) -> u16| (0..len).map(lane).collect::<Vec<_>>();
    let sum = |lanes: &[u16]| lanes.iter().fold(0_u16, |sum, &lane| sum.wrapping_add(lane));
    assert_eq!((shorts(low), shorts(high), low.first()), (a.clone(), b.clone(), a[0]));
    assert_eq!(shorts(isa.splat_u16(a[0])), each(&|_| a[0]));
    assert_eq!(shorts(low.plus(high)), each(&|at| a[at].wrapping_add(b[at])));
    assert_eq!(shorts(low.minus(high)), each(&|at| a[at].wrapping_sub(b[at])));
    assert_eq!(shorts(low.min(high)), each(&|at| a[at].min(b[at])));
    assert_eq!(shorts(low.and(high)), each(&|at| a[at] & b[at]));
    assert_eq!(shorts(low.and_not(high)), each(&|at| a[at] & !b[at]));
    assert_eq!(shorts(low.or(high)), each(&|at| a[at] | b[at]));
    assert_eq!(shorts(low.shift_right(5)), each(&|at| a[at] >> 5));
    assert_eq!(shorts(low.equals(high)), each(&|at| u16::MAX * u16::from(a[at] == b[at])));
    assert_eq!(shorts(low.at_most(high)), each(&|at| u16::MAX * u16::from(a[at] <= b[at])));
    assert_eq!(shorts(low.at_most(high).select(high, low)), each(&|at| a[at].max(b[at])));
    assert_eq!(shorts(low.running_sum()), each(&|at| sum(&a[..=at])));
    assert_eq!(shorts(low.shift_in(high)), [&b[len - 1..], &a[..len - 1]].concat());
    assert_eq!(shorts(low.splat_last()), each(&|_| a[len - 1]));
    let mut pairs = vec![[0; 2]; len];
    low.store_pairs(high, &mut pairs);
    assert!((0..len).all(|at| pairs[at] == [a[at], b[at]]));
});
