//! Loads and read-modify-writes: which store each one reads.

use std::ops::ControlFlow;

use gam_model::{EventId, Kind, Location, Model, ThreadId, Value};

use super::decide::{Topic, fingerprint};
use super::schedule::Status;
use super::{Passed, Search};
use crate::path::{Choice, PASS, Passing};
use crate::{Effect, Read};

/// A read's choice is a position in `co`, with these flags.
pub(super) const POSITION: Choice = (1 << 26) - 1;
/// A probe orders it as if it had failed.
pub(super) const TENTATIVE: Choice = 1 << 27;
/// It fails to store for no reason.
pub(super) const SPURIOUS: Choice = 1 << 28;

impl Search {
    /// Performs a load or read-modify-write, whose `effect` depends on the value that it finds.
    ///
    /// `None` means that the thread must stop, and make the same call when it is next run.
    #[inline(always)]
    pub fn read(
        &mut self,
        thread: ThreadId,
        read: &Read<'_>,
        effect: impl Fn(Value) -> Effect,
    ) -> Option<EventId> {
        let effect = &effect;
        let location = read.access.location;
        if self.is_looking_ahead() {
            if let ControlFlow::Break(event) = self.read_ahead(thread, read, effect) {
                return event;
            }
        } else if self.should_defer(thread, read) {
            self.set_status(thread, Status::Reading);
            return None;
        }
        if self.bound.is_set() && read.may_wait {
            self.time_wait(thread, location, effect);
        }
        let fingerprint = fingerprint(Topic::Read(location), Some(thread), read.site);
        let decided = self.decide(fingerprint, |search, choices| {
            search.list_sources(thread, read, effect, choices)
        });
        let last = self.graph.stores(location).len() - 1;
        let choice = decided.unwrap_or(last as Choice);
        let position = ((choice & POSITION) as usize).min(last);
        let found = effect(self.graph[self.graph.stores(location)[position]].value);
        if choice == PASS || found == Effect::Wait {
            self.wait(thread, read, found != Effect::Wait);
            return None;
        }

        let stores = matches!(found, Effect::Store(_)) && choice & (SPURIOUS | TENTATIVE) == 0;
        if stores && position < last && !self.can_still_update(thread, read, position) {
            self.diverge();
            return None;
        }

        if self.bound.is_set() {
            self.time_decision(thread, read);
            if !stores {
                self.time_load(thread, read, position);
            }
        }
        self.set_status(thread, Status::Running);
        let event = match found {
            Effect::Store(value) if choice & TENTATIVE != 0 => {
                self.try_out(thread, read, position, value)
            }
            Effect::Store(value) if choice & SPURIOUS == 0 => {
                self.graph.store(thread, Kind::Update, &read.access, position, value)
            }
            _ if self.is_probing() => self.probe_load(thread, read, position),
            _ => self.graph.load(thread, &read.as_load(), position),
        };
        self.spurious_failures += usize::from(choice & SPURIOUS != 0);
        self.threads[thread.index()].passed = None;
        self.set_overtakable(thread, false);
        let reader = self.add_reader(thread, event, read);
        if self.has_exchanges {
            self.discover_exchange(thread, event);
        }
        self.step(thread, self.graph[event].source);
        if !self.shadowed.is_empty() && self.may_hold_back_less(event, read) {
            self.discover_shadowed(thread);
        }
        self.probe_read(event, choice);
        if self.graph[event].kind == Kind::Update {
            self.stored(thread, event, reader);
        }
        self.probe_on(thread);
        Some(event)
    }

    /// Whether later accesses stay after a read that they might not, had an exchange gone otherwise.
    fn may_hold_back_less(&self, event: EventId, read: &Read<'_>) -> bool {
        let is_unsure = |before| self.unsure.binary_search(&before).is_ok();
        // Elsewhere a load stays after an exchange of its location whatever the result.
        let follows_exchange = self.graph.model() == Model::Gam0
            && self.graph.same_address_before(event).is_some_and(is_unsure);
        follows_exchange || self.graph[event].order.acquire && !read.weakest().acquire
    }

    /// What comes before a read's decision while a probe or a promise is under way.
    #[cold]
    fn read_ahead(
        &mut self,
        thread: ThreadId,
        read: &Read<'_>,
        effect: &dyn Fn(Value) -> Effect,
    ) -> ControlFlow<Option<EventId>> {
        let is_held_up = self.probed().is_some_and(|probed| probed != thread);
        if !is_held_up && self.is_due(thread) {
            let kept = self.keep_update(thread, read, effect);
            if kept.is_some() || !self.is_probing() {
                return ControlFlow::Break(kept);
            }
        }
        if is_held_up || self.should_defer(thread, read) && !self.is_bound(thread) {
            self.set_status(thread, Status::Reading);
            return ControlFlow::Break(None);
        }
        self.probe_wants(read.access.location);
        ControlFlow::Continue(())
    }

