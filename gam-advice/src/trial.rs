//! Running a test under a plan: what is asked, and what is answered.

use std::collections::BTreeSet;

use gam_report::{Place, Saving};
use serde::{Deserialize, Serialize};

use crate::{Catalog, Knob, Plan};

/// Runs a test as if its source had been changed.
pub trait Judge {
    /// Makes a trial.
    fn judge(&mut self, request: &Request) -> Outcome;

    /// Makes the last trial, in which no short cut may be taken. `None` if `judge` takes none.
    fn confirm(&mut self, _request: &Request) -> Option<Outcome> {
        None
    }
}

/// A trial to make.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Request {
    /// The changes.
    pub plan: Plan,
    /// One more change, which only GAM gives a meaning.
    pub substitute: Option<Substitute>,
    /// Whether to look for [`Reliance`]s.
    pub audit: bool,
    /// Whether to count cycles, with the plan and without.
    pub time: bool,
}

impl Request {
    /// A trial of `plan` and no more.
    pub fn of(plan: &Plan) -> Self {
        Self { plan: plan.clone(), ..Self::default() }
    }
}

/// What may stand in for an ordering on GAM.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Substitute {
    /// Where it goes.
    pub gap: Knob,
    /// What it is.
    pub means: Means,
}

/// The ways in which GAM orders accesses and Rust does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the fences are the paper's")]
pub enum Means {
    FenceLL,
    FenceLS,
    FenceSL,
    FenceSS,
    /// The address of the thread's next access is computed from what this one loaded.
    Dependency,
}

/// How a trial went.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outcome {
    /// How it ended.
    pub ending: Ending,
    /// The knobs that it met.
    pub catalog: Catalog,
    /// What its executions relied on, if they were audited.
    pub reliances: Vec<Reliance>,
    /// The cycles, if they were asked for and could be counted.
    pub saving: Option<Saving>,
}

/// How a trial ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ending {
    /// The search came to its end, and no execution failed.
    Passed {
        /// What lay outside the search's bounds, a sentence each.
        left_out: BTreeSet<String>,
    },
    /// No execution failed, but the search stopped early, for this reason.
    CutShort(String),
    /// The test failed.
    Failed {
        /// What let it.
        cause: Cause,
        /// A plan that covers none of these allows the same failure.
        remedies: Vec<Plan>,
    },
}

impl Default for Ending {
    fn default() -> Self {
        Self::Passed { left_out: BTreeSet::new() }
    }
}

/// What let a test fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Cause {
    /// Accesses took effect out of order, or raced.
    Ordering,
    /// The execution is one that `sc` allows too.
    Interleaving,
    /// An earlier failure had poisoned a lock of std's.
    Poison,
    /// It crashed, or failed outside its checks, or its execution cannot be analysed.
    Unknown,
}

/// Two accesses to one location that GAM keeps in order, where Rust's model does not.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reliance {
    /// The calls that made them, the earlier first.
    pub calls: [Place; 2],
    /// The orderings of the accesses and fences by way of which GAM orders them.
    pub path: BTreeSet<Knob>,
}

impl Outcome {
    /// That of a test that failed and cannot say how.
    pub fn failure() -> Self {
        let ending = Ending::Failed { cause: Cause::Unknown, remedies: Vec::new() };
        Self { ending, ..Self::default() }
    }

    /// What a trial that passed left out. `None` if it did not pass.
    pub fn left_out(&self) -> Option<&BTreeSet<String>> {
        match &self.ending {
            Ending::Passed { left_out } => Some(left_out),
            _ => None,
        }
    }

    /// Whether an execution failed.
    pub fn has_failed(&self) -> bool {
        matches!(self.ending, Ending::Failed { .. })
    }

    /// The outcome of two checks together.
    #[must_use]
    pub fn and(mut self, other: &Self) -> Self {
        match (&mut self.ending, &other.ending) {
            (Ending::Passed { left_out }, Ending::Passed { left_out: more }) => {
                left_out.extend(more.iter().cloned());
            }
            (Ending::Failed { .. }, _) | (_, Ending::Passed { .. }) => {}
            (ending, worse) => *ending = worse.clone(),
        }
        self.catalog.merge(&other.catalog);
        self.reliances.extend(other.reliances.iter().cloned());
        self.saving = [self.saving, other.saving].into_iter().flatten().reduce(|a, b| Saving {
            cycles_before: a.cycles_before + b.cycles_before,
            cycles_after: a.cycles_after + b.cycles_after,
        });
        self
    }

    /// The reliances that `earlier` does not have.
    pub(crate) fn new_reliances(&self, earlier: &Self) -> Vec<&Reliance> {
        let is_new = |it: &&Reliance| earlier.reliances.iter().all(|old| old.calls != it.calls);
        self.reliances.iter().filter(is_new).collect()
    }
}
