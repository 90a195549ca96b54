//! Which part of the original data is wanted.

use super::position::{Mark, Selector};
use std::ops::{Bound, Range, RangeBounds};

/// A part of the original data. Whatever lies past the end is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selection(pub(super) Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Between(Mark, Mark),
    Tail(u64),
    Part(Part),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Part {
    number: u64,
    count: u64,
}

impl Selection {
    /// Bytes, counted from 0.
    pub fn bytes(range: impl RangeBounds<u64>) -> Self {
        Self::between(&range, Mark::Bytes)
    }

    /// Lines, counted from 1, so `5..=9` is what `sed -n 5,9p` prints. A line ends with a line feed
    /// or with the data.
    pub fn lines(range: impl RangeBounds<u64>) -> Self {
        Self::between(&range, |line| Mark::Newlines(line.saturating_sub(1)))
    }

    /// The last `count` lines, as `tail -n` prints them.
    pub fn tail(count: u64) -> Self {
        Self(Kind::Tail(count))
    }

    /// Share `number`, from 1, of `count` near-equal shares of the bytes. Each line belongs to the
    /// share that it starts in, so the shares joined are the original.
    ///
    /// Returns `None` unless `number` is from 1 to `count`.
    pub fn part(number: u64, count: u64) -> Option<Self> {
        Part::new(number, count).map(|part| Self(Kind::Part(part)))
    }

    fn between(range: &impl RangeBounds<u64>, start_of: impl Fn(u64) -> Mark) -> Self {
        let from = match range.start_bound() {
            Bound::Included(&first) => first,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let to = match range.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&after) => after,
            Bound::Unbounded => u64::MAX,
        };
        Self(Kind::Between(start_of(from), start_of(to)))
    }
}

impl Part {
    pub(super) fn new(number: u64, count: u64) -> Option<Self> {
        (1..=count).contains(&number).then_some(Self { number, count })
    }

    /// This share of `len` bytes.
    pub(super) fn bytes(self, len: u64) -> Range<u64> {
        let end_of =
            |number: u64| (u128::from(len) * u128::from(number) / u128::from(self.count)) as u64;
        end_of(self.number - 1)..end_of(self.number)
    }

    /// The lines that start in those.
    pub(super) fn selector(self, len: u64) -> Selector {
        let Range { start, end } = self.bytes(len);
        Selector::new(Mark::LineFrom(start), Mark::LineFrom(end))
    }
}
