//! Resolves the mirror's dependencies until its lock file shows no real loom.
//!
//! The manifests of registry and git packages cannot be rewritten. Each loom that they bring in
//! is patched with a stand-in of exactly its version, which meets any requirement that it met.

use std::path::Path;

use anyhow::{Context, Result, bail};
use semver::Version;
use serde::Deserialize;
use toml::Table;

use super::cargo::{self, Cargo};
use super::manifest::{Manifest, subtable};
use super::mirror::Mirror;
use super::stand_in::{self, SUPPORTED, StandIns};
use super::workspace::Workspace;
use crate::files;
use crate::output;

/// Writes the mirror's manifests and lock file, and has `cargo` use the patches that they need.
/// What must be remembered between runs is kept in the folder `own`.
pub(super) fn settle(
    cargo: &mut Cargo,
    own: &Path,
    workspace: &Workspace,
    mirror: &Mirror,
    manifests: &[Manifest],
    stand_ins: &StandIns,
) -> Result<()> {
    let root = mirror.path_of(&workspace.root);
    let (lock_file, patch_file) = (root.join("Cargo.lock"), own.join("patches.toml"));
    let users_lock = files::read(&workspace.root.join("Cargo.lock"))?;
    let mut inputs = format!("{users_lock:?}{stand_ins:?}");
    for manifest in manifests.iter().filter(|manifest| mirror.has_package(&manifest.folder)) {
        let text = manifest.contents.to_string();
        files::write(&mirror.path_of(&manifest.folder).join("Cargo.toml"), &text)?;
        inputs += &text;
    }

    // While the inputs stay the same, the last answer stands and no registry is asked.
    let (stamp_file, stamp) = (own.join("stamp"), files::digest(inputs));
    if files::read(&stamp_file)?.as_ref() != Some(&stamp) || !lock_file.exists() {
        files::remove(&stamp_file)?;
        files::write(&patch_file, "")?;
        match users_lock {
            Some(text) => files::write(&lock_file, text)?,
            None => files::remove(&lock_file)?,
        }
    }
    cargo.configure(&patch_file);

    let mut patches: Table = files::read(&patch_file)?.unwrap_or_default().parse()?;
    loop {
        cargo::output(cargo.command("update", &root.join("Cargo.toml")).arg("--workspace"))
            .context("cannot resolve the dependencies with gam-rt in the place of loom")?;
        let lock: Lock = toml::from_str(&files::read(&lock_file)?.unwrap_or_default())?;
        let real: Vec<&Package> = lock.named("loom").filter(|it| lock.uses_real(it)).collect();
        if real.is_empty() {
            lock.check_runtime(workspace)?;
            return files::write(&stamp_file, stamp);
        }
        for loom in real {
            if !loom.patch(&mut patches, &stand_ins.write(&loom.version)?) {
                files::remove(&stamp_file)?;
                bail!(
                    "cannot replace loom {} from {}; if a [patch] or `paths` setting in cargo's \
                     configuration names it, remove that",
                    loom.version,
                    loom.source.as_deref().unwrap_or("a local path"),
                );
            }
        }
        files::write(&patch_file, patches.to_string())?;
    }
}

#[derive(Deserialize)]
struct Lock {
    #[serde(default)]
    package: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    name: String,
    version: Version,
    source: Option<String>,
    /// Each is `name`, `name version` or `name version (source)`, as short as is unambiguous.
    #[serde(default)]
    dependencies: Vec<String>,
}

impl Lock {
    fn named(&self, name: &str) -> impl Iterator<Item = &Package> {
        self.package.iter().filter(move |package| package.name == name)
    }

    /// Whether this loom is no stand-in and has a dependent. A workspace member may have none.
    fn uses_real(&self, loom: &Package) -> bool {
        let is_stand_in = self.named("gam-rt").any(|gam_rt| loom.depends_on(gam_rt));
        !is_stand_in && self.package.iter().any(|package| package.depends_on(loom))
    }

    fn check_runtime(&self, workspace: &Workspace) -> Result<()> {
        let root = files::quoted(&workspace.root);
        let is_unsupported = |it: &Package| it.name == "loom" && !stand_in::supports(&it.version);
        let runs_on = |gam_rt: &Package| {
            self.package.iter().any(|it| it.depends_on(gam_rt) && !is_unsupported(it))
        };
        match self.named("gam-rt").filter(|gam_rt| runs_on(gam_rt)).count() {
            0 => {
                let other =
                    self.named("loom").next().map(|it| format!(", only on loom {}", it.version));
                let other = other.unwrap_or_default();
                bail!("nothing in {root} depends on gam-rt or on loom {SUPPORTED}{other}");
            }
            1 => {}
            copies => output::warning(format_args!(
                "{root} uses {copies} copies of gam-rt; a check sees only the types of its own"
            )),
        }
        Ok(())
    }
}

impl Package {
    fn depends_on(&self, other: &Self) -> bool {
        self.dependencies.iter().any(|dependency| {
            let mut words = dependency.split(' ');
            words.next() == Some(&other.name)
                && words.next().is_none_or(|version| version == other.version.to_string())
        })
    }

    /// Adds the next patch that might replace this package. False if all have been tried.
    fn patch(&self, config: &mut Table, stand_in: &Path) -> bool {
        let path = files::toml_path(stand_in);
        let patch = toml::toml! { package = "loom" path = path };
        let own_key = format!("loom-{}", self.version).replace(['.', '+'], "-");
        let at_source = self.source.as_deref().map(|source| (patch_key(source), own_key.as_str()));
        // If it is itself a patch from the user's configuration, only the same key overrides it.
        at_source.into_iter().chain([("crates-io", "loom")]).any(|(source, key)| {
            let patches = subtable(config, "patch").and_then(|all| subtable(all, source));
            patches.is_some_and(|it| it.insert(key.to_owned(), patch.clone().into()).is_none())
        })
    }
}

/// How a `[patch]` table names a source of the lock file.
fn patch_key(source: &str) -> &str {
    match source.split_once('+') {
        Some(("registry", "https://github.com/rust-lang/crates.io-index")) => "crates-io",
        Some(("registry", url)) => url,
        Some(("git", url)) => url.split(['?', '#']).next().unwrap_or(url),
        _ => source,
    }
}
