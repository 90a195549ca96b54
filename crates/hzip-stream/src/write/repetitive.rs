//! Telling the chunks that gain from a `long_frame`.

use hzip_block::Encoder;
use hzip_freq::alphabet::WINDOW;

/// A chunk is *repetitive* if the window at each of its ends, with no history, takes this many times the
/// output of the others, and history halves that of the last.
const REPETITIVE_FACTOR: usize = 8;
/// Up to so many bytes of output for such a window are not worth a long frame.
const LEAST_WINDOW_COST: usize = 2 << 10;

/// Judges an `input` of more than two windows, which `encoder` has just turned into `len` bytes.
pub(super) fn is_repetitive(
    encoder: &mut Encoder,
    input: &[u8],
    len: usize,
    scratch: &mut [u8],
) -> Result<bool, hzip_block::Error> {
    let (first_cost, last) = (encoder.first_window_cost(), &input[input.len() - 2 * WINDOW..]);
    let mean_cost = len.saturating_sub(first_cost) / (input.len() / WINDOW - 1);
    let least = LEAST_WINDOW_COST.max(REPETITIVE_FACTOR * mean_cost);
    if first_cost <= least {
        return Ok(false);
    }
    let last_cost = encoder.deflate_part(&last[WINDOW..], scratch)?;
    Ok(last_cost > least && 2 * encoder.deflate_part_after(WINDOW, last, scratch)? < last_cost)
}
