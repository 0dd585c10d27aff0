//! gam-rt, used as its users use it.

mod advice;
mod atomics;
#[cfg(feature = "macros")]
mod attributes;
mod cells;
mod compiled;
mod crashes;
mod focus;
mod futures;
mod leaks;
mod memory;
mod oracle;
mod paper;
mod promises;
mod reports;
mod scale;
mod spins;
mod statics;
mod support;
mod sync;
mod teardown;
mod threads;
#[cfg(feature = "timing")]
mod timing;
mod tracked;
