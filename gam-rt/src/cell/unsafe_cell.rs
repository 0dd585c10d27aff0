//! A cell that tells the runtime of each access.

use std::fmt;
use std::panic::Location;

use gam_model::Kind;

use super::{ConstPtr, MutPtr};
use crate::rt::{self, Data, Feeds, Id, PlainAccess};

/// A [`std::cell::UnsafeCell`] whose accesses are checked for races.
///
/// An access lasts as long as its closure or guard. No other may overlap it, unless both only read.
/// A `static` one starts each execution with its first value.
pub struct UnsafeCell<T: ?Sized> {
    pub(crate) id: Id,
    data: Data<T>,
}

impl<T> UnsafeCell<T> {
    /// Creates a cell.
    ///
    /// A `const fn` cannot tell the model that it ran, so this is no access, and a thread that
    /// reaches the cell too early is not caught. [`From`] and [`Default`] do count as a write, and
    /// so does the `new` of an [`EagerCell`](super::EagerCell).
    pub const fn new(value: T) -> Self {
        Self { id: Id::new(), data: Data::new(value) }
    }

    /// Consumes the cell, and returns its value.
    pub fn into_inner(self) -> T {
        self.data.into_inner()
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
        let (pointer, access) = self.prepare(Kind::PlainLoad, name);
        ConstPtr { _extent: rt::plain(&self.id, &access), pointer }
    }

    #[inline]
    #[track_caller]
    pub(super) fn write(&self, name: &'static str) -> MutPtr<T> {
        let (pointer, access) = self.prepare(Kind::PlainStore, name);
        MutPtr { _extent: rt::plain(&self.id, &access), pointer }
    }

    /// Where this run's value is, and the access that is about to be made to it.
    #[inline]
    #[track_caller]
    pub(crate) fn prepare(&self, kind: Kind, name: &'static str) -> (*mut T, PlainAccess<'static>) {
        let (pointer, size) = self.data.place(name);
        let (site, bytes) = (Location::caller(), (pointer.addr(), size));
        (pointer, PlainAccess { kind, name, site, feeds: Feeds::NONE, bytes })
    }
}

impl<T: ?Sized> fmt::Debug for UnsafeCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UnsafeCell").finish_non_exhaustive()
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
