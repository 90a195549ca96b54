//! The bytes at a position and at its source.

/// The `N` bytes at `position` and those `distance` before them, unless either leaves `input`.
#[inline(always)]
pub fn compared_bytes<const N: usize>(
    input: &[u8],
    position: usize,
    distance: usize,
) -> Option<[&[u8; N]; 2]> {
    if position >= input.len().saturating_sub(N - 1) || position < distance {
        return None;
    }
    // SAFETY: N bytes follow `position`, and `distance` bytes precede it.
    unsafe {
        let here = input.as_ptr().add(position);
        Some([&*here.cast(), &*here.sub(distance).cast()])
    }
}
