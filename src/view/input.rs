//! Reading a report of any of the three kinds.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{bail, ensure};
use gam_report::{ReadError, printable};
use serde::Deserialize;

const MAX_BYTES: u64 = 64 << 20;

pub(super) enum Stored {
    Check(Box<gam_report::Report>),
    Litmus(gam_litmus::Report),
    Timing(gam_timing::Report),
}

#[derive(Deserialize)]
struct Header {
    format: Option<String>,
}

pub(super) fn read(path: &Path) -> anyhow::Result<Stored> {
    ensure!(!path.is_dir(), "it is a folder: name one of the reports in it");
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() as u64 <= MAX_BYTES,
        "it is larger than the limit of {} MiB",
        MAX_BYTES >> 20
    );
    let text = gam_report::decode(&bytes)?;
    ensure!(text.trim_start().starts_with('{'), "it is not a report, which is a JSON object");
    let Header { format } = serde_json::from_str(&text)
        .map_err(|error| ReadError::Damaged(printable(&error.to_string())))?;
    Ok(match format.as_deref() {
        Some("gam-report") => Stored::Check(Box::new(gam_report::Report::from_json(&text)?)),
        Some("gam-timing") => Stored::Timing(gam_timing::Report::from_json(&text)?),
        Some("gam-litmus") => Stored::Litmus(gam_litmus::Report::from_json(&text)?),
        _ => bail!("its `format` is none of \"gam-report\", \"gam-litmus\" and \"gam-timing\""),
    })
}

pub(super) fn quoted(path: &Path) -> String {
    format!("`{}`", printable(&path.to_string_lossy()))
}
