//! `Mutex` and its guard.

use std::fmt;
use std::sync::{LockResult, TryLockResult};

use super::raw::{Held, Lock, Mode};
use super::{guard, lock};

/// A modelled [`std::sync::Mutex`]. Every order in which threads can take it is explored.
pub struct Mutex<T: ?Sized> {
    raw: Lock<T>,
}

// SAFETY: one thread at a time gets at the data.
unsafe impl<T: ?Sized + Send> Sync for Mutex<T> {}

/// Holds a [`Mutex`] until it is dropped.
pub struct MutexGuard<'a, T: ?Sized> {
    mutex: &'a Mutex<T>,
    held: Held<'a, T>,
}

lock!(Mutex);
guard!(mut MutexGuard);

impl<T: ?Sized> Mutex<T> {
    const SHOWN_WITH: Mode = Mode::Exclusive;

    /// Waits for the lock. A thread that holds it already deadlocks.
    ///
    /// # Errors
    ///
    /// If it is poisoned. The lock is held all the same.
    #[inline]
    #[track_caller]
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        self.raw.take("lock", Mode::Exclusive, |held| MutexGuard { mutex: self, held })
    }

    /// Takes the lock if it is free.
    ///
    /// # Errors
    ///
    /// If it is held, or poisoned.
    #[inline]
    #[track_caller]
    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        self.raw.try_take("try_lock", Mode::Exclusive, |held| MutexGuard { mutex: self, held })
    }
}

impl<'a, T: ?Sized> MutexGuard<'a, T> {
    /// Releases the lock at the caller's line, and returns the mutex.
    #[track_caller]
    pub(in crate::sync) fn unlock(mut guard: Self) -> &'a Mutex<T> {
        guard.held.site = std::panic::Location::caller();
        guard.mutex
    }
}
