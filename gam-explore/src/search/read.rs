//! Loads and read-modify-writes: which store each one reads.

use gam_model::{EventId, Kind, ThreadId, Value};

use super::Search;
use super::decide::{Topic, fingerprint};
use super::schedule::Status;
use crate::path::{Choice, PASS, Passing};
use crate::{Effect, Read};

/// A read's choice is a position in `co`, with these flags.
pub(super) const POSITION: Choice = (1 << 26) - 1;
/// The thread that overwrites what it reads must have been preempted.
pub(super) const INTERRUPTS: Choice = 1 << 26;
/// A probe orders it as if it had failed.
pub(super) const TENTATIVE: Choice = 1 << 27;
/// It fails to store for no reason.
pub(super) const SPURIOUS: Choice = 1 << 28;
/// Its thread must have been preempted.
pub(super) const CHARGED: Choice = 1 << 29;
/// Its thread may have blocked here, which is no preemption.
pub(super) const BLOCKED: Choice = 1 << 30;

impl Search {
    /// Performs a load or read-modify-write, whose `effect` depends on the value that it finds.
    ///
    /// `None` means that the thread must stop, and make the same call when it is next run.
    #[inline]
    pub fn read(
        &mut self,
        thread: ThreadId,
        read: &Read<'_>,
        effect: impl Fn(Value) -> Effect,
    ) -> Option<EventId> {
        self.read_with(thread, read, &effect)
    }

    fn read_with(
        &mut self,
        thread: ThreadId,
        read: &Read<'_>,
        effect: &dyn Fn(Value) -> Effect,
    ) -> Option<EventId> {
        if self.probed().is_some_and(|probed| probed != thread) {
            self.set_status(thread, Status::Reading);
            return None;
        }
        if self.is_due(thread) {
            let kept = self.keep_update(thread, read, effect);
            if kept.is_some() || !self.is_probing() {
                return kept;
            }
        }
        if self.should_defer(thread, read) {
            self.set_status(thread, Status::Reading);
            return None;
        }
        let location = read.access.location;
        self.probe_wants(location);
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

        if choice & INTERRUPTS != 0 {
            self.interrupt(thread, read, position);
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
        if choice & BLOCKED != 0 {
            self.give_up_core(thread);
        }
        self.threads[thread.index()].passed = 0;
        self.set_overtakable(thread, false);
        let reader = self.add_reader(thread, event, read);
        self.discover_exchange(thread, event);
        if choice & CHARGED != 0 {
            self.charge(thread);
        }
        if read.may_store && self.graph[event].kind == Kind::Load {
            let state = &mut self.threads[thread.index()];
            state.failed = Some((event, state.steps));
        }
        self.step(thread, self.graph[event].source);
        self.probe_read(event);
        if self.graph[event].kind == Kind::Update {
            self.stored(thread, event, reader);
        }
        self.probe_on(thread);
        Some(event)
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
            && !self.is_bound(thread)
    }

    fn wait(&mut self, thread: ThreadId, read: &Read<'_>, could_go: bool) {
        // An access that can wait for a value branches on it, so no store overtakes it.
        self.set_overtakable(
            thread,
            could_go && self.graph.may_be_overtaken(read.at_its_weakest().order),
        );
        let state = &mut self.threads[thread.index()];
        (state.passed, state.could_go) = (self.graph.next_event().index(), could_go);
        self.set_status(thread, Status::Waiting(read.access.location));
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
        let store_floor = if read.may_store {
            self.graph.floor(thread, Kind::Update, &read.access)
        } else {
            never
        };
        let floor = load_floor.min(store_floor);
        let passed = self.threads[thread.index()].passed;
        let may_fail = read.weak && self.spurious_failures < self.spurious_bound;
        let (mut preferred, ceiling) = (None, self.ceiling(thread, location));

        for position in (floor..ceiling).rev() {
            let source = self.graph.stores(location)[position];
            if source.index() < passed {
                continue;
            }
            let value = self.graph[source].value;
            let allowed = match effect(value) {
                Effect::Wait => false,
                Effect::Load => position >= load_floor,
                Effect::Store(_) => {
                    let free = position >= store_floor && !self.graph.is_sealed(source);
                    if position >= store_floor && !free {
                        self.discover_rival(thread, location, position);
                    }
                    free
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
        self.apply_bound(thread, read, floor, effect, choices);
        if may_fail {
            let stores = self.graph.stores(location);
            let would_store = |&position: &usize| {
                stores[position].index() >= passed
                    && matches!(effect(self.graph[stores[position]].value), Effect::Store(_))
            };
            let positions = (load_floor..ceiling).rev().filter(would_store);
            if self.can_preempt() && !self.is_lean() {
                choices.extend(positions.map(|position| position as Choice | SPURIOUS | CHARGED));
            } else {
                self.tally.preempted += positions.count() as u64;
            }
        }
        if self.is_probing() {
            self.put_weakest_first(read, effect, choices);
        }
        if choices.is_empty() || self.is_probing() { Passing::Never } else { Passing::Unseen }
    }
}
