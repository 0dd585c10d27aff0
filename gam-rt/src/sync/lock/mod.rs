//! `Mutex` and `RwLock`, which are one lock with two faces.

mod mutex;
mod raw;
mod rwlock;

pub use mutex::{Mutex, MutexGuard};
pub use rwlock::{RwLock, RwLockReadGuard, RwLockWriteGuard};

/// Makes a guard with a `held` field stand for the data that it guards.
macro_rules! guard {
    ($guard:ident) => {
        // SAFETY: a shared guard gives only `&T`.
        unsafe impl<T: ?Sized + Sync> Sync for $guard<'_, T> {}

        impl<T: ?Sized> std::panic::UnwindSafe for $guard<'_, T> {}
        impl<T: ?Sized> std::panic::RefUnwindSafe for $guard<'_, T> {}

        impl<T: ?Sized> std::ops::Deref for $guard<'_, T> {
            type Target = T;

            fn deref(&self) -> &T {
                self.held.get()
            }
        }

        impl<T: ?Sized + fmt::Debug> fmt::Debug for $guard<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                (**self).fmt(f)
            }
        }

        impl<T: ?Sized + fmt::Display> fmt::Display for $guard<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                (**self).fmt(f)
            }
        }
    };
    (mut $guard:ident) => {
        guard!($guard);

        impl<T: ?Sized> std::ops::DerefMut for $guard<'_, T> {
            fn deref_mut(&mut self) -> &mut T {
                // SAFETY: this kind of guard holds the lock exclusively.
                unsafe { self.held.get_mut() }
            }
        }
    };
}
use guard;

/// Gives a lock with a `raw` field what `Mutex` and `RwLock` have in common.
macro_rules! lock {
    ($lock:ident) => {
        impl<T> $lock<T> {
            /// Makes one that is not locked. As a `static`, it starts each execution afresh.
            pub const fn new(value: T) -> Self {
                Self { raw: Lock::new(value) }
            }

            /// Takes out the data.
            ///
            /// # Errors
            ///
            /// If it is poisoned.
            pub fn into_inner(self) -> LockResult<T> {
                self.raw.into_inner()
            }
        }

        impl<T: ?Sized> $lock<T> {
            /// Whether a thread panicked while it held the lock exclusively.
            #[track_caller]
            pub fn is_poisoned(&self) -> bool {
                self.raw.is_poisoned()
            }

            /// Marks it as no longer poisoned.
            #[track_caller]
            pub fn clear_poison(&self) {
                self.raw.clear_poison();
            }

            /// Lends the data, which takes no locking.
            ///
            /// # Errors
            ///
            /// If it is poisoned.
            pub fn get_mut(&mut self) -> LockResult<&mut T> {
                self.raw.get_mut()
            }
        }

        impl<T: Default> Default for $lock<T> {
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T> From<T> for $lock<T> {
            fn from(value: T) -> Self {
                Self::new(value)
            }
        }

        impl<T: ?Sized + fmt::Debug> fmt::Debug for $lock<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.raw.show(stringify!($lock), Self::SHOWN_WITH, f)
            }
        }

        impl<T: ?Sized> std::panic::UnwindSafe for $lock<T> {}
        impl<T: ?Sized> std::panic::RefUnwindSafe for $lock<T> {}
    };
}
use lock;
