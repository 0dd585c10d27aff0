//! Writing reports to a folder that other threads, processes and machines may share.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::Path;
use std::{fs, process};

use gam_report::{Check, Report, printable};

const MAX_STEM: usize = 100;

/// Adds a file to `folder`, or says why it cannot.
pub(super) fn store(folder: &Path, report: &Report) -> Result<(), String> {
    let path = folder.join(format!("{}-{}.json", stem(&report.check), nonce()));
    write_atomically(&path, report.to_json().as_bytes()).map_err(|error| {
        let folder = printable(&folder.to_string_lossy());
        format!("`GAM_REPORT`: cannot write a report in `{folder}`: {error}")
    })
}

/// A name for a check that is valid on every file system.
pub(crate) fn stem(check: &Check) -> String {
    let place = || format!("{}-{}", check.place.file, check.place.line);
    let name = check.test.clone().unwrap_or_else(place);
    let is_gap = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    let words: Vec<&str> = name.split(is_gap).filter(|word| !word.is_empty()).collect();
    let name = words.join("-");
    let name = name[name.len().saturating_sub(MAX_STEM)..].trim_start_matches('-');
    format!("{}-{}", if name.is_empty() { "check" } else { name }, check.ordinal)
}

/// Makes or replaces a file and its folder, so that no reader ever finds only part of it.
pub(crate) fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let draft = path.with_file_name(format!(".{}.tmp", nonce()));
    let written = fs::File::create_new(&draft)?.write_all(contents);
    written.and_then(|()| fs::rename(&draft, path)).inspect_err(|_| {
        let _ = fs::remove_file(&draft);
    })
}

fn nonce() -> String {
    format!("{:016x}", RandomState::new().hash_one(process::id()))
}
