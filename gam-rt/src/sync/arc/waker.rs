//! Wakers whose clones and drops are those of a modelled `Arc`.

use std::mem::ManuallyDrop;
use std::task::{RawWaker, RawWakerVTable, Wake, Waker};

use super::Arc;

/// [`Wake`]'s methods take std's `Arc`, so they get one whose own clones are not modelled.
impl<W: Wake + Send + Sync + 'static> From<Arc<W>> for Waker {
    fn from(arc: Arc<W>) -> Self {
        // SAFETY: the table's functions keep `RawWaker`'s contract, and `W` is `Send` and `Sync`.
        unsafe { Self::from_raw(arc.into()) }
    }
}

impl<W: Wake + Send + Sync + 'static> From<Arc<W>> for RawWaker {
    fn from(arc: Arc<W>) -> Self {
        Self::new(Arc::into_raw(arc).cast(), table::<W>())
    }
}

/// Never inlined, so that `Waker::will_wake` finds one address for a waker and its clones.
#[inline(never)]
fn table<W: Wake + Send + Sync + 'static>() -> &'static RawWakerVTable {
    /// # Safety
    ///
    /// `data` must be that of a live waker with this table.
    unsafe fn owner<W>(data: *const ()) -> ManuallyDrop<Arc<W>> {
        // SAFETY: it came from `into_raw`, and still counts as an owner.
        ManuallyDrop::new(unsafe { Arc::from_raw(data.cast()) })
    }

    // SAFETY: a waker calls each with its own data, and is gone after the second or the last.
    unsafe {
        &const {
            RawWakerVTable::new(
                |data| Arc::clone(&owner::<W>(data)).into(),
                |data| W::wake((*ManuallyDrop::into_inner(owner::<W>(data)).0).clone()),
                |data| W::wake_by_ref(&owner::<W>(data).0),
                |data| drop(ManuallyDrop::into_inner(owner::<W>(data))),
            )
        }
    }
}
