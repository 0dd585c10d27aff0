//! The subcommands of `cargo gam`.

use std::env;
use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::{exit, suite};

/// Runs a crate's loom and gam-rt tests under the GAM memory model
#[derive(Debug, Parser)]
#[command(name = "cargo-gam", bin_name = "cargo gam", version, after_help = exit::HELP)]
enum CargoGam {
    /// Run `cargo test` with gam-rt in the place of loom
    Test(Box<suite::Args>),
    /// Run the tests, and find a least change to the orderings that mends each failure
    Fix(Box<suite::Args>),
    /// Find the weakest orderings with which all the tests still pass
    Weaken(Box<crate::advice::WeakenArgs>),
    /// Print a completion script for a shell
    Completions(crate::completions::Args),
}

/// Runs `cargo gam` with the arguments of this process.
pub fn main() -> ExitCode {
    let mut words: Vec<OsString> = env::args_os().collect();
    // Cargo passes the subcommand's own name first; a direct call does not.
    if words.get(1).is_some_and(|word| word == "gam") {
        words.remove(1);
    } else if let Some(relay) = suite::Relay::requested() {
        return relay.run(&words[1..]);
    }
    let words = suite::set_cargo_arguments_apart(words, CargoGam::command());
    exit::code(match CargoGam::parse_from(words) {
        CargoGam::Test(args) => crate::test::run(&args),
        CargoGam::Fix(args) => crate::advice::fix(&args),
        CargoGam::Weaken(args) => crate::advice::weaken(&args),
        CargoGam::Completions(args) => crate::completions::run(&args, CargoGam::command()),
    })
}
