//! Finding and reading the user's source files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use gam_report::{Place, Sources};

/// The source that a report needs. A file that cannot be read has no lines.
#[derive(Default)]
pub(crate) struct Files {
    lines: HashMap<String, Vec<String>>,
    kept: Sources,
}

impl Files {
    /// Keeps the lines around `place`.
    pub fn keep(&mut self, place: &Place) {
        let lines = self.lines.entry(place.file.clone()).or_insert_with(|| read(&place.file));
        self.kept.keep(place, lines);
    }

    /// The expression whose method is called at `place`.
    pub fn receiver(&mut self, place: &Place) -> Option<String> {
        self.keep(place);
        self.kept.receiver(place)
    }

    pub fn into_sources(self) -> Sources {
        self.kept
    }
}

fn read(file: &str) -> Vec<String> {
    let text = root_of(file).and_then(|root| gam_advice::read_source(&root.join(file)));
    text.unwrap_or_default().lines().map(str::to_owned).collect()
}

/// The folder from which the compiler named `file`.
pub(crate) fn root_of(file: &str) -> Option<PathBuf> {
    roots().into_iter().find(|root| root.join(file).is_file())
}

/// Where a path may start, the likeliest first. Cargo compiles from the workspace's root, but runs
/// a test in its package's folder.
fn roots() -> Vec<PathBuf> {
    let package = env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let starts = [package, env::current_dir().ok(), env::current_exe().ok()];
    let above = |start: &PathBuf| {
        let mut roots: Vec<PathBuf> = start.ancestors().map(Path::to_owned).collect();
        let stands_alone = start.join("Cargo.lock").exists();
        roots.sort_by_cached_key(|root| !stands_alone && !is_workspace(root));
        roots
    };
    starts.iter().flatten().flat_map(above).collect()
}

/// A lock file is no sign of one, since `cargo gam test` writes none.
fn is_workspace(folder: &Path) -> bool {
    let manifest = fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default();
    manifest.lines().any(|line| line.trim_start().starts_with("[workspace"))
}
