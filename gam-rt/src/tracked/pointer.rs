//! Tracked pointers and references.

use std::ops::Index;

use super::{IntoTracked, Tracked};
use crate::checker::Use;

impl<'a, T: ?Sized> Tracked<&'a T> {
    /// The element at `index`, whose address depends on both. It is no access yet.
    #[inline(always)]
    #[track_caller]
    pub fn at(self, index: impl IntoTracked<usize>) -> Tracked<&'a T::Output>
    where
        T: Index<usize>,
    {
        let index = index.into_tracked();
        Tracked { value: &self.value[index.value], sources: self.sources.union(index.sources) }
    }
}

impl<T: Copy> Tracked<&T> {
    /// Reads ordinary memory. The result depends on the address, and the thread's later stores stay
    /// after the loads that the address depends on (AddrSt).
    #[inline(always)]
    #[track_caller]
    pub fn read(self) -> Tracked<T> {
        self.sources.used(Use::Address);
        self.map(|place| *place)
    }
}

impl<T> Tracked<&mut T> {
    /// Writes ordinary memory. The thread's later stores stay after the loads that the address
    /// depends on (AddrSt).
    #[inline(always)]
    #[track_caller]
    pub fn write(self, value: T) {
        self.sources.used(Use::Address);
        *self.value = value;
    }
}

macro_rules! pointers {
    ($($kind:tt)*) => {$(
        impl<T> Tracked<*$kind T> {
            /// Whether it is null, which is no branch yet.
            #[inline(always)]
            pub fn is_null(self) -> Tracked<bool> {
                self.map(|pointer| pointer.is_null())
            }

            /// Its address, as a number.
            #[inline(always)]
            pub fn addr(self) -> Tracked<usize> {
                self.map(|pointer| pointer.addr())
            }

            /// The same pointer, to another type.
            #[inline(always)]
            pub fn cast<U>(self) -> Tracked<*$kind U> {
                self.map(|pointer| pointer.cast())
            }

            /// The pointer `count` elements further on.
            #[inline(always)]
            pub fn wrapping_add(self, count: impl IntoTracked<usize>) -> Self {
                self.combine(count.into_tracked(), |pointer, count| pointer.wrapping_add(count))
            }

            /// Branches on whether it is null, and if it is not, gives a reference.
            ///
            /// # Safety
            ///
            /// It must be null, or valid as a reference for `'a`.
            #[inline(always)]
            #[track_caller]
            pub unsafe fn as_ref<'a>(self) -> Option<Tracked<&'a T>> {
                // SAFETY: it is not null, and the caller vouches for the rest.
                if self.is_null().branch() { None } else { Some(unsafe { self.as_ref_unchecked() }) }
            }

            /// A reference, with no branch. It is no access yet.
            ///
            /// # Safety
            ///
            /// It must be valid as a reference for `'a`.
            #[inline(always)]
            pub unsafe fn as_ref_unchecked<'a>(self) -> Tracked<&'a T> {
                // SAFETY: the caller vouches for it.
                self.map(|pointer| unsafe { &*pointer })
            }
        }
    )*};
}

pointers!(const mut);

impl<T> Tracked<*mut T> {
    /// A mutable reference, with no branch. It is no access yet.
    ///
    /// # Safety
    ///
    /// It must be valid as a mutable reference for `'a`.
    #[inline(always)]
    pub unsafe fn as_mut_unchecked<'a>(self) -> Tracked<&'a mut T> {
        // SAFETY: the caller vouches for it.
        self.map(|pointer| unsafe { &mut *pointer })
    }
}
