//! One run's copy of a `static`'s data.

use std::alloc::{self, Layout};
use std::cell::{Cell, RefCell};
use std::mem;
use std::ptr::{self, NonNull};
use std::rc::{Rc, Weak};

use crate::rt::{Id, Runtime};

/// The run holds it until its end, and each loan for as long as that lasts.
pub(super) struct Replica {
    bytes: NonNull<u8>,
    layout: Layout,
    /// Drops the value, unless that has been moved out.
    drop_value: Cell<Option<Box<dyn FnOnce()>>>,
}

type Slot = RefCell<Weak<Replica>>;

impl Replica {
    /// The run's replica of `original`, made at the first call.
    ///
    /// # Safety
    ///
    /// `original` must be the value of a `static`, own nothing, and be what `id` always stands for.
    pub unsafe fn of<T: ?Sized>(runtime: &mut Runtime, id: &Id, original: NonNull<T>) -> Rc<Self> {
        let slot = runtime.state(id, Slot::default);
        if let Some(replica) = slot.borrow().upgrade() {
            return replica;
        }
        // SAFETY: the caller's promise.
        let replica = Rc::new(unsafe { Self::copy(original) });
        slot.replace(Rc::downgrade(&replica));
        runtime.keep(replica.clone());
        replica
    }

    /// Moves the value of the run's replica, if it has one, over `original`.
    ///
    /// # Safety
    ///
    /// As for [`of`](Self::of), and nothing else may be using either value.
    pub unsafe fn move_back<T: ?Sized>(runtime: &mut Runtime, id: &Id, original: NonNull<T>) {
        if let Some(replica) = runtime.state(id, Slot::default).take().upgrade() {
            replica.drop_value.take();
            // SAFETY: both hold a `T` of this size, and the replica's will not be used again.
            unsafe { replica.bytes.copy_to_nonoverlapping(original.cast(), replica.layout.size()) };
        }
    }

    /// The replica's value, given the original's address.
    pub fn address<T: ?Sized>(&self, original: NonNull<T>) -> NonNull<T> {
        let mut pointer = original;
        // SAFETY: a pointer begins with its address, which is replaced with its provenance. Any
        // length or vtable follows that, and is kept.
        unsafe { ptr::from_mut(&mut pointer).cast::<NonNull<u8>>().write(self.bytes) };
        assert_eq!(pointer.cast(), self.bytes, "a pointer begins with its address");
        pointer
    }

    unsafe fn copy<T: ?Sized>(original: NonNull<T>) -> Self {
        // SAFETY: the original is live, the new memory has its size, and no empty one is asked for.
        let replica = unsafe {
            let layout = Layout::for_value(original.as_ref());
            let Some(bytes) = NonNull::new(alloc::alloc(padded(layout))) else {
                alloc::handle_alloc_error(layout)
            };
            original.cast().copy_to_nonoverlapping(bytes, layout.size());
            Self { bytes, layout, drop_value: Cell::new(None) }
        };
        let value = replica.address(original);
        // SAFETY: it is called at most once, when the last loan has ended.
        let drop_value: Box<dyn FnOnce() + '_> = Box::new(move || unsafe { value.drop_in_place() });
        // SAFETY: the type of a `static` borrows nothing that could end.
        let drop_value: Box<dyn FnOnce()> = unsafe { mem::transmute(drop_value) };
        replica.drop_value.set(Some(drop_value));
        replica
    }
}

fn padded(layout: Layout) -> Layout {
    Layout::from_size_align(layout.size().max(1), layout.align()).unwrap_or(layout)
}

impl Drop for Replica {
    fn drop(&mut self) {
        if let Some(drop_value) = self.drop_value.take() {
            drop_value();
        }
        // SAFETY: `copy` allocated it with this layout.
        unsafe { alloc::dealloc(self.bytes.as_ptr(), padded(self.layout)) };
    }
}
