//! One call: taking input, taking steps, and handing out what they write.

use alloc::boxed::Box;

use hzip_cpu::memory::OutOfMemory;
use hzip_lz77::Goal;

use super::{Compress, Flush};
use crate::container::{
    Format, GZIP_TRAILER_LEN, add_details, write_header, write_trailer, write_zlib_header,
};
use crate::encode::bit_writer::BitWriter;
use crate::encode::block::{write_empty, write_marker};
use crate::encode::deflater::copy_in;
use crate::encode::scratch::Scratch;
use crate::progress::{Progress, Status};

/// What lasts for one call.
struct Call<'a> {
    deliver: &'a mut dyn FnMut(&[u8]) -> usize,
    progress: Progress,
    /// Borrowed at the first step. From then on it has the stream's tokens.
    scratch: Option<Box<Scratch>>,
    /// The part of its output that found no room.
    left_over: core::ops::Range<usize>,
}

impl Call<'_> {
    /// Offers `bytes` to the caller, and returns how many were taken.
    fn offer(
        deliver: &mut dyn FnMut(&[u8]) -> usize,
        progress: &mut Progress,
        bytes: &[u8],
    ) -> usize {
        let len = if bytes.is_empty() { 0 } else { deliver(bytes).min(bytes.len()) };
        progress.written += len;
        len
    }
}

impl Compress {
    pub(super) fn run(
        &mut self,
        input: &[u8],
        flush: Flush,
        deliver: &mut dyn FnMut(&[u8]) -> usize,
    ) -> Result<Progress, (Progress, OutOfMemory)> {
        let progress = Progress { consumed: 0, written: 0, status: Status::OutputFull };
        let mut call = Call { deliver, progress, scratch: None, left_over: 0..0 };
        let result = self.work(input, flush, &mut call);
        if let Some(scratch) = call.scratch {
            self.parked.park(&scratch.output[call.left_over], scratch.tokens.as_slice());
            self.scratch = scratch.give_back();
        }
        self.stream.total_out += call.progress.written as u64;
        match result {
            Ok(status) => Ok(Progress { status, ..call.progress }),
            Err(error) => Err((call.progress, error)),
        }
    }

    fn work(&mut self, input: &[u8], flush: Flush, call: &mut Call) -> Result<Status, OutOfMemory> {
        if !self.stream.has_begun {
            self.begin()?;
        }
        self.parked.consume(Call::offer(call.deliver, &mut call.progress, self.parked.output()));
        if !self.parked.output().is_empty() {
            return Ok(Status::OutputFull);
        }
        while call.left_over.is_empty() {
            let rest = &input[call.progress.consumed..];
            if self.stream.flushed == Flush::Finish {
                return Ok(Status::StreamEnd);
            } else if self.deflater.is_full() {
                self.step(Flush::None, call)?;
            } else if !rest.is_empty() {
                let window = self.deflater.take(rest.len())?;
                call.progress.consumed += window.len();
                copy_in(&mut { rest }, window, |piece| self.stream.checksum.update(piece));
                self.stream.flushed = Flush::None;
            } else if flush.exceeds(self.stream.flushed) {
                self.step(flush, call)?;
            } else {
                return Ok(Status::NeedsInput);
            }
        }
        Ok(Status::OutputFull)
    }

    /// Parks the header.
    fn begin(&mut self) -> Result<(), OutOfMemory> {
        let mut scratch = self.scratch.take().map_or_else(Scratch::borrow, Ok)?;
        let (header, settings) = (&mut scratch.framing, self.deflater.settings());
        header.clear();
        header.try_reserve(self.header.max_len())?;
        match self.format() {
            Format::Zlib => {
                let window_bits = settings.limits.history.ilog2() as u8;
                write_zlib_header(settings.level, window_bits, self.stream.dictionary_id, header);
            }
            format => write_header(format, settings.level, &self.header, header),
        }
        if let Some(details) = self.stream.header_details {
            add_details(details, header);
        }
        let parked = self.parked.push_output(header);
        (self.scratch, self.stream.has_begun) = (scratch.give_back(), parked.is_ok());
        parked
    }

    /// Takes one step towards `flush`, and offers its output.
    fn step(&mut self, flush: Flush, call: &mut Call) -> Result<(), OutOfMemory> {
        let scratch = match &mut call.scratch {
            Some(scratch) => scratch,
            None => {
                let mut scratch = self.scratch.take().map_or_else(Scratch::borrow, Ok)?;
                scratch.parsing.reserve_builder()?;
                scratch.framing.clear();
                scratch.framing.try_reserve(GZIP_TRAILER_LEN)?;
                self.parked.unpark(&mut scratch.tokens)?;
                call.scratch.insert(scratch)
            }
        };
        // Tokens take twice the room of the most that they can become.
        let most = self.deflater.max_output();
        self.parked.reserve(2 * most, self.deflater.settings().backlog())?;
        scratch.output.grow(most, usize::MAX)?;
        scratch.output.resize(most.max(scratch.output.len()));
        let mut output = core::mem::replace(&mut scratch.output, Scratch::NO_OUTPUT);
        let mut writer = BitWriter::new(&mut output);
        writer.add(self.stream.bits.0, self.stream.bits.1);
        writer.used_bits = self.stream.used_bits;
        let result = self.write(flush, scratch, &mut writer);
        assert!(!writer.has_overflowed(), "a step is within its bound");
        self.stream.bits = (writer.pending, writer.pending_len);
        self.stream.used_bits = writer.used_bits;
        let len = writer.position;
        scratch.output = output;
        call.left_over = Call::offer(call.deliver, &mut call.progress, &scratch.output[..len])..len;
        result
    }

    /// Writes a step's blocks, and what ends the `flush` if they are its last.
    fn write(
        &mut self,
        flush: Flush,
        scratch: &mut Scratch,
        writer: &mut BitWriter,
    ) -> Result<(), OutOfMemory> {
        let goal = match flush {
            Flush::None => Goal::More,
            Flush::Finish => Goal::Finish,
            _ => Goal::Flush,
        };
        if !self.deflater.step(goal, scratch, writer)? {
            return Ok(());
        }
        match flush {
            Flush::None | Flush::Block => {}
            Flush::Partial => write_empty(false, writer),
            Flush::Sync => write_marker(writer),
            Flush::Full => {
                if self.stream.flushed != Flush::Sync {
                    write_marker(writer);
                }
                self.deflater.reset();
            }
            Flush::Finish => {
                writer.align();
                scratch.framing.clear();
                write_trailer(self.stream.checksum, &mut scratch.framing);
                writer.put_bytes(&scratch.framing);
            }
        }
        self.stream.flushed = flush;
        Ok(())
    }
}
