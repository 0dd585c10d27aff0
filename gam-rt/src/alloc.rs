//! Allocations that must be freed by the end of each execution.

use std::cell::{Cell, RefCell};
use std::panic::Location;
use std::rc::Rc;
use std::{alloc as heap, fmt};

#[doc(no_inline)]
pub use std::alloc::Layout;

use crate::checker::Failure;
use crate::rt::{self, Id, Site};

/// The blocks of a run that have not been freed, the oldest first.
type Blocks = RefCell<Vec<Block>>;

struct Block {
    address: usize,
    layout: Layout,
    site: Site,
}

/// A value that must be dropped by the end of each execution.
pub struct Track<T> {
    value: T,
    _mark: Mark,
}

/// Sets the run's flag for its `Id` when it is dropped.
struct Mark(Id);

/// Like [`std::alloc::alloc`], but the execution fails unless [`dealloc`] frees the block.
///
/// # Safety
///
/// As for [`std::alloc::alloc`].
#[track_caller]
pub unsafe fn alloc(layout: Layout) -> *mut u8 {
    // SAFETY: the caller answers for it.
    record("alloc", layout, || unsafe { heap::alloc(layout) })
}

/// Like [`std::alloc::alloc_zeroed`], but the execution fails unless [`dealloc`] frees the block.
///
/// # Safety
///
/// As for [`std::alloc::alloc_zeroed`].
#[track_caller]
pub unsafe fn alloc_zeroed(layout: Layout) -> *mut u8 {
    // SAFETY: the caller answers for it.
    record("alloc_zeroed", layout, || unsafe { heap::alloc_zeroed(layout) })
}

/// Frees a block from [`alloc`] or [`alloc_zeroed`].
///
/// # Safety
///
/// As for [`std::alloc::dealloc`].
///
/// # Panics
///
/// If this execution has no such block, or the block has another layout.
#[track_caller]
pub unsafe fn dealloc(ptr: *mut u8, layout: Layout) {
    let blocks = blocks("dealloc");
    let index = blocks.borrow().iter().rposition(|block| block.address == ptr.addr());
    let Some(block) = index.map(|index| blocks.borrow_mut().remove(index)) else {
        let why = "it was freed before, or is not from this execution's `alloc`";
        return assert!(std::thread::panicking(), "pointer not tracked: {why}");
    };
    // SAFETY: the block is live, and has this layout.
    unsafe { heap::dealloc(ptr, block.layout) };
    let Block { site, layout: made, .. } = block;
    let is_right = layout == made || std::thread::panicking();
    assert!(is_right, "the block from {site} has {made:?}, but is freed with {layout:?}");
}

#[track_caller]
fn record(name: &'static str, layout: Layout, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    let blocks = blocks(name);
    let pointer = allocate();
    if !pointer.is_null() {
        blocks.borrow_mut().push(Block {
            address: pointer.addr(),
            layout,
            site: Location::caller(),
        });
    }
    pointer
}

#[track_caller]
fn blocks(name: &'static str) -> Rc<Blocks> {
    static BLOCKS: Id = Id::new();
    let mut is_new = false;
    let make = || {
        is_new = true;
        Blocks::default()
    };
    let blocks = rt::enter(name, |context| context.runtime().state(&BLOCKS, make));
    if is_new {
        let blocks = blocks.clone();
        rt::at_end(move || match blocks.borrow().first() {
            Some(&Block { site, .. }) => Err(Failure::Leak { what: "Allocation", site }),
            None => Ok(()),
        });
    }
    blocks
}

impl<T> Track<T> {
    /// Starts to track `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self::named("Allocation", value)
    }

    /// `what` is what a report of its leak calls it.
    #[track_caller]
    pub(crate) fn named(what: &'static str, value: T) -> Self {
        let (mark, site) = (Mark(Id::new()), Location::caller());
        let dropped = rt::enter("Track::new", |context| mark.flag(context));
        rt::at_end(move || if dropped.get() { Ok(()) } else { Err(Failure::Leak { what, site }) });
        Self { value, _mark: mark }
    }

    /// Borrows the value.
    pub fn get_ref(&self) -> &T {
        &self.value
    }

    /// Borrows the value mutably.
    pub fn get_mut(&mut self) -> &mut T {
        &mut self.value
    }

    /// Stops tracking the value, and returns it.
    pub fn into_inner(self) -> T {
        self.value
    }
}

impl<T: fmt::Debug> fmt::Debug for Track<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Track").field("value", &self.value).finish()
    }
}

impl Mark {
    fn flag(&self, context: &rt::Context) -> Rc<Cell<bool>> {
        context.runtime().state(&self.0, Cell::default)
    }
}

impl Drop for Mark {
    fn drop(&mut self) {
        rt::try_enter(|context| context.map(|context| self.flag(context).set(true)));
    }
}
