//! Accesses to an [`UnsafeCell`] with tracked addresses, data and results.

use gam_model::Kind;

use super::{IntoTracked, Tracked};
use crate::cell::UnsafeCell;
use crate::checker::Sources;
use crate::rt::{self, Inputs};

impl<T: ?Sized> Tracked<&UnsafeCell<T>> {
    /// [`UnsafeCell::with`], at a tracked address.
    #[inline(always)]
    #[track_caller]
    pub fn with<R>(self, f: impl FnOnce(*const T) -> R) -> R {
        f(self.access(Kind::PlainLoad, "with", Sources::NONE).value)
    }

    /// [`UnsafeCell::with_mut`], at a tracked address.
    #[inline(always)]
    #[track_caller]
    pub fn with_mut<R>(self, f: impl FnOnce(*mut T) -> R) -> R {
        f(self.access(Kind::PlainStore, "with_mut", Sources::NONE).value)
    }

    /// Makes the access. Returns where the content is, with the sources of what a load finds there.
    #[inline(always)]
    #[track_caller]
    fn access(self, kind: Kind, name: &'static str, data: Sources) -> Tracked<*mut T> {
        let (value, access) = self.value.prepare(kind, name);
        let sources =
            rt::plain_fed(&self.value.id, &access, Inputs { address: self.sources, data });
        Tracked { value, sources }
    }
}

impl<T: Copy> Tracked<&UnsafeCell<T>> {
    /// [`UnsafeCell::read_tracked`], at a tracked address.
    ///
    /// # Safety
    ///
    /// No mutable reference to the content may be in use.
    #[inline(always)]
    #[track_caller]
    pub unsafe fn read_tracked(self) -> Tracked<T> {
        // SAFETY: the cell is borrowed, and the caller vouches for the rest.
        self.access(Kind::PlainLoad, "read_tracked", Sources::NONE).map(|place| unsafe { *place })
    }

    /// [`UnsafeCell::write_tracked`], at a tracked address.
    ///
    /// # Safety
    ///
    /// No reference to the content may be in use.
    #[inline(always)]
    #[track_caller]
    pub unsafe fn write_tracked(self, value: impl IntoTracked<T>) {
        let Tracked { value, sources } = value.into_tracked();
        let place = self.access(Kind::PlainStore, "write_tracked", sources).value;
        // SAFETY: the cell is borrowed, and the caller vouches for the rest.
        unsafe { *place = value };
    }
}

impl<T: Copy> UnsafeCell<T> {
    /// Reads the cell. The result depends on this access.
    ///
    /// # Safety
    ///
    /// No mutable reference to the content may be in use.
    #[inline(always)]
    #[track_caller]
    pub unsafe fn read_tracked(&self) -> Tracked<T> {
        // SAFETY: the caller has the same duty.
        unsafe { Tracked::new(self).read_tracked() }
    }

    /// Writes the cell, after the loads that `value` depends on.
    ///
    /// # Safety
    ///
    /// No reference to the content may be in use.
    #[inline(always)]
    #[track_caller]
    pub unsafe fn write_tracked(&self, value: impl IntoTracked<T>) {
        // SAFETY: the caller has the same duty.
        unsafe { Tracked::new(self).write_tracked(value) }
    }
}
