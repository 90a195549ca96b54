//! Going through a file block by block, to see what it is made of.

use super::engine::{Engine, Step, Watch};
use super::input::Input;
use super::options::{DecodeOptions, DecodeSummary};
use crate::{Error, Format, Header, Result, Source};
use hzip_block::container::Checksum;
use hzip_block::decode::{BlockStats, CheckedFrame, Event, Trailer};
use hzip_block::tag::Tag;
use std::io;

/// A part of a file, as [`walk`] shows it. Offsets count bytes of the input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WalkEvent {
    /// A member's header.
    #[non_exhaustive]
    MemberStart {
        /// Where it starts.
        offset: u64,
        /// How many bytes it takes.
        header_len: u64,
        /// Its fields, which are empty unless it is gzip.
        header: Header,
    },
    /// A block that is no tag.
    #[non_exhaustive]
    Block {
        /// The bit at which it starts.
        start_bit: u64,
        /// How it spends its bits.
        stats: BlockStats,
        /// The length and the CRC-32 of its bytes.
        data: Checksum,
    },
    /// A tag.
    #[non_exhaustive]
    Tag {
        /// Where it starts.
        offset: u64,
        /// What it says.
        tag: Tag,
    },
    /// A frame, after its last block.
    Frame(CheckedFrame),
    /// A member's trailer. It comes before any error about it.
    MemberEnd(Trailer),
}

/// Decodes `source` on the calling thread, and shows `visit` its parts in order.
///
/// # Errors
/// Those of [`decompress`](super::decompress), and [`Error::Write`] for one that `visit` returns.
pub fn walk(
    source: Source,
    options: &DecodeOptions,
    visit: &mut dyn FnMut(WalkEvent) -> io::Result<()>,
) -> Result<DecodeSummary> {
    let mut engine = Engine::new(options, source.position(), Watch::All);
    let mut input = Input::new(source);
    let mut data = Checksum::new(Format::Gzip);
    while engine.advance(&mut input)? == Step::Output {
        data.update(engine.output());
        let event = match (engine.event, engine.block_stats()) {
            (Some(Event::MemberStart { offset, header_len }), _) => {
                let header = engine.machine().header().cloned().unwrap_or_default();
                WalkEvent::MemberStart { offset, header_len, header }
            }
            (Some(Event::Block { start_bit }), Some(stats)) => {
                let data = std::mem::replace(&mut data, Checksum::new(Format::Gzip));
                WalkEvent::Block { start_bit, stats, data }
            }
            (Some(Event::Tag { offset, tag }), _) => WalkEvent::Tag { offset, tag },
            (Some(Event::Frame(frame)), _) => WalkEvent::Frame(frame),
            (Some(Event::MemberEnd(trailer)), _) => WalkEvent::MemberEnd(trailer),
            _ => continue,
        };
        visit(event).map_err(Error::Write)?;
    }
    Ok(engine.summary)
}
