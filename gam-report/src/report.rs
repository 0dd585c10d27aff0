//! What a check found.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Advice, Diagnostic, Execution, Format, Place, ReadError, Saving, Sources};

const FORMAT: Format = Format { name: "gam-report", version: 1 };

/// What one check found.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report {
    /// Which check it was.
    pub check: Check,
    /// How it ended.
    pub verdict: Verdict,
    /// The settings that decide which executions there are, by the name of the `Builder`'s field.
    pub settings: BTreeMap<String, String>,
    /// The part of the search that it made, if that was split.
    pub shard: Option<Shard>,
    /// Whether it only replayed one execution.
    pub replayed: bool,
    /// How many executions were checked, unless one failed.
    pub executions: Option<u64>,
    /// How many runs were started, but were no execution, unless one failed.
    pub abandoned: Option<u64>,
    /// How long the search took.
    pub microseconds: u64,
    /// What was not explored, a sentence each.
    pub left_out: Vec<String>,
    /// What went wrong.
    pub failure: Option<Failure>,
    /// Changes to the source that were found to mend it, or to be safe.
    pub advice: Vec<Advice>,
    /// The advice for a reader, or why there is none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub suggestions: Vec<Diagnostic>,
    /// What the advice saves, if it weakens.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub saving: Option<Saving>,
    /// The lines around each place that the report names.
    pub sources: Sources,
}

/// Names a check, the same in each process that makes it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Check {
    /// The name of the OS thread that made it, which under `cargo test` is the test's.
    pub test: Option<String>,
    /// Where it was called.
    pub place: Place,
    /// How many checks that thread had begun before.
    pub ordinal: u64,
}

impl Check {
    /// A name for it that is valid on every file system.
    pub fn file_stem(&self) -> String {
        const MAX_STEM: usize = 100;
        let place = || format!("{}-{}", self.place.file, self.place.line);
        let name = self.test.clone().unwrap_or_else(place);
        let is_gap = |c: char| !c.is_ascii_alphanumeric() && c != '_';
        let words: Vec<&str> = name.split(is_gap).filter(|word| !word.is_empty()).collect();
        let name = words.join("-");
        let name = name[name.len().saturating_sub(MAX_STEM)..].trim_start_matches('-');
        format!("{}-{}", if name.is_empty() { "check" } else { name }, self.ordinal)
    }
}

/// How a check ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// Every execution passed.
    Verified,
    /// No execution failed, but some were left out.
    #[default]
    Incomplete,
    /// An execution failed.
    Failed,
}

/// One part of a search that was split.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    /// Which part, from 1.
    pub index: u64,
    /// How many parts there are.
    pub count: u64,
    /// The same in all the parts of one search.
    pub search: String,
}

/// A failure, and the execution that led to it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Failure {
    /// What sort it is.
    pub kind: FailureKind,
    /// What failed, and then why it could.
    pub diagnostics: Vec<Diagnostic>,
    /// Whether it also happens under stronger models, by their names.
    pub under: BTreeMap<String, Recurrence>,
    /// The execution, up to the failure.
    pub execution: Execution,
    /// The value for `GAM_REPLAY`, if the execution can be repeated.
    pub replay: Option<String>,
}

/// The sorts of failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FailureKind {
    /// A thread panicked.
    Panic,
    /// Two conflicting accesses are not ordered.
    Race,
    /// Every thread is blocked.
    Deadlock,
    /// A loop waits for ever.
    Livelock,
    /// Something was never dropped, freed or received.
    Leak,
    /// An execution made too many steps.
    TooLong,
    /// A thread ran out of stack.
    StackOverflow,
    /// The closure did not repeat what it did before.
    Nondeterministic,
    /// The abstract machine refused an execution of the search.
    Refused,
}

/// Whether a failure also happens under another model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Recurrence {
    /// It does.
    Fails,
    /// Every execution passes.
    Passes,
    /// Every execution within the bounds of the settings passes.
    PassesWithinBounds,
    /// It was not met, in a search that was cut short.
    CutShort,
    /// It was not met, but other failures were.
    FailsOtherwise,
}

impl Report {
    /// The report as a JSON object with `"format": "gam-report"`, a version and a checksum.
    pub fn to_json(&self) -> String {
        FORMAT.write(self)
    }

    /// Reads a stored report, in any encoding that [`decode`](crate::decode) knows.
    ///
    /// # Errors
    ///
    /// If the file is some other JSON, or is newer than this release, cut short or altered.
    pub fn from_json(file: impl AsRef<[u8]>) -> Result<Self, ReadError> {
        let report: Self = FORMAT.read(file.as_ref())?;
        if report.failure.as_ref().is_none_or(|failure| failure.execution.is_well_formed()) {
            Ok(report)
        } else {
            Err(ReadError::Damaged("an event names a thread or location that it lacks".into()))
        }
    }

    /// Every place in the source that the report names, call stacks apart.
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        let failed = self.failure.iter().flat_map(|failure| {
            let labels = failure.diagnostics.iter().flat_map(|diagnostic| &diagnostic.labels);
            let events = failure.execution.events.iter().filter_map(|event| event.place.as_ref());
            labels.map(|label| &label.place).chain(events)
        });
        failed.chain(self.advice.iter().map(|advice| &advice.place))
    }
}
