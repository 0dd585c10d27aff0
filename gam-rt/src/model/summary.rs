//! How a search that found no failure went.

use std::fmt;
use std::time::Duration;

use super::Model;
use crate::rt::Site;

/// How a search that found no failure went.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The model that was searched.
    pub model: Model,
    /// How many distinct executions were checked.
    pub executions: u64,
    /// How many runs were started, but were no execution.
    pub abandoned: u64,
    /// What was not explored.
    pub left_out: Vec<LeftOut>,
    /// How long it took.
    pub duration: Duration,
}

/// Executions that a search did not explore.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LeftOut {
    /// Those that need more preemptions than the bound.
    #[non_exhaustive]
    Preemptions {
        /// The bound.
        bound: usize,
    },
    /// All that were left when the limit on executions was reached.
    ExecutionLimit,
    /// All that were left when the time ran out.
    TimeLimit,
    /// All but the one that a replay string names.
    Replay,
    /// Those in which a loop that counts its tries sees something new only after many.
    #[non_exhaustive]
    Spins {
        /// Where the loop is.
        place: String,
        /// How many tries were explored.
        tries: usize,
    },
    /// Those in which threads keep making each other try again.
    #[non_exhaustive]
    Retries {
        /// Where the loop is.
        place: String,
    },
    /// Those in which a store overtakes an earlier load although the memory that it publishes does
    /// not exist yet, or it lies very far ahead.
    #[non_exhaustive]
    EarlyStores {
        /// How often such a store was met.
        count: u64,
    },
    /// Those that differ only where the test turned exploring off.
    #[non_exhaustive]
    Unexplored {
        /// The call or setting that did so.
        cause: String,
    },
}

impl Summary {
    /// Whether every execution was checked.
    pub fn is_complete(&self) -> bool {
        self.left_out.is_empty()
    }
}

impl LeftOut {
    pub(crate) fn spins(site: Site, tries: usize) -> Self {
        Self::Spins { place: site.to_string(), tries }
    }

    pub(crate) fn retries(site: Site) -> Self {
        Self::Retries { place: site.to_string() }
    }

    /// Whether the two would tell the user the same thing.
    pub(crate) fn is_same_cause(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Spins { place, .. }, Self::Spins { place: other, .. }) => place == other,
            _ => self == other,
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { model, executions, duration, .. } = self;
        let verdict = if self.is_complete() { "verified" } else { "incomplete: no failure in" };
        let plural = if *executions == 1 { "" } else { "s" };
        write!(f, "{verdict} {executions} execution{plural} under {model} in {duration:.1?}")?;
        self.left_out.iter().try_for_each(|left_out| write!(f, "; {left_out}"))
    }
}

impl fmt::Display for LeftOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Preemptions { bound } => {
                write!(f, "the search was bounded to {bound} preemptions")
            }
            Self::ExecutionLimit => f.write_str("the search stopped at its limit on executions"),
            Self::TimeLimit => f.write_str("the search stopped at its time limit"),
            Self::Replay => f.write_str("this was a replay of one execution, not a verification"),
            Self::Spins { place, tries } => {
                write!(f, "the loop at {place} counts its tries, and only {tries} were explored")
            }
            Self::Retries { place } => {
                write!(f, "other threads can make the loop at {place} retry without end")
            }
            Self::Unexplored { cause } => write!(f, "exploring was turned off by {cause}"),
            Self::EarlyStores { count } => write!(
                f,
                "{count} times a store was not tried ahead of an earlier load, since the memory \
                 that it publishes would not exist yet"
            ),
        }
    }
}
