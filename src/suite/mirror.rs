//! A second view of the user's folders, in which only manifests and the lock file are its own.
//!
//! `/a/b` appears as `MIRROR/a/b`. Each folder on the way to a manifest is a real folder, and all
//! else is a link to the original, so relative paths mean what they meant and edits show at once.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result};

use super::manifest::Manifest;
use super::workspace::Workspace;
use crate::files;

#[derive(Debug)]
pub(super) struct Mirror {
    pub(super) folder: PathBuf,
    /// What `folder` stands for: the root of the workspace's file system.
    pub(super) original: PathBuf,
    workspace_root: PathBuf,
    /// The original folders whose manifests are rewritten.
    packages: BTreeSet<PathBuf>,
}

impl Mirror {
    pub(super) fn new(folder: PathBuf, workspace: &Workspace, manifests: &[Manifest]) -> Self {
        let original: PathBuf = workspace.root.ancestors().last().into_iter().collect();
        let packages = manifests.iter().map(|manifest| manifest.folder.clone());
        let packages = packages.filter(|package| package.starts_with(&original)).collect();
        Self { folder, original, workspace_root: workspace.root.clone(), packages }
    }

    /// Where a path appears in the mirror. One on another drive appears only as itself.
    pub(super) fn path_of(&self, original: &Path) -> PathBuf {
        self.folder.join(original.strip_prefix(&self.original).unwrap_or(original))
    }

    pub(super) fn has_package(&self, original: &Path) -> bool {
        self.packages.contains(original)
    }

    /// The folder from which cargo should read a local package.
    pub(super) fn package_folder(&self, original: &Path) -> PathBuf {
        if self.has_package(original) { self.path_of(original) } else { original.to_owned() }
    }

    /// Whether cargo will name some source files by their absolute path in the mirror.
    pub(super) fn reaches_outside_workspace(&self) -> bool {
        self.packages.iter().any(|package| !package.starts_with(&self.workspace_root))
    }

    /// Brings the folders and links up to date.
    pub(super) fn link(&self) -> Result<()> {
        // Sorted, so a folder is known to be no link before anything is put in it.
        let folders: BTreeSet<&Path> = self.packages.iter().flat_map(|it| it.ancestors()).collect();
        // Build scripts may read any file of the repository. Nothing further out is linked.
        let repository = self.workspace_root.ancestors().find(|it| it.join(".git").exists());
        for &folder in &folders {
            let copy = self.path_of(folder);
            if !copy.symlink_metadata().is_ok_and(|metadata| metadata.is_dir()) {
                files::remove(&copy)?;
                fs::create_dir_all(&copy)
                    .with_context(|| format!("cannot make {}", files::quoted(&copy)))?;
            }
            let linked =
                folder.ancestors().any(|it| self.has_package(it) || Some(it) == repository);
            self.fill(folder, linked, &folders).with_context(|| {
                format!("cannot mirror {} in {}", files::quoted(folder), files::quoted(&copy))
            })?;
        }
        Ok(())
    }

    fn fill(&self, folder: &Path, linked: bool, folders: &BTreeSet<&Path>) -> Result<()> {
        let is_own = |original: &Path| {
            folders.contains(original)
                || self.has_package(folder) && original.ends_with("Cargo.toml")
                || folder == self.workspace_root && original.ends_with("Cargo.lock")
        };
        for entry in fs::read_dir(self.path_of(folder))? {
            let entry = entry?;
            let (copy, original) = (entry.path(), folder.join(entry.file_name()));
            let keep = match fs::read_link(&copy) {
                Ok(_) => linked && !is_own(&original) && original.exists(),
                Err(_) => is_own(&original) || is_generated(&copy, &original),
            };
            if !keep {
                files::remove(&copy)?;
            }
        }
        if !linked {
            return Ok(());
        }
        for entry in fs::read_dir(folder)? {
            let original = entry?.path();
            let copy = self.path_of(&original);
            // A link to the target folder would make a cycle, and git must see one work tree.
            let unwanted = self.folder.starts_with(&original) || original.ends_with(".git");
            if !unwanted && !is_own(&original) && original.exists() && !copy.is_symlink() {
                symlink(&original, &copy).or_else(|_| self.duplicate(&original, &copy))?;
            }
        }
        Ok(())
    }

    /// Stands in for a link where the system allows none.
    fn duplicate(&self, original: &Path, copy: &Path) -> io::Result<()> {
        if !original.is_dir() {
            return fs::hard_link(original, copy).or_else(|_| fs::copy(original, copy).map(drop));
        }
        fs::create_dir(copy)?;
        for entry in fs::read_dir(original)? {
            let entry = entry?;
            if !self.folder.starts_with(entry.path()) {
                self.duplicate(&entry.path(), &copy.join(entry.file_name()))?;
            }
        }
        Ok(())
    }
}

/// Whether a build script wrote this file. It will not run again to replace it.
fn is_generated(copy: &Path, original: &Path) -> bool {
    // Elsewhere it could also be the duplicate of a file that has since been deleted.
    cfg!(unix) && copy.is_file() && !original.exists() && !copy.ends_with("Cargo.toml")
}

#[cfg(unix)]
use std::os::unix::fs::symlink;

#[cfg(windows)]
fn symlink(original: &Path, link: &Path) -> io::Result<()> {
    use std::os::windows::fs::{symlink_dir, symlink_file};
    if original.is_dir() { symlink_dir(original, link) } else { symlink_file(original, link) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_duplicate_has_every_file_but_not_the_mirror() {
        let root = std::env::temp_dir().join(format!("gam-duplicate-{}", std::process::id()));
        files::write(&root.join("src/deep/lib.rs"), "text").unwrap();
        let mirror = Mirror {
            folder: root.join("target/mirror"),
            original: root.clone(),
            workspace_root: root.clone(),
            packages: BTreeSet::new(),
        };
        fs::create_dir(root.join("target")).unwrap();
        mirror.duplicate(&root, &mirror.folder).unwrap();
        assert_eq!(fs::read_to_string(mirror.folder.join("src/deep/lib.rs")).unwrap(), "text");
        assert!(!mirror.folder.join("target").exists());
        files::remove(&root).unwrap();
    }

    #[test]
    fn a_link_of_either_kind_is_removed_and_its_original_stays() {
        let root = std::env::temp_dir().join(format!("gam-links-{}", std::process::id()));
        let (file, link) = (root.join("src").join("lib.rs"), root.join("link"));
        files::write(&file, "text").unwrap();
        for original in [&file, &root.join("src")] {
            // Windows lets only some users make links.
            assert!(symlink(original, &link).is_ok() || cfg!(windows));
            files::remove(&link).unwrap();
            assert!(!link.is_symlink() && file.is_file());
        }
        files::remove(&root).unwrap();
    }
}
