//! Writing reports to a folder that other threads, processes and machines may share.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::Path;
use std::{fs, process};

use gam_report::{Check, Report, printable};

/// Adds a file to `folder`, or says why it cannot.
pub(super) fn store(folder: &Path, report: &Report) -> Result<(), String> {
    store_json(folder, &report.check, &report.to_json())
}

/// Adds the report of the timed run that the caller has made.
#[cfg(feature = "timing")]
#[track_caller]
pub(crate) fn store_timing(folder: &Path, report: &gam_timing::Report) -> Result<(), String> {
    store_json(folder, &super::identity::name(std::panic::Location::caller()), &report.to_json())
}

fn store_json(folder: &Path, check: &Check, json: &str) -> Result<(), String> {
    let path = folder.join(format!("{}-{}.json", check.file_stem(), nonce()));
    write_atomically(&path, json.as_bytes()).map_err(|error| {
        let folder = printable(&folder.to_string_lossy());
        format!("`GAM_REPORT`: cannot write a report in `{folder}`: {error}")
    })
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
