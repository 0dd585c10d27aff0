//! A cell that values are moved into and out of.

use std::cmp::Ordering;
use std::ptr;

use super::UnsafeCell;

/// A [`std::cell::Cell`] whose accesses are checked for races.
#[derive(Debug)]
pub struct Cell<T>(UnsafeCell<T>);

impl<T> Cell<T> {
    /// Creates a cell. As with [`UnsafeCell::new`], that is no access.
    pub const fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    /// Copies the value.
    #[track_caller]
    pub fn get(&self) -> T
    where
        T: Copy,
    {
        // SAFETY: the cell is not `Sync`, and lends its value only through `&mut self`.
        self.0.read("get").with(|value| unsafe { *value })
    }

    /// Sets the value.
    #[track_caller]
    pub fn set(&self, val: T) {
        self.exchange("set", val);
    }

    /// Sets the value, and returns the old one.
    #[track_caller]
    pub fn replace(&self, val: T) -> T {
        self.exchange("replace", val)
    }

    /// Takes the value, and leaves the default.
    #[track_caller]
    pub fn take(&self) -> T
    where
        T: Default,
    {
        self.exchange("take", T::default())
    }

    /// Replaces the value with what `f` makes of it.
    #[track_caller]
    pub fn update(&self, f: impl FnOnce(T) -> T)
    where
        T: Copy,
    {
        self.exchange("update", f(self.get()));
    }

    /// Exchanges the values of two cells.
    #[track_caller]
    pub fn swap(&self, other: &Self) {
        if !ptr::eq(self, other) {
            let (ours, theirs) = (self.0.write("swap"), other.0.write("swap"));
            // SAFETY: as in `get`.
            unsafe { ptr::swap(ours.pointer, theirs.pointer) };
        }
    }

    /// Lends the value, which counts as a write.
    #[track_caller]
    pub fn get_mut(&mut self) -> &mut T {
        // SAFETY: `self` is borrowed mutably for as long as the value is.
        unsafe { &mut *self.0.write("get_mut").pointer }
    }

    /// Consumes the cell, and returns its value.
    pub fn into_inner(self) -> T {
        self.0.into_inner()
    }

    #[track_caller]
    fn exchange(&self, name: &'static str, new: T) -> T {
        // SAFETY: as in `get`.
        self.0.write(name).with(|value| unsafe { value.replace(new) })
    }
}

impl<T> From<T> for Cell<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        Self(UnsafeCell::from(value))
    }
}

impl<T: Default> Default for Cell<T> {
    #[track_caller]
    fn default() -> Self {
        Self(UnsafeCell::default())
    }
}

impl<T: Copy> Clone for Cell<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        Self::from(self.get())
    }
}

impl<T: Copy + PartialEq> PartialEq for Cell<T> {
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<T: Copy + Eq> Eq for Cell<T> {}

impl<T: Copy + PartialOrd> PartialOrd for Cell<T> {
    #[track_caller]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.get().partial_cmp(&other.get())
    }
}

impl<T: Copy + Ord> Ord for Cell<T> {
    #[track_caller]
    fn cmp(&self, other: &Self) -> Ordering {
        self.get().cmp(&other.get())
    }
}
