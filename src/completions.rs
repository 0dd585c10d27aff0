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
    let name = command.get_name().to_owned();
    // The generator's script for bash completes no subcommand's flags if the name has a dash.
    let alias = if args.shell == Shell::Bash { name.replace('-', "_") } else { name.clone() };
    // The generator panics when a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, &alias, &mut script);
    let script = String::from_utf8(script)?.replace(&format!(" {alias}\n"), &format!(" {name}\n"));
    output::stdout().write_all(script.as_bytes())?;
    Ok(Verdict::Clean)
}
