//! Load buffering: probing for stores that can overtake a waiting load, and promising them.
//!
//! A stall's first branches each probe one thread, and end abandoned. Its other branches each
//! promise one candidate and exclude those before it, so they share no execution. A promised value
//! was computed without the promise, so no value justifies itself.

use gam_model::{Access, EventId, Kind, Location, ThreadId, Value};

use super::decide::{Topic, fingerprint};
use super::schedule::Status;
use super::{Abandoned, Fact, Next, Search};
use crate::candidate::{Candidate, Place, Symbol};
use crate::path::{Choice, PASS, PROMISE, Passing};
use crate::{Content, Effect, Mark, Origin, Read, Site};

/// How many events a store may lie ahead of the load that it overtakes.
const PROBE_EVENTS: usize = 256;

#[derive(Debug, Default)]
pub(super) struct Promises {
    unkept: Vec<Promise>,
    /// Locations that only a promise has used, and that a thread's first use may turn out to be.
    unbound: Vec<Location>,
    excluded: Vec<Excluded>,
    probe: Option<Probe>,
    /// How many readers there were when the first promise was made.
    readers_before: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Promise {
    thread: ThreadId,
    step: u32,
    event: EventId,
}

/// A candidate whose executions belong to an earlier branch.
#[derive(Clone, Copy, Debug)]
struct Excluded {
    candidate: Candidate,
    source: Option<EventId>,
    at: Horizon,
}

/// How many events and locations there were at a stall.
#[derive(Clone, Copy, Debug)]
struct Horizon {
    events: usize,
    locations: usize,
}

#[derive(Clone, Copy, Debug)]
struct Probe {
    thread: ThreadId,
    stall: Mark,
    at: Horizon,
    /// The waiting load, once it has been given a value.
    load: Option<EventId>,
}

impl Promises {
    #[inline]
    pub fn clear(&mut self) {
        self.unkept.clear();
        self.unbound.clear();
        self.excluded.clear();
        (self.probe, self.readers_before) = (None, None);
    }

    #[inline]
    pub fn is_probing(&self) -> bool {
        self.probe.is_some()
    }

    #[inline]
    pub fn any_made(&self) -> bool {
        self.readers_before.is_some()
    }

    /// The first reader that was decided under a promise.
    pub fn first_reader(&self) -> Option<usize> {
        self.readers_before
    }

    /// Whether the thread has a promise to keep, or is being probed.
    #[inline]
    pub fn is_bound(&self, thread: ThreadId) -> bool {
        self.unkept.iter().any(|promise| promise.thread == thread)
            || self.probe.is_some_and(|probe| probe.thread == thread)
    }

    /// Whether the thread's next step must keep a promise.
    #[inline]
    pub fn is_due(&self, thread: ThreadId, step: u32) -> bool {
        self.unkept.iter().any(|promise| (promise.thread, promise.step) == (thread, step))
    }
}

impl Search {
    /// Whether a promise has yet to be kept. Until it is, what threads see may be impossible.
    #[inline]
    pub fn has_promises(&self) -> bool {
        !self.promises.unkept.is_empty()
    }

    /// Whether a thread is being run on only to find stores. The run will be abandoned.
    #[inline]
    pub fn is_probing(&self) -> bool {
        self.promises.is_probing()
    }

    /// Who runs next, if a probe or a promise has a say.
    #[inline]
    pub(super) fn promised_next(&mut self) -> Option<Next> {
        let ready = |thread: &ThreadId| {
            let status = self.threads[thread.index()].status;
            matches!(status, Status::Running | Status::Reading | Status::Yielded)
        };
        let thread = match self.promises.probe {
            Some(probe) if ready(&probe.thread) => probe.thread,
            Some(_) => {
                self.abandon();
                return Some(self.next());
            }
            None => self.promises.unkept.iter().map(|promise| promise.thread).find(ready)?,
        };
        self.set_status(thread, Status::Running);
        Some(Next::Run(thread))
    }

    /// Takes a branch of a stall.
    pub(super) fn look_ahead(&mut self) {
        let probed = |t: &super::Thread| t.overtaken && matches!(t.status, Status::Waiting(_));
        if !self.threads.iter().any(probed) {
            return self.abandon_spent();
        }
        let branching = std::mem::replace(&mut self.branching, true);
        let choice = self.decide(fingerprint(Topic::Stall, None, Site(0)), |search, choices| {
            let threads = search.threads.iter().zip(0..);
            choices.extend(threads.filter(|(thread, _)| probed(thread)).map(|(_, index)| index));
            Passing::Never
        });
        self.branching = branching;
        let Some(choice) = choice else { return };
        let stall = self.path.latest();
        let at = Horizon { events: self.graph.next_event().index(), locations: self.cells.len() };
        if choice & PROMISE == 0 {
            return self.start_probe(ThreadId::new(choice as usize), stall, at);
        }
        let index = (choice & !PROMISE) as usize;
        let candidates = self.path.findings(stall).candidates.clone();
        let Some(&chosen) = candidates.get(index) else {
            return self.abandon_as(Abandoned::Diverged);
        };
        for &candidate in &candidates[..index] {
            let source = match (candidate.place, candidate.reads) {
                (Place::Known(location), Some(p)) => Some(self.graph.stores(location)[p as usize]),
                _ => None,
            };
            self.promises.excluded.push(Excluded { candidate, source, at });
        }
        self.make_promise(chosen);
    }

