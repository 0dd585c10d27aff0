//! gam-rt, used as its users use it.

mod spins;
mod support;
