//! A cell whose creation is a write, as in loom.

use std::ops::Deref;

use super::{ConstPtr, MutPtr, UnsafeCell};

/// An [`UnsafeCell`] whose `new` is a write, and so not `const`.
///
/// It catches a thread that reaches a new cell through a pointer that was published too weakly.
/// Under `cargo gam test`, this is `loom::cell::UnsafeCell`.
#[derive(Debug)]
pub struct EagerCell<T: ?Sized>(UnsafeCell<T>);

impl<T> EagerCell<T> {
    /// Creates a cell. Inside a model, that is a write to it.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self(UnsafeCell::from(value))
    }

    /// See [`UnsafeCell::into_inner`].
    pub fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

impl<T: ?Sized> EagerCell<T> {
    /// See [`UnsafeCell::with`].
    #[inline]
    #[track_caller]
    pub fn with<F: FnOnce(*const T) -> R, R>(&self, f: F) -> R {
        self.0.with(f)
    }

    /// See [`UnsafeCell::with_mut`].
    #[inline]
    #[track_caller]
    pub fn with_mut<F: FnOnce(*mut T) -> R, R>(&self, f: F) -> R {
        self.0.with_mut(f)
    }

    /// See [`UnsafeCell::get`].
    #[inline]
    #[track_caller]
    pub fn get(&self) -> ConstPtr<T> {
        self.0.get()
    }

    /// See [`UnsafeCell::get_mut`].
    #[inline]
    #[track_caller]
    pub fn get_mut(&self) -> MutPtr<T> {
        self.0.get_mut()
    }
}

/// For tracked accesses.
impl<T: ?Sized> Deref for EagerCell<T> {
    type Target = UnsafeCell<T>;

    #[inline]
    fn deref(&self) -> &UnsafeCell<T> {
        &self.0
    }
}

impl<T> From<T> for EagerCell<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: Default> Default for EagerCell<T> {
    #[track_caller]
    fn default() -> Self {
        Self(UnsafeCell::default())
    }
}
