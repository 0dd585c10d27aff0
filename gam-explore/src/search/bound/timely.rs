//! The loads that loom's scheduler does not let read an old store.
//!
//! Most loads may, at no cost. Three kinds are *timely*, and must be made before the store that
//! follows the one that they read: an exchange, a load that has yielded since it last saw that store,
//! and a load after a full fence, whose fence must come before the next writer's.

use std::mem;

use gam_model::{EventId, Graph, Kind, Location, Reset, ThreadId};

use super::Search;
use super::timeline::{Gate, Point};
use crate::{Mark, Read, Site};

/// What makes a thread's loads timely.
#[derive(Debug, Default)]
pub(super) struct Pace {
    /// How many steps it had made at each of its full fences.
    fences: Vec<u32>,
    /// The gates that its next full fence will have.
    before_fence: Vec<Gate>,
    /// The first event after its latest yield.
    yielded: Option<EventId>,
}

impl Reset for Pace {
    #[inline]
    fn reset(&mut self) {
        self.fences.clear();
        self.before_fence.clear();
        self.yielded = None;
    }
}

/// What makes a location's loads timely.
#[derive(Debug, Default)]
pub(super) struct Cell {
    /// Its timely loads whose source no store has followed yet.
    loads: Vec<Timely>,
    /// Where each load was made that may be timely, and its decision.
    pub sites: Vec<(Site, Mark)>,
    pub is_raced: bool,
}

impl Reset for Cell {
    #[inline]
    fn reset(&mut self) {
        self.loads.clear();
        self.sites.clear();
        self.is_raced = false;
    }
}

/// A timely load.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timely {
    pub source: EventId,
    load: Point,
    /// How many steps its thread had made at the fence that makes it timely, if only that does.
    fence: Option<u32>,
}

/// Where the gate of a timely load belongs.
pub(super) enum Held {
    Now(ThreadId, Gate),
    AtNextFence(ThreadId, Gate),
}

/// Whether loom knows `next` to be later than `source`. Otherwise it lets any load read either.
pub(super) fn supersedes(graph: &Graph, source: EventId, next: EventId) -> bool {
    let has_read = |event: EventId| graph[event].source == Some(source);
    graph[source].kind == Kind::Initial
        || graph[source].thread == graph[next].thread
        || has_read(next)
        || graph.same_address_before(next).is_some_and(has_read)
}

impl Search {
    /// Notes a read that has been decided, even one that stores: another branch may be a timely load.
    #[inline]
    pub(in crate::search) fn time_decision(&mut self, thread: ThreadId, read: &Read<'_>) {
        let Pace { fences, yielded, .. } = &self.bound.threads[thread.index()].pace;
        let may_be_timely = read.may_store || yielded.is_some() || !fences.is_empty();
        if let Some(mark) = self.mark().filter(|_| may_be_timely && read.load.is_some()) {
            self.bound.cells[read.access.location.index()].sites.push((read.site, mark));
        }
    }

    /// Notes a load that is about to be added.
    #[inline]
    pub(in crate::search) fn time_load(
        &mut self,
        thread: ThreadId,
        read: &Read<'_>,
        position: usize,
    ) {
        let location = read.access.location;
        let stores = self.graph.stores(location);
        let Some(timely) = self.timely(thread, read, stores[position]) else { return };
        match stores.get(position + 1) {
            Some(&next) => self.keep_held(self.hold(timely, next)),
            None => self.bound.cells[location.index()].loads.push(timely),
        }
    }

    /// Notes a store that has been added.
    #[inline]
    pub(in crate::search) fn time_store(&mut self, location: Location, store: EventId) {
        if self.graph.stores(location).last() != Some(&store) {
            self.note_race(location);
        }
        if self.bound.cells[location.index()].loads.is_empty() {
            return;
        }
        let mut loads = mem::take(&mut self.bound.cells[location.index()].loads);
        let before = self.graph.stores(location)[self.graph.position(store) - 1];
        for timely in loads.extract_if(.., |timely| timely.source == before) {
            self.keep_held(self.hold(timely, store));
        }
        self.bound.cells[location.index()].loads = loads;
    }

