//! A cell that tells the runtime of each access.

use std::panic::Location;

use gam_model::Kind;

use crate::rt::{self, Feeds, Id, PlainAccess};

/// A [`std::cell::UnsafeCell`] whose accesses are checked for races.
#[derive(Debug, Default)]
pub struct UnsafeCell<T: ?Sized> {
    pub(crate) id: Id,
    pub(crate) value: std::cell::UnsafeCell<T>,
}

impl<T> UnsafeCell<T> {
    /// Creates a cell. That is no access.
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
    #[inline]
    #[track_caller]
    pub fn with<F: FnOnce(*const T) -> R, R>(&self, f: F) -> R {
        self.access(Kind::PlainLoad, "with");
        f(self.value.get())
    }

    /// Writes the cell through the pointer that `f` gets.
    #[inline]
    #[track_caller]
    pub fn with_mut<F: FnOnce(*mut T) -> R, R>(&self, f: F) -> R {
        self.access(Kind::PlainStore, "with_mut");
        f(self.value.get())
    }

    #[inline]
    #[track_caller]
    fn access(&self, kind: Kind, name: &'static str) {
        rt::plain(
            &self.id,
            &PlainAccess {
                kind,
                name,
                site: Location::caller(),
                feeds: Feeds::NONE,
                bytes: (self.value.get().addr(), size_of_val(&self.value)),
            },
        );
    }
}
