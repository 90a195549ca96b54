//! Where the lanes of a round start and end.

use super::step::GROUP;
use super::trees::STOP;
use super::words::LANES;
use crate::token::Token;

/// After this many groups, all but one or two lanes are on real tokens.
pub const WARM_UP_GROUPS: usize = 7;
/// Lanes this far apart start in step where all codewords have 2, 3, 4, 6 or 8 bits.
const SPACING_UNIT: u64 = 24;
/// Every lane's first byte has a 16-bit offset.
const MAX_SPACING: u64 = 300 * SPACING_UNIT;
/// The most that a lane has to go: the spacing, and what a warm-up of the widest tokens adds.
pub const MAX_LANE_BITS: u16 =
    (MAX_SPACING + (WARM_UP_GROUPS * GROUP) as u64 * Token::MAX_BITS) as u16;
const _: () = assert!(MAX_SPACING / 8 * (LANES as u64 + 2) < 1 << 16 && MAX_LANE_BITS < STOP);
pub const MAX_ROUND_BITS: u64 = MAX_SPACING * LANES as u64;

/// What the lanes read in a round. Each array is indexed by lane.
pub struct LaneResults {
    pub groups: usize,
    /// The first token that counts, and the end of the last, from the lane's origin.
    pub starts: [u16; LANES],
    pub ends: [u16; LANES],
    pub counts: [u16; LANES],
}

/// The lanes start `spacing` bits apart from `origin` on, and all but the first a `warm_up` earlier.
#[derive(Clone, Copy)]
pub struct Layout {
    pub origin: u64,
    pub spacing: u64,
    /// Where the cursor stands, which is where the first lane starts to count.
    pub start: u16,
    pub warm_up: u16,
    pub token_width: u64,
}

impl Layout {
    /// For about `bits` from `position` on, of tokens that take so many sixteenths of a bit.
    #[inline(always)]
    pub fn new(position: u64, bits: u64, token_width: u64) -> Self {
        let warm_up =
            ((WARM_UP_GROUPS * GROUP) as u64 * token_width / 16).next_multiple_of(SPACING_UNIT);
        let spacing =
            (bits / LANES as u64).next_multiple_of(SPACING_UNIT).clamp(warm_up, MAX_SPACING);
        Self {
            origin: position / 8 * 8,
            spacing,
            start: (position % 8) as u16,
            warm_up: warm_up as u16,
            token_width,
        }
    }

    /// The position that the lane at `place` counts from.
    #[inline(always)]
    pub fn origin_of(self, place: usize) -> u64 {
        self.origin + (place as u64 * self.spacing).saturating_sub(self.warm_up.into())
    }
}
