//! Adding events. The caller picks `rf` and `co`; [`Graph::floor`] says which picks are allowed.

use super::{Graph, Node, ppo};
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
        let event = Event { source: Some(source), value: read.value, ..event };
        let id = self.push(event);
        self.nodes[id.index()].reader = self.nodes[source.index()].reader.replace(id);
        // A thread's own store is forwarded, and need not have reached memory.
        if read.thread.is_some_and(|writer| writer != thread) {
            self.edges.link(source, id, Relation::Rf);
        }
        if let Some(overwriter) = overwriter {
            self.edges.link(id, overwriter, Relation::Fr);
        }
        self.order_access(thread, id, &event, access);
        id
    }

    /// Adds a store, or an update, right after the store at `position` in `co`.
    #[inline]
    pub fn store(
        &mut self,
        thread: ThreadId,
        kind: Kind,
        access: &Access<'_>,
        position: usize,
        value: Value,
    ) -> EventId {
        let event = Event { value, ..Event::access(kind, thread, access) };
        let id = self.insert(event, position);
        self.order_access(thread, id, &event, access);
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
        let event = Event { value, ..Event::access(kind, thread, &access) };
        let id = self.insert(event, position);
        // What would stay before a plain store now stays before this one, whatever comes between.
        self.link_ppo(thread, id, &event, Some(&access));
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
        let event = *event;
        let atomic = self.is_atomic_after(thread, access, self.position(promise) - 1);
        self.order_access(thread, promise, &event, access);
        atomic && !self.is_on_cycle(promise)
    }

    /// Adds a non-atomic access: `kind` is `PlainLoad` or `PlainStore`.
    pub fn plain(&mut self, thread: ThreadId, kind: Kind, access: &Access<'_>) -> EventId {
        let event = Event::access(kind, thread, access);
        let id = self.push(event);
        self.order_access(thread, id, &event, access);
        id
    }

    /// Adds a release that other threads can [await](Self::await_signal).
    pub fn signal(&mut self, thread: ThreadId) -> EventId {
        let event = Event { order: OneWay::RELEASE, ..Event::bare(Kind::Signal, Some(thread)) };
        let id = self.push(event);
        self.link_ppo(thread, id, &event, None);
        self.append(thread, id, &event);
        id
    }

    /// Adds an acquire of `signal`.
    pub fn await_signal(&mut self, thread: ThreadId, signal: EventId) -> EventId {
        let bare = Event::bare(Kind::Await, Some(thread));
        let event = Event { order: OneWay::ACQUIRE, source: Some(signal), ..bare };
        let id = self.push(event);
        if self[signal].thread != Some(thread) {
            self.edges.link(signal, id, Relation::Rf);
        }
        self.link_ppo(thread, id, &event, None);
        self.append(thread, id, &event);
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
    fn insert(&mut self, event: Event, position: usize) -> EventId {
        let cell = event.location.expect("a store has a location").index();
        let before = self.cells[cell].co[position];
        let updates = event.kind == Kind::Update;
        let id = self.push(Event { source: updates.then_some(before), ..event });
        let co = &mut self.cells[cell].co;
        co.push(id);
        for moved in (position + 2..co.len()).rev() {
            co.swap(moved, moved - 1);
            self.nodes[co[moved].index()].position = moved as u32;
        }
        self.nodes[id.index()].position = position as u32 + 1;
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

    /// `event` is the caller's copy of `id`, so that each caller gets only the rules for its kind.
    #[inline(always)]
    fn order_access(&mut self, thread: ThreadId, id: EventId, event: &Event, access: &Access<'_>) {
        self.link_ppo(thread, id, event, Some(access));
        self.append(thread, id, event);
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
        let event = Event::bare(kind, Some(thread));
        let id = self.push(event);
        match kind {
            Kind::Fence(_) => {}
            Kind::Address => self.record_feeds(id, feeds, &[]),
            _ => self.record_feeds(id, &[], feeds),
        }
        let mut edges = self.edges.lists();
        self.barrier_ppo(thread, kind, feeds, &mut |from, rule| {
            edges.link(from, id, Relation::Ppo(rule));
        });
        drop(edges);
        self.append(thread, id, &event);
    }

    #[inline(never)]
    fn record_feeds(&mut self, id: EventId, address: &[EventId], data: &[EventId]) {
        let start = self.dependencies.len() as u32;
        let middle = start + address.len() as u32;
        self.dependencies.extend(address.iter().chain(data));
        self.nodes[id.index()].feeds = [start, middle, middle + data.len() as u32];
    }

    /// Links the access `id` to its `ppo` predecessors.
    #[inline(always)]
    fn link_ppo(
        &mut self,
        thread: ThreadId,
        id: EventId,
        event: &Event,
        access: Option<&Access<'_>>,
    ) {
        let mut edges = self.edges.lists();
        self.ppo(thread, event, access, &mut |from, rule| {
            edges.link(from, id, Relation::Ppo(rule));
        });
    }
}
