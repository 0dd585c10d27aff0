//! The methods that every atomic type has.
//!
//! Accesses are `#[inline(always)]` so that even in a debug build no frame of ours, with its
//! padding, is part of the stack that tells whether a loop waits.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release};

use crate::rt::{Loaded, Scalar, Word};

#[inline(always)]
#[track_caller]
pub(crate) fn check_load(order: Ordering) {
    assert!(order != Release, "there is no such thing as a release load");
    assert!(order != AcqRel, "there is no such thing as an acquire-release load");
}

#[inline(always)]
#[track_caller]
pub(crate) fn check_store(order: Ordering) {
    assert!(order != Acquire, "there is no such thing as an acquire store");
    assert!(order != AcqRel, "there is no such thing as an acquire-release store");
}

#[inline(always)]
#[track_caller]
pub(crate) fn check_failure(failure: Ordering) {
    assert!(failure != Release, "there is no such thing as a release failure ordering");
    assert!(failure != AcqRel, "there is no such thing as an acquire-release failure ordering");
}

/// The strongest ordering that a load can take from `order`.
#[inline(always)]
pub(crate) fn load_part(order: Ordering) -> Ordering {
    match order {
        Release => Relaxed,
        AcqRel => Acquire,
        other => other,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strength {
    Strong,
    Weak,
}

#[inline(always)]
#[track_caller]
pub(super) fn compare_exchange<T: Scalar + PartialEq, R>(
    word: &Word<T>,
    name: &'static str,
    strength: Strength,
    (current, new): (T, T),
    (success, failure): (Ordering, Ordering),
    finish: impl FnOnce(Loaded<T>) -> R,
) -> R {
    check_failure(failure);
    let op = word.op(name).weak(strength == Strength::Weak);
    op.try_update_then(success, failure, move |found| (found == current).then_some(new), finish)
}

pub(super) fn into_result<T>(Loaded { value, stored }: Loaded<T>) -> Result<T, T> {
    if stored { Ok(value) } else { Err(value) }
}

/// Defines read-modify-writes that always store, from their names and what they compute.
macro_rules! updates {
    ($value:ty, $operand:ty: $($(#[$doc:meta])* $name:ident = |$old:pat_param, $val:ident| $new:expr;)*) => {$(
        $(#[$doc])*
        ///
        /// Returns the previous value.
        #[inline(always)]
        #[track_caller]
        pub fn $name(&self, $val: $operand, order: Ordering) -> $value {
            self.word.op(stringify!($name)).update(order, move |$old: $value| $new)
        }
    )*};
}

macro_rules! atomic {
    ($name:ident $(<$generic:ident>)?, $value:ty, $default:expr) => {
        #[doc = concat!("A modelled [`std::sync::atomic::", stringify!($name), "`].")]
        #[repr(transparent)]
        pub struct $name $(<$generic>)? {
            pub(crate) word: $crate::rt::Word<$value>,
        }

        impl $(<$generic>)? $name $(<$generic>)? {
            /// Creates an atomic. A `static` one holds `value` at the start of every execution.
            #[inline]
            pub const fn new(value: $value) -> Self {
                Self { word: $crate::rt::Word::new(value) }
            }

            /// Lends the value. It is a race unless every other access comes before it.
            #[track_caller]
            pub fn get_mut(&mut self) -> &mut $value {
                self.word.get_mut("get_mut")
            }

            /// Calls `f` with what [`get_mut`](Self::get_mut) returns.
            #[track_caller]
            pub fn with_mut<R>(&mut self, f: impl FnOnce(&mut $value) -> R) -> R {
                f(self.word.get_mut("with_mut"))
            }

            /// Consumes the atomic, and returns its value.
            #[track_caller]
            pub fn into_inner(mut self) -> $value {
                *self.word.get_mut("into_inner")
            }

            /// Points at a copy of the latest value, which is renewed at each call.
            ///
            /// Reads through it are not checked, and a write through it fails the execution.
            #[track_caller]
            pub fn as_ptr(&self) -> *mut $value {
                super::raw::as_ptr(&self.word)
            }

            /// The atomic whose [`as_ptr`](Self::as_ptr) returned `ptr`.
            ///
            /// # Safety
            ///
            /// That atomic must be of this type, and stay where it is for `'a`.
            ///
            /// # Panics
            ///
            /// If `ptr` points at any other memory.
            #[track_caller]
            pub unsafe fn from_ptr<'a>(ptr: *mut $value) -> &'a Self {
                // SAFETY: the caller's promise, and an atomic is its word.
                unsafe { &*super::raw::from_ptr(ptr).cast() }
            }

            /// Loads non-atomically.
            ///
            /// # Safety
            ///
            /// Every store must come before it or after it. The model checks that.
            #[track_caller]
            pub unsafe fn unsync_load(&self) -> $value {
                self.word.unsync_load("unsync_load")
            }

            /// Loads the value.
            ///
            /// # Panics
            ///
            /// If `order` is `Release` or `AcqRel`.
            #[inline(always)]
            #[track_caller]
            pub fn load(&self, order: Ordering) -> $value {
                common::check_load(order);
                self.word.op("load").load(order)
            }

            /// Stores a value.
            ///
            /// # Panics
            ///
            /// If `order` is `Acquire` or `AcqRel`.
            #[inline(always)]
            #[track_caller]
            pub fn store(&self, val: $value, order: Ordering) {
                common::check_store(order);
                self.word.op("store").store(val, order);
            }

            common::updates! { $value, $value:
                /// Stores a value.
                swap = |_, val| val;
            }

            /// Stores `new` if the value is `current`, and returns the previous value.
            #[inline(always)]
            #[track_caller]
            pub fn compare_and_swap(&self, current: $value, new: $value, order: Ordering) -> $value {
                let (strength, orders) = (common::Strength::Strong, (order, common::load_part(order)));
                common::compare_exchange(&self.word, "compare_and_swap", strength, (current, new), orders, |found| found.value)
            }

            /// Stores `new` if the value is `current`. Otherwise it is a load with ordering `failure`.
            ///
            /// # Errors
            ///
            /// The value that was found, if it was not `current`.
            #[inline(always)]
            #[track_caller]
            pub fn compare_exchange(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                let (strength, orders) = (common::Strength::Strong, (success, failure));
                common::compare_exchange(&self.word, "compare_exchange", strength, (current, new), orders, common::into_result)
            }

            /// Like [`compare_exchange`](Self::compare_exchange), but it may fail for no reason, up
            /// to [`max_spurious`](crate::model::Builder::max_spurious) times in an execution.
            ///
            /// # Errors
            ///
            /// The value that was found, if nothing was stored.
            #[inline(always)]
            #[track_caller]
            pub fn compare_exchange_weak(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                let (strength, orders) = (common::Strength::Weak, (success, failure));
                common::compare_exchange(&self.word, "compare_exchange_weak", strength, (current, new), orders, common::into_result)
            }

            /// Replaces the value with what `f` makes of it, trying again if it changed meanwhile.
            ///
            /// # Errors
            ///
            /// The value for which `f` returned `None`.
            #[track_caller]
            pub fn try_update(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                mut f: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                let mut found = self.load(fetch_order);
                while let Some(new) = f(found) {
                    match self.compare_exchange(found, new, set_order, fetch_order) {
                        Ok(previous) => return Ok(previous),
                        Err(now) => found = now,
                    }
                }
                Err(found)
            }

            /// The old name of [`try_update`](Self::try_update).
            ///
            /// # Errors
            ///
            /// The value for which `f` returned `None`.
            #[track_caller]
            pub fn fetch_update<F: FnMut($value) -> Option<$value>>(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                f: F,
            ) -> Result<$value, $value> {
                self.try_update(set_order, fetch_order, f)
            }

            /// Like [`try_update`](Self::try_update), for an `f` that always gives a value.
            #[track_caller]
            pub fn update(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                mut f: impl FnMut($value) -> $value,
            ) -> $value {
                let (Ok(previous) | Err(previous)) =
                    self.try_update(set_order, fetch_order, |found| Some(f(found)));
                previous
            }
        }

        impl $(<$generic>)? Default for $name $(<$generic>)? {
            fn default() -> Self {
                Self::new($default)
            }
        }

        impl $(<$generic>)? From<$value> for $name $(<$generic>)? {
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        /// Shows the latest value, without accessing it.
        impl $(<$generic>)? std::fmt::Debug for $name $(<$generic>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Debug::fmt(&self.word.peek(), f)
            }
        }
    };
}

pub(super) use {atomic, updates};
