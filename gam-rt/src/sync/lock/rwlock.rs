//! `RwLock` and its guards.

use std::fmt;
use std::sync::{LockResult, TryLockResult};

use super::raw::{Held, Lock, Mode};
use super::{guard, lock};

/// A modelled [`std::sync::RwLock`].
pub struct RwLock<T: ?Sized> {
    raw: Lock<T>,
}

// SAFETY: the data is either shared, or lent to one thread.
unsafe impl<T: ?Sized + Send + Sync> Sync for RwLock<T> {}

/// Holds a share of an [`RwLock`] until it is dropped.
pub struct RwLockReadGuard<'a, T: ?Sized> {
    held: Held<'a, T>,
}

/// Holds an [`RwLock`] exclusively until it is dropped.
pub struct RwLockWriteGuard<'a, T: ?Sized> {
    held: Held<'a, T>,
}

lock!(RwLock);
guard!(RwLockReadGuard);
guard!(mut RwLockWriteGuard);

impl<T: ?Sized> RwLock<T> {
    const SHOWN_WITH: Mode = Mode::Shared;

    /// Waits until no writer holds the lock, and takes a share of it.
    ///
    /// # Errors
    ///
    /// If it is poisoned. The share is held all the same.
    #[track_caller]
    pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
        self.raw.take("read", Mode::Shared, |held| RwLockReadGuard { held })
    }

    /// Takes a share of the lock if no writer holds it.
    ///
    /// # Errors
    ///
    /// If a writer holds it, or it is poisoned.
    #[track_caller]
    pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        self.raw.try_take("try_read", Mode::Shared, |held| RwLockReadGuard { held })
    }

    /// Waits until nobody holds the lock, and takes it.
    ///
    /// # Errors
    ///
    /// If it is poisoned. The lock is held all the same.
    #[track_caller]
    pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>> {
        self.raw.take("write", Mode::Exclusive, |held| RwLockWriteGuard { held })
    }

    /// Takes the lock if nobody holds it.
    ///
    /// # Errors
    ///
    /// If it is held, or poisoned.
    #[track_caller]
    pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<'_, T>> {
        self.raw.try_take("try_write", Mode::Exclusive, |held| RwLockWriteGuard { held })
    }
}

impl<'a, T: ?Sized> RwLockWriteGuard<'a, T> {
    /// Turns it into a read guard, with no writer in between.
    #[track_caller]
    pub fn downgrade(mut guard: Self) -> RwLockReadGuard<'a, T> {
        guard.held.downgrade();
        RwLockReadGuard { held: guard.held }
    }
}
