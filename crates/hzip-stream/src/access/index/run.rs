//! Reading, decoding and checking stretches, a run of neighbours at a time.

use super::segments::Index;
use crate::access::checkpoint::{Form, Stretch};
use crate::access::position::Position;
use crate::access::seekable::Seekable;
use crate::frames::{Job, RUN_LEN, decode_frame};
use crate::workspace::Lease;
use crate::{Corruption, Format, Result};
use hzip_block::Decoder;
use hzip_block::decode::{BlockEvents, Event, Machine, Rules};
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_chunk::{Buffer, BufferPool};
use hzip_freq::alphabet::WINDOW;
use std::io::{Read, Seek};
use std::ops::Range;

/// Neighbouring stretches, and all that is needed to decode them.
pub(in crate::access) struct Run {
    pub(in crate::access) stretches: Vec<Stretch>,
    input: Buffer,
    /// The first one's, compressed. Each of the others has the data before it.
    window: Vec<u8>,
}

/// A run's data, up to the first stretch that has failed.
pub(in crate::access) struct Decoded {
    pub(in crate::access) buffer: Buffer,
    /// Where the first stretch's window is in the buffer.
    pub(in crate::access) window: Range<usize>,
    /// Each with the place of its data in the buffer.
    pub(in crate::access) stretches: Vec<(Stretch, Result<Range<usize>>)>,
}

impl Index {
    /// Reads the first of `listed`, and as many more as one job takes.
    pub(in crate::access) fn read_run(
        &self,
        listed: &[Stretch],
        file: &mut Seekable<impl Read + Seek>,
        buffers: &BufferPool,
    ) -> Result<Run> {
        let (first, start) = (&listed[0].start, listed[0].input().start);
        let count = listed.partition_point(|last| {
            last.input().end - start <= RUN_LEN as u64 / 2
                && last.end().bytes - first.position.bytes <= RUN_LEN as u64
        });
        let stretches = listed[..count.max(1)].to_vec();
        let len = (stretches[stretches.len() - 1].input().end - start) as usize;
        let mut input = buffers.take(len);
        file.read_at(start, &mut input[..len])?;
        let window = match &self.side {
            Some(side) if !first.window.is_empty() => side.read(first.window.clone())?,
            _ => Vec::new(),
        };
        Ok(Run { stretches, input, window })
    }

    /// Reads and checks one stretch. Gives a buffer, and the place of the data in it.
    pub(in crate::access) fn decode(
        &self,
        stretch: &Stretch,
        file: &mut Seekable<impl Read + Seek>,
        buffers: &BufferPool,
    ) -> Result<(Buffer, Range<usize>)> {
        let mut run = self.read_run(std::slice::from_ref(stretch), file, buffers)?.decode(buffers);
        Ok((run.buffer, run.stretches.remove(0).1?))
    }
}

impl Job for Run {
    type Decoded = Decoded;

    fn lens(&self) -> (usize, usize) {
        let (first, last) = (&self.stretches[0], &self.stretches[self.stretches.len() - 1]);
        let output = last.end().bytes - first.start.position.bytes;
        ((last.input().end - first.input().start) as usize, output as usize)
    }

    fn decode(self, buffers: &BufferPool) -> Decoded {
        let mut buffer = buffers.take(WINDOW + self.lens().1);
        let (decoder, base) = (&mut Lease::new().decoder, self.stretches[0].input().start);
        // Without a window that is due, the stretch fails.
        let window = decoder.inflate(&self.window, &mut buffer[..WINDOW]);
        let window = 0..window.map_or(0, |window| window.written);
        let (mut stretches, mut end) = (Vec::new(), window.end);
        for stretch in self.stretches {
            let Range { start: from, end: to } = stretch.input();
            let input = &self.input[(from - base) as usize..(to - base) as usize];
            let data = end..end + stretch.len.bytes as usize;
            let verdict = match stretch.form {
                Form::Frame => decode_tagged(decoder, &stretch, input, &mut buffer[data.clone()]),
                _ => decode_blocks(decoder, &stretch, input, &mut buffer[..data.end]),
            };
            end = data.end;
            let data = verdict.map(|()| data).map_err(|cause| stretch.error(cause));
            stretches.push((stretch, data));
            if verdict.is_err() {
                break;
            }
        }
        Decoded { buffer, window, stretches }
    }
}

/// Decodes a frame, which must start or end with the tag that its entry repeats.
fn decode_tagged(
    decoder: &mut Decoder,
    stretch: &Stretch,
    input: &[u8],
    output: &mut [u8],
) -> Result<(), Corruption> {
    let blocks_len = input.len() - tag::LEN;
    let info = FrameInfo {
        compressed_len: blocks_len as u32,
        original_len: stretch.len.bytes as u32,
        newlines: stretch.len.newlines as u32,
        crc: stretch.crc,
    };
    let blocks = if Tag::parse(input) == Some(Tag::Frame(info)) {
        &input[tag::LEN..]
    } else if Tag::parse(&input[blocks_len..]) == Some(Tag::FrameEnd(info)) {
        &input[..blocks_len]
    } else {
        return Err(Corruption::Tag);
    };
    decode_frame(decoder, &info, blocks, output, true)
}

/// Decodes any other stretch to the end of `output`, whose earlier bytes are the data before it.
fn decode_blocks(
    decoder: &mut Decoder,
    stretch: &Stretch,
    input: &[u8],
    output: &mut [u8],
) -> Result<(), Corruption> {
    let mut rules = Rules::whole_file(Format::Gzip);
    (rules.block_events, rules.header_field_limit) = (BlockEvents::All, 0);
    (rules.checks_frames, rules.validates) = (false, stretch.form == Form::Members);
    let mut machine = match stretch.start.window.is_empty() {
        true => Machine::new(rules),
        false => Machine::at_block(rules, stretch.start.bit % 8),
    };
    let end_bit = stretch.end_bit - stretch.input().start * 8;
    let start = output.len() - stretch.len.bytes as usize;
    let mut written = start;
    let ends_as_stated = loop {
        let rest = &input[machine.offset() as usize..];
        let event = machine.step(decoder.inflater_mut(), rest, true, output, &mut written);
        let is_at_end = machine.position() == end_bit;
        match (event, stretch.form) {
            (Ok(Event::Block { .. }), Form::Blocks) if is_at_end => {
                break machine.is_between_blocks();
            }
            (Ok(Event::Block { .. } | Event::MemberStart { .. }), _) => {}
            (Ok(Event::MemberEnd(_)), Form::Members) if !is_at_end => {}
            (Ok(Event::MemberEnd(_)), Form::Members | Form::LastBlocks) => break is_at_end,
            _ => break false,
        }
    };
    let data = &output[start..written];
    let is_sound = ends_as_stated
        && Position::after(data) == stretch.len
        && crc32fast::hash(data) == stretch.crc;
    if is_sound { Ok(()) } else { Err(Corruption::FrameLength) }
}
