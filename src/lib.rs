//! The `gam` and `cargo gam` commands. This library serves the two binaries and is no stable API.
//!
//! Each subcommand is a module with an `Args` type and a `run` function that returns a verdict,
//! or an error for bad input. It prints through `output::stdout`.

mod advice;
mod cargo_gam;
mod completions;
mod exit;
mod files;
mod gam;
mod litmus;
#[cfg(doctest)]
mod manual;
mod merge;
mod output;
mod suite;
mod test;
mod view;

pub use cargo_gam::main as cargo_gam;
pub use gam::main as gam;
