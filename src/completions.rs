//! `gam completions`: a completion script for a shell.

use std::io::Write;

use clap_complete::Shell;

use crate::exit::Verdict;
use crate::output;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The shell that will read the script
    shell: Shell,
}

pub(crate) fn run(args: &Args, mut command: clap::Command) -> anyhow::Result<Verdict> {
    // The generator panics when a write fails, so it writes to memory.
    let mut script = Vec::new();
    let name = command.get_name().to_owned();
    clap_complete::generate(args.shell, &mut command, name, &mut script);
    output::stdout().write_all(&script)?;
    Ok(Verdict::Clean)
}
