//! The machine, seen from outside.

mod addresses;
#[cfg(feature = "toml")]
mod config;
mod litmus;
mod orderings;
mod parameters;
mod reports;
mod script;
mod threads;
mod variants;
