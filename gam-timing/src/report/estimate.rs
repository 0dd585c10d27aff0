//! The result of one run.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use gam_model::Model;
use gam_report::printable;
use serde::{Deserialize, Serialize};

use crate::Feed;

/// What the measured region of a run cost. Its [`Display`](fmt::Display) form is a summary.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The memory model that the cores implemented.
    #[serde(with = "super::json::by_name")]
    pub variant: Model,
    /// How many cores the machine had.
    pub cores: usize,
    /// How much of the real program the cores were given.
    pub feed: Feed,
    /// The clock, in MHz.
    pub clock_mhz: u32,
    /// The cycles from start to end.
    pub cycles: u64,
    /// The instructions that all cores committed.
    pub instructions: u64,
    /// The uOPs that all cores committed.
    pub uops: u64,
    /// The operations that the program counted itself.
    pub operations: u64,
    /// How often things happened.
    pub counters: Counters,
    /// Every cycle of every core, by what it was spent on.
    pub causes: BTreeMap<Cause, u64>,
    /// The source lines that lost most to orderings and misses, costliest first.
    pub lines: Vec<LineCost>,
    /// The cache lines that cores waited longest to take from each other, costliest first.
    pub contended: Vec<ContendedLine>,
    /// A log that the Konata viewer opens, if one was asked for. Stored reports leave it out.
    #[serde(skip)]
    pub pipeline_trace: Option<String>,
}

impl Estimate {
    /// The time that the cycles take at the modelled clock.
    pub fn time(&self) -> Duration {
        let nanos = u128::from(self.cycles) * 1000 / u128::from(self.clock_mhz.max(1));
        Duration::from_nanos(nanos.try_into().unwrap_or(u64::MAX))
    }

    /// The uOPs that all cores together committed in each cycle.
    pub fn uops_per_cycle(&self) -> f64 {
        self.uops as f64 / self.cycles.max(1) as f64
    }

    /// Operations a second, if the program counted any.
    pub fn throughput(&self) -> Option<f64> {
        let per_cycle = self.operations as f64 / self.cycles.max(1) as f64;
        (self.operations > 0).then(|| per_cycle * f64::from(self.clock_mhz) * 1e6)
    }

    /// A counter as events for each 1,000 uOPs, the unit of the paper's tables.
    pub fn per_thousand_uops(&self, count: u64) -> f64 {
        1000.0 * count as f64 / self.uops.max(1) as f64
    }

    /// The cycles, summed over the cores, that went to `cause`.
    pub fn spent_on(&self, cause: Cause) -> u64 {
        self.causes.get(&cause).copied().unwrap_or(0)
    }
}

/// Events, summed over the cores.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counters {
    /// Committed loads.
    pub loads: u64,
    /// Committed stores.
    pub stores: u64,
    /// Committed read-modify-writes.
    pub updates: u64,
    /// Committed fences.
    pub fences: u64,
    /// Committed branches.
    pub branches: u64,
    /// Committed branches that were mispredicted.
    pub mispredictions: u64,
    /// The paper's kills: a load found that a younger load of its address had started.
    pub same_address_kills: u64,
    /// The paper's stalls: a load waited for an older load of its address to start.
    pub same_address_stalls: u64,
    /// Loads that took their value from an older load. Only `alpha` has them.
    pub load_forwardings: u64,
    /// Loads that took their value from the store buffer.
    pub store_forwardings: u64,
    /// Kills of a load that had passed an older store to its address.
    pub store_kills: u64,
    /// Kills of a speculative load whose line was taken away. Only `sc` and `tso` have them.
    pub invalidation_kills: u64,
    /// Committed loads that waited for a line, whoever asked for it first.
    pub l1_load_misses: u64,
    /// Lines that the instruction caches asked for.
    pub l1i_misses: u64,
    /// Lines that the data caches asked for.
    pub l1d_misses: u64,
    /// Those of them that the core's L2 could not give.
    pub l2_misses: u64,
    /// Those of them that came from main memory.
    pub l3_misses: u64,
    /// Misses because another core used the same bytes.
    pub true_sharing_misses: u64,
    /// Misses because another core used other bytes of the line.
    pub false_sharing_misses: u64,
}

