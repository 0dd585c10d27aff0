//! Stores, and the events that need no decision.

use std::ops::Range;

use gam_model::{Access, EventId, Fence, Kind, ThreadId, Value};

use super::Search;
use super::decide::{Topic, fingerprint};
use crate::Site;
use crate::path::{Choice, PASS, Passing};

impl Search {
    /// Performs a store.
    pub fn write(
        &mut self,
        thread: ThreadId,
        access: &Access<'_>,
        value: Value,
        site: Site,
    ) -> EventId {
        if self.is_due(thread)
            && let Some(event) = self.keep(thread, Kind::Store, access, |_| Some(value))
        {
            return event;
        }
        let fingerprint = fingerprint(Topic::Write(access.location), Some(thread), site);
        let decided = self.decide(fingerprint, |search, choices| {
            let floor = search.graph.floor(thread, Kind::Store, access);
            let ceiling = search.ceiling(thread, access.location);
            search.list_places(thread, access, floor..ceiling, choices);
            search.stay_within_bound(choices);
            Passing::Never
        });
        let last = self.graph.stores(access.location).len() - 1;
        let position = decided.map_or(last, |choice| last.min(choice as usize));
        let event = self.graph.store(thread, Kind::Store, access, position, value);
        self.step(thread, None);
        self.stored(thread, event, None);
        if decided == Some(PASS) {
            self.abandon();
        }
        self.probe_on(thread);
        event
    }

    /// Lists the stores that a new one may come right after, the latest first.
    pub(super) fn list_places(
        &self,
        thread: ThreadId,
        access: &Access<'_>,
        within: Range<usize>,
        choices: &mut Vec<Choice>,
    ) {
        let stores = self.graph.stores(access.location);
        let free = |&position: &usize| {
            !self.graph.is_sealed(stores[position])
                && self.graph.is_atomic_after(thread, access, position)
        };
        choices.extend(within.rev().filter(free).map(|position| position as Choice));
    }

    /// Follows up a new store or read-modify-write.
    #[inline(always)]
    pub(super) fn stored(&mut self, thread: ThreadId, event: EventId, reader: Option<u32>) {
        self.publish(thread, event, reader);
        self.overtake(thread, event, self.threads[thread.index()].steps - 1);
        if self.probe_store(event) && self.is_exploring() {
            self.discover_late_store(thread, event);
        }
        self.check_excluded(thread, event);
        if let Some(location) = self.graph[event].location {
            if self.bound.is_set() {
                self.time_store(location, event);
            }
            self.notify(location);
        }
    }

    /// Performs a release that other threads can await.
    #[inline]
    pub fn signal(&mut self, thread: ThreadId) -> EventId {
        self.check_not_due(thread);
        let event = self.graph.signal(thread);
        self.step(thread, None);
        self.publish(thread, event, None);
        event
    }

    /// Performs an acquire of `signal`.
    #[inline]
    pub fn await_signal(&mut self, thread: ThreadId, signal: EventId) -> EventId {
        self.check_not_due(thread);
        let event = self.graph.await_signal(thread, signal);
        self.step(thread, Some(signal));
        self.probe_on(thread);
        event
    }

    /// Performs a non-atomic access: `kind` is `PlainLoad` or `PlainStore`.
    #[inline]
    pub fn plain(&mut self, thread: ThreadId, kind: Kind, access: &Access<'_>) -> EventId {
        let event = self.graph.plain(thread, kind, access);
        self.probe_on(thread);
        event
    }

    /// Performs a fence.
    #[inline]
    pub fn fence(&mut self, thread: ThreadId, fence: Fence) {
        self.graph.fence(thread, fence);
        if fence == Fence::FULL {
            self.note_full_fence(thread);
        }
        if !self.shadowed.is_empty() {
            self.discover_shadowed(thread);
        }
        if fence.contains(Fence::LS) {
            self.threads[thread.index()].exposed.clear();
        }
        self.probe_on(thread);
    }

    /// Performs a branch on the values of `feeds`.
    #[inline]
    pub fn branch(&mut self, thread: ThreadId, feeds: &[EventId]) {
        self.graph.branch(thread, feeds);
        self.probe_on(thread);
    }

    /// Computes an address from `feeds`, for an access that the search is not told of.
    #[inline]
    pub fn address(&mut self, thread: ThreadId, feeds: &[EventId]) {
        self.graph.address(thread, feeds);
        self.probe_on(thread);
    }
}
