//! Straight from bits to bytes, one token after another, as in zlib.
//!
//! This decoder needs 6 KiB and no start-up, so it takes short blocks, short inputs, and rings. It
//! also takes every token that the lanes cannot, and so gives all verdicts on tokens. A [fast] loop
//! does the bulk, and the careful step here does the rest, with every check.

mod fast;
mod tables;

pub use tables::{FIXED, LITLEN_BITS, Tables};

use crate::bits::{end_of, peek};
use crate::error::{Error, Fault};
use crate::output::Output;
use crate::stats::BlockStats;
use crate::token::Token;
use hzip_cpu::{Isa, Kernel};

/// A literal or a match that has been read, and found no room for all its bytes.
#[derive(Clone, Copy)]
pub struct Held {
    pub token: Token,
    /// How many of its bytes are out.
    pub written: u16,
}

impl Held {
    /// Writes as much as fits. Gives what is then left of it.
    #[inline(always)]
    pub fn write(self, output: &mut Output) -> Result<Option<Self>, Fault> {
        let Self { token, written } = self;
        let left = token.len() - usize::from(written);
        let len = left.min(output.room());
        if !token.has_literals() {
            if token.distance() > output.reach() {
                return Err(Fault::DistanceTooFar);
            }
            output.repeat(token.distance(), len);
        } else if len > 0 {
            output.bytes[output.written] = token.literals()[0];
            output.written += 1;
        }
        Ok((len < left).then_some(Self { token, written: written + len as u16 }))
    }
}

/// Why the decoder has stopped.
pub enum Stop {
    AtGoal,
    EndOfBlock,
    OutputFull(Held),
}

/// Decodes at least one token, and on until `position` is at or past `goal`. After an error,
/// `position` is where the faulty token starts.
pub struct Decode<'a, 'b> {
    pub tables: &'a Tables,
    pub input: &'a [u8],
    pub position: &'a mut u64,
    pub goal: u64,
    pub output: &'a mut Output<'b>,
    pub stats: Option<&'a mut BlockStats>,
}

impl Kernel for Decode<'_, '_> {
    type Output = Result<Stop, Error>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Self::Output {
        let Self { tables, input, position, goal, output, mut stats } = self;
        loop {
            let has_ended = match (&stats, output.wrapped) {
                (Some(_), _) => false,
                (None, 0) => fast::run::<false>(tables, input, position, goal, output),
                (None, _) => fast::run::<true>(tables, input, position, goal, output),
            };
            if has_ended {
                return Ok(Stop::EndOfBlock);
            }
            let token = tables.token(peek(input, *position)).checked(end_of(input) - *position)?;
            let stop = match token.is_stop() {
                true => Some(Stop::EndOfBlock),
                false => Held { token, written: 0 }.write(output)?.map(Stop::OutputFull),
            };
            *position += token.bits();
            if let Some(stats) = &mut stats {
                stats.add(token);
            }
            if let Some(stop) = stop.or((*position >= goal).then_some(Stop::AtGoal)) {
                return Ok(stop);
            }
        }
    }
}

/// Builds the tables.
pub struct Build<'a>(pub &'a mut Tables);

impl Kernel for Build<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        self.0.build();
    }
}
