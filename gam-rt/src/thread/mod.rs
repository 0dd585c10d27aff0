//! Modelled versions of [`std::thread`].

mod handle;
mod local;
mod park;
mod scope;
mod spawn;

use std::time::Duration;

#[doc(no_inline)]
pub use std::thread::{Result, available_parallelism};

pub use handle::{Thread, ThreadId, current};
pub use local::{AccessError, LocalKey};
pub use park::{park, park_timeout};
pub use scope::{Scope, ScopedJoinHandle, scope};
pub use spawn::{Builder, JoinHandle, spawn};

use crate::rt;

/// Lets other threads run.
#[inline]
#[track_caller]
pub fn yield_now() {
    rt::yield_now("yield_now");
}

/// Lets other threads run. No time passes, and nothing is ordered.
#[inline]
#[track_caller]
pub fn sleep(_duration: Duration) {
    rt::yield_now("sleep");
}

/// Whether this modelled thread is unwinding.
///
/// [`std::thread::panicking`] cannot tell, since modelled threads share one OS thread.
#[inline]
pub fn panicking() -> bool {
    std::thread::panicking()
        && rt::try_enter(|context| context.is_none_or(|context| context.runtime().is_panicking()))
}
