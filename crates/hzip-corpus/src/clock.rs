//! The timestamps of generated lines.

use chrono::{DateTime, TimeDelta, Utc};

use crate::random::Random;

/// The morning of 3 March 2025.
const START_UNIX_MILLIS: i64 = 1_740_981_600_000;

pub(crate) struct Clock(DateTime<Utc>);

impl Clock {
    pub(crate) fn new() -> Self {
        Self(DateTime::UNIX_EPOCH + TimeDelta::milliseconds(START_UNIX_MILLIS))
    }

    /// Moves on by less than `max_millis`, and usually by much less, as events come in bursts.
    pub(crate) fn tick(&mut self, random: &mut Random, max_millis: usize) -> DateTime<Utc> {
        self.0 += TimeDelta::milliseconds(random.skewed(max_millis) as i64);
        self.0
    }
}
