//! Letting the inflater take the CRC as it writes.

use crate::Format;
use hzip_block::container::Checksum;
use hzip_inflate::{Positions, RunningCrc};

pub(super) trait Follow {
    /// Lets `decode` write after the first `written` bytes of some output, and add some of its bytes
    /// to the sum, which so far covers the first `summed`. Moves both on.
    fn follow<T>(
        &mut self,
        summed: &mut usize,
        written: &mut usize,
        decode: impl FnOnce(&mut Positions) -> T,
    ) -> T;
}

impl Follow for Checksum {
    fn follow<T>(
        &mut self,
        summed: &mut usize,
        written: &mut usize,
        decode: impl FnOnce(&mut Positions) -> T,
    ) -> T {
        let sum = (self.format() == Format::Gzip)
            .then_some(RunningCrc { crc: self.value(), len: *summed });
        let mut progress = Positions { position: 0, written: *written, sum };
        let result = decode(&mut progress);
        *written = progress.written;
        if let Some(RunningCrc { crc, len }) = progress.sum {
            *self = Self::from_crc(crc, self.len() + (len - *summed) as u64);
            *summed = len;
        }
        result
    }
}
