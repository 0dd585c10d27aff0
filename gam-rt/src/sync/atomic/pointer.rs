//! The atomic pointer.

use std::sync::atomic::Ordering;
use std::{fmt, ptr};

use gam_explore::Content;
use gam_model::Value;

use super::common;
use crate::rt::Scalar;

impl<T> Scalar for *mut T {
    const CONTENT: Content = Content::Pointers;
    const POINTEE: usize = size_of::<T>();

    #[inline(always)]
    fn into_value(self) -> Value {
        self.expose_provenance() as Value
    }

    #[inline(always)]
    fn from_value(value: Value) -> Self {
        ptr::with_exposed_provenance_mut(value as usize)
    }
}

common::atomic!(AtomicPtr<T>, *mut T, ptr::null_mut());

impl<T> AtomicPtr<T> {
    common::updates! { *mut T, usize:
        /// Moves the pointer up by `val` elements, wrapping around.
        fetch_ptr_add = |old, val| old.wrapping_add(val);
        /// Moves the pointer down by `val` elements, wrapping around.
        fetch_ptr_sub = |old, val| old.wrapping_sub(val);
        /// Moves the pointer up by `val` bytes, wrapping around.
        fetch_byte_add = |old, val| old.wrapping_byte_add(val);
        /// Moves the pointer down by `val` bytes, wrapping around.
        fetch_byte_sub = |old, val| old.wrapping_byte_sub(val);
        /// Bitwise "and" on the address.
        fetch_and = |old, val| old.map_addr(|address| address & val);
        /// Bitwise "or" on the address.
        fetch_or = |old, val| old.map_addr(|address| address | val);
        /// Bitwise "xor" on the address.
        fetch_xor = |old, val| old.map_addr(|address| address ^ val);
    }
}

impl<T> fmt::Pointer for AtomicPtr<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Pointer::fmt(&self.word.peek(), f)
    }
}
