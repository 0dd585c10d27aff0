//! gam-rt, used as its users use it.

mod compiled;
mod spins;
mod support;
mod tracked;
