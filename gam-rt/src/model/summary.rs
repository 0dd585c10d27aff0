//! How a search that found no failure went.

use std::fmt;
use std::time::Duration;

use super::{Model, Shard};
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
    /// Those that belong to other shards than this one.
    OtherShards(Shard),
    /// All that a random sample did not hit.
    #[non_exhaustive]
    Sampled {
        /// The sample's seed.
        seed: u64,
    },
    /// Those that were checked before a checkpoint, by another build of the test.
    #[non_exhaustive]
    OtherBuild {
        /// How many they are.
        executions: u64,
    },
    /// Those that were left out before the checkpoint from which the search went on.
    #[non_exhaustive]
    BeforeCheckpoint {
        /// What the summary would have said of them.
        what: String,
    },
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
    /// Some of those after a point where the allocator used an address again in one run and not in
    /// the next.
    Addresses,
    /// Those in which threads keep making each other try again.
    #[non_exhaustive]
    Retries {
        /// Where the loop is.
        place: String,
    },
    /// Those in which a store overtakes an earlier load although the memory that it publishes does
    /// not exist yet, or it lies inside a lock or very far ahead.
    #[non_exhaustive]
    EarlyStores {
        /// How often such a store was met.
        count: u64,
    },
    /// The verdict on what was still there at the end, since a `static` `OnceLock` or `LazyLock`
    /// may own it.
    #[non_exhaustive]
    Leak {
        /// Where it was made.
        place: String,
    },
    /// The verdict on whether an object's creation races with its first use, which was through a
    /// pointer that nothing ordered. A `const` constructor cannot tell the model when it ran.
    #[non_exhaustive]
    Creation {
        /// Where it was used.
        place: String,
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

    /// Adds this to a list, in which each cause stands once.
    pub(crate) fn add_to(self, list: &mut Vec<Self>) {
        for known in list.iter_mut() {
            match (known, &self) {
                (Self::EarlyStores { count }, Self::EarlyStores { count: more }) => {
                    return *count += more;
                }
                (Self::Spins { place, .. }, Self::Spins { place: other, .. }) if place == other => {
                    return;
                }
                (Self::BeforeCheckpoint { what }, _) if *what == self.to_string() => return,
                (known, _) if *known == self => return,
                _ => {}
            }
        }
        list.push(self);
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { model, executions, duration, .. } = self;
        let verdict = if self.is_complete() { "verified" } else { "incomplete: no failure in" };
        let executions = gam_report::counted(*executions, "execution");
        write!(f, "{verdict} {executions} under {model} in {duration:.1?}")?;
        if self.abandoned > 0 {
            write!(f, " (abandoned runs: {})", self.abandoned)?;
        }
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
            Self::OtherShards(shard) => write!(f, "this was only shard {shard}"),
            Self::Sampled { seed } => write!(f, "they were a random sample, with seed {seed}"),
            Self::OtherBuild { executions } => {
                write!(f, "{executions} of them were checked by another build, before a checkpoint")
            }
            Self::BeforeCheckpoint { what } => f.write_str(what),
            Self::Replay => f.write_str("this was a replay of one execution, not a verification"),
            Self::Spins { place, tries } => {
                write!(f, "the loop at {place} counts its tries, and only {tries} were explored")
            }
            Self::Leak { place } => write!(
                f,
                "what was made at {place} has leaked, unless a `static` `OnceLock` or `LazyLock` \
                 owns it"
            ),
            Self::Creation { place } => write!(
                f,
                "what is used at {place} came through a pointer that was not released and \
                 acquired, which is a data race if its sender had just made it"
            ),
            Self::Addresses => f.write_str(
                "the closure did not always repeat itself, as happens when addresses are used again",
            ),
            Self::Retries { place } => {
                write!(f, "other threads can make the loop at {place} retry without end")
            }
            Self::Unexplored { cause } => write!(f, "exploring was turned off by {cause}"),
            Self::EarlyStores { count } => write!(
                f,
                "{count} times a store was not tried ahead of an earlier load, since it \
                 publishes memory that would not exist yet, or lies in a lock or far ahead"
            ),
        }
    }
}
