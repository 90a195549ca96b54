//! zlib's numbers for levels, strategies, flushes and formats.

use hzip_block::decode::Rules;
use hzip_block::{Compress, Flush, Format, Level, OutOfMemory, Strategy};
use std::ffi::c_int;

pub const FINISH: c_int = 4;
pub const BLOCK: c_int = 5;
pub const TREES: c_int = 6;

pub const DEFAULT_LEVEL: c_int = -1;
pub const DEFAULT_STRATEGY: c_int = 0;
pub const FILTERED: c_int = 1;
pub const HUFFMAN_ONLY: c_int = 2;
pub const RLE: c_int = 3;
pub const FIXED: c_int = 4;

pub const MAX_WINDOW_BITS: u8 = 15;
pub const DEFAULT_MEMORY_LEVEL: u8 = 8;

#[inline]
pub fn flush(number: c_int) -> Option<Flush> {
    let flushes =
        [Flush::None, Flush::Partial, Flush::Sync, Flush::Full, Flush::Finish, Flush::Block];
    flushes.get(usize::try_from(number).ok()?).copied()
}

/// A valid level and strategy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Params {
    pub level: Level,
    strategy: c_int,
}

impl Params {
    pub fn new(level: c_int, strategy: c_int) -> Option<Self> {
        let level = match level {
            DEFAULT_LEVEL => Level::DEFAULT,
            0..=9 => Level::try_from(level).ok()?,
            _ => return None,
        };
        (DEFAULT_STRATEGY..=FIXED).contains(&strategy).then_some(Self { level, strategy })
    }

    /// Whether a change to `other` ends the block, as `zlib.h` promises for these three ranges of levels.
    pub fn is_far_from(self, other: Self) -> bool {
        let approach =
            |it: Self| (it.strategy, it.level.number().map(|level| level.div_ceil(3).min(2)));
        approach(self) != approach(other)
    }

    /// `Z_FILTERED` needs no setting, since the codec weighs short matches against literals itself.
    #[inline]
    pub fn apply(self, codec: &mut Compress) {
        let is_literal = self.strategy == HUFFMAN_ONLY && self.level != Level::STORED;
        codec.set_level(if is_literal { Level::HUFFMAN_ONLY } else { self.level });
        codec.set_strategy(match self.strategy {
            RLE => Strategy::Runs,
            FIXED => Strategy::Fixed,
            _ => Strategy::Default,
        });
    }

    /// Begins a stream whose header would not otherwise be zlib's. The codec's tells of its level alone, where
    /// zlib's also calls level 0 and the strategies that restrict it fastest.
    #[inline]
    pub fn announce(self, codec: &mut Compress) -> Result<(), OutOfMemory> {
        if self.strategy < HUFFMAN_ONLY && self.level != Level::STORED {
            return Ok(());
        }
        let is_best = codec.format() == Format::Gzip && self.level == Level::BEST;
        codec.set_level(if is_best { Level::BEST } else { Level::FASTEST });
        let begun = codec.try_compress_with(&[], Flush::None, |_| 0);
        self.apply(codec);
        begun.map(drop).map_err(|(_, error)| error)
    }
}

/// The format and the window that `windowBits` asks of `deflate`.
pub fn deflate_format(window_bits: c_int) -> Option<(Format, u8)> {
    match window_bits {
        -15..=-9 => Some((Format::Raw, -window_bits as u8)),
        8..=15 => Some((Format::Zlib, window_bits.max(9) as u8)),
        25..=31 => Some((Format::Gzip, window_bits as u8 - 16)),
        _ => None,
    }
}

/// What `windowBits` asks of `inflate`.
#[inline]
pub fn inflate_rules(window_bits: c_int) -> Option<Rules> {
    let (format, bits) = match window_bits {
        -15..=-8 => (Format::Raw, -window_bits),
        0..16 => (Format::Zlib, window_bits),
        16..48 => (Format::Gzip, window_bits % 16),
        _ => return None,
    };
    let mut rules = Rules::like_zlib(format);
    (rules.window_bits, rules.also_zlib) = (bits as u8, window_bits >= 32);
    (bits == 0 || bits >= 8).then_some(rules)
}
