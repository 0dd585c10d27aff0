//! An execution, as the abstract machine performed it.

use serde::{Deserialize, Serialize};

use crate::Place;

/// An execution. A very long one has only its start, its end and its marked events.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Execution {
    /// The threads, the closure's first.
    pub threads: Vec<Thread>,
    /// The locations that `events` use.
    pub locations: Vec<Location>,
    /// The events in memory order.
    pub events: Vec<Event>,
    /// The pairs that were performed against program order.
    pub reordered: Vec<Reordering>,
    /// The `id`s of two accesses that race.
    pub race: Option<(usize, usize)>,
    /// The rules that the machine fired for `events`.
    pub steps: Vec<Step>,
}

/// A modelled thread.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Thread {
    /// `main`, `thread 1`, or the name that it was given.
    pub name: String,
    /// Where it was spawned.
    pub spawned: Option<Place>,
    /// The calls that led to its panic, if stacks were asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stack: Vec<Frame>,
}

/// An atomic, a cell, or the state of a lock or channel.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Location {
    /// What the source calls it.
    pub name: String,
    /// Its first value. A cell has none.
    pub initial: Option<String>,
}

/// An instruction of one thread.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event {
    /// Names it. These are not consecutive.
    pub id: usize,
    /// Its row in the memory order, from 1. Events that the source does not show have none.
    pub row: Option<usize>,
    /// An index in [`Execution::threads`].
    pub thread: usize,
    /// Its index in its thread's program order.
    pub position: usize,
    /// What it does.
    pub kind: EventKind,
    /// The call, such as `flag.load(Acquire)`.
    pub text: String,
    /// Where the call is.
    pub place: Option<Place>,
    /// An index in [`Execution::locations`].
    pub location: Option<usize>,
    /// The value that it read.
    pub read: Option<String>,
    /// The value that it wrote.
    pub written: Option<String>,
    /// The `id` of the store or signal that it read, unless it read an initial value.
    pub source: Option<usize>,
    /// The `id`s of the loads that feed its address or data.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dependencies: Vec<usize>,
    /// Its part in the failure, such as `races with #4`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mark: Option<String>,
    /// The calls that led to it, the innermost first, if stacks were asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stack: Vec<Frame>,
}

/// What an event does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum EventKind {
    /// An atomic load.
    Load,
    /// An atomic store.
    Store,
    /// A read-modify-write.
    Update,
    /// A non-atomic load.
    PlainLoad,
    /// A non-atomic store.
    PlainStore,
    /// A release that others can await, such as a spawn or the end of a thread.
    Signal,
    /// An acquire of a signal.
    Await,
    /// A fence, or one of its two halves.
    Fence,
    /// A branch on loaded values.
    Branch,
    /// The computing of an address from loaded values.
    Address,
}

/// Two accesses of one thread, of which the younger was performed first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reordering {
    /// The `id` of the earlier in program order.
    pub older: usize,
    /// The `id` of the earlier in memory order.
    pub younger: usize,
}

/// One rule of the abstract machine, fired for one event.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    /// The event's `id`.
    pub event: usize,
    /// The paper's name for the rule.
    pub rule: String,
    /// Whether a load took its value from an older store in its ROB, and not from memory.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub bypass: bool,
}

/// A call in a stack.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Frame {
    /// The function's path.
    pub function: String,
    /// Where it is, if the program has debug information.
    pub place: Option<String>,
}

impl Execution {
    /// Whether every index is in range. An `id` may name an event that was left out.
    pub(crate) fn is_well_formed(&self) -> bool {
        self.events.iter().all(|event| {
            event.thread < self.threads.len()
                && event.location.is_none_or(|location| location < self.locations.len())
        })
    }
}
