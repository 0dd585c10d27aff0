//! Reading a report of any of the three kinds.

use std::path::Path;

use anyhow::{bail, ensure};
use gam_report::{ReadError, printable};
use serde::Deserialize;

use crate::files;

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
    let text = gam_report::decode(&files::read_report(path)?)?;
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
