//! Timing reports as stored JSON.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Comparison, Estimate};
use crate::text;

const FORMAT: &str = "gam-timing";
const VERSION: u64 = 1;

/// A result that can be stored. Its [`Display`](fmt::Display) form is the result's.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Report {
    /// One run.
    Estimate(Box<Estimate>),
    /// Several.
    Comparison(Comparison),
}

#[derive(Serialize)]
struct Stored<'a> {
    format: &'static str,
    version: u64,
    checksum: String,
    #[serde(flatten)]
    report: &'a Report,
}

/// What is read first, so that a newer file is refused for its version and not for its shape.
#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Deserialize)]
struct Body {
    checksum: String,
    estimate: Option<Box<Estimate>>,
    comparison: Option<Comparison>,
}

impl Report {
    /// The report as a JSON object with `"format": "gam-timing"`, a version and a checksum.
    pub fn to_json(&self) -> String {
        let stored =
            Stored { format: FORMAT, version: VERSION, checksum: self.checksum(), report: self };
        serde_json::to_string_pretty(&stored).expect("a report has only text and numbers") + "\n"
    }

    /// Reads a stored report, in UTF-8 or UTF-16, with or without a byte-order mark.
    ///
    /// # Errors
    ///
    /// If the file is some other JSON, or is newer than this release, cut short or altered.
    pub fn from_json(file: impl AsRef<[u8]>) -> Result<Self, ReportError> {
        let text = text::decode(file.as_ref()).map_err(ReportError::Damaged)?;
        let header: Header = serde_json::from_str(&text).map_err(damaged)?;
        match (header.format.as_deref(), header.version) {
            (Some(FORMAT), Some(VERSION)) => {}
            (Some(FORMAT), Some(newer)) if newer > VERSION => {
                return Err(ReportError::Newer(newer));
            }
            (Some(FORMAT), _) => {
                return Err(ReportError::Damaged("it has no valid version".into()));
            }
            _ => return Err(ReportError::OtherFormat),
        }
        let body: Body = serde_json::from_str(&text).map_err(damaged)?;
        let report = body.estimate.map(Self::Estimate).or(body.comparison.map(Self::Comparison));
        let intact = report.filter(|report| report.checksum() == body.checksum);
        intact.ok_or_else(|| ReportError::Damaged("its contents do not match its checksum".into()))
    }

    /// FNV-1a over the compact form, so that layout and line ends do not count.
    fn checksum(&self) -> String {
        let compact = serde_json::to_vec(self).expect("a report has only text and numbers");
        let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        format!("{:016x}", compact.iter().fold(0xcbf2_9ce4_8422_2325, mix))
    }
}

impl From<Estimate> for Report {
    fn from(estimate: Estimate) -> Self {
        Self::Estimate(Box::new(estimate))
    }
}

impl From<Comparison> for Report {
    fn from(comparison: Comparison) -> Self {
        Self::Comparison(comparison)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Estimate(estimate) => estimate.fmt(f),
            Self::Comparison(comparison) => comparison.fmt(f),
        }
    }
}

/// Why a stored timing report cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReportError {
    /// It is JSON, but not a timing report.
    OtherFormat,
    /// It has this version, which a later release wrote.
    Newer(u64),
    /// It was cut short or altered, which shows in this way.
    Damaged(String),
}

fn damaged(error: serde_json::Error) -> ReportError {
    ReportError::Damaged(text::printable(&error.to_string()))
}

impl fmt::Display for ReportError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OtherFormat => write!(f, "not a timing report: its `format` is not \"{FORMAT}\""),
            Self::Newer(version) => write!(
                f,
                "the timing report has version {version}, newer than the {VERSION} that this release reads"
            ),
            Self::Damaged(how) => write!(f, "the timing report was cut short or altered: {how}"),
        }
    }
}

impl std::error::Error for ReportError {}

/// Stores a model under its name.
pub(super) mod by_name {
    use gam_model::Model;
    use serde::{Deserialize, Deserializer, Serializer, de};

    pub(crate) fn serialize<S: Serializer>(model: &Model, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(model.name())
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Model, D::Error> {
        String::deserialize(from)?.parse().map_err(de::Error::custom)
    }
}
