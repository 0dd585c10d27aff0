//! Finding the loads that are worth passing.
//!
//! If a load can read a store that did not exist when it was decided, then that store does not
//! depend on the load, so it also shows up in some run in which the load read an older one.

use gam_model::{EventId, Kind, Location, ThreadId};

use super::Search;
use super::bound::Debt;
use super::decide::{Topic, fingerprint};
use super::schedule::Status;
use crate::path::{Choice, PASS, Passing};
use crate::{Content, Mark, Read, Site};

/// How far a chain of read-modify-writes is followed before the graph is searched instead.
const CHAIN: usize = 16;

/// A load of this run whose decision could pass, but has no reason to yet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reader {
    pub mark: Mark,
    pub thread: ThreadId,
    pub event: EventId,
    /// How many steps its thread had made before it.
    pub step: u32,
    /// The step of the first later store of its thread that may overtake it.
    overtaken_at: Option<u32>,
    /// Whether another thread was waiting at a load that may be overtaken. That load has no old value
    /// left to read, so a store can know this one in every run, and yet not depend on it.
    shadowed: bool,
    pub debt: Debt,
}

/// What shows that a load should pass.
#[derive(Clone, Copy, Debug)]
pub(super) enum Reason<'a> {
    /// The thread's latest store.
    Store(ThreadId),
    /// The thread's next access, which wants the store that the load took.
    Rival { thread: ThreadId, source: EventId },
    /// The signals that it could have waited for.
    Signals(&'a [EventId]),
    /// A store that only load buffering would show.
    Buffering,
}

/// Stands for the chance of a thread to have waited for others, at an [`Offer`].
#[derive(Clone, Copy, Debug)]
pub struct Ticket(Option<u32>);

/// Whether a thread waits for others by choice.
#[derive(Clone, Copy, Debug)]
pub enum Offer {
    /// It goes on. [`Search::redeem`] can show that waiting is worth a try.
    Declined(Ticket),
    /// It must stop until it is woken.
    Taken,
}

impl Search {
    /// Decides whether a thread waits before its next step until the front end wakes it.
    pub fn offer(&mut self, thread: ThreadId, site: Site) -> Offer {
        let list = |search: &mut Self, choices: &mut Vec<Choice>| {
            choices.push(0);
            if search.is_probing() { Passing::Never } else { Passing::Unseen }
        };
        if self.decide(fingerprint(Topic::Other, Some(thread), site), list) == Some(PASS) {
            self.set_status(thread, Status::Postponed);
            return Offer::Taken;
        }
        Offer::Declined(Ticket(self.new_reader(thread, self.graph.next_event())))
    }

    /// Has a later run take the offer, unless it is known to one of the `signals` it would wait for.
    pub fn redeem(&mut self, ticket: Ticket, signals: &[EventId]) {
        let Some(index) = ticket.0.filter(|_| self.is_exploring()) else { return };
        let (reader, reason) = (self.readers[index as usize], Reason::Signals(signals));
        if self.known_to(reason, reader.thread) <= reader.step {
            self.open(&reader, reason);
        }
    }

    #[inline(always)]
    fn new_reader(&mut self, thread: ThreadId, event: EventId) -> Option<u32> {
        let mark = self.mark().filter(|&mark| self.path.passing(mark) == Passing::Unseen)?;
        let (step, debt) = (self.threads[thread.index()].steps, self.debt());
        let (overtaken_at, shadowed) = (None, self.overtakable > 0);
        self.readers.push(Reader { mark, thread, event, step, overtaken_at, shadowed, debt });
        let index = self.readers.len() as u32 - 1;
        if shadowed {
            self.shadowed.push(index);
        }
        Some(index)
    }

    /// Notes the load that was just decided.
    #[inline(always)]
    pub(super) fn add_reader(
        &mut self,
        thread: ThreadId,
        event: EventId,
        read: &Read<'_>,
    ) -> Option<u32> {
        let (location, weakest) = (read.access.location.index(), read.weakest());
        let is_unsure = read.load.is_some()
            && (self.graph[event].kind == Kind::Update || self.graph[event].order != weakest)
            && self.cells[location].origin.content != Content::Internal;
        if is_unsure {
            self.unsure.push(event);
        }
        let index = self.new_reader(thread, event)?;
        self.cells[location].readers.push(index);
        if self.graph.may_be_overtaken(weakest) {
            let state = &mut self.threads[thread.index()];
            state.exposed.push(index);
            if is_unsure {
                state.exchanges.push(index);
                self.has_exchanges = true;
            }
        }
        Some(index)
    }

