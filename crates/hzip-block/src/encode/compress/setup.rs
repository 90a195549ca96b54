//! A stream's settings.

use hzip_lz77::Limits;

use super::{Compress, Flush};
use crate::container::{Checksum, Format, Header};
use crate::decode::HeaderDetails;
use crate::encode::deflater::Deflater;
use crate::encode::level::Level;
use crate::encode::settings::{SettingError, Settings, Strategy};

impl Compress {
    /// Keeps matches within the last 2<sup>`bits`</sup> bytes, for a reader that has no more. The stream then
    /// needs less memory, and is slower.
    ///
    /// # Errors
    /// If `bits` is not from 8 to 15, or the stream has begun.
    pub fn set_window_bits(&mut self, bits: u8) -> Result<(), SettingError> {
        if !(8..=15).contains(&bits) {
            return Err(SettingError::WindowBits);
        }
        self.set_limits(Limits { history: 1 << bits, ..self.deflater.settings().limits })
    }

    /// Bounds the stream's state as zlib's `memLevel` does, from 1 to 9: by 2<sup>`level` + 9</sup> bytes, four
    /// windows, and 6 KB. The default is 8, and below that the stream is slower.
    ///
    /// With `None` it takes up to a few megabytes, and writes the same bytes as an [`Encoder`](crate::Encoder).
    /// They are fewer, above all from level 9 on.
    ///
    /// # Errors
    /// If `level` is out of range, or the stream has begun.
    pub fn set_memory_level(&mut self, level: Option<u8>) -> Result<(), SettingError> {
        if level.is_some_and(|level| !(1..=9).contains(&level)) {
            return Err(SettingError::MemoryLevel);
        }
        self.set_limits(Limits { memory_level: level, ..self.deflater.settings().limits })
    }

    fn set_limits(&mut self, limits: Limits) -> Result<(), SettingError> {
        self.check_is_new()?;
        let (old, allocator) = (&self.deflater, self.parked.allocator());
        if limits != old.settings().limits {
            let mut new =
                Deflater::new(Settings { limits, ..old.settings() }, old.cpu(), allocator);
            new.parser.add_history(old.parser.bytes())?;
            self.deflater = new;
        }
        Ok(())
    }

    /// Compresses at `level` from now on, with the same window. Input that still waits gets the new level
    /// too, unless there was a flush; [`Flush::Block`](crate::Flush::Block) is the cheapest.
    pub fn set_level(&mut self, level: Level) {
        self.deflater.configure(Settings { level, ..self.deflater.settings() });
    }

    /// As [`Compress::set_level`], for the strategy.
    pub fn set_strategy(&mut self, strategy: Strategy) {
        self.deflater.configure(Settings { strategy, ..self.deflater.settings() });
    }

    /// Searches hash chains, and at most so many candidates for a match, in place of what the level does:
    /// `max_chain` of `deflateTune`. `None` leaves it to the level again.
    pub fn set_max_chain(&mut self, max_chain: Option<u16>) {
        self.deflater.configure(Settings { max_chain, ..self.deflater.settings() });
    }

    /// Lets matches reach into `dictionary`, which the reader must be given too, and returns its
    /// Adler-32, by which a zlib header names it. Only as much of its end as fits the window is used.
    ///
    /// Raw DEFLATE also takes one after a flush, as if it were more of the stream.
    ///
    /// # Errors
    /// If the format is gzip, if a zlib stream has begun, if raw input waits, or if memory runs out.
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<u32, SettingError> {
        if !self.stream.has_begun {
            self.deflater.reset();
            self.stream.dictionary_id = None;
        }
        self.extend_dictionary(dictionary)
    }

    /// As [`Compress::set_dictionary`], but adds to any that the stream has, as zlib does. It returns the
    /// Adler-32 of all of them.
    ///
    /// # Errors
    /// As for that.
    pub fn extend_dictionary(&mut self, dictionary: &[u8]) -> Result<u32, SettingError> {
        match self.format() {
            Format::Raw if !self.deflater.is_drained() => return Err(SettingError::NotFlushed),
            Format::Raw => {}
            Format::Zlib => self.check_is_new()?,
            Format::Gzip => return self.check_is_new().and(Err(SettingError::Format)),
        }
        self.deflater.parser.add_history(dictionary)?;
        let earlier = self.stream.dictionary_id.filter(|_| !self.stream.has_begun);
        let mut sum = Checksum::from_adler(earlier.unwrap_or(1), 0);
        sum.update(dictionary);
        let id = sum.value();
        // As in zlib, an empty dictionary is none, and the reader is not asked for it.
        self.stream.dictionary_id = (earlier.is_some() || !dictionary.is_empty()).then_some(id);
        Ok(id)
    }

    /// Sets the fields of the gzip header.
    ///
    /// # Errors
    /// If the format is not gzip, or the stream has begun.
    pub fn set_header(&mut self, header: Header) -> Result<(), SettingError> {
        self.check_is_new()?;
        if self.format() != Format::Gzip {
            return Err(SettingError::Format);
        }
        self.header = header;
        Ok(())
    }

    /// As [`Compress::set_header`], with the text flag, the system and the header's CRC of `details`.
    ///
    /// # Errors
    /// As for that.
    pub fn set_detailed_header(
        &mut self,
        header: Header,
        details: HeaderDetails,
    ) -> Result<(), SettingError> {
        self.set_header(header)?;
        self.stream.header_details = Some(details);
        Ok(())
    }

    /// Makes the next flush write its empty block even if no input comes before it.
    pub fn repeat_flush(&mut self) {
        if !self.is_finished() {
            self.stream.flushed = Flush::None;
        }
    }

    /// Adds the low `count` of `bits` to the output so far, which before the first call has no header: zlib's `deflatePrime`.
    ///
    /// # Errors
    /// If `count` is over 16, or if memory runs out.
    pub fn prime(&mut self, bits: u16, count: u32) -> Result<(), SettingError> {
        if count > u16::BITS {
            return Err(SettingError::TooManyBits);
        }
        let (old, old_count) = self.stream.bits;
        let (all, count) = (old | (u64::from(bits) % (1 << count)) << old_count, old_count + count);
        self.parked.push_output(&all.to_le_bytes()[..count as usize / 8])?;
        self.stream.bits = (all >> (count / 8 * 8), count % 8);
        // The stream no longer ends as the last flush left it.
        self.repeat_flush();
        Ok(())
    }

    fn check_is_new(&self) -> Result<(), SettingError> {
        if self.stream.has_begun { Err(SettingError::Started) } else { Ok(()) }
    }
}
