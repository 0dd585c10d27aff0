//! A user's test suite, made ready to run on gam-rt.
//!
//! Stable cargo writes `Cargo.lock` beside the manifest that it is given, so it is never given
//! the user's. It builds a [`mirror`] of the workspace, whose manifests name a [`stand_in`]
//! wherever the originals name loom. Everything that is written lies under `target/gam/`:
//!
//! ```text
//! runtime/HASH/             the sources of gam-rt that this binary carries
//! workspaces/HASH/mirror/   the mirror
//! workspaces/HASH/loom/     the stand-ins, one for each version
//! ```

mod arguments;
mod cargo;
mod flags;
mod manifest;
mod mirror;
mod relay;
mod resolve;
mod runtime;
mod settings;
mod stand_in;
mod workspace;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::files;
use arguments::CargoArguments;
pub(crate) use arguments::set_cargo_arguments_apart;
use cargo::Cargo;
use flags::UserConfig;
use mirror::Mirror;
pub(crate) use relay::Relay;
use settings::Settings;
use stand_in::StandIns;
use workspace::Workspace;

/// The arguments of a subcommand that runs a suite.
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Set this cfg instead of `loom`; may be repeated
    #[arg(long = "cfg", value_name = "SPEC", default_value = "loom", value_parser = flags::cfg)]
    cfgs: Vec<String>,
    /// Any argument of `cargo test`, before or after the options
    #[arg(id = arguments::ID, value_name = "CARGO TEST ARGUMENTS")]
    cargo: Vec<OsString>,
    #[command(flatten)]
    settings: Settings,
}

/// A variable's name and value.
type Variable = (&'static str, OsString);

/// A suite whose dependency graph holds gam-rt and no real loom.
#[derive(Debug)]
pub(crate) struct Suite {
    cargo: Cargo,
    manifest: PathBuf,
    target_folder: PathBuf,
    variables: Vec<Variable>,
    test_arguments: Vec<OsString>,
}

impl Suite {
    /// Brings the mirror up to date and resolves its dependencies.
    pub(crate) fn prepare(args: &Args) -> Result<Self> {
        let arguments = CargoArguments::parse(&args.cargo)?;
        let mut variables = args.settings.variables()?;
        let mut cargo = Cargo::new(&arguments);
        let workspace = Workspace::find(&cargo, &arguments)?;

        let target_folder = workspace.own_target_folder()?;
        let own = target_folder.join("workspaces").join(files::digest(&workspace.root));
        // Several shards may start at once.
        let _preparing = files::lock(&target_folder.join("prepare.lock"))?;

        let mut manifests = manifest::load_all(&workspace)?;
        let mirror = Mirror::new(own.join("mirror"), &workspace, &manifests);
        let gam_rt = runtime::unpack(&target_folder.join("runtime"))?;
        let gam_rt = manifest::relocate(&mut manifests, &workspace, &mirror, &gam_rt);
        let stand_ins = StandIns::new(own.join("loom"), gam_rt);
        manifest::replace_loom(&mut manifests, &stand_ins)?;
        mirror.link()?;
        resolve::settle(&mut cargo, &own, &workspace, &mirror, &manifests, &stand_ins)?;

        let config = UserConfig::load(&arguments)?;
        variables.extend(config.flags(&cargo, &target_folder, &mirror, &args.cfgs)?);
        variables.extend(Relay::install(&mut cargo, &config, &mirror)?);
        // A configured `build.build-dir` would be shared with ordinary builds.
        cargo.configure(format!("build.build-dir={}", files::toml_path(&target_folder)));
        Ok(Self {
            cargo,
            manifest: mirror.path_of(&workspace.current_manifest),
            target_folder,
            variables,
            test_arguments: arguments.rest,
        })
    }

    /// Sets one more variable for cargo and the tests.
    pub(crate) fn set(&mut self, name: &'static str, value: OsString) {
        self.variables.push((name, value));
    }

    /// The value that the tests get for a variable, unless it is empty.
    pub(crate) fn variable(&self, name: &str) -> Option<OsString> {
        let own =
            self.variables.iter().rfind(|(it, _)| *it == name).map(|(_, value)| value.clone());
        own.or_else(|| std::env::var_os(name)).filter(|value| !value.is_empty())
    }

    /// The variables that the flags set for gam-rt.
    pub(crate) fn settings(&self) -> impl Iterator<Item = Variable> {
        self.variables.iter().filter(|(name, _)| name.starts_with("GAM_")).cloned()
    }

    /// `cargo test` with the user's arguments and settings. The caller may set more variables.
    pub(crate) fn cargo_test(&self) -> Command {
        let mut command = self.cargo.command("test", &self.manifest);
        // The graph that was checked for a real loom is the one that must be built.
        command.arg("--locked").arg("--target-dir").arg(&self.target_folder);
        command.args(&self.test_arguments).envs(self.variables.iter().cloned());
        command
    }
}
