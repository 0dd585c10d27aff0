//! An allocator that can give a second run the addresses that the first one got.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

#[derive(Clone, Copy)]
pub enum Mode {
    Normal,
    /// Frees nothing, so that every address stays good.
    Keep,
    /// Gives out these addresses, from a run under `Keep`.
    Replay(&'static [u64]),
}

thread_local!(pub static MODE: Cell<Mode> = const { Cell::new(Mode::Normal) });

struct Heap;

#[global_allocator]
static HEAP: Heap = Heap;

// SAFETY: a replayed address is that of a dead allocation of the same layout, which was not freed.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        allocate(layout.size(), layout.align())
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        // SAFETY: by the caller's contract.
        unsafe { free(address, layout.size(), layout.align()) }
    }
}

#[inline(never)]
pub extern "C" fn allocate(size: usize, align: usize) -> *mut u8 {
    match MODE.get() {
        Mode::Replay([address, rest @ ..]) => {
            MODE.set(Mode::Replay(rest));
            *address as *mut u8
        }
        // SAFETY: the two come from a layout, whose size is not 0.
        _ => unsafe { System.alloc(Layout::from_size_align_unchecked(size, align)) },
    }
}

#[inline(never)]
pub unsafe extern "C" fn free(address: *mut u8, size: usize, align: usize) {
    if let Mode::Normal = MODE.get() {
        // SAFETY: the memory is `System`'s, with this layout.
        unsafe { System.dealloc(address, Layout::from_size_align_unchecked(size, align)) }
    }
}
