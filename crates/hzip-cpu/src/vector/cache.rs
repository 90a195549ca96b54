//! Asking for memory that will be written.

/// A tier's hints about stores to come.
pub trait WriteHints: Copy {
    /// Asks for the cache line at `address`, wherever that is, which will be written and which another
    /// core may hold.
    #[inline(always)]
    fn prefetch_to_write(self, address: *const u8) {
        let _ = address;
    }
}
