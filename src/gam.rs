//! The subcommands of `gam`.

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::exit;

/// Litmus tests and reports under the GAM memory model
#[derive(Debug, Parser)]
#[command(name = "gam", version, after_help = exit::HELP)]
enum Gam {
    /// Run litmus tests, and print their final states as herd7 does
    Litmus(crate::litmus::Args),
    /// Join the reports of a search that was split with GAM_SHARD
    Merge(crate::merge::Args),
    /// Turn a report into a self-contained HTML page
    View(crate::view::Args),
    /// Print a completion script for a shell
    Completions(crate::completions::Args),
}

/// Runs `gam` with the arguments of this process.
pub fn main() -> ExitCode {
    exit::code(match Gam::parse() {
        Gam::Litmus(args) => crate::litmus::run(&args),
        Gam::Merge(args) => crate::merge::run(&args),
        Gam::View(args) => crate::view::run(&args),
        Gam::Completions(args) => crate::completions::run(&args, Gam::command()),
    })
}
