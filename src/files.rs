//! File operations whose errors name the file.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, ErrorKind, Read};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use gam_report::printable;

const MAX_REPORT_BYTES: usize = 64 << 20;

/// A path, as messages show it.
pub(crate) fn quoted(path: &Path) -> String {
    format!("`{}`", printable(&path.to_string_lossy()))
}

/// Reads one byte past `limit` at most, which is enough to have the input refused.
pub(crate) fn read_capped(source: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(4096);
    source.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The bytes of a stored report. The caller names the file in an error.
pub(crate) fn read_report(path: &Path) -> Result<Vec<u8>> {
    let bytes = read_capped(File::open(path)?, MAX_REPORT_BYTES)?;
    let limit = MAX_REPORT_BYTES >> 20;
    ensure!(bytes.len() <= MAX_REPORT_BYTES, "it is larger than the limit of {limit} MiB");
    Ok(bytes)
}

/// A file's text, or nothing if there is no such file.
pub(crate) fn read(path: &Path) -> Result<Option<String>> {
    match fs::read_to_string(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        read => read.map(Some).with_context(|| format!("cannot read {}", quoted(path))),
    }
}

/// Replaces a file whole, and never writes through a link. An equal file is left alone, so that
/// cargo rebuilds nothing.
pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    if !path.is_symlink() && fs::read(path).is_ok_and(|old| old == contents.as_ref()) {
        return Ok(());
    }
    let draft = path.with_added_extension("gam-draft");
    remove(&draft)?;
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(&draft, contents))
        .and_then(|()| fs::rename(&draft, path))
        .with_context(|| format!("cannot write {}", quoted(path)))
}

/// Removes a file, folder or link if it is there, and never what a link leads to.
pub(crate) fn remove(path: &Path) -> Result<()> {
    let removed = match path.symlink_metadata() {
        Err(_) => Ok(()),
        Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path),
        // Windows removes a link to a file as a file, and one to a folder as a folder.
        Ok(_) => fs::remove_file(path).or_else(|error| fs::remove_dir(path).map_err(|_| error)),
    };
    removed.with_context(|| format!("cannot remove {}", quoted(path)))
}

/// Waits for a lock, which lasts until the file is dropped or the process ends.
pub(crate) fn lock(path: &Path) -> Result<File> {
    let locked = File::create(path).and_then(|file| match file.lock() {
        Err(error) if error.kind() != ErrorKind::Unsupported => Err(error),
        _ => Ok(file),
    });
    locked.with_context(|| format!("cannot lock {}", quoted(path)))
}

/// An absolute path without `.` and `..`. As in cargo, links are not resolved.
pub(crate) fn absolute(path: &Path) -> Result<PathBuf> {
    let absolute = std::path::absolute(path);
    Ok(normal(&absolute.with_context(|| format!("cannot use the path {}", quoted(path)))?))
}

/// An absolute path with each `..` applied.
pub(crate) fn normal(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            normal.pop();
        } else {
            normal.push(component);
        }
    }
    normal
}

/// A file name that stands for a value.
pub(crate) fn digest(value: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// A path as a TOML string.
pub(crate) fn toml_path(path: &Path) -> toml::Value {
    path.to_string_lossy().as_ref().into()
}
