//! `Weak`.

use std::fmt;
use std::mem::ManuallyDrop;
use std::sync::Weak as StdWeak;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use super::Arc;
use super::count::Access;
use super::ledger::{Count, Counts};

/// A modelled [`std::sync::Weak`].
pub struct Weak<T: ?Sized>(ManuallyDrop<StdWeak<T>>);

impl<T> Weak<T> {
    /// Makes one that points to nothing.
    pub const fn new() -> Self {
        Self::wrap(StdWeak::new())
    }
}

impl<T: ?Sized> Weak<T> {
    pub(super) const fn wrap(weak: StdWeak<T>) -> Self {
        Self(ManuallyDrop::new(weak))
    }

    /// Makes an [`Arc`], unless the value has been dropped.
    #[track_caller]
    pub fn upgrade(&self) -> Option<Arc<T>> {
        let access = Access::new("upgrade", &[Count::Strong]).ordered(Relaxed, Acquire);
        let change = |counts: Counts| (counts.strong > 0).then_some(counts.add_strong(1));
        access.apply(self.address(), change, |found| match found {
            Some(Counts { strong: 0, .. }) => None,
            _ => self.0.upgrade().map(Arc::wrap),
        })
    }

    /// How many `Arc`s share the value. This is a relaxed load.
    #[track_caller]
    pub fn strong_count(&self) -> usize {
        let access = Access::new("strong_count", &[Count::Strong]);
        let found = access.apply(self.address(), |_| None, |found| found);
        found.map_or(self.0.strong_count(), |counts| counts.strong as usize)
    }

    /// How many `Weak`s point to the value, or 0 once it has been dropped.
    #[track_caller]
    pub fn weak_count(&self) -> usize {
        let access = Access::new("weak_count", &[Count::Strong, Count::Weak]);
        match access.apply(self.address(), |_| None, |found| found) {
            Some(Counts { strong: 0, .. }) => 0,
            Some(counts) => counts.weak as usize,
            None => self.0.weak_count(),
        }
    }

    /// Whether the two point to one allocation, or both to nothing.
    pub fn ptr_eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }

    /// The value's address, which may dangle.
    pub fn as_ptr(&self) -> *const T {
        self.0.as_ptr()
    }

    /// Turns it into the value's address, which still counts as a `Weak`.
    pub fn into_raw(self) -> *const T {
        ManuallyDrop::new(self).as_ptr()
    }

    /// Undoes [`into_raw`](Self::into_raw).
    ///
    /// # Safety
    ///
    /// As for [`std::sync::Weak::from_raw`], with a pointer from this type's `into_raw`.
    pub unsafe fn from_raw(pointer: *const T) -> Self {
        // SAFETY: the caller's promise.
        Self::wrap(unsafe { StdWeak::from_raw(pointer) })
    }

    fn address(&self) -> usize {
        self.as_ptr().addr()
    }
}

impl<T: ?Sized> Clone for Weak<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        let real = |_| Self(self.0.clone());
        Access::new("clone", &[]).apply(self.address(), |old| Some(old.add_weak(1)), real)
    }
}

impl<T: ?Sized> Drop for Weak<T> {
    fn drop(&mut self) {
        // SAFETY: `self` is not used after this.
        let weak = unsafe { ManuallyDrop::take(&mut self.0) };
        Access::DROP.apply(weak.as_ptr().addr(), |old| Some(old.add_weak(-1)), |_| drop(weak));
    }
}

impl<T> Default for Weak<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: ?Sized> fmt::Debug for Weak<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(Weak)")
    }
}
