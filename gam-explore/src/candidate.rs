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
    /// Whether it may lie inside a lock that the graph does not show as taken. Of loads, only those
    /// at which threads wait are sure not to.
    pub guarded: bool,
}

impl Interest {
    fn meets(self, other: Self) -> bool {
        self.thread != other.thread && self.place == other.place
    }
}

/// A store that may overtake.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Supply {
    store: Interest,
    /// The first promise on the way to it, unless that cannot be made.
    first: Option<Candidate>,
}

impl Supply {
    /// Two that are both guarded could be in one critical section, and see it half done.
    fn serves(self, load: Interest) -> bool {
        self.first.is_some() && self.store.meets(load) && !(self.store.guarded && load.guarded)
    }

    fn denies(self, load: Interest) -> bool {
        self.store.meets(load) && !self.serves(load)
    }
}

/// What the probes of one stall have found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Findings {
    /// What is worth promising, once the probes are over.
    pub candidates: Vec<Candidate>,
    stores: Vec<Supply>,
    loads: Vec<Interest>,
}

impl Findings {
    /// Notes a store. Returns whether some load will have to do without it.
    pub fn offer(&mut self, store: Interest, first: Option<Candidate>) -> bool {
        let supply = Supply { store, first };
        let is_new = !self.stores.contains(&supply);
        self.stores.extend(is_new.then_some(supply));
        is_new && self.loads.iter().any(|&load| supply.denies(load))
    }

    /// Notes a load. Returns whether it will have to do without some store.
    pub fn want(&mut self, load: Interest) -> bool {
        let is_new = !self.loads.contains(&load);
        self.loads.extend(is_new.then_some(load));
        is_new && self.stores.iter().any(|supply| supply.denies(load))
    }

    /// Keeps the candidates that lead to a store that another thread could read, and counts them.
    pub fn settle(&mut self) -> usize {
        let loads = std::mem::take(&mut self.loads);
        let mut stores = std::mem::take(&mut self.stores);
        stores.retain(|supply| loads.iter().any(|&load| supply.serves(load)));
        for first in stores.into_iter().filter_map(|supply| supply.first) {
            if !self.candidates.contains(&first) {
                self.candidates.push(first);
            }
        }
        self.candidates.len()
    }
}
