//! Lists the sources of gam-rt and the crates it needs, for `cargo gam` to carry.
//!
//! A package cannot hold another package's folder, so `bundle/` has a link to each crate's
//! sources and manifest, which `cargo package` follows. A checkout is read directly, since git
//! does not make links on every platform.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// A file's name in the unpacked workspace, and where it is now.
type Source = (String, PathBuf);

fn main() -> io::Result<()> {
    let root = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").expect("cargo sets it"));
    let bundle = root.join("bundle");
    let (workspace, manifest) = if root.join("gam-rt/Cargo.toml").exists() {
        (&root, "Cargo.toml")
    } else {
        (&bundle, "manifest.toml")
    };
    watch(&bundle);

    let mut sources: Vec<Source> = vec![("Cargo.toml".to_owned(), workspace.join(manifest))];
    for name in names(&bundle)?.iter().filter(|name| bundle.join(name).is_dir()) {
        let folder = workspace.join(name);
        sources.push((format!("{name}/Cargo.toml"), folder.join(manifest)));
        collect(format!("{name}/src"), folder.join("src"), &mut sources)?;
    }

    let mut list = String::from("&[\n");
    for (name, path) in &sources {
        watch(path);
        list += &format!("({name:?}, include_bytes!({path:?})),\n");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    fs::write(out.join("bundle.rs"), list + "]")
}

fn collect(name: String, path: PathBuf, sources: &mut Vec<Source>) -> io::Result<()> {
    if path.is_dir() {
        watch(&path);
        for child in names(&path)? {
            collect(format!("{name}/{child}"), path.join(child), sources)?;
        }
    } else {
        sources.push((name, path));
    }
    Ok(())
}

/// The names in a folder, sorted, without hidden ones.
fn names(folder: &Path) -> io::Result<Vec<String>> {
    let mut names: Vec<String> = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
        .collect::<io::Result<_>>()?;
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    Ok(names)
}

fn watch(path: &Path) {
    println!("cargo::rerun-if-changed={}", path.display());
}
