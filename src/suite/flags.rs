//! The compiler's flags: the user's own, and the cfgs on top of them.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cargo_config2::{Config, Flags};
use serde::Deserialize;

use super::Variable;
use super::arguments::CargoArguments;
use super::cargo::{self, Cargo};
use super::mirror::Mirror;
use crate::files;

const PROBE_MANIFEST: &str = r#"package = { name = "flags", edition = "2021" }
lib = { path = "lib.rs" }
workspace = {}
"#;
const PROBE_SCRIPT: &str = r#"//! Reports the flags that cargo gives rustc.
fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    println!("cargo:rustc-env=FLAGS=[{}]", std::env::var("CARGO_ENCODED_RUSTFLAGS").unwrap());
}
"#;

/// Checks a value of `--cfg`.
pub(super) fn cfg(spec: &str) -> Result<String, &'static str> {
    let (name, value) = spec.split_once('=').unwrap_or((spec, "\"\""));
    let is_name = name.starts_with(|first: char| !first.is_numeric())
        && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    let is_quoted = value.len() >= 2 && value.starts_with('"') && value.ends_with('"');
    (is_name && is_quoted).then(|| spec.to_owned()).ok_or("a cfg is NAME or NAME=\"VALUE\"")
}

/// What cargo's variables and configuration files say about the platforms being tested.
#[derive(Debug)]
pub(super) struct UserConfig {
    /// The values of `--target`.
    targets: Vec<String>,
    rustdoc_flags: Flags,
    pub(super) has_runner: bool,
    pub(super) has_workspace_wrapper: bool,
}

impl UserConfig {
    pub(super) fn load(arguments: &CargoArguments) -> Result<Self> {
        let config = Config::load().context("cannot read cargo's configuration")?;
        let mut user = Self {
            targets: arguments.targets.clone(),
            rustdoc_flags: Flags::default(),
            has_runner: false,
            has_workspace_wrapper: config.build.rustc_workspace_wrapper.is_some(),
        };
        for target in
            config.build_target_for_config(arguments.targets.iter().map(String::as_str))?
        {
            user.has_runner |= config.runner(&target)?.is_some();
            user.rustdoc_flags = config.rustdocflags(&target)?.unwrap_or_default();
        }
        Ok(user)
    }

    /// The variables that give rustc and rustdoc their flags. They outrank every other source.
    pub(super) fn flags(
        &self,
        cargo: &Cargo,
        target_folder: &Path,
        mirror: &Mirror,
        cfgs: &[String],
    ) -> Result<[Variable; 2]> {
        let mut rustc = self.rustc_flags(cargo, &target_folder.join("flags"))?;
        let mut rustdoc = self.rustdoc_flags.clone();
        for flags in [&mut rustc, &mut rustdoc] {
            flags.flags.extend(cfgs.iter().flat_map(|cfg| ["--cfg".to_owned(), cfg.clone()]));
        }
        if mirror.reaches_outside_workspace() {
            let (from, to) = (mirror.folder.display(), mirror.original.display());
            rustc.push(format!("--remap-path-prefix={from}={to}"));
        }
        Ok([
            ("CARGO_ENCODED_RUSTFLAGS", rustc.encode()?.into()),
            ("CARGO_ENCODED_RUSTDOCFLAGS", rustdoc.encode()?.into()),
        ])
    }

    /// Asks cargo itself, through an empty package, since only it knows all its sources of flags.
    fn rustc_flags(&self, cargo: &Cargo, probe: &Path) -> Result<Flags> {
        /// What cargo reports after running a build script.
        #[derive(Deserialize)]
        struct Executed {
            env: [(String, String); 1],
        }

        files::write(&probe.join("Cargo.toml"), PROBE_MANIFEST)?;
        files::write(&probe.join("build.rs"), PROBE_SCRIPT)?;
        files::write(&probe.join("lib.rs"), "//! Empty.\n#![no_std]\n")?;
        let mut check = cargo.command("check", &probe.join("Cargo.toml"));
        check.arg("--message-format=json-render-diagnostics");
        check.arg("--target-dir").arg(probe.join("target"));
        check.args(self.targets.iter().flat_map(|target| ["--target", target]));
        let messages = cargo::output(&mut check).context("cannot build with the given flags")?;

        let executed = messages.lines().filter_map(|line| serde_json::from_str(line).ok());
        let mut answers: BTreeSet<String> =
            executed.map(|Executed { env: [(_, it)] }| it).collect();
        let answer = answers.pop_first().context("cargo did not report the compiler's flags")?;
        ensure!(answers.is_empty(), "the targets have different rustflags; test one at a time");
        // The brackets keep cargo from trimming the value.
        let encoded = &answer[1..answer.len() - 1];
        Ok(if encoded.is_empty() { Flags::default() } else { Flags::from_encoded(encoded) })
    }
}
