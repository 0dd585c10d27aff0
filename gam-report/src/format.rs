//! The envelope of a stored file: a JSON object that names its format and version, with a checksum.

use std::fmt;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{checksum, decode, printable};

/// A kind of stored file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    /// The value of its `format` field.
    pub name: &'static str,
    /// The version that is written and read.
    pub version: u64,
}

#[derive(Serialize)]
struct Envelope<'a, T> {
    format: &'static str,
    version: u64,
    checksum: String,
    #[serde(flatten)]
    body: &'a T,
}

impl Format {
    /// The JSON for `body`.
    ///
    /// # Panics
    ///
    /// If `body` is not stored as a JSON object.
    pub fn write<T: Serialize>(self, body: &T) -> String {
        let mut fields = serde_json::to_value(body).expect("the body is plain data");
        let checksum = digest(&mut fields);
        let envelope = Envelope { format: self.name, version: self.version, checksum, body };
        serde_json::to_string_pretty(&envelope).expect("the body is an object") + "\n"
    }

    /// Reads what [`write`](Self::write) wrote, whatever its encoding, line ends and layout now are.
    ///
    /// # Errors
    ///
    /// If the file is some other JSON, or is newer than this release, cut short or altered.
    pub fn read<T: DeserializeOwned>(self, file: &[u8]) -> Result<T, ReadError> {
        let damaged = |how: &dyn fmt::Display| ReadError::Damaged(printable(&how.to_string()));
        let text = decode(file).map_err(|error| damaged(&error))?;
        let mut value: Value = serde_json::from_str(&text).map_err(|error| damaged(&error))?;
        let mut take = |key| value.as_object_mut().and_then(|fields| fields.remove(key));
        let (format, version, checksum) = (take("format"), take("version"), take("checksum"));
        if format.is_none_or(|format| format != self.name) {
            return Err(ReadError::OtherFormat { expected: self.name });
        }
        match version.and_then(|version| version.as_u64()) {
            Some(found) if found == self.version => {}
            Some(found) if found > self.version => {
                return Err(ReadError::Newer { found, known: self.version });
            }
            _ => return Err(damaged(&"it has no valid version")),
        }
        if checksum.is_none_or(|checksum| checksum != digest(&mut value)) {
            return Err(damaged(&"its contents do not match its checksum"));
        }
        serde_json::from_value(value).map_err(|error| damaged(&error))
    }
}

/// Taken over the compact form with sorted keys, so that layout does not count.
fn digest(fields: &mut Value) -> String {
    fields.sort_all_objects();
    format!("{:016x}", checksum(fields.to_string().bytes()))
}

/// Why a stored file cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadError {
    /// It is JSON, but of another kind.
    #[non_exhaustive]
    OtherFormat {
        /// The `format` that it should have had.
        expected: &'static str,
    },
    /// A later release wrote it.
    #[non_exhaustive]
    Newer {
        /// Its version.
        found: u64,
        /// The version that this release reads.
        known: u64,
    },
    /// It was cut short or altered, which shows in this way.
    Damaged(String),
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OtherFormat { expected } => write!(f, "its `format` is not \"{expected}\""),
            Self::Newer { found, known } => {
                write!(f, "it has version {found}, newer than the {known} that this release reads")
            }
            Self::Damaged(how) => write!(f, "it was cut short or altered: {how}"),
        }
    }
}

impl std::error::Error for ReadError {}
