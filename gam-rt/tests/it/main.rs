//! gam-rt, used as its users use it.

mod cells;
mod compiled;
mod focus;
mod futures;
mod leaks;
mod oracle;
mod paper;
mod reports;
mod scale;
mod spins;
mod support;
mod sync;
mod teardown;
mod threads;
#[cfg(feature = "timing")]
mod timing;
mod tracked;
