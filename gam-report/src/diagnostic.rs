//! A message about places in the source, shaped like rustc's.

use serde::{Deserialize, Serialize};

use crate::Place;

/// A message about places in the source.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic {
    /// What sort of message it is.
    pub level: Level,
    /// The message, which may have several lines.
    pub title: String,
    /// The places, the main one first.
    pub labels: Vec<Label>,
    /// The changes that it suggests.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub edits: Vec<Edit>,
    /// What follows the source.
    pub notes: Vec<Note>,
}

/// The sorts of message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Level {
    /// What failed.
    Error,
    /// A fact about it.
    Note,
    /// What to do.
    Help,
}

/// A remark on the call at a place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label {
    /// The place.
    #[serde(flatten)]
    pub place: Place,
    /// The remark.
    pub text: String,
}

/// A change to the text of one line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Edit {
    /// Where `old` begins.
    #[serde(flatten)]
    pub place: Place,
    /// The text that is there.
    pub old: String,
    /// The text to put in its place, which may have several lines.
    pub new: String,
}

/// A remark with no place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Note {
    /// What sort it is.
    pub level: Level,
    /// The remark.
    pub text: String,
}

impl Diagnostic {
    /// A message with no places or notes.
    pub fn new(level: Level, title: impl Into<String>) -> Self {
        Self {
            level,
            title: title.into(),
            labels: Vec::new(),
            edits: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// Adds a label, if there is a place for it.
    #[must_use]
    pub fn label(mut self, place: Option<impl Into<Place>>, text: impl Into<String>) -> Self {
        self.labels.extend(place.map(|place| Label { place: place.into(), text: text.into() }));
        self
    }

    /// Adds a change to the source.
    #[must_use]
    pub fn edit(mut self, edit: Edit) -> Self {
        self.edits.push(edit);
        self
    }

    /// The places of its labels and edits.
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        let edited = self.edits.iter().map(|edit| &edit.place);
        self.labels.iter().map(|label| &label.place).chain(edited)
    }

    /// Adds a fact.
    #[must_use]
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(Note { level: Level::Note, text: text.into() });
        self
    }

    /// Adds what to do.
    #[must_use]
    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.notes.push(Note { level: Level::Help, text: text.into() });
        self
    }
}
