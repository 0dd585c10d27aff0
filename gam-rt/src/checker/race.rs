//! Rust's happens-before, and the accesses that it leaves unordered.

use std::mem;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release, SeqCst};

use gam_explore::{Clock, Snapshot, Snapshots};
use gam_model::{EventId, Graph, Kind, Location, Pool, Reset, Sparse, ThreadId};

/// A clock's count for a thread is the first event number that it does not know.
#[derive(Default)]
pub(super) struct Races {
    threads: Pool<Thread>,
    cells: Pool<Cell>,
    /// By store or signal: what an acquire of it learns.
    released: Sparse<Snapshot>,
    snapshots: Snapshots,
    /// Until a run asks about happens-before, its atomic accesses only pile up here, each with the
    /// number of events at its time. Many tests never ask.
    backlog: Vec<(ThreadId, EventId, Ordering, u32)>,
    is_awake: bool,
    /// Conflicting accesses that happens-before does not order, the earlier first.
    pub suspects: Vec<(EventId, EventId)>,
    backdated: Vec<Backdated>,
}

/// An access that lasted until a store, and whose end could be made an event only after that.
#[derive(Clone, Copy)]
pub(super) struct Backdated {
    /// The events of its beginning and its end.
    pub first: EventId,
    pub second: EventId,
    pub store: EventId,
    /// The store, or the fence before it. What happens after this happens after the access.
    pub end: EventId,
}

#[derive(Default)]
struct Thread {
    clock: Clock,
    /// What its next acquire fence will learn.
    acquirable: Clock,
    /// What it knew at its last release fence.
    fenced: Snapshot,
}

impl Reset for Thread {
    #[inline]
    fn reset(&mut self) {
        self.clock.reset();
        self.acquirable.reset();
        self.fenced = Snapshot::default();
    }
}

/// A location's non-atomic accesses: the last store, and each thread's last load since.
#[derive(Default)]
struct Cell {
    store: Option<EventId>,
    loads: Vec<EventId>,
    /// Its atomic accesses.
    atomic: Vec<EventId>,
}

impl Reset for Cell {
    #[inline]
    fn reset(&mut self) {
        self.store = None;
        self.loads.clear();
        self.atomic.clear();
    }
}

#[inline]
fn acquires(order: Ordering) -> bool {
    matches!(order, Acquire | AcqRel | SeqCst)
}

#[inline]
fn releases(order: Ordering) -> bool {
    matches!(order, Release | AcqRel | SeqCst)
}

impl Races {
    #[inline]
    pub fn clear(&mut self) {
        self.threads.clear();
        self.cells.clear();
        self.released.clear();
        self.snapshots.clear();
        self.suspects.clear();
        self.backdated.clear();
        self.backlog.clear();
        self.is_awake = false;
    }

    #[inline]
    pub fn add_thread(&mut self) {
        self.threads.add();
    }

    #[inline]
    pub fn add_location(&mut self, location: Location) {
        while self.cells.len() <= location.index() {
            self.cells.add();
        }
    }

    /// The word that was `previous` until it was lent as `&mut` is now `location`.
    pub fn succeed(&mut self, previous: Location, location: Location) {
        self.cells[location.index()].store = self.cells[previous.index()].store;
    }

    pub fn backdate(&mut self, access: Backdated) {
        self.backdated.push(access);
    }

    pub fn backdated(&self, event: EventId) -> Option<Backdated> {
        self.backdated.iter().find(|access| access.second == event).copied()
    }

    /// Whether `event` happens before what `thread` does next.
    #[inline]
    fn is_known(&self, graph: &Graph, thread: ThreadId, event: EventId) -> bool {
        graph[event].thread.is_none_or(|by| {
            by == thread || event.index() < self.threads[thread.index()].clock.get(by) as usize
        })
    }

    /// The same, even if no access has asked so far.
    pub fn happens_before(&mut self, graph: &Graph, event: EventId, thread: ThreadId) -> bool {
        self.wake(graph);
        self.is_known(graph, thread, event)
    }

    /// The first event number of `of` that does not happen before what `thread` does next.
    #[inline]
    pub fn horizon(&mut self, graph: &Graph, thread: ThreadId, of: ThreadId) -> usize {
        self.wake(graph);
        self.threads[thread.index()].clock.get(of) as usize
    }

