//! What Rust's own model orders in a whole execution: happens-before, and the order of `SeqCst`.
//!
//! The latter is RC11's (Lahav et al., PLDI 2017), which promises a little less than C++20's.

use gam_advice::Strength::{Acquire, Release, SeqCst};
use gam_model::{EventId, Kind, ThreadId};

use super::events::{Events, Execution};

/// By thread: how many of its events are known.
type Clock = Vec<usize>;

/// Some `SeqCst` events, with all that precede them in their one order.
struct Prefix {
    /// What happens before them.
    known: Clock,
    /// What happens before the fences among them.
    fenced: Clock,
    /// By location.
    floors: Vec<Floor>,
}

/// The highest ranks that a [`Prefix`] holds of one location.
#[derive(Clone, Copy, Default)]
struct Floor {
    /// Of a store that is in it, or happens before a fence in it.
    stored: usize,
    /// Of any access that happens before a fence in it.
    fenced: usize,
}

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

    /// The least rank that the order of `SeqCst` events lets an access have, whatever it reads.
    /// `future` is what follows from it.
    pub fn sequential_floor(&self, event: EventId, future: &Events) -> usize {
        let Some(location) = self.execution.graph[event].location else { return 0 };
        let by_fences = self.before(event, false, future).floors[location.index()];
        let is_sequential = self.execution.strength(event) == SeqCst;
        let own =
            is_sequential.then(|| self.before(event, true, future).floors[location.index()].stored);
        by_fences.stored.max(by_fences.fenced).max(own.unwrap_or(0))
    }

    /// The `SeqCst` fences that happen before `event`, and all that precedes those in RC11's `psc`.
    /// With `is_own`, also what precedes the event itself.
    fn before(&self, event: EventId, is_own: bool, future: &Events) -> Prefix {
        let (execution, graph) = (self.execution, self.execution.graph);
        let clock = vec![0; graph.threads().len()];
        let floors = vec![Floor::default(); graph.locations().len()];
        let mut prefix = Prefix { known: clock.clone(), fenced: clock, floors };
        let Some(previous) = execution.previous(event) else { return prefix };
        if is_own {
            self.learn(&mut prefix, event);
        }
        let is_open = |&it: &EventId| execution.strength(it) == SeqCst && !future.has(it);
        let mut open: Vec<EventId> = graph.events().filter(is_open).collect();
        let is_first = |&mut it: &mut EventId| {
            self.is_ordered(&prefix, it) || self.is_fence(it) && self.precedes(it, previous)
        };
        let mut fresh: Vec<EventId> = open.extract_if(.., is_first).collect();
        while !fresh.is_empty() {
            fresh.iter().for_each(|&it| self.learn(&mut prefix, it));
            for &(it, location, rank) in &self.accesses {
                let (floor, is_fenced) =
                    (&mut prefix.floors[location], self.knows(&prefix.fenced, it));
                if is_fenced {
                    floor.fenced = rank.max(floor.fenced);
                }
                if graph[it].kind.stores() && (is_fenced || fresh.contains(&it)) {
                    floor.stored = rank.max(floor.stored);
                }
            }
            let joins = |&mut it: &mut EventId| {
                let is_below = |&(access, location, rank): &(EventId, usize, usize)| {
                    let Floor { stored, fenced } = prefix.floors[location];
                    match self.is_fence(it) {
                        true => {
                            rank < stored.max(fenced)
                                && !future.has(access)
                                && self.precedes(it, access)
                        }
                        false => access == it && rank < stored,
                    }
                };
                let is_seen = |&by: &EventId| {
                    graph[by].location == graph[it].location && self.precedes(it, by)
                };
                self.is_ordered(&prefix, it)
                    || fresh.iter().any(is_seen)
                    || self.accesses.iter().any(is_below)
            };
            fresh = open.extract_if(.., joins).collect();
        }
        prefix
    }

    fn is_fence(&self, event: EventId) -> bool {
        matches!(self.execution.graph[event].kind, Kind::Fence(_))
    }

    /// What an access itself acquires does not count here.
    fn learn(&self, prefix: &mut Prefix, event: EventId) {
        if self.is_fence(event) {
            join(&mut prefix.fenced, &self.clocks[event.index()]);
            join(&mut prefix.known, &self.clocks[event.index()]);
        } else if let Some((previous, thread)) =
            self.execution.previous(event).zip(self.execution.graph[event].thread)
        {
            join(&mut prefix.known, &self.clocks[previous.index()]);
            let own = &mut prefix.known[thread.index()];
            *own = (self.execution.position(event) + 1).max(*own);
        }
    }

    /// Nor does what an access itself releases.
    fn is_ordered(&self, prefix: &Prefix, event: EventId) -> bool {
        let next = self.execution.position(event) + usize::from(!self.is_fence(event));
        self.execution.program(event).get(next).is_some_and(|&next| self.knows(&prefix.known, next))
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
