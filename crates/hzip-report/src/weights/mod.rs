//! Symbols and their weights, counted from a file or typed.

mod decimal;
mod parse;

use std::io::Read;

use hzip_freq::ByteCounts;

pub(crate) use self::decimal::Decimal;
use crate::Error;
use crate::escape::printable;

/// Two batches are in memory: one being counted and one being read.
const BATCH_LEN: usize = 4 << 20;

/// Symbols and how often each occurs.
///
/// Parse one from text such as `a:45, b:13, ' ':0.5`, or count the bytes of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weights {
    pub(crate) symbols: Vec<Symbol>,
    /// Each weight times 10^`decimals`, so that sums and ties are exact.
    pub(crate) units: Vec<u128>,
    decimals: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Byte(u8),
    Name(String),
}

impl Weights {
    /// Counts the bytes of `input` on the current rayon pool, in bounded memory.
    ///
    /// # Errors
    /// [`Error::Read`].
    pub fn count_bytes(input: &mut dyn Read) -> Result<Self, Error> {
        let mut read_batch = |batch: &mut Vec<u8>| {
            batch.clear();
            input.take(BATCH_LEN as u64).read_to_end(batch).map_err(Error::Read)
        };
        let (mut batch, mut next) = (Vec::with_capacity(BATCH_LEN), Vec::with_capacity(BATCH_LEN));
        let mut counts = ByteCounts::default();
        read_batch(&mut batch)?;
        while batch.len() == BATCH_LEN {
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| counts.add(&ByteCounts::of_parallel(&batch)));
                read_batch(&mut next)
            })?;
            std::mem::swap(&mut batch, &mut next);
        }
        counts.add(&ByteCounts::of_parallel(&batch));

        let used = (0..=u8::MAX).zip(counts.as_array()).filter(|&(_, &count)| count > 0);
        let (symbols, units) =
            used.map(|(byte, &count)| (Symbol::Byte(byte), u128::from(count))).unzip();
        Ok(Self { symbols, units, decimals: 0 })
    }

    /// A weight, sum or cost on the scale that the weights were typed in.
    pub(crate) fn amount(&self, units: u128) -> Decimal {
        Decimal { units, decimals: self.decimals }
    }
}

impl Symbol {
    /// The symbol itself, for JSON. A byte outside ASCII is no character, so it is in hex.
    pub(crate) fn text(&self) -> String {
        match self {
            Self::Byte(byte) if byte.is_ascii() => char::from(*byte).into(),
            Self::Byte(_) => self.label(),
            Self::Name(name) => name.clone(),
        }
    }

    /// The symbol in a form that can be seen, and cannot upset a terminal.
    pub(crate) fn label(&self) -> String {
        match self {
            Self::Byte(b' '..=b'~' | b'\t' | b'\n' | b'\r') | Self::Name(_) => {
                let text = printable(&self.text());
                if text.trim() == text { text } else { format!("'{text}'") }
            }
            Self::Byte(byte) => format!("0x{byte:02X}"),
        }
    }
}