    fn start_probe(&mut self, thread: ThreadId, stall: Mark, at: Horizon) {
        for (index, state) in self.threads.iter().enumerate() {
            if let Status::Waiting(location) = state.status {
                self.path.findings(stall).want(ThreadId::new(index), Place::Known(location));
            }
        }
        self.promises.probe = Some(Probe { thread, stall, at, load: None });
        self.threads[thread.index()].passed = 0;
        self.set_status(thread, Status::Reading);
    }

    /// Narrows a load's choices if it is being probed, and says whether it can pass.
    #[inline]
    pub(super) fn probe_sources(&self, choices: &mut Vec<Choice>) -> Passing {
        match self.promises.probe {
            None if choices.is_empty() => Passing::Never,
            None => Passing::Unseen,
            Some(probe) => {
                // What overtakes the waiting load does not depend on it, so any one value will do.
                if probe.load.is_none() {
                    choices.truncate(1);
                }
                Passing::Never
            }
        }
    }

    #[inline]
    pub(super) fn probe_read(&mut self, thread: ThreadId, event: EventId) {
        let Some(probe) = &mut self.promises.probe else { return };
        probe.load.get_or_insert(event);
        let Probe { stall, at, .. } = *probe;
        if let Some(location) = self.graph[event].location {
            let place = self.place(location, at);
            self.path.findings(stall).want(thread, place);
        }
    }

    /// Offers a probe's store as a candidate. Returns whether other threads could see it.
    #[inline]
    pub(super) fn probe_store(&mut self, thread: ThreadId, store: EventId) -> bool {
        let Some(probe) = self.promises.probe else { return true };
        if probe.load.is_none_or(|load| self.graph.causes(load, store)) {
            return false;
        }
        if !self.is_excluded(thread, store)
            && let Some(candidate) = self.candidate(thread, store, probe.at)
        {
            self.path.findings(probe.stall).add(candidate);
        }
        true
    }

    /// Ends a probe once no later store can overtake its load.
    #[inline]
    pub(super) fn probe_on(&mut self, thread: ThreadId) {
        let Some(Probe { load: Some(load), at, .. }) = self.promises.probe else { return };
        if self.graph.holds_back_stores(thread, load) {
            self.abandon();
        } else if self.graph.next_event().index() - at.events > PROBE_EVENTS {
            self.tally.unpromised += 1;
            self.abandon();
        }
    }

    fn place(&self, location: Location, at: Horizon) -> Place {
        let Origin { initial, content, .. } = self.cells[location.index()].origin;
        if location.index() < at.locations {
            Place::Known(location)
        } else {
            Place::Fresh { initial, content }
        }
    }

    fn candidate(&mut self, thread: ThreadId, store: EventId, at: Horizon) -> Option<Candidate> {
        let event = self.graph[store];
        let location = event.location?;
        let Origin { initial, content, .. } = self.cells[location.index()].origin;
        let existed = |source: &EventId| {
            source.index() < at.events || self.graph[*source].kind == Kind::Initial
        };
        // An update of the probe's own store is found again once that store has been promised.
        if content == Content::Internal || event.source.is_some_and(|source| !existed(&source)) {
            return None;
        }
        let stores = self.graph.stores(location);
        let reads = event.source.map(|source| {
            stores[..self.graph.position(source)].iter().filter(|s| existed(s)).count() as u32
        });
        let place = self.place(location, at);
        let nameable = matches!(place, Place::Known(_)) || !content.is_address(initial);
        let value = self.symbol(event.value, content, at).filter(|_| nameable);
        let Some(value) = value.filter(|_| !self.publishes_unwritten_memory(store, at)) else {
            self.tally.unpromised += 1;
            return None;
        };
        let step = self.threads[thread.index()].steps - 1;
        Some(Candidate { thread, step, place, value, reads })
    }

    fn symbol(&self, value: Value, content: Content, at: Horizon) -> Option<Symbol> {
        if !content.is_address(value) {
            return Some(Symbol::Literal(value));
        }
        let holds = |&event: &EventId| self.graph[event].value == value;
        let lies_at = |l: &Location| self.cells[l.index()].origin.address == value;
        let cell = self.graph.locations().take(at.locations).find(lies_at).map(Symbol::AddressOf);
        cell.or_else(|| self.graph.events().take(at.events).find(holds).map(Symbol::ValueOf))
    }

    fn resolve(&self, symbol: Symbol) -> Value {
        match symbol {
            Symbol::Literal(value) => value,
            Symbol::ValueOf(event) => self.graph[event].value,
            Symbol::AddressOf(location) => self.cells[location.index()].origin.address,
        }
    }

