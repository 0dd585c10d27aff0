//! Tests lock-free Rust under every execution that the GAM weak memory model allows.
//!
//! Write the test against this crate's versions of std's atomics, locks and threads, and hand it to
//! [`model()`]. It is run once for each distinct execution.
//!
//! ```
//! use gam_rt::sync::atomic::{AtomicBool, AtomicU32, Ordering::*};
//! use gam_rt::thread;
//!
//! static DATA: AtomicU32 = AtomicU32::new(0);
//! static READY: AtomicBool = AtomicBool::new(false);
//!
//! gam_rt::model(|| {
//!     let writer = thread::spawn(|| {
//!         DATA.store(7, Relaxed);
//!         READY.store(true, Release);
//!     });
//!     if READY.load(Acquire) {
//!         assert_eq!(DATA.load(Relaxed), 7);
//!     }
//!     writer.join().unwrap();
//! });
//! ```
// What is public here can never be broken, so it must be able to grow.
#![warn(clippy::exhaustive_enums, clippy::exhaustive_structs)]

#[cfg(feature = "macros")]
#[doc(hidden)]
#[path = "expansion/mod.rs"]
pub mod __expansion;
mod advice;
pub mod alloc;
#[cfg(feature = "macros")]
mod attributes;
pub mod cell;
mod checker;
mod compiled;
mod crash;
mod focus;
#[cfg(feature = "futures")]
pub mod future;
pub mod hint;
pub mod lazy_static;
pub mod model;
mod replay;
mod report;
mod rt;
mod search;
pub mod sync;
pub mod thread;
#[cfg(feature = "timing")]
pub mod timing;
pub mod tracked;

#[cfg(feature = "macros")]
pub use attributes::{test, track};
pub use focus::{explore, skip_branch, stop_exploring};
pub use model::{model, outcomes};

/// loom's limit on threads, for tests that size themselves by it. An execution may have 1,024.
pub const MAX_THREADS: usize = 5;
