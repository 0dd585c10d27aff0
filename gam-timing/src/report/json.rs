//! Timing reports as stored JSON.

use std::fmt;

use gam_report::{Format, ReadError};
use serde::{Deserialize, Serialize};

use super::{Comparison, Estimate};

const FORMAT: Format = Format { name: "gam-timing", version: 1 };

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

impl Report {
    /// The report as a JSON object with `"format": "gam-timing"`, a version and a checksum.
    pub fn to_json(&self) -> String {
        FORMAT.write(self)
    }

    /// Reads a stored report, in UTF-8, UTF-16 or UTF-32, with any byte-order mark.
    ///
    /// # Errors
    ///
    /// If the file is some other JSON, or is newer than this release, cut short or altered.
    pub fn from_json(file: impl AsRef<[u8]>) -> Result<Self, ReadError> {
        FORMAT.read(file.as_ref())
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