    /// An exchange that failed at an old store in the last run may succeed there in this one, if an
    /// address has been used again.
    fn can_still_update(&mut self, thread: ThreadId, read: &Read<'_>, position: usize) -> bool {
        read.load.is_none()
            || (!self.graph.is_sealed(self.graph.stores(read.access.location)[position])
                && position >= self.graph.floor(thread, Kind::Update, &read.access))
    }

    #[inline]
    fn should_defer(&self, thread: ThreadId, read: &Read<'_>) -> bool {
        self.running > 1
            && self.threads[thread.index()].status == Status::Running
            && self.branching
            && !read.urgent
            && read.load.is_some()
    }

    #[inline]
    fn wait(&mut self, thread: ThreadId, read: &Read<'_>, could_go: bool) {
        // An access that can wait for a value branches on it, so no store overtakes it.
        self.set_overtakable(thread, could_go && self.graph.may_be_overtaken(read.weakest()));
        let state = &mut self.threads[thread.index()];
        let location = read.access.location;
        state.passed = Some(Passed { location, before: self.graph.next_event() });
        (state.shares, state.could_go) = (read.shares, could_go);
        self.set_status(thread, Status::Waiting(location));
    }

    /// A reader has come to a lock or left it. That is no store, but counts as one for its writers.
    pub fn offer_again(&mut self, location: Location) {
        let latest = self.graph.stores(location).last().copied();
        for thread in self.graph.threads() {
            let state = &mut self.threads[thread.index()];
            if state.status == Status::Waiting(location) && !state.shares {
                state.passed = latest.map(|before| Passed { location, before });
                self.look_again(thread);
            }
        }
    }

    #[inline]
    fn set_overtakable(&mut self, thread: ThreadId, overtakable: bool) {
        let old = std::mem::replace(&mut self.threads[thread.index()].overtakable, overtakable);
        self.overtakable = self.overtakable + usize::from(overtakable) - usize::from(old);
    }

    /// Lists the stores that the access may read, the latest first.
    fn list_sources(
        &mut self,
        thread: ThreadId,
        read: &Read<'_>,
        effect: &dyn Fn(Value) -> Effect,
        choices: &mut Vec<Choice>,
    ) -> Passing {
        let location = read.access.location;
        let never = usize::MAX;
        let load_floor =
            read.load.map_or(never, |_| self.graph.floor(thread, Kind::Load, &read.as_load()));
        let own = self.graph.own_floor(thread, location);
        let floor = if read.may_store { own } else { load_floor };
        let mut store_floor = None;
        let passed = self.threads[thread.index()].passed;
        let is_passed = |store: EventId| passed.is_some_and(|passed| store < passed.before);
        let may_fail = read.weak && self.spurious_failures < self.spurious_bound;
        let (mut preferred, ceiling) = (None, self.ceiling(thread, location));

        for position in (floor..ceiling).rev() {
            let source = self.graph.stores(location)[position];
            if is_passed(source) {
                continue;
            }
            let value = self.graph[source].value;
            let allowed = match effect(value) {
                Effect::Wait => false,
                Effect::Load if read.shares && self.graph.is_sealed(source) => {
                    if let Some(writer) = self.rival(location, position) {
                        self.discover_rival(thread, writer, source);
                    }
                    false
                }
                Effect::Load => position >= load_floor,
                Effect::Store(_) => {
                    let rival = self.rival(location, position);
                    // Finding the floor takes a walk, which few of these need.
                    let is_reachable = (rival.is_some() || !self.graph.is_sealed(source))
                        && (position + 1 == self.graph.stores(location).len()
                            || *store_floor.get_or_insert_with(|| {
                                self.graph.floor(thread, Kind::Update, &read.access)
                            }) <= position);
                    if let Some(rival) = rival.filter(|_| is_reachable) {
                        self.discover_rival(thread, rival, source);
                    }
                    is_reachable && !self.graph.is_sealed(source)
                }
            };
            if allowed {
                if read.prefer == Some(value) {
                    preferred = Some(choices.len());
                }
                choices.push(position as Choice);
            }
        }
        if let Some(index) = preferred.filter(|_| !self.is_probing()) {
            choices[..=index].rotate_right(1);
        }
        if may_fail {
            let stores = self.graph.stores(location);
            let would_store = |&position: &usize| {
                !is_passed(stores[position])
                    && matches!(effect(self.graph[stores[position]].value), Effect::Store(_))
            };
            let positions = (load_floor..ceiling).rev().filter(would_store);
            if self.is_lean() {
                self.tally.preempted += positions.count() as u64;
            } else {
                choices.extend(positions.map(|position| position as Choice | SPURIOUS));
            }
        }
        if self.bound.is_set() {
            self.apply_bound(thread, read, effect, choices);
        }
        if self.is_probing() {
            self.put_weakest_first(read, effect, choices);
        }
        match choices.first().filter(|_| !self.is_probing()) {
            None => Passing::Never,
            Some(&first) if passed.is_some() && self.must_pass_again(thread, location, first) => {
                Passing::Open
            }
            Some(_) => Passing::Unseen,
        }
    }
}
