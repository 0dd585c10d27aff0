//! Values that remember which loads they were computed from.
//!
//! GAM keeps an access after a load that its address or data depends on, and a store after a load
//! that an earlier branch depends on. The checker cannot see that in a plain value, and assumes
//! none of it. It sees all of it in the [`Tracked`] value that `load_tracked` returns.
//!
//! ```
//! use gam_rt::sync::atomic::{AtomicU32, AtomicUsize, Ordering::*};
//!
//! static SLOTS: [AtomicU32; 2] = [AtomicU32::new(7), AtomicU32::new(0)];
//! static CURRENT: AtomicUsize = AtomicUsize::new(0);
//!
//! gam_rt::model(|| {
//!     gam_rt::thread::spawn(|| {
//!         SLOTS[1].store(7, Relaxed);
//!         CURRENT.store(1, Release);
//!     });
//!     let slot = CURRENT.load_tracked(Relaxed).map(|index| &SLOTS[index]);
//!     assert_eq!(slot.load(Relaxed), 7);
//! });
//! ```
//!
//! Rust's own model gives dependencies no meaning, and the compiler may remove them. Once a test
//! uses a tracked value, its races are judged by GAM's order.

// Methods are `#[inline(always)]` for the reason that those of the atomics are.

mod arithmetic;
mod atomic;
mod cell;
mod exchange;
mod pointer;
mod value;

pub use arithmetic::Integer;
pub use exchange::Exchange;
pub use value::{IntoTracked, Tracked};
