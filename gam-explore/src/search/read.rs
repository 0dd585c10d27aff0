//! Loads and read-modify-writes: which store each one reads.

use gam_model::{EventId, Kind, ThreadId, Value};

use super::Search;
use super::decide::{Topic, fingerprint};
use super::schedule::Status;
use crate::path::{Choice, PASS, Passing};
use crate::{Effect, Read};

/// A read's choice is a position in `co`, with these flags.
const POSITION: Choice = (1 << 28) - 1;
/// It fails to store for no reason.
const SPURIOUS: Choice = 1 << 28;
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
        if self.promises.is_due(thread, self.threads[thread.index()].steps) {
            return self.keep_update(thread, read, effect);
        }
        if self.should_defer(thread, read) {
            self.set_status(thread, Status::Reading);
            return None;
        }
        let location = read.access.location;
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

        self.set_status(thread, Status::Running);
        let event = match found {
            Effect::Store(value) if choice & SPURIOUS == 0 => {
                self.graph.store(thread, Kind::Update, &read.access, position, value)
            }
            _ => self.graph.load(thread, &read.as_load(), position),
        };
        self.spurious_failures += usize::from(choice & SPURIOUS != 0);
        if choice & BLOCKED != 0 {
            self.give_up_core(thread);
        }
        let reader = self.add_reader(thread, event);
        if choice & CHARGED != 0 {
            self.charge(thread);
        }
        let state = &mut self.threads[thread.index()];
        (state.passed, state.overtaken) = (0, false);
        self.step(thread, self.graph[event].source);
        self.probe_read(thread, event);
        if self.graph[event].kind == Kind::Update {
            self.stored(thread, event, reader);
        }
        self.probe_on(thread);
        Some(event)
    }

    #[inline]
    fn should_defer(&self, thread: ThreadId, read: &Read<'_>) -> bool {
        self.running > 1
            && self.threads[thread.index()].status == Status::Running
            && self.branching
            && !read.urgent
            && !self.promises.is_bound(thread)
    }

    fn wait(&mut self, thread: ThreadId, read: &Read<'_>, could_go: bool) {
        let overtaken = self.mark().is_some_and(|m| self.path.passing(m) == Passing::Overtaken);
        let state = &mut self.threads[thread.index()];
        (state.passed, state.could_go) = (self.graph.next_event().index(), could_go);
        state.overtaken |= overtaken;
        self.set_status(thread, Status::Waiting(read.access.location));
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
        let (mut preferred, mut spurious) = (None, None);

        for position in (floor..self.ceiling(thread, location)).rev() {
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
                    // A failure for no reason that sees the expected value is the same at any
                    // store, and allows the most at the earliest.
                    if may_fail && position >= load_floor {
                        spurious = Some(position as Choice | SPURIOUS | CHARGED);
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
        if let Some(index) = preferred {
            choices[..=index].rotate_right(1);
        }
        self.apply_bound(thread, location, floor, effect, choices);
        choices.extend(spurious.filter(|_| self.can_preempt()));
        self.probe_sources(choices)
    }
}
