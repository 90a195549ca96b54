//! Writing bits, lowest first.

/// The most bits that may be added between two flushes.
pub(super) const MAX_BITS: u32 = 56;

/// Writes bits to a buffer. Past the buffer's end it only counts them.
pub(super) struct BitWriter<'a> {
    pub out: &'a mut [u8],
    /// How many bytes are complete.
    pub at: usize,
    pub pending: u64,
    /// How many bits are pending. Below 8 after a flush.
    pub count: u32,
    /// Whether any bytes have been written as they are.
    pub has_copied: bool,
}

impl<'a> BitWriter<'a> {
    pub fn new(out: &'a mut [u8]) -> Self {
        Self { out, at: 0, pending: 0, count: 0, has_copied: false }
    }

    #[inline(always)]
    pub fn add(&mut self, bits: u64, count: u32) {
        self.pending |= bits << self.count;
        self.count += count;
    }

    /// Stores all eight pending bytes, and moves on by those that are complete.
    #[inline(always)]
    pub fn flush(&mut self) {
        match self.out.get_mut(self.at..).and_then(|rest| rest.first_chunk_mut()) {
            Some(room) => *room = self.pending.to_le_bytes(),
            None => store_what_fits(self.out, self.at, &self.pending.to_le_bytes()),
        }
        self.at += self.count as usize / 8;
        self.pending >>= self.count & MAX_BITS;
        self.count %= 8;
    }

    #[inline(always)]
    pub fn put(&mut self, bits: u64, count: u32) {
        self.add(bits, count);
        self.flush();
    }

    /// Pads with zeros to the next byte.
    pub fn align(&mut self) {
        self.put(0, self.count.wrapping_neg() % 8);
    }

    /// Writes whole bytes, on a byte boundary.
    pub fn put_bytes(&mut self, bytes: &[u8]) {
        debug_assert_eq!(self.count, 0);
        store_what_fits(self.out, self.at, bytes);
        self.at += bytes.len();
        self.has_copied |= !bytes.is_empty();
    }

    pub fn has_overflowed(&self) -> bool {
        self.at > self.out.len()
    }
}

#[cold]
fn store_what_fits(out: &mut [u8], at: usize, bytes: &[u8]) {
    let room = out.get_mut(at..).unwrap_or_default();
    let len = room.len().min(bytes.len());
    room[..len].copy_from_slice(&bytes[..len]);
}
