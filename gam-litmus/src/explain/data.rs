//! An explanation, as plain data.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Why the outcome that a test asks about is allowed or forbidden. For a `forall` test, that
/// outcome is the opposite of its proposition.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "verdict", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Explanation {
    /// The model allows it.
    Allowed(Witness),
    /// No execution found has it.
    Forbidden(Refutation),
}

impl Explanation {
    /// Whether every index is in range.
    pub(crate) fn is_well_formed(&self) -> bool {
        match self {
            Self::Allowed(Witness { graph, memory_order, reordered, locations, steps }) => {
                let fits = |s: &Step| s.entry < s.rob.len() && s.memory.len() == locations.len();
                graph.holds(memory_order.iter().map(|&e| (e, e)).chain(reordered.iter().copied()))
                    && steps.iter().all(fits)
            }
            Self::Forbidden(Refutation { cycles, .. }) => cycles
                .iter()
                .all(|cycle| cycle.graph.holds(cycle.edges.iter().map(|e| (e.from, e.to)))),
        }
    }
}

/// The accesses of an execution. Events are named by their index in `events`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Graph {
    /// The final state, as in herd7's log.
    pub state: String,
    /// The accesses, thread by thread in program order.
    pub events: Vec<Event>,
    /// Pairs of a store and a load that read it. A load in no pair read the initial value.
    pub rf: Vec<(usize, usize)>,
    /// Pairs of a store and the next store to its location.
    pub co: Vec<(usize, usize)>,
}

impl Graph {
    /// Whether its own edges and `more` join events that it has.
    fn holds(&self, more: impl Iterator<Item = (usize, usize)>) -> bool {
        let mut edges = self.rf.iter().chain(&self.co).copied().chain(more);
        edges.all(|(from, to)| from.max(to) < self.events.len())
    }
}

/// An access.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// The number after `P` in the test's heading.
    pub thread: u32,
    /// The source line, from 1.
    pub line: usize,
    /// The instruction as written.
    pub text: String,
    /// The name of the location.
    pub location: String,
    /// The value that it read, if it loads.
    pub read: Option<String>,
    /// The value that it wrote, if it stores.
    pub written: Option<String>,
}

/// An allowed execution, and a run of the abstract machine that gives it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Witness {
    /// The execution.
    pub graph: Graph,
    /// The events in the order in which the machine did them.
    pub memory_order: Vec<usize>,
    /// Pairs of an event and a later one of its thread that was done first.
    pub reordered: Vec<(usize, usize)>,
    /// The names of the locations, for [`Step::memory`].
    pub locations: Vec<String>,
    /// Every rule that the machine fired.
    pub steps: Vec<Step>,
}

/// One firing of a rule of the abstract machine.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// The number of the thread.
    pub thread: u32,
    /// The rule.
    pub rule: Rule,
    /// The index in `rob` of the entry that it fired on.
    pub entry: usize,
    /// What happened to that entry, such as `reads a=0 from memory`.
    pub effect: String,
    /// The thread's ROB afterwards, oldest entry first.
    pub rob: Vec<RobEntry>,
    /// The value of each of [`Witness::locations`] afterwards.
    pub memory: Vec<String>,
}

/// An instruction in a ROB.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RobEntry {
    /// The source line, from 1.
    pub line: usize,
    /// The instruction as written.
    pub text: String,
    /// The done bit.
    pub done: bool,
    /// The location, once the address is available.
    pub address: Option<String>,
    /// The store data, once it is available.
    pub data: Option<String>,
    /// The value of its destination register, once it is done.
    pub result: Option<String>,
}

/// The eight rules of the abstract machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Rule {
    /// Adds an instruction to the ROB, predicting a branch.
    Fetch,
    /// Computes a register.
    #[serde(rename = "Execute-Reg-to-Reg")]
    ExecuteRegToReg,
    /// Resolves a branch, killing what a wrong prediction fetched.
    #[serde(rename = "Execute-Branch")]
    ExecuteBranch,
    /// Marks a fence as done.
    #[serde(rename = "Execute-Fence")]
    ExecuteFence,
    /// Gives a load its value.
    #[serde(rename = "Execute-Load")]
    ExecuteLoad,
    /// Computes what a store writes.
    #[serde(rename = "Compute-Store-Data")]
    ComputeStoreData,
    /// Writes memory. A read-modify-write reads it in the same step.
    #[serde(rename = "Execute-Store")]
    ExecuteStore,
    /// Computes an address, killing a younger load that ran too soon.
    #[serde(rename = "Compute-Mem-Addr")]
    ComputeMemAddr,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The candidate executions that would have had a forbidden outcome.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Refutation {
    /// How many candidates were examined.
    pub candidates: u64,
    /// Whether those are all of them. If not, the verdict stands, but more cycles may be behind it.
    pub exhaustive: bool,
    /// Up to 16 distinct cycles that rule them out. The longest come first, since a short one
    /// mostly shows a candidate that no model would allow. A model with no axioms has none.
    pub cycles: Vec<Cycle>,
}

/// A candidate execution, and the cycle of orderings that it would need.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cycle {
    /// The candidate.
    pub graph: Graph,
    /// The axiom that it breaks: `InstOrder`, `LoadValue` or `Atomicity`.
    pub axiom: String,
    /// The edges in order. The last ends where the first starts.
    pub edges: Vec<Edge>,
}

/// One event that must come before another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Edge {
    /// The earlier event.
    pub from: usize,
    /// The later event.
    pub to: usize,
    /// The name of a `ppo` rule, or `rf`, `co`, `fr`, `po` (program order on one address) or
    /// `pair` (from an `sc` back to its `lr`).
    pub rule: String,
}
