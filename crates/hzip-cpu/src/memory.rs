//! Memory that may come from the caller, and may run out.
//!
//! A C program hands zlib its own allocator, and expects an error when that fails. `Vec` offers
//! neither on stable Rust, so the codec keeps its windows, tables and lists in [`Array`]s.
#![allow(unsafe_code)]

use alloc::alloc::{alloc, alloc_zeroed, dealloc, handle_alloc_error};
use alloc::boxed::Box;
use alloc::collections::TryReserveError;
use core::alloc::{GlobalAlloc, Layout};
use core::fmt;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

/// Arrays start on one.
const CACHE_LINE: usize = 64;

/// Where memory comes from. The default is the program's global allocator.
#[derive(Clone, Copy, Default)]
pub struct Allocator(Option<&'static (dyn GlobalAlloc + Sync)>);

impl Allocator {
    /// The program's global allocator.
    pub const GLOBAL: Self = Self(None);

    /// Takes memory from `source`, which is never asked for any alignment.
    pub const fn new(source: &'static (dyn GlobalAlloc + Sync)) -> Self {
        Self(Some(source))
    }
}

impl fmt::Debug for Allocator {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(if self.0.is_some() { "Allocator" } else { "Allocator::GLOBAL" })
    }
}

/// An allocator has refused a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory(Layout);

impl OutOfMemory {
    /// Ends the program, as the standard collections do.
    pub fn abort(self) -> ! {
        handle_alloc_error(self.0)
    }
}

impl From<Layout> for OutOfMemory {
    fn from(refused: Layout) -> Self {
        Self(refused)
    }
}

/// The standard collections do not tell the size.
impl From<TryReserveError> for OutOfMemory {
    fn from(_: TryReserveError) -> Self {
        Self(Layout::new::<u8>())
    }
}

/// As `Box::new`, but a refusal is an error.
pub fn try_box<T>(value: T) -> Result<Box<T>, OutOfMemory> {
    const { assert!(size_of::<T>() > 0) };
    let layout = Layout::new::<T>();
    // SAFETY: the layout is not empty, and it is the box's.
    unsafe {
        let place = NonNull::new(alloc(layout)).ok_or(OutOfMemory(layout))?.cast();
        place.write(value);
        Ok(Box::from_raw(place.as_ptr()))
    }
}

impl fmt::Display for OutOfMemory {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "out of memory for {} bytes", self.0.size())
    }
}

impl core::error::Error for OutOfMemory {}

/// What an [`Array`] can hold.
///
/// # Safety
/// Zero bytes are a value of it.
pub unsafe trait Zeroable: Copy {}

/// A type whose slices can be seen as those of another such type.
///
/// # Safety
/// It has no padding, and any bits are a value of it.
pub unsafe trait AnyBits: Zeroable {}

macro_rules! integers {
    ($($integer:ty),+) => {$(
        // SAFETY: zero is a number.
        unsafe impl Zeroable for $integer {}
        // SAFETY: so are any other bits.
        unsafe impl AnyBits for $integer {}
    )+};
}

integers!(u8, u16, u32, u64, usize, i32);

// SAFETY: zero is `false`.
unsafe impl Zeroable for bool {}
// SAFETY: an array is nothing but its elements.
unsafe impl<T: Zeroable, const N: usize> Zeroable for [T; N] {}

/// Declares a struct that is [`Zeroable`], as its fields must be.
#[macro_export]
macro_rules! zeroable {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident $(<$parameter:ident>)? {
            $($(#[$docs:meta])* $field_visibility:vis $field:ident: $type:ty,)+
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy)]
        $visibility struct $name $(<$parameter>)? {
            $($(#[$docs])* $field_visibility $field: $type,)+
        }

        #[allow(unsafe_code)]
        // SAFETY: zeros are a value of each field.
        unsafe impl$(<$parameter: Copy>)? $crate::memory::Zeroable for $name $(<$parameter>)?
        where
            $($type: $crate::memory::Zeroable,)+
        {
        }
    };
}

/// The bytes of `values` as values of a type that is no larger.
#[inline(always)]
pub fn cast<A: AnyBits, B: AnyBits>(values: &[A]) -> &[B] {
    // SAFETY: `ratio` checks the sizes and alignments, and any bits suit both types.
    unsafe { core::slice::from_raw_parts(values.as_ptr().cast(), values.len() * ratio::<A, B>()) }
}

/// As [`cast`], for writing.
#[inline(always)]
pub fn cast_mut<A: AnyBits, B: AnyBits>(values: &mut [A]) -> &mut [B] {
    let len = values.len() * ratio::<A, B>();
    // SAFETY: as in `cast`.
    unsafe { core::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), len) }
}

/// How many `B`s lie in an `A`.
const fn ratio<A, B>() -> usize {
    const {
        assert!(size_of::<A>().is_multiple_of(size_of::<B>()));
        assert!(align_of::<A>() >= align_of::<B>());
        size_of::<A>() / size_of::<B>()
    }
}

/// A vector of plain values that starts on a cache line, and allocates only when it is told to.
/// Room that has only been reserved is never touched.
pub struct Array<T: Zeroable> {
    start: NonNull<T>,
    len: usize,
    capacity: usize,
    /// How many bytes of the allocation lie before `start`.
    skip: u8,
    allocator: Allocator,
}

// SAFETY: it owns its values, and its allocator is `Sync`.
unsafe impl<T: Zeroable + Send> Send for Array<T> {}
// SAFETY: as above.
unsafe impl<T: Zeroable + Sync> Sync for Array<T> {}

