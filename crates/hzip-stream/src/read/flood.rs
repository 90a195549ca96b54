//! Noticing a flood of tiny members or blocks, in which each event would cost more than its data.

use hzip_block::decode::Event;

/// After this many events within [`FLOOD_LEN`] bytes, members and blocks are too short to be worth
/// watching or sharing, and the machine is left to itself for [`FLOOD_PAUSE`] bytes.
const FLOOD_EVENTS: u32 = 64;
const FLOOD_LEN: u64 = 4 << 10;
const FLOOD_PAUSE: u64 = 1 << 20;

/// Counts the events, other than tags, since an offset.
#[derive(Default)]
pub(super) struct Flood {
    events: u32,
    since: u64,
    paused_until: u64,
}

impl Flood {
    pub(super) fn is_on(&self) -> bool {
        self.paused_until > 0
    }

    /// Notes an event at `offset`, and returns whether a pause has begun or ended with it.
    pub(super) fn note(&mut self, event: &Event, offset: u64) -> bool {
        let was_paused = self.is_on();
        self.events += 1;
        if matches!(event, Event::Tag { .. })
            || offset > (self.since + FLOOD_LEN).max(self.paused_until)
        {
            *self = Self { since: offset, ..Self::default() };
        } else if self.events == FLOOD_EVENTS && !was_paused {
            self.paused_until = offset + FLOOD_PAUSE;
        }
        was_paused != self.is_on()
    }
}
