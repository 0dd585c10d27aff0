//! `cargo gam test`: runs `cargo test` with gam-rt in the place of loom.

use anyhow::Context;

use crate::exit::Verdict;
use crate::suite::{Args, Suite};

pub(crate) fn run(args: &Args) -> anyhow::Result<Verdict> {
    let status = Suite::prepare(args)?.cargo_test().status().context("cannot run cargo")?;
    Ok(verdict(status.code()))
}

/// What an exit code of `cargo test` means.
pub(crate) fn verdict(code: Option<i32>) -> Verdict {
    match code {
        Some(0) => Verdict::Clean,
        // Cargo's code for arguments that it does not understand.
        Some(1) => Verdict::BadInput,
        _ => Verdict::Failed,
    }
}
