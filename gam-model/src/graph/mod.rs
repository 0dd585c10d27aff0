//! The execution graph, and what can be read from it.
//!
//! A graph only grows, and an edge once added stays true. Edges are a reduction of the relations:
//! two events are ordered exactly when a path joins them, which may pass through fence, branch and
//! address events.

mod cycle;
mod edges;
mod grow;
mod ppo;
mod reach;

use std::ops::Index;

use crate::{Event, EventId, Location, Model, Pool, Relation, Reset, ThreadId, Value};
pub use cycle::{Axiom, Link, Violation};
use edges::Edges;
use ppo::{SameAddress, Thread};
use reach::Walk;

/// An execution, whole or in part: events with `ppo`, `rf`, `co` and `fr`.
#[derive(Clone, Debug)]
pub struct Graph {
    model: Model,
    nodes: Vec<Node>,
    edges: Edges,
    dependencies: Vec<EventId>,
    threads: Pool<Thread>,
    cells: Pool<Cell>,
    walk: Walk,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    event: Event,
    /// A store's index in `co`.
    position: u32,
    /// For a store, its latest reader. For a load, the reader of its source before it.
    reader: Option<EventId>,
    /// The thread's previous access to the location.
    same_address: Option<EventId>,
    /// Bounds in `dependencies`: the address's run from 0 to 1, the data's from 1 to 2.
    feeds: [u32; 3],
    /// The next store in `co` is bound to this one, by a read-modify-write or a reserved pair.
    sealed: bool,
    /// It is a read-modify-write that fences take for a load.
    tentative: bool,
}

#[derive(Clone, Debug, Default)]
struct Cell {
    co: Vec<EventId>,
    by_thread: Vec<SameAddress>,
}

impl Reset for Cell {
    #[inline]
    fn reset(&mut self) {
        self.co.clear();
        self.by_thread.clear();
    }
}

impl Graph {
    /// An empty graph. `alpha` has no axioms, and is judged as `gam0`.
    pub fn new(model: Model) -> Self {
        Self {
            model,
            nodes: Vec::new(),
            edges: Edges::default(),
            dependencies: Vec::new(),
            threads: Pool::default(),
            cells: Pool::default(),
            walk: Walk::default(),
        }
    }

    /// Empties the graph, and keeps its memory.
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.edges.clear();
        self.dependencies.clear();
        self.threads.clear();
        self.cells.clear();
    }

    /// The model whose rules gave the edges.
    #[inline]
    pub fn model(&self) -> Model {
        self.model
    }

    /// The number that the next event will get.
    #[inline]
    pub fn next_event(&self) -> EventId {
        EventId::new(self.nodes.len())
    }

    /// Every event, in the order of adding.
    pub fn events(&self) -> impl DoubleEndedIterator<Item = EventId> + ExactSizeIterator + use<> {
        (0..self.nodes.len()).map(EventId::new)
    }

    /// Every thread.
    pub fn threads(&self) -> impl ExactSizeIterator<Item = ThreadId> + use<> {
        (0..self.threads.len()).map(ThreadId::new)
    }

    /// Every location.
    pub fn locations(&self) -> impl ExactSizeIterator<Item = Location> + use<> {
        (0..self.cells.len()).map(Location::new)
    }

    /// A thread's events in program order.
    #[inline]
    pub fn program(&self, thread: ThreadId) -> &[EventId] {
        &self.threads[thread.index()].program
    }

    /// A location's stores in `co` order, its initial value first.
    #[inline]
    pub fn stores(&self, location: Location) -> &[EventId] {
        &self.cells[location.index()].co
    }

    /// The value of a location's last store.
    #[inline]
    pub fn latest(&self, location: Location) -> Value {
        let stores = self.stores(location);
        self[stores[stores.len() - 1]].value
    }

    /// A store's index in [`stores`](Self::stores).
    #[inline]
    pub fn position(&self, store: EventId) -> usize {
        self.node(store).position as usize
    }

    /// Whether atomicity forbids a new store right after this one in `co`.
    #[inline]
    pub fn is_sealed(&self, store: EventId) -> bool {
        self.node(store).sealed
    }

    /// The events that feed an event's address.
    #[inline]
    pub fn address_feeds(&self, event: EventId) -> &[EventId] {
        let [start, end, _] = self.node(event).feeds;
        &self.dependencies[start as usize..end as usize]
    }

    /// The events that feed a store's data or a branch's condition.
    #[inline]
    pub fn data_feeds(&self, event: EventId) -> &[EventId] {
        let [_, start, end] = self.node(event).feeds;
        &self.dependencies[start as usize..end as usize]
    }

    #[inline]
    fn feeds(&self, event: EventId) -> &[EventId] {
        let [start, _, end] = self.node(event).feeds;
        &self.dependencies[start as usize..end as usize]
    }

    /// The edges that leave an event.
    #[inline]
    pub fn successors(&self, event: EventId) -> impl Iterator<Item = (EventId, Relation)> + '_ {
        self.edges.leaving(event)
    }

    #[inline(always)]
    fn node(&self, event: EventId) -> &Node {
        &self.nodes[event.index()]
    }
}

impl Index<EventId> for Graph {
    type Output = Event;

    #[inline(always)]
    fn index(&self, event: EventId) -> &Event {
        &self.node(event).event
    }
}