    /// Whether a reader of the store may rely on a non-atomic store that would not have been made.
    fn publishes_unwritten_memory(&mut self, store: EventId, at: Horizon) -> bool {
        let mut since = self.graph.events().skip(at.events);
        since.any(|e| self.graph[e].kind == Kind::PlainStore && self.graph.causes(e, store))
    }

    fn make_promise(&mut self, candidate: Candidate) {
        let Candidate { thread, step, place, value, reads } = candidate;
        let location = match place {
            Place::Known(location) => location,
            Place::Fresh { initial, content } => {
                let location = self.add_unused(Origin { initial, content, address: 0 });
                self.promises.unbound.push(location);
                location
            }
        };
        let list = |search: &mut Self, choices: &mut Vec<Choice>| {
            let floor = search.graph.own_floor(thread, location);
            let stores = search.graph.stores(location);
            let free = (floor..stores.len()).rev().filter(|&p| !search.graph.is_sealed(stores[p]));
            choices.extend(free.map(|position| position as Choice));
            Passing::Never
        };
        let fingerprint = fingerprint(Topic::Write(location), Some(thread), Site(step));
        let position = match reads.or_else(|| self.decide(fingerprint, list)) {
            Some(position) if position != PASS => position as usize,
            _ => return self.abandon(),
        };
        let kind = if reads.is_some() { Kind::Update } else { Kind::Store };
        let event = self.graph.promise(thread, kind, location, position, self.resolve(value));
        let mut known = self.threads[thread.index()].clock.clone();
        known.set(thread, step + 1);
        let clock = self.clocks.save(&known);
        self.set_fact(event, Fact { clock, reader: None });
        self.promises.unkept.push(Promise { thread, step, event });
        self.promises.readers_before.get_or_insert(self.readers.len());
        self.notify(location);
    }

    /// Decides whether a location at its first use is one that a promise has used already.
    #[inline]
    pub(super) fn bind(&mut self, origin: Origin) -> Option<Location> {
        let fits = |location: &Location| {
            let promised = self.cells[location.index()].origin;
            (promised.initial, promised.content) == (origin.initial, origin.content)
        };
        if !self.promises.unbound.iter().any(fits) {
            return None;
        }
        let fitting: Vec<Location> = self.promises.unbound.iter().copied().filter(fits).collect();
        let choice = self.decide(fingerprint(Topic::Other, None, Site(0)), |_, choices| {
            choices.extend(0..=fitting.len() as Choice);
            Passing::Never
        });
        let location = *fitting.get(choice? as usize)?;
        self.promises.unbound.retain(|&unbound| unbound != location);
        self.cells[location.index()].origin = origin;
        Some(location)
    }

    /// The end of the positions in `co` that a thread may use: its own promises come later.
    #[inline]
    pub(super) fn ceiling(&self, thread: ThreadId, location: Location) -> usize {
        let own = self.promises.unkept.iter().filter(|promise| promise.thread == thread);
        let here = own.filter(|promise| self.graph[promise.event].location == Some(location));
        let first = here.map(|promise| self.graph.position(promise.event)).min();
        first.unwrap_or(self.graph.stores(location).len())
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
        let step = self.threads[thread.index()].steps;
        let index =
            self.promises.unkept.iter().position(|p| (p.thread, p.step) == (thread, step))?;
        let event = self.promises.unkept[index].event;
        let promised = self.graph[event];
        let read = promised.source.map_or(0, |source| self.graph[source].value);
        let kept = (promised.kind, promised.location) == (kind, Some(access.location))
            && value(read) == Some(promised.value)
            && self.graph.own_floor(thread, access.location) < self.graph.position(event)
            && self.graph.fulfil(thread, event, access);
        if !kept {
            self.abandon();
            return None;
        }
        self.promises.unkept.swap_remove(index);
        self.step(thread, promised.source);
        self.publish(thread, event, None);
        self.check_excluded(thread, event);
        self.probe_on(thread);
        Some(event)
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
        if self.promises.is_due(thread, self.threads[thread.index()].steps) {
            self.abandon();
        }
    }

    /// Abandons the run if the thread's latest store belongs to an earlier branch of a stall.
    #[inline]
    pub(super) fn check_excluded(&mut self, thread: ThreadId, store: EventId) {
        if self.is_excluded(thread, store) && !self.promises.is_probing() {
            self.abandon();
        }
    }

    #[inline]
    fn is_excluded(&self, thread: ThreadId, store: EventId) -> bool {
        let step = self.threads[thread.index()].steps - 1;
        self.promises.excluded.iter().any(|&Excluded { candidate, source, at }| {
            let event = &self.graph[store];
            let same_source = match (candidate.reads, event.source) {
                (Some(_), Some(read)) => {
                    source.map_or(self.graph.position(read) == 0, |s| s == read)
                }
                (reads, read) => reads.is_none() && read.is_none(),
            };
            (candidate.thread, candidate.step) == (thread, step)
                && same_source
                && event.location.is_some_and(|l| self.place(l, at) == candidate.place)
                && event.value == self.resolve(candidate.value)
        })
    }
}