impl<T: Zeroable> Array<T> {
    /// An array with no room yet.
    pub const fn new(allocator: Allocator) -> Self {
        const { assert!(size_of::<T>() > 0 && align_of::<T>() <= CACHE_LINE) };
        Self { start: NonNull::dangling(), len: 0, capacity: 0, skip: 0, allocator }
    }

    /// `len` zeros. From the global allocator, pages that are never written may cost nothing.
    pub fn zeroed(len: usize, allocator: Allocator) -> Result<Self, OutOfMemory> {
        let mut array = Self::allocate(len, allocator, true)?;
        match allocator.0 {
            Some(_) => array.resize(len),
            None => array.len = len,
        }
        Ok(array)
    }

    /// Makes room for `capacity` values in all, and no more.
    #[inline]
    pub fn reserve(&mut self, capacity: usize) -> Result<(), OutOfMemory> {
        if capacity > self.capacity {
            *self = self.copy_with_capacity(capacity, self.allocator)?;
        }
        Ok(())
    }

    /// Makes room for `len` values, and for up to twice as many within `most`. So an array that grows
    /// by little at a time is seldom moved.
    #[inline(always)]
    pub fn grow(&mut self, len: usize, most: usize) -> Result<(), OutOfMemory> {
        if len <= self.capacity {
            return Ok(());
        }
        self.reserve((2 * self.capacity).min(most).max(len))
    }

    /// A copy with the same room, from `allocator`.
    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        self.copy_with_capacity(self.capacity, allocator)
    }

    /// Adds zeros, or drops values, until it has `len`.
    ///
    /// # Panics
    /// If there is no room for so many.
    #[inline]
    pub fn resize(&mut self, len: usize) {
        assert!(len <= self.capacity, "room was reserved");
        if len > self.len {
            // SAFETY: the values are within the allocation, and zeros make them valid.
            unsafe { self.start.add(self.len).write_bytes(0, len - self.len) };
        }
        self.len = len;
    }

    /// Appends `values`.
    ///
    /// # Panics
    /// If there is no room for them.
    #[inline]
    pub fn extend_from_slice(&mut self, values: &[T]) {
        assert!(values.len() <= self.capacity - self.len, "room was reserved");
        // SAFETY: they fit the allocation, which nothing else can be borrowing.
        unsafe {
            self.start
                .add(self.len)
                .as_ptr()
                .copy_from_nonoverlapping(values.as_ptr(), values.len())
        };
        self.len += values.len();
    }

    /// How many values it has room for.
    pub const fn capacity(&self) -> usize {
        self.capacity
    }

    /// Where its memory comes from.
    pub const fn allocator(&self) -> Allocator {
        self.allocator
    }

    /// How many bytes it has allocated.
    pub const fn heap_size(&self) -> usize {
        Self::heap_size_for(self.capacity)
    }

    /// How many bytes it allocates for `capacity` values.
    pub const fn heap_size_for(capacity: usize) -> usize {
        match capacity {
            0 => 0,
            // Aligning by hand suits any allocator, and spares the global one writing zeros.
            _ => capacity.saturating_mul(size_of::<T>()).saturating_add(CACHE_LINE - 1),
        }
    }

    fn layout(capacity: usize) -> Layout {
        Layout::array::<u8>(Self::heap_size_for(capacity)).expect("the codec's arrays are small")
    }

    #[cold]
    fn copy_with_capacity(&self, len: usize, allocator: Allocator) -> Result<Self, OutOfMemory> {
        let mut copy = Self::allocate(len, allocator, false)?;
        copy.extend_from_slice(self);
        Ok(copy)
    }

    /// An empty array. Only the global allocator heeds `is_zeroed`.
    fn allocate(capacity: usize, from: Allocator, is_zeroed: bool) -> Result<Self, OutOfMemory> {
        if capacity == 0 {
            return Ok(Self::new(from));
        }
        let layout = Self::layout(capacity);
        // SAFETY: the layout is not empty.
        let block = unsafe {
            match from.0 {
                Some(source) => source.alloc(layout),
                None if is_zeroed => alloc_zeroed(layout),
                None => alloc(layout),
            }
        };
        let block = NonNull::new(block).ok_or(OutOfMemory(layout))?;
        let skip = block.addr().get().wrapping_neg() % CACHE_LINE;
        // SAFETY: the layout has that many bytes to spare.
        let start = unsafe { block.add(skip) }.cast();
        Ok(Self { start, len: 0, capacity, skip: skip as u8, allocator: from })
    }
}

impl<T: Zeroable> Drop for Array<T> {
    fn drop(&mut self) {
        if self.capacity == 0 {
            return;
        }
        // SAFETY: this is the block that `allocate` took from this allocator, with this layout.
        unsafe {
            let block = self.start.cast::<u8>().sub(self.skip.into()).as_ptr();
            match self.allocator.0 {
                Some(source) => source.dealloc(block, Self::layout(self.capacity)),
                None => dealloc(block, Self::layout(self.capacity)),
            }
        }
    }
}

impl<T: Zeroable> Clone for Array<T> {
    fn clone(&self) -> Self {
        self.try_clone_in(self.allocator).unwrap_or_else(|error| error.abort())
    }
}

impl<T: Zeroable> Deref for Array<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `len` values have been written, and are its own.
        unsafe { core::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl<T: Zeroable> DerefMut for Array<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as above.
        unsafe { core::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

impl<T: Zeroable> fmt::Debug for Array<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Array({} of {})", self.len, self.capacity)
    }
}
