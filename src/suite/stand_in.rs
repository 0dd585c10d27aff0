//! Packages named loom that re-export gam-rt.

use std::path::PathBuf;

use anyhow::Result;
use semver::{Version, VersionReq};
use toml::Table;

use crate::files;

/// The releases of loom that gam-rt replaces, for messages.
pub(super) const SUPPORTED: &str = "0.5 to 0.7";
const MINOR_VERSIONS: [u64; 3] = [7, 6, 5];
/// Above any real release, so that it cannot clash with a copy of loom in the workspace.
const UNRELEASED_PATCH: u64 = 999;

/// Creating loom's cell is a write, which gam-rt's `const` constructor cannot be. The private
/// import hides `gam_rt::test`, or `use loom::*` would make `#[test]` ambiguous.
const LIBRARY: &str = "\
//! gam-rt under the name of loom.
pub use gam_rt::*;
#[allow(unused_imports, hidden_glob_reexports)]
use core::prelude::v1::test;
pub mod cell {
    pub use gam_rt::cell::{EagerCell as UnsafeCell, *};
}
";

pub(super) fn supports(version: &Version) -> bool {
    version.major == 0 && MINOR_VERSIONS.contains(&version.minor)
}

/// The stand-in for the newest supported series that a requirement allows.
pub(super) fn version_for(requirement: &VersionReq) -> Option<Version> {
    let allowed = |minor: &u64| {
        (0..=UNRELEASED_PATCH).any(|patch| requirement.matches(&Version::new(0, *minor, patch)))
    };
    MINOR_VERSIONS.into_iter().find(allowed).map(|minor| Version::new(0, minor, UNRELEASED_PATCH))
}

#[derive(Debug)]
pub(super) struct StandIns {
    folder: PathBuf,
    /// The dependency on gam-rt that they all have.
    gam_rt: Table,
}

impl StandIns {
    pub(super) fn new(folder: PathBuf, gam_rt: Table) -> Self {
        Self { folder, gam_rt }
    }

    /// Writes the stand-in of a version, and returns its folder.
    ///
    /// Cargo resolves dependencies that it never builds, so an unsupported version is an error
    /// only once it is compiled.
    pub(super) fn write(&self, version: &Version) -> Result<PathBuf> {
        let library = if supports(version) {
            LIBRARY.to_owned()
        } else {
            format!("compile_error!(\"gam-rt replaces loom {SUPPORTED}, not loom {version}\");\n")
        };
        let (number, gam_rt) = (version.to_string(), self.gam_rt.clone());
        let manifest = toml::toml! {
            [package]
            name = "loom"
            version = number
            edition = "2021"

            [features]
            default = []
            checkpoint = ["gam-rt/checkpoint"]
            futures = ["gam-rt/futures"]
            // Loom's optional dependencies are features too.
            futures-util = []
            pin-utils = []
            serde = []
            serde_json = []

            [dependencies]
            gam-rt = gam_rt

            [workspace]
        };
        let folder = self.folder.join(version.to_string());
        files::write(&folder.join("Cargo.toml"), manifest.to_string())?;
        files::write(&folder.join("src/lib.rs"), library)?;
        Ok(folder)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_requirement_gets_its_newest_supported_series() {
        let series = |text: &str| version_for(&text.parse().unwrap()).map(|it| it.minor);
        let requirements = ["*", "=0.7.1", "0.5.6", ">=0.4, <0.7", "0.4", "0.8", "1"];
        assert_eq!(
            requirements.map(series),
            [Some(7), Some(7), Some(5), Some(6), None, None, None]
        );
    }
}
