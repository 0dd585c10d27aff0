//! Naming a probe's store so that it means the same in the next run.

use gam_model::{EventId, Kind, Location, ThreadId, Value};

use super::Search;
use crate::candidate::{Candidate, Place, Symbol};
use crate::{Content, Origin};

/// How many events and locations there were at a stall. Only those are the same in the next run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Horizon {
    pub events: usize,
    locations: usize,
}

impl Search {
    pub(super) fn horizon(&self) -> Horizon {
        Horizon { events: self.graph.next_event().index(), locations: self.cells.len() }
    }

    pub(super) fn place(&self, location: Location, at: Horizon) -> Place {
        let Origin { initial, content, .. } = self.cells[location.index()].origin;
        if location.index() < at.locations {
            Place::Known(location)
        } else {
            Place::Fresh { initial: content.blur(initial), content }
        }
    }

    /// The thread's latest store as a candidate, unless it has to do with memory made since `at`.
    pub(super) fn candidate(
        &self,
        thread: ThreadId,
        store: EventId,
        at: Horizon,
    ) -> Option<Candidate> {
        let event = self.graph[store];
        let location = event.location?;
        let Origin { initial, content, .. } = self.cells[location.index()].origin;
        let place = self.place(location, at);
        if matches!(place, Place::Fresh { .. }) && content.is_address(initial) {
            return None;
        }
        let existed = |s: &&EventId| s.index() < at.events || self.graph[**s].kind == Kind::Initial;
        let before = |source| &self.graph.stores(location)[..self.graph.position(source)];
        let reads = event.source.map(|source| before(source).iter().filter(existed).count() as u32);
        let step = self.threads[thread.index()].steps - 1;
        Some(Candidate {
            thread,
            step,
            place,
            value: self.symbol(event.value, content, at)?,
            reads,
        })
    }

    fn symbol(&self, value: Value, content: Content, at: Horizon) -> Option<Symbol> {
        if !content.is_address(value) {
            return Some(Symbol::Literal(value));
        }
        let holds = |&event: &EventId| self.graph[event].value == value;
        let lies_at = |l: &Location| self.cells[l.index()].origin.address == value;
        let cell = self.graph.locations().take(at.locations).find(lies_at).map(Symbol::AddressOf);
        cell.or_else(|| self.graph.events().take(at.events).find(holds).map(Symbol::ValueOf))
    }

    pub(super) fn resolve(&self, symbol: Symbol) -> Value {
        match symbol {
            Symbol::Literal(value) => value,
            Symbol::ValueOf(event) => self.graph[event].value,
            Symbol::AddressOf(location) => self.cells[location.index()].origin.address,
        }
    }
}
