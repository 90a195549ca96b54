//! The timestamps of generated lines.

use jiff::SignedDuration;
use jiff::civil::{DateTime, datetime};

use crate::random::Random;

pub(crate) struct Clock(DateTime);

impl Clock {
    pub(crate) fn new() -> Self {
        Self(datetime(2025, 3, 3, 6, 0, 0, 0))
    }

    /// Moves on by less than `max_millis`, and usually by much less, as events come in bursts.
    pub(crate) fn tick(&mut self, random: &mut Random, max_millis: usize) -> DateTime {
        let step = SignedDuration::from_millis(random.skewed(max_millis) as i64);
        self.0 = self.0.saturating_add(step);
        self.0
    }
}
