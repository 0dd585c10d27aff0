//! Modelled versions of [`std::sync`].

mod arc;
pub mod atomic;
mod condvar;
mod lock;
mod notify;
mod state;

#[doc(no_inline)]
pub use std::sync::{LockResult, PoisonError, TryLockError, TryLockResult};

pub use arc::{Arc, Weak};
pub use condvar::{Condvar, WaitTimeoutResult};
pub use lock::{Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockWriteGuard};
pub use notify::Notify;
