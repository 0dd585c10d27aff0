//! Promises: stores that other threads can read before their own thread has come to them.

use gam_model::{Access, EventId, Kind, Location, OneWay, ThreadId, Value};

use super::bind::Bindings;
use super::decide::{Topic, fingerprint};
use super::{Fact, Search};
use crate::candidate::{Candidate, Place};
use crate::path::{Choice, PASS, Passing};
use crate::{Effect, Read, Site};

#[derive(Debug, Default)]
pub(super) struct Promises {
    unkept: Vec<Promise>,
    pub bindings: Bindings,
    /// How many readers there were when the first promise was made.
    readers_before: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Promise {
    thread: ThreadId,
    step: u32,
    event: EventId,
}

impl Promises {
    #[inline]
    pub fn clear(&mut self) {
        self.unkept.clear();
        self.bindings.clear();
        self.readers_before = None;
    }

    /// Where the readers that came after the first promise begin, if there has been one.
    #[inline]
    pub fn first_reader(&self) -> Option<usize> {
        self.readers_before
    }

    /// The threads that have a promise to keep.
    #[inline]
    pub fn makers(&self) -> impl Iterator<Item = ThreadId> {
        self.unkept.iter().map(|promise| promise.thread)
    }
}

impl Search {
    /// Whether what threads see may be impossible: a promise has yet to be kept, or a probe has bent
    /// the rules.
    #[inline]
    pub fn has_promises(&self) -> bool {
        !self.promises.unkept.is_empty() || self.probe.as_ref().is_some_and(|probe| probe.unreal)
    }

    /// Whether a probe or a promise is under way.
    #[inline(always)]
    pub(super) fn is_looking_ahead(&self) -> bool {
        self.is_probing() || self.is_deceived()
    }

    /// Whether a thread may have seen a value that cannot be, and not only in an order that cannot.
    #[inline]
    pub(super) fn is_deceived(&self) -> bool {
        !self.promises.unkept.is_empty()
    }

    /// The promise that the thread's next step must keep.
    #[inline]
    fn due(&self, thread: ThreadId) -> Option<usize> {
        let is_next =
            |p: &Promise| p.thread == thread && p.step == self.threads[thread.index()].steps;
        self.promises.unkept.iter().position(is_next)
    }

    #[inline]
    pub(super) fn is_due(&self, thread: ThreadId) -> bool {
        self.due(thread).is_some()
    }

    /// A thread that has promised a store to `location`.
    pub(super) fn promiser(&self, location: Location) -> Option<ThreadId> {
        let is_here = |promise: &&Promise| self.graph[promise.event].location == Some(location);
        self.promises.unkept.iter().find(is_here).map(|promise| promise.thread)
    }

    pub(super) fn make_promise(&mut self, candidate: Candidate) {
        let Candidate { thread, step, place, value, reads } = candidate;
        let location = match place {
            Place::Known(location) => location,
            Place::Fresh { initial, content } => self.add_unbound(initial, content),
        };
        let list = |search: &mut Self, choices: &mut Vec<Choice>| {
            let access = Access::new(location, OneWay::PLAIN);
            let mut floor = search.graph.floor(thread, Kind::Store, &access);
            let mut ceiling = search.graph.stores(location).len();
            for (other, position) in search.promised(thread, location) {
                if other < step {
                    floor = floor.max(position);
                } else {
                    ceiling = ceiling.min(position);
                }
            }
            search.list_places(thread, &access, floor..ceiling, choices);
            search.stay_within_bound(choices);
            Passing::Never
        };
        let fingerprint = fingerprint(Topic::Write(location), Some(thread), Site(step));
        let position = match reads.or_else(|| self.decide(fingerprint, list)) {
            Some(position) if position != PASS => position as usize,
            _ => return self.abandon_spent(),
        };
        let kind = if reads.is_some() { Kind::Update } else { Kind::Store };
        let event = self.graph.promise(thread, kind, location, position, self.resolve(value));
        let mut known = self.threads[thread.index()].clock.clone();
        known.set(thread, step + 1);
        let clock = self.clocks.save(&known);
        self.set_fact(event, Fact { clock, ..Fact::default() });
        self.overtake(thread, event, step);
        self.promises.unkept.push(Promise { thread, step, event });
        self.promises.readers_before.get_or_insert(self.readers.len());
        self.notify(location);
    }

    /// The end of the positions in `co` that a thread may use: its own promises come later.
    #[inline]
    pub(super) fn ceiling(&self, thread: ThreadId, location: Location) -> usize {
        let first = self.promised(thread, location).map(|(_, position)| position).min();
        first.unwrap_or(self.graph.stores(location).len())
    }

    /// The step and the position in `co` of each of a thread's promises to a location.
    #[inline]
    fn promised(&self, thread: ThreadId, location: Location) -> impl Iterator<Item = (u32, usize)> {
        let own = self.promises.unkept.iter().filter(move |promise| promise.thread == thread);
        let here = own.filter(move |promise| self.graph[promise.event].location == Some(location));
        here.map(|promise| (promise.step, self.graph.position(promise.event)))
    }

    /// Keeps the promise that is due, or abandons the run. `value` maps what was read to what is
    /// stored.
    pub(super) fn keep(
        &mut self,
        thread: ThreadId,
        kind: Kind,
        access: &Access<'_>,
        value: impl FnOnce(Value) -> Option<Value>,
    ) -> Option<EventId> {
        let index = self.due(thread)?;
        let event = self.promises.unkept[index].event;
        let promised = self.graph[event];
        let read = promised.source.map_or(0, |source| self.graph[source].value);
        let content = |location: Location| self.cells[location.index()].origin.content;
        // What was read at a location of another sort may be no value of this one.
        let is_alike = promised.kind == kind
            && promised.location.map(content) == Some(content(access.location))
            && value(read) == Some(promised.value);
        let kept = is_alike
            && promised.location == Some(access.location)
            && self.graph.own_floor(thread, access.location) < self.graph.position(event);
        if !kept {
            if is_alike && promised.location != Some(access.location) {
                self.discover_binding(promised.location?, access.location);
            }
            self.break_promise(index);
            return None;
        }
        if self.graph.fulfil(thread, event, access) {
            self.promises.unkept.swap_remove(index);
        } else {
            self.break_promise(index);
        }
        self.step(thread, promised.source);
        self.publish(thread, event, None);
        self.discover_overtaken(thread, event);
        self.check_excluded(thread, event);
        self.probe_on(thread);
        Some(event)
    }

    fn break_promise(&mut self, index: usize) {
        if self.abandoned.is_none() && self.excuse(self.promises.unkept[index].step) {
            self.promises.unkept.swap_remove(index);
        } else {
            self.abandon();
        }
    }

    pub(super) fn keep_update(
        &mut self,
        thread: ThreadId,
        read: &Read<'_>,
        effect: &dyn Fn(Value) -> Effect,
    ) -> Option<EventId> {
        self.keep(thread, Kind::Update, &read.access, |found| match effect(found) {
            Effect::Store(value) => Some(value),
            Effect::Wait | Effect::Load => None,
        })
    }

    /// Abandons the run if the thread's next step, which is no store, should keep a promise.
    #[inline]
    pub(super) fn check_not_due(&mut self, thread: ThreadId) {
        if let Some(index) = self.due(thread) {
            self.break_promise(index);
        }
    }
}