    /// Follows an atomic access, signal or await.
    #[inline]
    pub fn atomic(&mut self, graph: &Graph, thread: ThreadId, id: EventId, order: Ordering) {
        let events = graph.next_event().index() as u32;
        if self.is_awake {
            self.follow(graph, thread, id, order, events);
        } else {
            self.backlog.push((thread, id, order, events));
        }
    }

    #[inline]
    fn wake(&mut self, graph: &Graph) {
        if !mem::replace(&mut self.is_awake, true) {
            for index in 0..self.backlog.len() {
                let (thread, id, order, events) = self.backlog[index];
                self.follow(graph, thread, id, order, events);
            }
        }
    }

    fn follow(
        &mut self,
        graph: &Graph,
        thread: ThreadId,
        id: EventId,
        order: Ordering,
        events: u32,
    ) {
        let event = &graph[id];
        let source = event.source.map_or(Snapshot::default(), |s| self.released_by(graph, s));
        let state = &mut self.threads[thread.index()];
        let learner = if acquires(order) { &mut state.clock } else { &mut state.acquirable };
        learner.learn(&self.snapshots, source);
        if event.kind.stores() {
            let own = if releases(order) { self.now(thread, events) } else { state.fenced };
            // A read-modify-write carries on the release sequence that it reads from.
            let released = if releases(order) && acquires(order) {
                own
            } else {
                self.snapshots.join(own, source)
            };
            self.released.insert(id.index(), released);
        }
        if let Some(location) = event.location {
            self.check(graph, thread, location, id);
            self.cells[location.index()].atomic.push(id);
        }
    }

    #[inline]
    pub fn fence(&mut self, graph: &Graph, thread: ThreadId, order: Ordering) {
        self.wake(graph);
        if acquires(order) {
            let Thread { clock, acquirable, .. } = &mut self.threads[thread.index()];
            clock.join(acquirable);
        }
        if releases(order) {
            self.threads[thread.index()].fenced =
                self.now(thread, graph.next_event().index() as u32);
        }
    }

    /// Follows a non-atomic access to `location`, which may be an atomic word.
    #[inline]
    pub fn plain(&mut self, graph: &Graph, thread: ThreadId, location: Location, id: EventId) {
        self.wake(graph);
        self.check(graph, thread, location, id);
        let stores = graph[id].kind.stores();
        let atomic = mem::take(&mut self.cells[location.index()].atomic);
        for &earlier in atomic.iter().filter(|&&earlier| stores || graph[earlier].kind.stores()) {
            self.compare(graph, thread, earlier, id);
        }
        let cell = &mut self.cells[location.index()];
        cell.atomic = atomic;
        cell.loads.retain(|&load| !stores && graph[load].thread != Some(thread));
        if stores { cell.store = Some(id) } else { cell.loads.push(id) }
    }

    /// Compares an access with the location's non-atomic ones.
    #[inline]
    fn check(&mut self, graph: &Graph, thread: ThreadId, location: Location, id: EventId) {
        if let Some(store) = self.cells[location.index()].store {
            self.compare(graph, thread, store, id);
        }
        if graph[id].kind.stores() {
            for index in 0..self.cells[location.index()].loads.len() {
                self.compare(graph, thread, self.cells[location.index()].loads[index], id);
            }
        }
    }

    #[inline]
    fn compare(&mut self, graph: &Graph, thread: ThreadId, earlier: EventId, later: EventId) {
        let is_known = |event| self.is_known(graph, thread, event);
        if !is_known(earlier) && !self.backdated(earlier).is_some_and(|it| is_known(it.end)) {
            self.suspects.push((earlier, later));
        }
    }

    #[inline]
    fn now(&mut self, thread: ThreadId, events: u32) -> Snapshot {
        let clock = &mut self.threads[thread.index()].clock;
        clock.set(thread, events);
        self.snapshots.save(clock)
    }

    #[inline]
    fn released_by(&mut self, graph: &Graph, store: EventId) -> Snapshot {
        match self.released.get(store.index()) {
            Some(&released) => released,
            _ if graph[store].kind == Kind::Initial => Snapshot::default(),
            _ => self.promised(graph, store),
        }
    }

    /// A promised store is no release, and no release fence can come before it now.
    #[cold]
    fn promised(&mut self, graph: &Graph, store: EventId) -> Snapshot {
        let event = graph[store];
        let own = event.thread.map(|by| self.threads[by.index()].fenced).unwrap_or_default();
        let source = event.source.map(|source| self.released_by(graph, source)).unwrap_or_default();
        self.snapshots.join(own, source)
    }
}
