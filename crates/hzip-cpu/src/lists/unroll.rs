//! Loops over lists, four entries to a turn.
//!
//! A loop that scatters or gathers cannot be vector code, and for ARM the compiler does not unroll it
//! either. With a body of five instructions, counting and jumping would be a third of the work.

const AT_ONCE: usize = 4;

/// Calls `each` on the entries of two lists of one length, in order.
#[inline(always)]
pub fn for_each_pair<A: Copy, B: Copy>(a: &[A], b: &[B], mut each: impl FnMut(A, B)) {
    let (a, b) = (a.as_chunks::<AT_ONCE>(), b[..a.len()].as_chunks::<AT_ONCE>());
    for (a, b) in a.0.iter().zip(b.0) {
        for (&a, &b) in a.iter().zip(b) {
            each(a, b);
        }
    }
    for (&a, &b) in a.1.iter().zip(b.1) {
        each(a, b);
    }
}

/// Fills the start of `to` with what `each` makes of the entries of `from`, in order.
#[inline(always)]
pub fn map_into<A: Copy, B>(from: &[A], to: &mut [B], mut each: impl FnMut(A) -> B) {
    let (from, to) = (from.as_chunks::<AT_ONCE>(), to[..from.len()].as_chunks_mut::<AT_ONCE>());
    for (from, to) in from.0.iter().zip(to.0) {
        for (&from, to) in from.iter().zip(to) {
            *to = each(from);
        }
    }
    for (&from, to) in from.1.iter().zip(to.1) {
        *to = each(from);
    }
}

/// Calls `each` on the entries of a list, in order.
#[inline(always)]
pub fn for_each_mut<A>(list: &mut [A], mut each: impl FnMut(&mut A)) {
    let (rows, rest) = list.as_chunks_mut::<AT_ONCE>();
    for row in rows {
        row.iter_mut().for_each(&mut each);
    }
    rest.iter_mut().for_each(each);
}
