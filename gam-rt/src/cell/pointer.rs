//! Pointers into a cell, whose access lasts as long as they do.

use crate::rt::Extent;

/// A read of an [`UnsafeCell`](super::UnsafeCell), from [`get`](super::UnsafeCell::get).
#[derive(Debug)]
pub struct ConstPtr<T: ?Sized> {
    pub(super) _extent: Extent,
    pub(super) pointer: *const T,
}

/// A write to an [`UnsafeCell`](super::UnsafeCell), from [`get_mut`](super::UnsafeCell::get_mut).
#[derive(Debug)]
pub struct MutPtr<T: ?Sized> {
    pub(super) _extent: Extent,
    pub(super) pointer: *mut T,
}

impl<T: ?Sized> ConstPtr<T> {
    /// Dereferences the pointer.
    ///
    /// # Safety
    ///
    /// The cell must not have been moved or dropped, and nothing may be writing it.
    #[inline]
    pub unsafe fn deref(&self) -> &T {
        // SAFETY: the caller answers for it.
        unsafe { &*self.pointer }
    }

    /// Calls `f` with the raw pointer. Uses of it after `self` is dropped are not checked.
    #[inline]
    pub fn with<F: FnOnce(*const T) -> R, R>(&self, f: F) -> R {
        f(self.pointer)
    }
}

impl<T: ?Sized> MutPtr<T> {
    /// Dereferences the pointer.
    ///
    /// # Safety
    ///
    /// The cell must not have been moved or dropped, and nothing else may be using it.
    #[inline]
    #[expect(clippy::mut_from_ref, reason = "it stands for a raw pointer")]
    pub unsafe fn deref(&self) -> &mut T {
        // SAFETY: the caller answers for it.
        unsafe { &mut *self.pointer }
    }

    /// Calls `f` with the raw pointer. Uses of it after `self` is dropped are not checked.
    #[inline]
    pub fn with<F: FnOnce(*mut T) -> R, R>(&self, f: F) -> R {
        f(self.pointer)
    }
}
