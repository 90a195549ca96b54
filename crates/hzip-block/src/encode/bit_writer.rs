//! Writing bits, lowest first.
//!
//! Bits gather in a 64-bit word. `flush_bits` always stores the whole word, and then moves on by
//! only the bytes that are complete, so it takes no branch on how many bits there are.

/// The most bits that may be added between two calls of `flush_bits`.
pub(super) const MAX_BITS: u32 = 56;

/// Writes bits to a buffer. Past the buffer's end it only counts them.
pub(super) struct BitWriter<'a> {
    pub out: &'a mut [u8],
    /// How many bytes are complete.
    pub position: usize,
    /// The bits after them.
    pub pending: u64,
    /// How many bits are pending. Below 8 after `flush_bits`.
    pub pending_len: u32,
    /// Whether any input has gone into a stored block.
    pub has_stored: bool,
    /// How many bits of the last byte were in use at the latest `align`, from 1 to 8.
    pub used_bits: u8,
}

impl<'a> BitWriter<'a> {
    pub fn new(out: &'a mut [u8]) -> Self {
        Self { out, position: 0, pending: 0, pending_len: 0, has_stored: false, used_bits: 0 }
    }

    #[inline(always)]
    pub fn add(&mut self, bits: u64, count: u32) {
        self.pending |= bits << self.pending_len;
        self.pending_len += count;
    }

    /// Stores all eight pending bytes, and moves on by those that are complete.
    #[inline(always)]
    pub fn flush_bits(&mut self) {
        if self.position < self.out.len().saturating_sub(7) {
            self.out[self.position..self.position + 8].copy_from_slice(&self.pending.to_le_bytes());
        } else {
            store_what_fits(self.out, self.position, &self.pending.to_le_bytes());
        }
        self.position += self.pending_len as usize / 8;
        self.pending >>= self.pending_len & MAX_BITS;
        self.pending_len %= 8;
    }

    #[inline(always)]
    pub fn put(&mut self, bits: u64, count: u32) {
        self.add(bits, count);
        self.flush_bits();
    }

    /// Pads with zeros to the next byte.
    pub fn align(&mut self) {
        let padding = self.pending_len.wrapping_neg() % 8;
        self.used_bits = 8 - padding as u8;
        self.put(0, padding);
    }

    /// Writes whole bytes, on a byte boundary.
    pub fn put_bytes(&mut self, bytes: &[u8]) {
        debug_assert_eq!(self.pending_len, 0);
        store_what_fits(self.out, self.position, bytes);
        self.position += bytes.len();
        self.has_stored |= !bytes.is_empty();
    }

    /// Adds what `other` has written, which started with the bits that are pending here.
    #[inline(always)]
    pub fn take_over(&mut self, other: &BitWriter) {
        store_what_fits(self.out, self.position, &other.out[..other.position]);
        self.position += other.position;
        (self.pending, self.pending_len) = (other.pending, other.pending_len);
    }

    pub fn has_overflowed(&self) -> bool {
        self.position > self.out.len()
    }
}

#[cold]
fn store_what_fits(out: &mut [u8], at: usize, bytes: &[u8]) {
    let room = out.get_mut(at..).unwrap_or_default();
    let len = room.len().min(bytes.len());
    room[..len].copy_from_slice(&bytes[..len]);
}
