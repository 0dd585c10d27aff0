//! gam-rt, used as its users use it.

mod cells;
mod compiled;
mod focus;
mod leaks;
mod oracle;
mod paper;
mod scale;
mod spins;
mod support;
mod sync;
mod threads;
mod tracked;
