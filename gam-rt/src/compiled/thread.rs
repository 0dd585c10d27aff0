//! One traced thread, and the events that its sources stand for.

use std::rc::Rc;

use gam_model::{EventId, Location};
use gam_trace::{Sources, Tracer};

use crate::rt::PlainAccess;

pub(super) struct Thread {
    pub tracer: Rc<Tracer>,
    /// By source.
    loads: Vec<Load>,
    /// The cell whose bytes the tracer watches, until the thread next enters the runtime.
    pub open: Option<OpenCell>,
    /// Room for an access's feeds.
    pub feeds: OwnedFeeds,
}

struct Load {
    /// `None` once it is known to order nothing.
    event: Option<EventId>,
    /// Whether the search knows that it comes before all later stores.
    holds_stores: bool,
}

pub(super) enum OpenCell {
    /// A load, which is this source.
    Load(usize),
    /// A store, which is no event until its data is known.
    Store(Location, PlainAccess<'static>),
}

#[derive(Clone, Debug, Default)]
pub(super) struct OwnedFeeds {
    pub address: Vec<EventId>,
    pub data: Vec<EventId>,
}

impl Thread {
    pub fn new(tracer: Tracer) -> Self {
        Self {
            tracer: Rc::new(tracer),
            loads: Vec::new(),
            open: None,
            feeds: OwnedFeeds::default(),
        }
    }

    pub fn reset(&mut self) {
        self.loads.clear();
        self.open = None;
    }

    pub fn has_sources(&self) -> bool {
        !self.loads.is_empty()
    }

    pub fn add_source(&mut self, load: EventId) -> usize {
        self.loads.push(Load { event: Some(load), holds_stores: false });
        self.loads.len() - 1
    }

    pub fn forget_source(&mut self, source: usize) {
        self.loads[source].event = None;
    }

    /// Sets `events` to those that `sources` stand for.
    pub fn resolve(&self, sources: &Sources, events: &mut Vec<EventId>) {
        events.clear();
        events.extend(sources.iter().filter_map(|source| self.loads[source].event));
    }

    /// Likewise for a branch or an address, to which only a load's first use adds anything.
    pub fn resolve_barrier(&mut self, sources: &Sources, events: &mut Vec<EventId>) {
        events.clear();
        events.extend(sources.iter().filter_map(|source| {
            let load = &mut self.loads[source];
            load.event.filter(|_| !std::mem::replace(&mut load.holds_stores, true))
        }));
    }
}
