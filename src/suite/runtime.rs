//! The sources of gam-rt that this binary carries.

use std::path::{Path, PathBuf};

use anyhow::Result;
use toml::{Table, Value};

use crate::files;

/// Each file's name and contents, as listed by the build script.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/bundle.rs"));

/// Whether a package is gam-rt or a crate that it needs.
pub(super) fn includes(package: &str) -> bool {
    crates().any(|name| name == package)
}

fn crates() -> impl Iterator<Item = &'static str> {
    FILES.iter().filter_map(|(name, _)| name.strip_suffix("/Cargo.toml"))
}

/// Writes the sources under `folder`, and returns where gam-rt is.
pub(super) fn unpack(folder: &Path) -> Result<PathBuf> {
    let root = folder.join(files::digest(FILES));
    for (name, contents) in FILES {
        let path = root.join(name);
        if path.ends_with("Cargo.toml") {
            let mut manifest: Table = toml::from_slice(contents)?;
            if *name == "Cargo.toml" {
                manifest.retain(|key, _| key == "workspace");
                manifest["workspace"]["members"] = Value::from(Vec::from_iter(crates()));
            } else {
                // Only the libraries are carried.
                manifest.retain(|key, _| !matches!(key, "bin" | "test" | "bench" | "example"));
            }
            files::write(&path, manifest.to_string())?;
        } else if path.ends_with("src/lib.rs") {
            // Cargo caps the lints of registry packages only, and users build with `-D warnings`.
            files::write(&path, [b"#![allow(warnings)] ", *contents].concat())?;
        } else {
            files::write(&path, contents)?;
        }
    }
    Ok(root.join("gam-rt"))
}
