//! Finds the user's workspace, with cargo commands that write nothing to it.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::arguments::CargoArguments;
use super::cargo::{self, Cargo};
use crate::files;

#[derive(Debug)]
pub(super) struct Workspace {
    pub(super) root: PathBuf,
    pub(super) member_manifests: Vec<PathBuf>,
    /// The manifest that `cargo test` would start from.
    pub(super) current_manifest: PathBuf,
    pub(super) target_folder: PathBuf,
}

#[derive(Deserialize)]
struct Location {
    root: PathBuf,
}

#[derive(Deserialize)]
struct Metadata {
    workspace_root: PathBuf,
    target_directory: PathBuf,
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    name: String,
    manifest_path: PathBuf,
}

impl Workspace {
    pub(super) fn find(cargo: &Cargo, arguments: &CargoArguments) -> Result<Self> {
        let mut locate = match &arguments.manifest_path {
            Some(manifest) => cargo.command("locate-project", manifest),
            None => cargo.command_here("locate-project"),
        };
        let location: Location = serde_json::from_str(&cargo::output(&mut locate)?)?;
        let current_manifest = files::normal(&location.root);

        let mut describe = cargo.command("metadata", &current_manifest);
        describe.args(["--no-deps", "--format-version=1"]);
        let metadata: Metadata = serde_json::from_str(&cargo::output(&mut describe)?)?;
        ensure!(
            !metadata
                .packages
                .iter()
                .any(|it| it.name == "loom" && it.manifest_path == current_manifest),
            "{} is loom itself, so its tests cannot run on anything else",
            files::quoted(&current_manifest)
        );

        if arguments.locked {
            // The mirror's lock file has to change, so the promise is checked on the original.
            let mut check = cargo.command("update", &current_manifest);
            cargo::output(check.args(["--workspace", "--locked"]))?;
        }
        let target_folder = arguments.target_dir.as_ref().unwrap_or(&metadata.target_directory);
        Ok(Self {
            target_folder: files::absolute(target_folder)?,
            root: metadata.workspace_root,
            member_manifests: metadata.packages.into_iter().map(|it| it.manifest_path).collect(),
            current_manifest,
        })
    }

    /// Makes the folder that `cargo gam` builds in.
    pub(super) fn own_target_folder(&self) -> Result<PathBuf> {
        let own = self.target_folder.join("gam");
        // Cargo tags a target folder for backup tools only if it makes the folder itself.
        for folder in [&self.target_folder, &own] {
            if !folder.exists() {
                let tag = "Signature: 8a477f597d28d172789f06886806bc55\n";
                let written = files::write(&folder.join("CACHEDIR.TAG"), tag);
                // Another run may be doing the same.
                if !folder.is_dir() {
                    written.context("cannot make the target folder")?;
                }
            }
        }
        Ok(own)
    }
}
