//! Arrays from an allocator that is dirty, unaligned and short of memory.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hzip_cpu::memory::{Allocator, Array};

/// Has so many bytes left.
struct Budget(AtomicUsize);

// SAFETY: blocks come from the system, one byte longer, and go back as they came.
unsafe impl GlobalAlloc for Budget {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        assert_eq!(layout.align(), 1);
        if self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(layout.size())).is_err() {
            return std::ptr::null_mut();
        }
        // SAFETY: the block has one byte more than was asked for.
        unsafe {
            let block = System.alloc(Layout::array::<u8>(layout.size() + 1).unwrap()).add(1);
            block.write_bytes(0xa5, layout.size());
            block
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.0.fetch_add(layout.size(), Relaxed);
        // SAFETY: this undoes `alloc`.
        unsafe { System.dealloc(block.sub(1), Layout::array::<u8>(layout.size() + 1).unwrap()) }
    }
}

#[test]
fn an_array_keeps_its_values_through_growth_and_refusal_and_gives_all_back() {
    static BUDGET: Budget = Budget(AtomicUsize::new(1000));
    let mut array = Array::<u32>::zeroed(2, Allocator::new(&BUDGET)).unwrap();
    array.reserve(200).unwrap();
    array.extend_from_slice(&[7, 8]);
    array.resize(3);
    array.resize(5);
    assert_eq!(BUDGET.0.load(Relaxed), 1000 - array.heap_size());
    assert!(array.reserve(201).is_err() && array.try_clone_in(array.allocator()).is_err());
    let copy = array.try_clone_in(Allocator::GLOBAL).unwrap();
    for array in [array, copy] {
        assert_eq!((&array[..], array.capacity()), (&[0, 0, 7, 0, 0][..], 200));
        assert_eq!(array.as_ptr().addr() % 64, 0);
    }
    assert_eq!(BUDGET.0.load(Relaxed), 1000);
}

#[test]
#[should_panic = "room was reserved"]
fn an_array_never_grows_by_itself() {
    Array::<u8>::zeroed(3, Allocator::GLOBAL).unwrap().extend_from_slice(&[1]);
}
