//! The stored form of results, which `gam litmus --json` prints.

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::explain::Explanation;
use crate::options::{Engine, Options};
use crate::outcomes::Outcomes;

const FORMAT: &str = "gam-litmus";
const VERSION: u32 = 1;

/// The results of some files. It is stored as JSON, with a format name and a version.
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

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
}

#[derive(Serialize)]
struct Stored<'r> {
    #[serde(flatten)]
    header: Header,
    #[serde(flatten)]
    report: &'r Report,
}

impl Report {
    /// The report as one line of JSON.
    pub fn to_json(&self) -> String {
        let header = Header { format: FORMAT.to_owned(), version: VERSION };
        serde_json::to_string(&Stored { header, report: self }).expect("plain data")
    }

    /// Reads what [`to_json`](Self::to_json) wrote. Every index in the result is in range.
    ///
    /// # Errors
    ///
    /// If the text is cut, altered, of another format or of another version.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}');
        let damaged =
            |cause: serde_json::Error| Error::new(format!("not a litmus report: {cause}"));
        let Header { format, version } = serde_json::from_str(text).map_err(damaged)?;
        if format != FORMAT {
            return Err(Error::new(format!("not a litmus report: its format is {format:?}")));
        }
        if version != VERSION {
            let message =
                format!("a litmus report of version {version}; this build reads {VERSION}");
            return Err(Error::new(message));
        }
        let report: Self = serde_json::from_str(text).map_err(damaged)?;
        match report.tests.iter().find(|test| !test.runs.iter().all(Run::is_well_formed)) {
            Some(test) => Err(Error::new(format!("the results of {} are damaged", test.file))),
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
