//! Stores that can be promised, named so that they mean the same in the next run.

use gam_model::{EventId, Location, ThreadId, Value};

use crate::Content;

/// A location, as seen from a point where every thread waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Known(Location),
    /// One that no thread had used by then.
    Fresh {
        initial: Value,
        content: Content,
    },
}

/// A value, as seen from a point where every thread waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Literal(Value),
    ValueOf(EventId),
    AddressOf(Location),
}

/// A store that a probe made, and that may overtake the load at which its thread waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Candidate {
    pub thread: ThreadId,
    /// How many steps its thread makes before it.
    pub step: u32,
    pub place: Place,
    pub value: Symbol,
    /// For a read-modify-write, the position in `co` of what it reads.
    pub reads: Option<u32>,
}

/// A thread's use of a location, past the load at which it waits or at that load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Interest {
    pub thread: ThreadId,
    pub place: Place,
    /// Whether the thread came to it inside a lock that no promise can hold.
    pub guarded: bool,
}

impl Interest {
    fn meets(self, other: Self) -> bool {
        self.thread != other.thread && self.place == other.place
    }

    /// Two that are both guarded could be in one critical section, and see it half done.
    fn serves(self, other: Self) -> bool {
        self.meets(other) && !(self.guarded && other.guarded)
    }
}

/// What the probes of one stall have found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Findings {
    /// What is worth promising, once the probes are over.
    pub candidates: Vec<Candidate>,
    /// Each store that may overtake, with the first promise on the way to it.
    stores: Vec<(Interest, Candidate)>,
    loads: Vec<Interest>,
}

impl Findings {
    /// Notes a store. Returns whether some load will have to do without it.
    pub fn offer(&mut self, store: Interest, first: Candidate) -> bool {
        let is_new = !self.stores.contains(&(store, first));
        self.stores.extend(is_new.then_some((store, first)));
        is_new && self.loads.iter().any(|&load| store.meets(load) && !store.serves(load))
    }

    /// Notes a load. Returns whether it will have to do without some store.
    pub fn want(&mut self, load: Interest) -> bool {
        let is_new = !self.loads.contains(&load);
        self.loads.extend(is_new.then_some(load));
        is_new && self.stores.iter().any(|&(store, _)| store.meets(load) && !store.serves(load))
    }

    /// Keeps the candidates that lead to a store that another thread could read, and counts them.
    pub fn settle(&mut self) -> usize {
        let loads = std::mem::take(&mut self.loads);
        for (store, first) in std::mem::take(&mut self.stores) {
            if loads.iter().any(|&load| store.serves(load)) && !self.candidates.contains(&first) {
                self.candidates.push(first);
            }
        }
        self.candidates.len()
    }
}