    /// Notes which of a thread's loads its new store may overtake.
    #[inline(always)]
    pub(super) fn overtake(&mut self, thread: ThreadId, store: EventId, step: u32) {
        let (store, state) = (&self.graph[store], &mut self.threads[thread.index()]);
        if state.exposed.is_empty() {
            return;
        }
        // Loads of the store's own address stay before it. Suspecting them is safe, and past a few
        // it is cheaper than looking.
        let same = |&index: &u32| {
            self.graph[self.readers[index as usize].event].location == store.location
        };
        let kept = state.exposed.len() <= 8 && state.exposed.iter().all(same);
        if kept || self.graph.after_all(store).is_some() {
            return;
        }
        for index in state.exposed.drain(..) {
            self.readers[index as usize].overtaken_at = Some(step);
        }
    }

    /// Lets the loads that came too early for a new store pass.
    #[inline(never)]
    pub(super) fn discover_late_store(&mut self, thread: ThreadId, store: EventId) {
        let Some(location) = self.graph[store].location else { return };
        let cell = &mut self.cells[location.index()];
        if cell.readers.is_empty() {
            return;
        }
        if cell.settled.len() <= thread.index() {
            cell.settled.resize(thread.index() + 1, 0);
        }
        let (start, end) = (cell.settled[thread.index()] as usize, cell.readers.len());
        let mut settled = start;
        for at in start..end {
            let reader = &self.readers[self.cells[location.index()].readers[at] as usize];
            let done = reader.thread == thread
                || self.path.passing(reader.mark) == Passing::Open
                || self.discover_for(&{ *reader }, thread, store);
            settled += usize::from(done && settled == at);
        }
        self.cells[location.index()].settled[thread.index()] = settled as u32;
    }

    /// Returns whether later stores of `thread` can tell nothing more about `reader`.
    #[inline]
    fn discover_for(&mut self, reader: &Reader, thread: ThreadId, store: EventId) -> bool {
        let known = self.threads[thread.index()].clock.get(reader.thread);
        if known > reader.step {
            if self.continues_chain(reader.event, store) {
                return true;
            }
            if !self.may_buffer(reader, known) {
                // A store that the load's thread has yet to make may still overtake it.
                return self.graph.before_all(&self.graph[reader.event]).is_some();
            }
            // No run may give a later exchange the result that only this load's passing leads to.
            let later = &self.unsure[self.unsure.partition_point(|&it| it <= reader.event)..];
            if self.graph.causes_without(reader.event, store, later) {
                return true;
            }
        }
        // Later stores know more, so they cost no less.
        self.open(reader, Reason::Store(thread));
        true
    }

    /// Whether only read-modify-writes lead from `load` to `store`, which is then caused by it.
    #[inline]
    fn continues_chain(&self, load: EventId, store: EventId) -> bool {
        let sources = std::iter::successors(self.graph[store].source, |&s| self.graph[s].source);
        sources.take(CHAIN).any(|source| source == load)
    }

    /// The read-modify-write that has taken the store at `position`, if it has no reason to pass yet.
    #[inline]
    pub(super) fn rival(&self, location: Location, position: usize) -> Option<u32> {
        let rival = self.graph.stores(location).get(position + 1)?;
        let index = self.facts.get(rival.index())?.reader?;
        (self.path.passing(self.readers[index as usize].mark) == Passing::Unseen).then_some(index)
    }

    /// A [rival](Self::rival) took the store that `thread` wants, so lets it pass.
    pub(super) fn discover_rival(&mut self, thread: ThreadId, rival: u32, source: EventId) {
        let (reader, reason) = (self.readers[rival as usize], Reason::Rival { thread, source });
        let known = self.known_to(reason, reader.thread);
        if known <= reader.step || self.may_buffer(&reader, known) {
            self.open(&reader, reason);
        }
    }

