//! The firing of one rule.

use std::fmt;

use crate::{EventId, ThreadId};

/// One rule, fired for one instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The processor.
    pub thread: ThreadId,
    /// The instruction.
    pub event: EventId,
    /// The rule.
    pub action: Action,
}

/// A rule of the machine. It displays as the paper's name for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// The instruction enters the ROB.
    Fetch,
    /// An access learns its address.
    ComputeMemAddr,
    /// A store learns its data.
    ComputeStoreData,
    /// A branch is resolved.
    ExecuteBranch,
    /// A fence has nothing left to wait for.
    ExecuteFence,
    /// A load reads memory.
    ExecuteLoad,
    /// A load takes the data of an older store in its ROB.
    BypassLoad,
    /// A store writes memory.
    ExecuteStore,
    /// A read-modify-write reads and writes memory.
    ExecuteUpdate,
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fetch => "Fetch",
            Self::ComputeMemAddr => "Compute-Mem-Addr",
            Self::ComputeStoreData => "Compute-Store-Data",
            Self::ExecuteBranch => "Execute-Branch",
            Self::ExecuteFence => "Execute-Fence",
            Self::ExecuteLoad | Self::BypassLoad => "Execute-Load",
            Self::ExecuteStore => "Execute-Store",
            Self::ExecuteUpdate => "Execute-Read-Modify-Write",
        })
    }
}
