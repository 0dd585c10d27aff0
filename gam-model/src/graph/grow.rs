//! Adding events. The caller picks `rf` and `co`; [`Graph::floor`] says which picks are allowed.

use std::mem;

use super::{Edges, Graph, Node, ppo};
use crate::{Access, Event, EventId, Fence, Kind, Location, OneWay, Relation, ThreadId, Value};

impl Graph {
    /// Adds a thread with no events.
    #[inline]
    pub fn add_thread(&mut self) -> ThreadId {
        self.threads.add();
        ThreadId::new(self.threads.len() - 1)
    }

    /// Adds a location that holds `initial`.
    #[inline]
    pub fn add_location(&mut self, initial: Value) -> Location {
        let location = Location::new(self.cells.len());
        let bare = Event::bare(Kind::Initial, None);
        let id = self.push(Event { location: Some(location), value: initial, ..bare });
        self.cells.add().co.push(id);
        location
    }

    /// Adds a load that reads the store at `position` in `co`.
    pub fn load(&mut self, thread: ThreadId, access: &Access<'_>, position: usize) -> EventId {
        let stores = self.stores(access.location);
        let (source, overwriter) = (stores[position], stores.get(position + 1).copied());
        let read = self[source];
        let event = Event::access(Kind::Load, thread, access);
        let id = self.push(Event { source: Some(source), value: read.value, ..event });
        self.nodes[id.index()].reader = self.nodes[source.index()].reader.replace(id);
        // A thread's own store is forwarded, and need not have reached memory.
        if read.thread.is_some_and(|writer| writer != thread) {
            self.edges.link(source, id, Relation::Rf);
        }
        if let Some(overwriter) = overwriter {
            self.edges.link(id, overwriter, Relation::Fr);
        }
        self.order_access(thread, id, access);
        id
    }

    /// Adds a store, or an update, right after the store at `position` in `co`.
    pub fn store(
        &mut self,
        thread: ThreadId,
        kind: Kind,
        access: &Access<'_>,
        position: usize,
        value: Value,
    ) -> EventId {
        let id = self.insert(Event { value, ..Event::access(kind, thread, access) }, position);
        self.order_access(thread, id, access);
        id
    }

    /// Puts a store or update in `co` before its thread has come to it, so that others can read it.
    pub fn promise(
        &mut self,
        thread: ThreadId,
        kind: Kind,
        location: Location,
        position: usize,
        value: Value,
    ) -> EventId {
        let access = Access::new(location, OneWay::PLAIN);
        let id = self.insert(Event { value, ..Event::access(kind, thread, &access) }, position);
        // What would stay before a plain store now stays before this one, whatever comes between.
        self.link_ppo(thread, id, Some(&access));
        id
    }

    /// Has later fences take a compare-and-exchange for the load that it is when it fails.
    pub fn make_tentative(&mut self, update: EventId) {
        self.nodes[update.index()].tentative = true;
    }

    /// Makes a promise the thread's next event. Returns whether the graph is still allowed.
    pub fn fulfil(&mut self, thread: ThreadId, promise: EventId, access: &Access<'_>) -> bool {
        let event = &mut self.nodes[promise.index()].event;
        (event.order, event.reservation) = (access.order, access.reservation);
        let atomic = self.is_atomic_after(thread, access, self.position(promise) - 1);
        self.order_access(thread, promise, access);
        atomic && !self.is_on_cycle(promise)
    }

    /// Adds a non-atomic access: `kind` is `PlainLoad` or `PlainStore`.
    pub fn plain(&mut self, thread: ThreadId, kind: Kind, access: &Access<'_>) -> EventId {
        let id = self.push(Event::access(kind, thread, access));
        self.order_access(thread, id, access);
        id
    }

    /// Adds a release that other threads can [await](Self::await_signal).
    pub fn signal(&mut self, thread: ThreadId) -> EventId {
        let bare = Event::bare(Kind::Signal, Some(thread));
        let id = self.push(Event { order: OneWay::RELEASE, ..bare });
        self.link_ppo(thread, id, None);
        self.append(thread, id);
        id
    }

    /// Adds an acquire of `signal`.
    pub fn await_signal(&mut self, thread: ThreadId, signal: EventId) -> EventId {
        let bare = Event::bare(Kind::Await, Some(thread));
        let id = self.push(Event { order: OneWay::ACQUIRE, source: Some(signal), ..bare });
        if self[signal].thread != Some(thread) {
            self.edges.link(signal, id, Relation::Rf);
        }
        self.link_ppo(thread, id, None);
        self.append(thread, id);
        id
    }

    /// Adds a fence, as up to two events.
    pub fn fence(&mut self, thread: ThreadId, fence: Fence) {
        ppo::halves(fence).for_each(|half| self.barrier(thread, Kind::Fence(half), &[]));
    }

