//! A line for each part. The columns have fixed widths, since later rows are not known yet.

use std::io::{self, Write};

use chrono::DateTime;

use super::parts::{Block, Ending, Frame, Listing, Member, Totals, Trailer};
use crate::escape::printable;
use crate::table::Align::{Left, Right};
use crate::table::write_table;

const COLUMNS: &str =
    "  block  kind          at byte.bit  original  CRC-32    header bits  literal bits  match bits";

pub(super) struct Text<'a> {
    out: &'a mut dyn Write,
}

impl<'a> Text<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out }
    }

    fn write_spending(&mut self, totals: &Totals) -> io::Result<()> {
        let Totals { spent, literals, matches, .. } = *totals;
        let row = |name: &str, bits: u64, remark: String| {
            let share = 100.0 * mean(bits, 8 * totals.compressed_size);
            [name.to_owned(), bits.to_string(), format!("{share:.2}%"), remark]
        };
        let each = |count, bits| format!("{count}, of {:.2} bits each", mean(bits, count));
        let match_length = mean(totals.original_size - literals, matches);
        let match_remark =
            format!("{} for {match_length:.1} bytes", each(matches, spent.match_bits));
        let rows = [
            ["spent on", "bits", "share", ""].map(String::from),
            row("literals", spent.literal_bits, each(literals, spent.literal_bits)),
            row("matches", spent.match_bits, match_remark),
            row("block headers", spent.header_bits, String::new()),
            row("block ends", spent.end_bits, String::new()),
            row("tags and index", totals.tag_bits, String::new()),
            row("gzip headers, trailers", totals.container_bits, String::new()),
        ];
        write_table(self.out, [Left, Right, Right, Left], &rows)
    }
}

impl Listing for Text<'_> {
    fn member(&mut self, member: &Member) -> io::Result<()> {
        let Member { member: number, offset, header_size, .. } = member;
        write!(self.out, "member {number} at byte {offset}: header of {header_size} bytes")?;
        if let Some(name) = &member.name {
            write!(self.out, ", name '{}'", printable(name))?;
        }
        if let Some(time) = member.mtime.and_then(|time| DateTime::from_timestamp(time.into(), 0)) {
            write!(self.out, ", modified {time}")?;
        }
        writeln!(self.out, "\n{COLUMNS}")
    }

    fn block(&mut self, block: &Block) -> io::Result<()> {
        let Block { block: number, original_size, crc32, spent, .. } = block;
        let kind = block.tag.map_or(block.kind.to_owned(), |tag| format!("{tag} tag"));
        let (byte, bit) = (block.bit_offset / 8, block.bit_offset % 8);
        writeln!(
            self.out,
            "{number:>7}  {kind:<9} {byte:>13}.{bit} {original_size:>9}  {crc32} {:>12} {:>13} {:>11}",
            spent.header_bits, spent.literal_bits, spent.match_bits,
        )
    }

    fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        let Frame { frame: number, compressed_size, original_size, newlines, crc32, .. } = frame;
        write!(self.out, "  frame {number}: {compressed_size} bytes for {original_size}, ")?;
        let verdict = if frame.ok { "ok" } else { "ITS BLOCKS DO NOT AGREE" };
        writeln!(self.out, "{newlines} newlines, CRC-32 {crc32}: {verdict}")
    }

    fn trailer(&mut self, trailer: Option<&Trailer>) -> io::Result<()> {
        let Some(trailer) = trailer else {
            return writeln!(self.out, "  the member BREAKS OFF here\n");
        };
        let Trailer { compressed_size, original_size, crc32, stored_size, stored_crc32, .. } =
            trailer;
        write!(self.out, "  end of member: {compressed_size} bytes for {original_size}, ")?;
        if trailer.ok {
            writeln!(self.out, "CRC-32 {crc32}: ok\n")
        } else {
            writeln!(
                self.out,
                "CRC-32 {crc32}: THE TRAILER SAYS {stored_size} and {stored_crc32}\n"
            )
        }
    }

    fn end(&mut self, ending: &Ending) -> io::Result<()> {
        let Totals { members, frames, blocks, compressed_size, original_size, .. } = ending.totals;
        let [members, frames, blocks] = [(members, "member"), (frames, "frame"), (blocks, "block")]
            .map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }));
        let extent = if ending.error.is_some() { "up to the error" } else { "in all" };
        let ratio = mean(original_size, compressed_size);
        write!(self.out, "{members}, {frames} and {blocks} {extent}: ")?;
        writeln!(self.out, "{compressed_size} bytes for {original_size}, a ratio of {ratio:.3}")?;
        if let Some(offset) = ending.trailing_junk_offset {
            writeln!(self.out, "what follows from byte {offset} is not gzip")?;
        }
        writeln!(self.out)?;
        self.write_spending(&ending.totals)
    }
}

fn mean(sum: u64, count: u64) -> f64 {
    sum as f64 / count.max(1) as f64
}