/// What a core spent a cycle on. If nothing committed, it is what the oldest uOP was waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cause {
    /// At least one uOP committed.
    Commit,
    /// A function unit or an L1 hit.
    Execution,
    /// Fetch, with misses of the instruction cache.
    FrontEnd,
    /// The refill after a mispredicted branch.
    Mispredict,
    /// The refill after a kill.
    Kill,
    /// A fence or a one-way ordering.
    Ordering,
    /// A read-modify-write whose line was at hand.
    Atomic,
    /// Room in the store buffer.
    StoreBuffer,
    /// A miss that the L2 answered.
    L2,
    /// A miss that the L3 answered, or a core with a clean copy.
    L3,
    /// A miss that main memory answered.
    Memory,
    /// A miss because another core used the same bytes.
    TrueSharing,
    /// A miss because another core used other bytes of the line.
    FalseSharing,
    /// No thread had anything to commit.
    Idle,
}

impl Cause {
    pub(super) const ALL: [Self; 14] = [
        Self::Commit,
        Self::Execution,
        Self::FrontEnd,
        Self::Mispredict,
        Self::Kill,
        Self::Ordering,
        Self::Atomic,
        Self::StoreBuffer,
        Self::L2,
        Self::L3,
        Self::Memory,
        Self::TrueSharing,
        Self::FalseSharing,
        Self::Idle,
    ];

    /// Whether the cause lies in an access or a fence, so that a source line can be named.
    #[inline]
    pub(super) fn has_site(self) -> bool {
        (Self::Kill..Self::Idle).contains(&self)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Commit => "committing",
            Self::Execution => "execution latency",
            Self::FrontEnd => "instruction fetch",
            Self::Mispredict => "mispredicted branches",
            Self::Kill => "killed loads",
            Self::Ordering => "fences and orderings",
            Self::Atomic => "read-modify-writes",
            Self::StoreBuffer => "full store buffer",
            Self::L2 => "misses to L2",
            Self::L3 => "misses to L3",
            Self::Memory => "misses to memory",
            Self::TrueSharing => "true sharing",
            Self::FalseSharing => "false sharing",
            Self::Idle => "idle",
        })
    }
}

/// A line of the source.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// Its file. Without debug information, its function or its address.
    pub file: String,
    /// Its number, from 1.
    pub line: Option<u32>,
}

impl Place {
    /// A line of a file.
    pub fn new(file: impl Into<String>, line: u32) -> Self {
        Self { file: file.into(), line: Some(line) }
    }

    /// Code whose line is not known.
    pub fn named(name: impl Into<String>) -> Self {
        Self { file: name.into(), line: None }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.file))?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

/// What the accesses and fences of one source line cost.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LineCost {
    /// The line.
    pub place: Place,
    /// The cycles in which a core committed nothing because of it.
    pub causes: BTreeMap<Cause, u64>,
    /// The lines that it made a data cache ask for, whether or not the core had to wait.
    pub misses: u64,
}

impl LineCost {
    /// The sum of its causes.
    pub fn cycles(&self) -> u64 {
        self.causes.values().fold(0, |sum, cycles| sum.saturating_add(*cycles))
    }
}

/// A cache line that moved between cores.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ContendedLine {
    /// How many cores asked for it.
    pub cores: u32,
    /// How often it moved.
    pub transfers: u64,
    /// How often it moved to a core that wanted none of the bytes that others had used.
    pub false_transfers: u64,
    /// The cycles for which requests for it were outstanding.
    pub cycles: u64,
    /// The source lines that asked for it, most frequent first.
    pub places: Vec<Place>,
}

impl ContendedLine {
    /// Whether padding would have saved most of its transfers.
    pub fn is_false_sharing(&self) -> bool {
        self.false_transfers > self.transfers / 2
    }
}