    /// Adds a branch on the values of `feeds`.
    #[inline]
    pub fn branch(&mut self, thread: ThreadId, feeds: &[EventId]) {
        if !feeds.is_empty() {
            self.barrier(thread, Kind::Branch, feeds);
        }
    }

    /// Adds the computing of an address from `feeds`, for an access that is not in the graph.
    #[inline]
    pub fn address(&mut self, thread: ThreadId, feeds: &[EventId]) {
        if !feeds.is_empty() {
            self.barrier(thread, Kind::Address, feeds);
        }
    }

    /// Whether a store right after `position` would let no other thread into its reserved pair.
    pub fn is_atomic_after(&self, thread: ThreadId, access: &Access<'_>, position: usize) -> bool {
        self.reserved(access, position).skip(1).all(|p| {
            let between = self.stores(access.location)[p];
            self[between].thread == Some(thread)
        })
    }

    /// The positions from a reservation's source up to `position`.
    fn reserved(&self, access: &Access<'_>, position: usize) -> std::ops::Range<usize> {
        let load = access.reservation.map(|load| &self[load]);
        let source = load.filter(|l| l.location == Some(access.location)).and_then(|l| l.source);
        source.map_or(0..0, |source| self.position(source)..position + 1)
    }

    #[inline(always)]
    fn push(&mut self, event: Event) -> EventId {
        let id = self.next_event();
        self.edges.add_event();
        self.nodes.push(Node {
            event,
            position: 0,
            reader: None,
            same_address: None,
            feeds: [0; 3],
            sealed: false,
            tentative: false,
        });
        id
    }

    /// Gives a store its place in `co`, with the edges that follow from that.
    #[inline(always)]
    fn insert(&mut self, mut event: Event, position: usize) -> EventId {
        let cell = event.location.expect("a store has a location").index();
        let before = self.cells[cell].co[position];
        let updates = event.kind == Kind::Update;
        event.source = updates.then_some(before);
        let id = self.push(event);
        let co = &mut self.cells[cell].co;
        co.insert(position + 1, id);
        for (store, moved) in co[position + 1..].iter().zip(position as u32 + 1..) {
            self.nodes[store.index()].position = moved;
        }
        if let Some(&after) = co.get(position + 2) {
            self.edges.link(id, after, Relation::Co);
        }
        self.nodes[before.index()].sealed |= updates;
        if position > 0 {
            let external = updates && self[before].thread != event.thread;
            self.edges.link(before, id, if external { Relation::Rf } else { Relation::Co });
        }
        let mut reader = self.node(before).reader;
        while let Some(load) = reader {
            self.edges.link(load, id, Relation::Fr);
            reader = self.node(load).reader;
        }
        id
    }

    #[inline]
    fn order_access(&mut self, thread: ThreadId, id: EventId, access: &Access<'_>) {
        self.link_ppo(thread, id, Some(access));
        self.append(thread, id);
        if !(access.address.is_empty() && access.data.is_empty()) {
            self.record_feeds(id, access.address, access.data);
            self.address(thread, access.address);
        }
        if access.reservation.is_some() {
            for position in self.reserved(access, self.position(id) - 1) {
                let store = self.stores(access.location)[position];
                self.nodes[store.index()].sealed = true;
            }
        }
    }

    fn barrier(&mut self, thread: ThreadId, kind: Kind, feeds: &[EventId]) {
        let id = self.push(Event::bare(kind, Some(thread)));
        match kind {
            Kind::Fence(_) => {}
            Kind::Address => self.record_feeds(id, feeds, &[]),
            _ => self.record_feeds(id, &[], feeds),
        }
        let mut edges = mem::take(&mut self.edges);
        self.barrier_ppo(thread, kind, feeds, &mut |from, rule| {
            edges.link(from, id, Relation::Ppo(rule));
        });
        self.put_back(edges);
        self.append(thread, id);
    }

    fn record_feeds(&mut self, id: EventId, address: &[EventId], data: &[EventId]) {
        let start = self.dependencies.len() as u32;
        let middle = start + address.len() as u32;
        self.dependencies.extend(address.iter().chain(data));
        self.nodes[id.index()].feeds = [start, middle, middle + data.len() as u32];
    }

    /// Links the access `id` to its `ppo` predecessors.
    #[inline(always)]
    fn link_ppo(&mut self, thread: ThreadId, id: EventId, access: Option<&Access<'_>>) {
        let mut edges = mem::take(&mut self.edges);
        self.ppo(thread, &self[id], access, &mut |from, rule| {
            edges.link(from, id, Relation::Ppo(rule));
        });
        self.put_back(edges);
    }

    /// What stood in for the edges is empty, and not worth dropping.
    #[inline(always)]
    fn put_back(&mut self, edges: Edges) {
        mem::forget(mem::replace(&mut self.edges, edges));
    }
}
