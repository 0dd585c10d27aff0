//! The subcommands of `cargo gam`.

use std::env;
use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::exit;

/// Runs a crate's loom and gam-rt tests under the GAM memory model
#[derive(Debug, Parser)]
#[command(name = "cargo-gam", bin_name = "cargo gam", version, after_help = exit::HELP)]
enum CargoGam {
    /// Print a completion script for a shell
    Completions(crate::completions::Args),
}

/// Runs `cargo gam` with the arguments of this process.
pub fn main() -> ExitCode {
    let mut words: Vec<OsString> = env::args_os().collect();
    // Cargo passes the subcommand's own name first; a direct call does not.
    if words.get(1).is_some_and(|word| word == "gam") {
        words.remove(1);
    }
    exit::code(match CargoGam::parse_from(words) {
        CargoGam::Completions(args) => crate::completions::run(&args, CargoGam::command()),
    })
}
