//! The loops over lists.
#![allow(unsafe_code)]

use hzip_cpu::lists::*;

use super::*;

/// Numbers that lie flush against a guard page.
struct Fenced<T>(Guarded, core::marker::PhantomData<T>);

impl<T: Copy> Fenced<T> {
    fn new(values: &[T], edge: Edge) -> Self {
        let mut fenced =
            Self(Guarded::zeroed(size_of_val(values), edge), core::marker::PhantomData);
        fenced.get().copy_from_slice(values);
        fenced
    }

    fn get(&mut self) -> &mut [T] {
        // SAFETY: the tests use only integers, for which any bits are a value.
        let ([], values, []) = (unsafe { self.0.align_to_mut() }) else { panic!("misaligned") };
        values
    }
}

tier_test!(compared_bytes_stay_within_the_input, |_isa: I, rng, edge| {
    let len = rng.usize(..200);
    let input = Guarded::new(&list(len, || u8::from(rng.u8(..) < 8)), edge);
    for position in [rng.usize(..200), len.wrapping_sub(64), len.wrapping_sub(63), usize::MAX] {
        let distance = [rng.usize(..70), position][rng.usize(..2)];
        let windows = compared_bytes::<64>(&input, position, distance);
        assert_eq!(windows.is_some(), distance <= position && position.saturating_add(64) <= len);
        let Some([a, b]) = windows else { continue };
        assert_eq!(
            (&a[..], &b[..]),
            (&input[position..][..64], &input[position - distance..][..64])
        );
    }
});

tier_test!(flags_become_offsets, |isa: I, rng, edge| {
    let (len, density) = (64 * rng.usize(1..5), rng.u32(..=16));
    let flags = list(len, || if rng.u32(..16) < density { 0xff } else { 0 });
    let mut cleared = Guarded::new(&flags, edge);
    let mut offsets = Fenced::new(&vec![0; len], edge);
    let count = flagged_offsets(isa, cleared.as_chunks_mut().0, 1000, offsets.get());
    let expected = (0..len).filter(|&at| flags[at] != 0).map(|at| at as u16 + 1000);
    assert_eq!(offsets.get()[..count], expected.collect::<Vec<_>>());
    assert!(cleared.iter().all(|&flag| flag == 0));
});

tier_test!(rows_are_drained_in_order_around_their_ring, |isa: I, rng, edge| {
    let cells = list(256, || if rng.bool() { 0 } else { rng.u32(..) });
    let used: Vec<u16> = (10..25).filter(|_| rng.bool()).collect();
    let len = row_len::<I>() as u32;
    let places = used.iter().flat_map(|&row| len * u32::from(row)..len * u32::from(row + 1));
    let expected: Vec<_> =
        places.map(|at| (at, cells[at as usize % 256])).filter(|pair| pair.1 != 0).collect();
    let mut lists = [&cells, &vec![0; 256], &vec![0; 256]].map(|list| Fenced::new(list, edge));
    let [grid, places, keys] =
        lists.each_mut().map(|list| list.get().first_chunk_mut::<256>().unwrap());
    let count = drain_rows(isa, grid, &used, places, keys);
    assert_eq!(places[..count].iter().copied().zip(*keys).collect::<Vec<_>>(), expected);
    assert!(expected.iter().all(|pair| grid[pair.0 as usize % 256] == 0));
});

tier_test!(lists_keep_their_nonzero_keys_or_new_maxima, |isa: I, rng, edge| {
    let (len, floor) = (rng.usize(..100), rng.u32(..1 << 19));
    let ignored = [0, 0xffff][rng.usize(..2)];
    let key = |at: usize| if rng.u8(..3) == 0 { 0 } else { (at as u32) << 14 ^ rng.u32(..1 << 19) };
    let keys: Vec<u32> = (0..len + SPARE).map(key).collect();
    let places: Vec<u32> = (0..(len + SPARE) as u32).collect();
    let is_maximum =
        |at: usize| keys[..at].iter().chain([&floor]).all(|key| keys[at] > key | ignored);
    for maxima in [false, true] {
        let (mut kept, mut companions) = (Fenced::new(&keys, edge), Fenced::new(&places, edge));
        let count = match maxima {
            true => retain_new_maxima(isa, kept.get(), companions.get(), len, floor, ignored),
            false => retain_nonzero_with(isa, kept.get(), companions.get(), len),
        };
        let expected = (0..len).filter(|&at| if maxima { is_maximum(at) } else { keys[at] != 0 });
        let found = kept.get()[..count].iter().copied().zip(companions.get().iter().copied());
        assert_eq!(
            found.collect::<Vec<_>>(),
            expected.map(|at| (keys[at], at as u32)).collect::<Vec<_>>()
        );
    }
});

tier_test!(the_frontier_is_what_nothing_earlier_and_nearer_reaches, |isa: I, rng, edge| {
    let (rows, len, room) = (8, row_len::<I>(), rng.usize(2 * SPARE..100));
    let cell = |at: usize| if rng.bool() { 0 } else { ((at as u32) << 15) + rng.u32(..1 << 18) };
    let cells: Vec<u32> = (0..len * rows).map(cell).collect();
    let beats =
        |at: usize, other: usize| other % len > at % len || cells[at] >> 16 > cells[other] >> 16;
    let frontier =
        (0..len * rows).filter(|&at| cells[at] >> 16 > 1 && (0..at).all(|other| beats(at, other)));
    let expected: Vec<_> =
        frontier.take(room - 2 * SPARE).map(|at| ((at / len) as u32, cells[at])).collect();

    let [mut grid, mut places, mut keys] =
        [&cells, &vec![0; room], &vec![0; room]].map(|list| Fenced::new(list, edge));
    let used: Vec<u16> = (0..rows as u16).collect();
    let count = drain_frontier(isa, grid.get(), &used, 1 << 16, places.get(), keys.get());
    let found = places.get()[..count].iter().copied().zip(keys.get().iter().copied());
    assert_eq!(found.collect::<Vec<_>>(), expected);
    assert!(grid.get().iter().all(|&cell| cell == 0));
});
