//! The machine, seen from outside.

mod addresses;
mod config;
mod litmus;
mod orderings;
mod parameters;
mod reports;
mod script;
mod threads;
mod variants;
