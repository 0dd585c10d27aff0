//! A cell that tells the runtime of each access.

use std::panic::Location;

use gam_model::Kind;

use super::{ConstPtr, MutPtr};
use crate::rt::{self, Extent, Feeds, Id, PlainAccess};

/// A [`std::cell::UnsafeCell`] whose accesses are checked for races.
///
/// An access lasts as long as its closure or guard. No other may overlap it, unless both only read.
#[derive(Debug)]
pub struct UnsafeCell<T: ?Sized> {
    pub(crate) id: Id,
    pub(crate) value: std::cell::UnsafeCell<T>,
}

impl<T> UnsafeCell<T> {
    /// Creates a cell.
    ///
    /// A `const fn` cannot tell the model that it ran, so this is no access, and a thread that
    /// reaches the cell too early is not caught. [`From`] and [`Default`] do count as a write.
    pub const fn new(value: T) -> Self {
        Self { id: Id::new(), value: std::cell::UnsafeCell::new(value) }
    }

    /// Consumes the cell, and returns its value.
    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    /// Reads the cell through the pointer that `f` gets.
    ///
    /// # Panics
    ///
    /// If the cell is being written.
    #[inline]
    #[track_caller]
    pub fn with<F: FnOnce(*const T) -> R, R>(&self, f: F) -> R {
        self.read("with").with(f)
    }

    /// Writes the cell through the pointer that `f` gets.
    ///
    /// # Panics
    ///
    /// If the cell is being read or written.
    #[inline]
    #[track_caller]
    pub fn with_mut<F: FnOnce(*mut T) -> R, R>(&self, f: F) -> R {
        self.write("with_mut").with(f)
    }

    /// Like [`with`](Self::with), but the read lasts until the pointer is dropped.
    #[inline]
    #[track_caller]
    pub fn get(&self) -> ConstPtr<T> {
        self.read("get")
    }

    /// Like [`with_mut`](Self::with_mut), but the write lasts until the pointer is dropped.
    #[inline]
    #[track_caller]
    pub fn get_mut(&self) -> MutPtr<T> {
        self.write("get_mut")
    }

    #[inline]
    #[track_caller]
    pub(super) fn read(&self, name: &'static str) -> ConstPtr<T> {
        ConstPtr { _extent: self.access(Kind::PlainLoad, name), pointer: self.value.get() }
    }

    #[inline]
    #[track_caller]
    pub(super) fn write(&self, name: &'static str) -> MutPtr<T> {
        MutPtr { _extent: self.access(Kind::PlainStore, name), pointer: self.value.get() }
    }

    #[inline]
    #[track_caller]
    fn access(&self, kind: Kind, name: &'static str) -> Extent {
        let (site, bytes) =
            (Location::caller(), (self.value.get().addr(), size_of_val(&self.value)));
        rt::plain(&self.id, &PlainAccess { kind, name, site, feeds: Feeds::NONE, bytes })
    }
}

/// Inside a model, it is a write to the new cell.
impl<T> From<T> for UnsafeCell<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        let cell = Self::new(value);
        if rt::try_enter(|context| context.is_some()) {
            cell.write("new");
        }
        cell
    }
}

/// Inside a model, it is a write to the new cell.
impl<T: Default> Default for UnsafeCell<T> {
    #[track_caller]
    fn default() -> Self {
        Self::from(T::default())
    }
}
