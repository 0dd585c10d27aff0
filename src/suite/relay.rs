//! Hides the mirror from the user's code.
//!
//! Cargo starts rustc and each test through this binary, which puts the package's original
//! folder back into `CARGO_MANIFEST_DIR` and makes it the test's working folder.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};

use super::Variable;
use super::cargo::Cargo;
use super::flags::UserConfig;
use super::mirror::Mirror;
use crate::{exit, files};

const MIRROR: &str = "CARGO_GAM_MIRROR";
const ORIGINAL: &str = "CARGO_GAM_ORIGINAL";
/// Precedes the command line of a test.
const TEST: &str = "--relay-test";

#[derive(Debug)]
pub(crate) struct Relay {
    mirror: PathBuf,
    original: PathBuf,
}

impl Relay {
    /// Has cargo call this binary wherever the user has no wrapper or runner of their own.
    pub(super) fn install(
        cargo: &mut Cargo,
        user: &UserConfig,
        mirror: &Mirror,
    ) -> Result<[Variable; 2]> {
        let this =
            files::toml_path(&env::current_exe().context("cannot find cargo-gam's own path")?);
        if !user.has_workspace_wrapper {
            cargo.configure(format!("build.rustc-workspace-wrapper={this}"));
        }
        if !user.has_runner {
            cargo.configure(format!("target.'cfg(all())'.runner=[{this}, '{TEST}']"));
        }
        Ok([(MIRROR, mirror.folder.clone().into()), (ORIGINAL, mirror.original.clone().into())])
    }

    /// The relay, if cargo started this process as one.
    pub(crate) fn requested() -> Option<Self> {
        Some(Self { mirror: env::var_os(MIRROR)?.into(), original: env::var_os(ORIGINAL)?.into() })
    }

    /// Runs a command line and ends as it does.
    pub(crate) fn run(&self, words: &[OsString]) -> ExitCode {
        self.try_run(words).unwrap_or_else(|error| exit::code(Err(error)))
    }

    fn try_run(&self, words: &[OsString]) -> Result<ExitCode> {
        let test = words.strip_prefix(&[TEST.into()]);
        let (program, arguments) = test.unwrap_or(words).split_first().context("nothing to run")?;
        // A test's path may be relative to the folder that it is about to leave.
        let program: PathBuf =
            if test.is_some() { files::absolute(program.as_ref())? } else { program.into() };
        let mut command = Command::new(&program);
        command.args(arguments).env_remove(MIRROR).env_remove(ORIGINAL);
        if test.is_some() && program.file_stem().is_some_and(|name| name == "rust_out") {
            // Rustdoc omits this when there is a runner, and merged doctests then share a process.
            command.env("RUSTDOC_DOCTEST_BIN_PATH", &program);
        }
        if let Some(folder) = self.package_folder() {
            command.env("CARGO_MANIFEST_DIR", &folder);
            command.env("CARGO_MANIFEST_PATH", folder.join("Cargo.toml"));
            if test.is_some() {
                command.current_dir(folder);
            }
        }
        replace_process(&mut command)
            .with_context(|| format!("cannot run {}", files::quoted(&program)))
    }

    fn package_folder(&self) -> Option<PathBuf> {
        let path = env::var_os("CARGO_MANIFEST_DIR")?;
        Some(self.original.join(Path::new(&path).strip_prefix(&self.mirror).ok()?))
    }
}

#[cfg(unix)]
fn replace_process(command: &mut Command) -> std::io::Result<ExitCode> {
    Err(std::os::unix::process::CommandExt::exec(command))
}

#[cfg(not(unix))]
fn replace_process(command: &mut Command) -> std::io::Result<ExitCode> {
    std::process::exit(command.status()?.code().unwrap_or(1))
}