    /// The load of `source` that the thread is about to make, if that is timely.
    #[inline]
    pub(super) fn timely(
        &self,
        thread: ThreadId,
        read: &Read<'_>,
        source: EventId,
    ) -> Option<Timely> {
        let location = read.access.location;
        let pace = &self.bound.threads[thread.index()].pace;
        let saw_before = |yielded: EventId| {
            let last = self.graph.last_access(thread, location).filter(|&last| last < yielded);
            last.is_some_and(|last| last == source || self.graph[last].source == Some(source))
        };
        let is_strict = read.may_store || pace.yielded.is_some_and(saw_before);
        let fence = if is_strict { None } else { Some(*pace.fences.last()?) };
        let load = Point { thread, steps: self.threads[thread.index()].steps + 1 };
        (!self.may_be_revived(thread, read.site, source)).then_some(Timely { source, load, fence })
    }

    /// The gate that keeps a timely load ahead of `next`, the store after its source.
    #[inline]
    pub(super) fn hold(&self, timely: Timely, next: EventId) -> Option<Held> {
        let written =
            self.written(next).filter(|_| supersedes(&self.graph, timely.source, next))?;
        let (Timely { load, fence, .. }, writer) = (timely, written.thread);
        if writer == load.thread {
            return None;
        }
        let after = Point { steps: fence.unwrap_or(load.steps), ..load };
        let gate = |at| Gate { at, after, load: Some(load.steps) };
        if fence.is_none() {
            return Some(Held::Now(writer, gate(written.steps - 1)));
        }
        let fences = &self.bound.threads[writer.index()].pace.fences;
        Some(match fences.get(fences.partition_point(|&steps| steps < written.steps)) {
            Some(&steps) => Held::Now(writer, gate(steps)),
            None => Held::AtNextFence(writer, gate(0)),
        })
    }

    #[inline]
    pub(super) fn keep_held(&mut self, held: Option<Held>) {
        match held {
            Some(Held::Now(thread, gate)) => _ = self.bound.timeline.add_gate(thread, gate),
            Some(Held::AtNextFence(thread, gate)) => {
                let gates = &mut self.bound.threads[thread.index()].pace.before_fence;
                if gates.last().is_none_or(|last| last.after != gate.after) {
                    gates.push(gate);
                }
            }
            None => {}
        }
    }

    pub(in crate::search) fn note_full_fence(&mut self, thread: ThreadId) {
        if self.bound.is_set() {
            let at = self.threads[thread.index()].steps;
            let pace = &mut self.bound.threads[thread.index()].pace;
            pace.fences.push(at);
            for gate in pace.before_fence.drain(..) {
                self.bound.timeline.add_gate(thread, Gate { at, ..gate });
            }
        }
    }

    #[inline]
    pub(in crate::search) fn note_yield(&mut self, thread: ThreadId) {
        if self.bound.is_set() {
            self.bound.threads[thread.index()].pace.yielded = Some(self.graph.next_event());
            self.may_block(thread);
        }
    }

    /// The thread's last step may have let another go on. loom puts off a yield that finds no other
    /// thread ready, and then makes it here for nothing.
    #[inline]
    pub fn may_have_woken(&mut self, thread: ThreadId) {
        if self.bound.is_set() && self.bound.threads[thread.index()].pace.yielded.is_some() {
            self.may_block(thread);
        }
    }

    /// The thread's last `accesses` only showed that it waits, so they need not be timely.
    pub fn disregard(&mut self, thread: ThreadId, accesses: usize) {
        if !self.bound.is_set() {
            return;
        }
        let made = self.bound.threads[thread.index()].events.iter().enumerate().rev();
        let made = made.filter_map(|(step, &event)| Some((step, self.graph[event].location?)));
        let mut first = u32::MAX;
        for (step, location) in made.take(accesses) {
            first = step as u32;
            let is_it = |timely: &Timely| timely.load == Point { thread, steps: first + 1 };
            self.bound.cells[location.index()].loads.retain(|timely| !is_it(timely));
        }
        let stays =
            |gate: &Gate| gate.after.thread != thread || gate.load.is_none_or(|load| load <= first);
        self.bound.timeline.retain_gates(stays);
        self.bound.threads.iter_mut().for_each(|other| other.pace.before_fence.retain(stays));
    }
}
