//! Making an event, and all that follows from it: its note, races, and the loop that it may repeat.

use std::sync::atomic::Ordering;

use gam_explore::{Content, Effect, Origin, Read};
use gam_model::{Access, EventId, Kind, Location, Model, OneWay, ThreadId, Value};

use super::spin::{Plan, Step};
use super::{Cell, Checker, Failure, Note, search_site};
use crate::rt::{Driver, Feeds, Loaded, Operation, Orders, PlainAccess, Role, Site};

#[inline]
pub(super) fn access<'a>(location: Location, order: OneWay, feeds: Feeds<'a>) -> Access<'a> {
    Access { address: feeds.address, data: feeds.data, ..Access::new(location, order) }
}

impl Checker {
    /// A non-atomic access to a cell.
    #[inline]
    pub fn plain(&mut self, thread: ThreadId, location: Location, plain: &PlainAccess<'_>) {
        self.non_atomic(thread, location, location, plain);
    }

    /// A non-atomic access to an atomic word.
    pub fn unsync(&mut self, thread: ThreadId, word: Location, plain: &PlainAccess<'_>) {
        // The word's own location must hold only events that have a place in `rf` and `co`.
        let origin = Origin { content: Content::Internal, ..Origin::default() };
        let stand_in = self.search.add_location(origin);
        let cell = self.cells.get(word.index()).expect("a word is described at its first use");
        self.describe(stand_in, *cell);
        self.non_atomic(thread, word, stand_in, plain);
    }

    #[inline]
    fn non_atomic(
        &mut self,
        thread: ThreadId,
        of: Location,
        at: Location,
        plain: &PlainAccess<'_>,
    ) {
        if !self.is_part_of_coasting(thread, plain.site) {
            let event =
                self.search.plain(thread, plain.kind, &access(at, OneWay::PLAIN, plain.feeds));
            self.note(event, plain.site, plain.name, None);
            self.races.plain(self.search.graph(), thread, of, event);
        }
    }

    #[inline]
    pub(super) fn release(&mut self, thread: ThreadId, name: &'static str, site: Site) -> EventId {
        self.stop_coasting(thread);
        let event = self.search.signal(thread);
        self.note(event, site, name, None);
        self.races.atomic(self.search.graph(), thread, event, Ordering::Release);
        event
    }

    /// Awaits a signal at which a scheduler would never find the thread blocked.
    pub fn acquire(&mut self, thread: ThreadId, signal: EventId, name: &'static str, site: Site) {
        self.stop_coasting(thread);
        let event = self.search.await_signal(thread, signal);
        self.note(event, site, name, None);
        self.races.atomic(self.search.graph(), thread, event, Ordering::Acquire);
    }

    /// The word that was `previous` until it was lent as `&mut` is now `location`.
    pub fn succeed(&mut self, previous: Location, location: Location) {
        self.races.succeed(previous, location);
    }

    #[inline(always)]
    pub(super) fn note(
        &mut self,
        event: EventId,
        site: Site,
        name: &'static str,
        order: Option<Ordering>,
    ) {
        self.notes.insert(event.index(), Note { site, name, order });
        if let Some(stacks) = &mut self.stacks {
            stacks.capture(event);
        }
    }

    #[inline]
    pub(super) fn describe(&mut self, location: Location, cell: Cell) {
        self.cells.insert(location.index(), cell);
        self.races.add_location(location);
    }

    #[inline]
    pub(super) fn before_deciding(&mut self, thread: ThreadId, site: Site) {
        if self.search.abandoned().is_none() {
            self.last_decided = Some((thread, site));
        }
    }

    /// Has the search answer a read. `None` suspends the thread.
    #[inline(always)]
    pub(super) fn decide_read(
        &mut self,
        thread: ThreadId,
        operation: &Operation<'_>,
        location: Location,
        orders: Orders,
        effect: &dyn Fn(Value) -> Effect,
    ) -> Option<Loaded> {
        self.before_deciding(thread, operation.site);
        let (prefer, refuse) = match self.plan(thread, operation, location, effect) {
            Plan::Decide => self.spinners[thread.index()].wishes(),
            Plan::Answer(value) => return Some(Loaded { value, stored: false }),
            Plan::Suspend => return None,
        };
        let order = orders.store.or(orders.load)?;
        let read = Read {
            access: access(location, order.one_way, operation.feeds),
            load: orders.load.map(|order| order.one_way),
            may_store: orders.store.is_some(),
            weak: operation.weak,
            may_wait: refuse.is_some() || operation.target.shape.content == Content::Internal,
            shares: operation.role == Some(Role::Share) && orders.store.is_none(),
            site: search_site(operation.site),
            prefer,
            // Other threads would seem to be panicking too.
            urgent: std::thread::panicking(),
        };
        let unless_refused =
            |value| if refuse == Some(value) { Effect::Wait } else { effect(value) };
        let event = self.search.read(thread, &read, unless_refused)?;
        let graph = self.search.graph();
        let stored = graph[event].kind == Kind::Update;
        let value = graph[event].source.map_or(0, |source| graph[source].value);
        let order = if stored { order } else { orders.load.unwrap_or(order) };
        self.accessed(thread, event, operation, order.rust);
        Some(Loaded { value, stored })
    }

    /// Follows up an atomic access.
    #[inline(always)]
    pub(super) fn accessed(
        &mut self,
        thread: ThreadId,
        id: EventId,
        operation: &Operation<'_>,
        order: Ordering,
    ) {
        self.note(id, operation.site, operation.name, Some(order));
        let graph = self.search.graph();
        self.races.atomic(graph, thread, id, order);
        let (event, source) = (&graph[id], graph[id].source.map(|source| &graph[source]));
        let pointee = operation.target.shape.pointee;
        if pointee != 0 && event.kind.stores() {
            self.creations.publish(id, event.value, pointee);
        }
        let step = Step {
            site: operation.site,
            location: event.location.expect("an access has a location"),
            read: source.map(|source| source.value),
            // A reader of a lock must never be answered from its loop's last turn.
            written: (event.kind.stores() || operation.role == Some(Role::Share))
                .then_some(event.value),
            own: source.is_some_and(|source| source.thread == Some(thread)),
            state: None,
            locks: 0,
            mark: self.search.mark(),
        };
        let is_internal = operation.target.shape.content == Content::Internal;
        if is_internal && event.kind.stores() && order != Ordering::Acquire {
            self.search.may_have_woken(thread);
        }
        self.follow(thread, step);
        if self.search.graph().model() == Model::Gam0 {
            self.note_going_back(thread, id, operation.site);
        }
        self.count_branch(thread, operation.site);
    }

    #[inline]
    pub(super) fn count_branch(&mut self, thread: ThreadId, site: Site) {
        let waits = self.spinners[thread.index()].is_repeating() || self.overtime.is_some();
        self.branches += usize::from(!waits);
        if self.branches > self.settings.max_branches {
            self.fail(Failure::TooLong { thread, site, limit: self.settings.max_branches });
        }
    }
}
