//! The exit codes that every subcommand shares.

use std::process::ExitCode;

use crate::output;

pub(crate) const HELP: &str = "Exit codes: 0 clean, 1 a check failed, 2 bad input.";

/// How a subcommand ended. Of several verdicts, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    Clean = 0,
    Failed = 1,
    /// The input was bad, and the cause is already printed.
    BadInput = 2,
}

/// The exit code for a subcommand's result. An error is printed, and counts as bad input.
pub(crate) fn code(result: anyhow::Result<Verdict>) -> ExitCode {
    let verdict = result.unwrap_or_else(|error| {
        output::error(format_args!("{error:#}"));
        Verdict::BadInput
    });
    ExitCode::from(verdict as u8)
}
