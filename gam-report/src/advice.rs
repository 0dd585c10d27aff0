//! Changes to the source that a search for advice found.

use serde::{Deserialize, Serialize};

use crate::Place;

/// A change to one line of the source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Advice {
    /// The name of the ordering to change, or the call if `action` says so.
    #[serde(flatten)]
    pub place: Place,
    /// The ordering that is there, unless a fence is to be added.
    pub from: Option<String>,
    /// An ordering's Rust name, or a fence such as `fence(SeqCst)`.
    pub to: String,
    /// What to do.
    #[serde(default)]
    pub action: Action,
    /// Whether every execution was checked with all of the report's advice taken.
    #[serde(default)]
    pub verified: bool,
    /// Whether it relies on an order that GAM keeps and Rust's own rules do not.
    #[serde(default)]
    pub gam_only: bool,
}

/// The sorts of [`Advice`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Action {
    /// Write `to` in place of the name `from`.
    #[default]
    ReplaceOrdering,
    /// Give the call `to` wherever it now gets `from`, which is written somewhere unknown.
    PassOrdering,
    /// Put the fence directly before the call.
    AddFenceBefore,
    /// Put the fence directly after the call.
    AddFenceAfter,
    /// Take out the fence whose ordering this is. `to` is `Relaxed`.
    RemoveFence,
}

/// The modelled cost of one run of each check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Saving {
    /// With the source as it is.
    pub cycles_before: u64,
    /// With the advice taken.
    pub cycles_after: u64,
}
