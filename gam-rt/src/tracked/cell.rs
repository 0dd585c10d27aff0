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
        self.access(Kind::PlainLoad, "with", Sources::NONE, |place| f(place)).value
    }

    /// [`UnsafeCell::with_mut`], at a tracked address.
    #[inline(always)]
    #[track_caller]
    pub fn with_mut<R>(self, f: impl FnOnce(*mut T) -> R) -> R {
        self.access(Kind::PlainStore, "with_mut", Sources::NONE, f).value
    }

    /// Makes an access that lasts as long as `f`. Its result has the sources of what a load finds.
    #[inline(always)]
    #[track_caller]
    fn access<R>(
        self,
        kind: Kind,
        name: &'static str,
        data: Sources,
        f: impl FnOnce(*mut T) -> R,
    ) -> Tracked<R> {
        let (place, access) = self.value.prepare(kind, name);
        let (_extent, sources) =
            rt::plain_fed(&self.value.id, &access, Inputs { address: self.sources, data });
        Tracked { value: f(place), sources }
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
        self.access(Kind::PlainLoad, "read_tracked", Sources::NONE, |place| unsafe { *place })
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
        // SAFETY: the cell is borrowed, and the caller vouches for the rest.
        let _ = self
            .access(Kind::PlainStore, "write_tracked", sources, |place| unsafe { *place = value });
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