    /// A compare-and-exchange may order less with the result that only a later store gives it. So it
    /// must pass if another thread first learns of it from a store that could then overtake it.
    #[inline]
    pub(super) fn discover_exchange(&mut self, thread: ThreadId, load: EventId) {
        let Some(source) = self.graph[load].source else { return };
        let Some(writer) = self.graph[source].thread else { return };
        if self.threads[writer.index()].exchanges.is_empty() || self.graph[source].order.release {
            return;
        }
        let known = self.threads[thread.index()].clock.get(writer);
        let learnt = self.clocks.steps(self.fact(source).clock, writer);
        for at in (0..self.threads[writer.index()].exchanges.len()).rev() {
            let reader = self.readers[self.threads[writer.index()].exchanges[at] as usize];
            if reader.step < known {
                break;
            }
            if reader.overtaken_at.is_some_and(|step| learnt > step) && self.affords_buffering() {
                self.open(&reader, Reason::Buffering);
            }
        }
    }

    /// An exchange holds the thread's later accesses back, by itself or through a fence, and may not
    /// once a shadowed load that it knows of has passed. No other run may show what they read then.
    #[cold]
    pub(super) fn discover_shadowed(&mut self, thread: ThreadId) {
        let has_exchange = self.unsure.iter().any(|&it| self.graph[it].thread == Some(thread));
        if !has_exchange || !self.is_exploring() {
            return;
        }
        for at in 0..self.shadowed.len() {
            let reader = self.readers[self.shadowed[at] as usize];
            let known = self.threads[thread.index()].clock.get(reader.thread);
            if reader.thread != thread && known > reader.step && self.affords_buffering() {
                self.open(&reader, Reason::Buffering);
            }
        }
    }

    /// The exchanges that a promise has overtaken must pass too, since others have read it already.
    pub(super) fn discover_overtaken(&mut self, thread: ThreadId, promise: EventId) {
        for at in 0..self.threads[thread.index()].exchanges.len() {
            let reader = self.readers[self.threads[thread.index()].exchanges[at] as usize];
            if reader.event > promise && self.affords_buffering() {
                self.open(&reader, Reason::Buffering);
            }
        }
    }

    /// A run that a promise cuts short hides the stores that it had yet to make, and so may every
    /// other run below the same load. So each load since the first promise must pass.
    pub(super) fn discover_unseen(&mut self) {
        let first = self.promises.first_reader();
        let first = first.filter(|_| self.is_exploring() && self.affords_buffering());
        for index in first.filter(|_| !self.is_probing()).map_or(0..0, |i| i..self.readers.len()) {
            let reader = self.readers[index];
            self.open(&reader, Reason::Buffering);
        }
    }

    /// Whether some load may yet have to pass for a store that only a probe can show.
    pub(super) fn has_shadowed_reader(&self) -> bool {
        let is_unseen =
            |&index: &u32| self.path.passing(self.readers[index as usize].mark) == Passing::Unseen;
        self.shadowed.iter().any(is_unseen)
    }

    /// Whether a store that knows `known` steps of a load's thread, the load among them, may still
    /// not depend on it.
    #[inline]
    fn may_buffer(&mut self, reader: &Reader, known: u32) -> bool {
        let may = reader.shadowed
            || reader.overtaken_at.is_some_and(|step| known > step)
            || self.promises.first_reader().is_some();
        may && self.affords_buffering()
    }

    /// How many of a thread's steps lead to what a load would wait for.
    #[inline]
    pub(super) fn known_to(&self, reason: Reason<'_>, of: ThreadId) -> u32 {
        let by_thread = |thread: ThreadId| self.threads[thread.index()].clock.get(of);
        let by_event = |event: EventId| self.clocks.steps(self.fact(event).clock, of);
        match reason {
            Reason::Store(thread) => by_thread(thread),
            Reason::Rival { thread, source } => by_thread(thread).max(by_event(source)),
            Reason::Signals(signals) => signals.iter().copied().map(by_event).max().unwrap_or(0),
            Reason::Buffering => 0,
        }
    }

    #[inline]
    fn open(&mut self, reader: &Reader, reason: Reason<'_>) {
        if self.path.passing(reader.mark) != Passing::Unseen {
            return;
        }
        if self.is_within_bound(reader, reason) {
            self.path.open(reader.mark);
        } else {
            self.tally.preempted += 1;
        }
    }
}
