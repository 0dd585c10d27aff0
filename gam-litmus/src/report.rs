//! The stored form of results, which `gam litmus --json` prints.

use gam_report::{Format, ReadError, printable};
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::explain::Explanation;
use crate::options::{Engine, Options};
use crate::outcomes::Outcomes;

const FORMAT: Format = Format { name: "gam-litmus", version: 1 };

/// The results of some files. It is stored as JSON, with a version and a checksum.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// One entry a file, in argument order.
    pub tests: Vec<FileReport>,
}

/// The results of one file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FileReport {
    /// The path, as it was given.
    pub file: String,
    /// The decoded text, which the `line` fields count in. Empty if it could not be parsed.
    pub source: String,
    /// One entry a model, up to the first that failed.
    pub runs: Vec<Run>,
    /// Why the file could not be read or run.
    pub error: Option<Error>,
}

/// The results of one test under one model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// The model's name.
    pub model: String,
    /// The engine that ran it.
    pub engine: Engine,
    /// The final states.
    pub outcomes: Outcomes,
    /// The witness or the cycles, if they were asked for.
    pub explanation: Option<Explanation>,
}

impl Report {
    /// The report as JSON.
    pub fn to_json(&self) -> String {
        FORMAT.write(self)
    }

    /// Reads what [`to_json`](Self::to_json) wrote. Every index in the result is in range.
    ///
    /// # Errors
    ///
    /// If the file is some other JSON, or is newer than this release, cut short or altered.
    pub fn from_json(file: impl AsRef<[u8]>) -> Result<Self, ReadError> {
        let report: Self = FORMAT.read(file.as_ref())?;
        match report.tests.iter().find(|test| !test.runs.iter().all(Run::is_well_formed)) {
            Some(test) => Err(ReadError::Damaged(format!(
                "the results of {} do not fit together",
                printable(&test.file)
            ))),
            None => Ok(report),
        }
    }
}

impl Run {
    /// A run with no explanation.
    pub fn new(options: &Options, outcomes: Outcomes) -> Self {
        Self {
            model: options.model.to_string(),
            engine: options.engine,
            outcomes,
            explanation: None,
        }
    }

    fn is_well_formed(&self) -> bool {
        let Outcomes { places, states, .. } = &self.outcomes;
        states.iter().all(|state| state.values.len() == places.len())
            && states.iter().try_fold(0_u64, |sum, s| sum.checked_add(s.executions)).is_some()
            && self.explanation.as_ref().is_none_or(Explanation::is_well_formed)
    }
}
