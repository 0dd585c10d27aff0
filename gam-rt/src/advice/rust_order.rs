//! What Rust's own model orders in a whole execution: happens-before, and the order of `SeqCst`.

use gam_advice::Strength::{Acquire, Release, SeqCst};
use gam_model::{EventId, Kind, ThreadId};

use super::events::{Events, Execution};

/// By thread: how many of its events are known.
type Clock = Vec<usize>;

pub(super) struct RustOrder<'a> {
    execution: &'a Execution<'a>,
    /// By event: itself, and what happens before it.
    clocks: Vec<Clock>,
    /// The atomic accesses, with their locations' indices and their ranks.
    accesses: Vec<(EventId, usize, usize)>,
}

/// An atomic access's place in the order of coherence. A load lies just after the store that it reads.
pub(super) fn rank(execution: &Execution<'_>, event: EventId) -> Option<usize> {
    let graph = execution.graph;
    match graph[event].kind {
        Kind::Store | Kind::Update => Some(2 * graph.position(event)),
        Kind::Load => Some(2 * graph.position(graph[event].source?) + 1),
        _ => None,
    }
}

fn join(clock: &mut Clock, other: &Clock) {
    clock.iter_mut().zip(other).for_each(|(own, &other)| *own = other.max(*own));
}

impl<'a> RustOrder<'a> {
    pub fn new(execution: &'a Execution<'a>) -> Self {
        let graph = execution.graph;
        let mut releases = vec![Vec::new(); graph.events().len()];
        for event in graph.events() {
            let Some(acquire) = acquire_of(execution, event) else { continue };
            let sequence = std::iter::successors(graph[event].source, |&store| graph[store].source);
            releases[acquire.index()]
                .extend(sequence.filter_map(|store| release_of(execution, store)));
        }
        let mut clocks = vec![vec![0; graph.threads().len()]; graph.events().len()];
        // A promised store is numbered before what precedes it, so one pass may not be enough.
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for event in graph.events() {
                let Some(thread) = graph[event].thread else { continue };
                let mut clock = clocks[event.index()].clone();
                clock[thread.index()] = execution.position(event) + 1;
                for earlier in execution.previous(event).iter().chain(&releases[event.index()]) {
                    join(&mut clock, &clocks[earlier.index()]);
                }
                has_grown |= clock != clocks[event.index()];
                clocks[event.index()] = clock;
            }
        }
        let access = |event| Some((event, graph[event].location?.index(), rank(execution, event)?));
        Self { execution, clocks, accesses: graph.events().filter_map(access).collect() }
    }

    fn knows(&self, clock: &Clock, event: EventId) -> bool {
        let has = |thread: ThreadId| self.execution.position(event) < clock[thread.index()];
        self.execution.graph[event].thread.is_none_or(has)
    }

    /// Whether `first` happens before `second`, or is it.
    pub fn precedes(&self, first: EventId, second: EventId) -> bool {
        self.knows(&self.clocks[second.index()], first)
    }

    /// The `SeqCst` events that must come before `event` in their one order, whatever it reads, put a
    /// floor under its rank. This is that floor. `future` is what follows from `event`.
    pub fn sequential_floor(&self, event: EventId, future: &Events) -> usize {
        let (execution, graph) = (self.execution, self.execution.graph);
        let is_fence = |it: EventId| matches!(graph[it].kind, Kind::Fence(_));
        let is_open = |&it: &EventId| execution.strength(it) == SeqCst && !future.has(it);
        let mut open: Vec<EventId> = graph.events().filter(is_open).collect();
        let is_sequential = execution.strength(event) == SeqCst;
        let Some(previous) = execution.previous(event) else { return 0 };
        let is_first =
            |it: &mut EventId| (is_sequential || is_fence(*it)) && self.precedes(*it, previous);
        let mut fresh: Vec<EventId> = open.extract_if(.., is_first).collect();
        let mut known: Clock = vec![0; graph.threads().len()];
        let mut fenced = known.clone();
        let mut floors = vec![0; graph.locations().len()];
        while !fresh.is_empty() {
            for &it in &fresh {
                join(&mut known, &self.clocks[it.index()]);
                if is_fence(it) {
                    join(&mut fenced, &self.clocks[it.index()]);
                }
            }
            for &(it, location, rank) in &self.accesses {
                if fresh.contains(&it) || self.knows(&fenced, it) {
                    floors[location] = rank.max(floors[location]);
                }
            }
            let is_below =
                |&&(it, at, rank): &&(EventId, usize, usize)| rank < floors[at] && !future.has(it);
            let below: Vec<EventId> =
                self.accesses.iter().filter(is_below).map(|it| it.0).collect();
            let comes_before = |&mut it: &mut EventId| {
                self.knows(&known, it)
                    || below.iter().any(|&low| low == it || is_fence(it) && self.precedes(it, low))
            };
            fresh = open.extract_if(.., comes_before).collect();
        }
        graph[event].location.map_or(0, |location| floors[location.index()])
    }
}

/// The event at which a load's thread acquires what it read.
fn acquire_of(execution: &Execution<'_>, load: EventId) -> Option<EventId> {
    execution.graph[load].source?;
    let later = execution.program(load).get(execution.position(load)..)?.iter().copied();
    own_or_fences(execution, load, later).find(|&it| execution.strength(it).covers(Acquire))
}

/// The event up to which a store releases what its thread did.
fn release_of(execution: &Execution<'_>, store: EventId) -> Option<EventId> {
    let earlier = execution.program(store).get(..=execution.position(store))?.iter().rev().copied();
    own_or_fences(execution, store, earlier).find(|&it| execution.strength(it).covers(Release))
}

fn own_or_fences(
    execution: &Execution<'_>,
    own: EventId,
    events: impl Iterator<Item = EventId>,
) -> impl Iterator<Item = EventId> {
    events.filter(move |&it| it == own || matches!(execution.graph[it].kind, Kind::Fence(_)))
}
