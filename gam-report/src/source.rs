//! The lines of source that a report keeps.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Place;

/// How many lines are kept on each side of a place.
const CONTEXT: u32 = 10;

/// A longer line is not kept.
const MAX_LINE_BYTES: usize = 2000;

/// Some lines of some files: by file, then by line number.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sources(BTreeMap<String, BTreeMap<u32, String>>);

impl Sources {
    /// Keeps those of a file's `lines` that lie around `place`.
    pub fn keep(&mut self, place: &Place, lines: &[impl AsRef<str>]) {
        let kept = self.0.entry(place.file.clone()).or_default();
        let first = place.line.saturating_sub(CONTEXT).max(1);
        for number in first..=place.line.saturating_add(CONTEXT) {
            let line = lines.get(number as usize - 1).map(AsRef::as_ref);
            if let Some(line) = line.filter(|line| line.len() <= MAX_LINE_BYTES) {
                kept.entry(number).or_insert_with(|| line.to_owned());
            }
        }
    }

    /// Each file, with the lines that were kept of it.
    pub fn files(&self) -> &BTreeMap<String, BTreeMap<u32, String>> {
        &self.0
    }

    /// A line, if it was kept.
    pub fn line(&self, file: &str, number: u32) -> Option<&str> {
        self.0.get(file)?.get(&number).map(String::as_str)
    }
}
