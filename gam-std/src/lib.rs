//! One import that is std in normal builds, and gam-rt under `--cfg loom`, which `cargo gam test`
//! sets. A normal build compiles no other crate, and its types are std's own, [`cell::UnsafeCell`]
//! apart.
//!
//! ```
//! use gam_std::sync::atomic::{AtomicU32, Ordering::Relaxed};
//!
//! pub fn next_ticket() -> u32 {
//!     static NEXT: AtomicU32 = AtomicU32::new(0);
//!     NEXT.fetch_add(1, Relaxed)
//! }
//!
//! #[cfg(loom)]
//! gam_std::model(|| {
//!     let other = gam_std::thread::spawn(next_ticket);
//!     assert_ne!(next_ticket(), other.join().unwrap());
//! });
//! ```
//!
//! `model` and `outcomes` exist only under `--cfg loom`, so no check can pass without being made.

#![no_std]

#[cfg(all(feature = "alloc", not(loom)))]
extern crate alloc;
#[cfg(all(feature = "std", not(loom)))]
extern crate std;

#[cfg(not(loom))]
mod unsafe_cell;

/// Re-exports items from gam-rt's module, or else from the one that a normal build has.
macro_rules! either {
    ($($modelled:ident)::+ | $($real:ident)::+ => $items:tt) => {
        #[cfg(loom)]
        pub use $($modelled)::+::$items;
        #[cfg(not(loom))]
        pub use $($real)::+::$items;
    };
}

#[cfg(loom)]
pub use gam_rt::{model, outcomes};
#[cfg(feature = "std")]
either!(gam_rt | std => { thread_local });

/// Cells, whose accesses a check looks at for races.
pub mod cell {
    either!(gam_rt::cell | core::cell => { Cell });
    either!(gam_rt::cell | crate::unsafe_cell => { UnsafeCell });
}

/// Hints to the compiler and the processor.
pub mod hint {
    either!(gam_rt::hint | core::hint => {
        assert_unchecked, black_box, cold_path, select_unpredictable, spin_loop,
        unreachable_unchecked,
    });
}

/// Atomics, shared ownership, locks and channels.
pub mod sync {
    #[cfg(feature = "alloc")]
    either!(gam_rt::sync | alloc::sync => { Arc, Weak });
    #[cfg(feature = "std")]
    either!(gam_rt::sync | std::sync => {
        Barrier, BarrierWaitResult, Condvar, LazyLock, LockResult, Mutex, MutexGuard, Once,
        OnceLock, OnceState, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard, TryLockError,
        TryLockResult, WaitTimeoutResult, mpsc,
    });

    /// Atomics and fences.
    pub mod atomic {
        either!(gam_rt::sync::atomic | core::sync::atomic => { Ordering, compiler_fence, fence });
        #[cfg(target_has_atomic = "8")]
        either!(gam_rt::sync::atomic | core::sync::atomic => { AtomicBool, AtomicI8, AtomicU8 });
        #[cfg(target_has_atomic = "16")]
        either!(gam_rt::sync::atomic | core::sync::atomic => { AtomicI16, AtomicU16 });
        #[cfg(target_has_atomic = "32")]
        either!(gam_rt::sync::atomic | core::sync::atomic => { AtomicI32, AtomicU32 });
        #[cfg(target_has_atomic = "64")]
        either!(gam_rt::sync::atomic | core::sync::atomic => { AtomicI64, AtomicU64 });
        #[cfg(target_has_atomic = "ptr")]
        either!(gam_rt::sync::atomic | core::sync::atomic => { AtomicIsize, AtomicPtr, AtomicUsize });
    }
}

/// Threads.
#[cfg(feature = "std")]
pub mod thread {
    either!(gam_rt::thread | std::thread => {
        AccessError, Builder, JoinHandle, LocalKey, Result, Scope, ScopedJoinHandle, Thread,
        ThreadId, available_parallelism, current, panicking, park, park_timeout, scope, sleep,
        spawn, yield_now,
    });
}
