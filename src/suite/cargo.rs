//! Runs cargo, always from the user's working folder so that it finds their configuration.

use std::env;
use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail};

use super::arguments::CargoArguments;

/// Cargo, with the options that every call shares.
#[derive(Debug)]
pub(super) struct Cargo {
    options: Vec<OsString>,
}

impl Cargo {
    pub(super) fn new(arguments: &CargoArguments) -> Self {
        let options = Vec::from_iter(arguments.offline.then(|| "--offline".into()));
        let mut cargo = Self { options };
        arguments.configs.iter().for_each(|config| cargo.configure(config));
        cargo
    }

    /// Adds a `--config` value or file to all later calls.
    pub(super) fn configure(&mut self, config: impl Into<OsString>) {
        self.options.extend(["--config".into(), config.into()]);
    }

    /// A subcommand for the package that the working folder is in.
    pub(super) fn command_here(&self, subcommand: &str) -> Command {
        let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
        command.arg(subcommand).args(&self.options);
        command
    }

    pub(super) fn command(&self, subcommand: &str, manifest: &Path) -> Command {
        let mut command = self.command_here(subcommand);
        command.arg("--manifest-path").arg(manifest);
        command
    }
}

/// What a cargo command prints. If it fails, its complaint is the error.
pub(super) fn output(command: &mut Command) -> Result<String> {
    let output = command.args(["--quiet", "--color=never"]).output().context("cannot run cargo")?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        bail!("{}", complaint.trim().trim_start_matches("error: "));
    }
    String::from_utf8(output.stdout).context("cargo printed text that is not UTF-8")
}
