//! Finding the loads that are worth passing.
//!
//! If a load can read a store that did not exist when it was decided, then that store does not
//! depend on the load, so it also shows up in some run in which the load read an older one.

use gam_model::{EventId, Location, ThreadId};

use super::Search;
use super::decide::{Topic, fingerprint};
use super::schedule::Status;
use crate::path::{Choice, PASS, Passing};
use crate::{Mark, Site, Snapshot};

/// A load of this run whose decision could pass.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reader {
    pub mark: Mark,
    pub thread: ThreadId,
    event: EventId,
    /// How many steps its thread had made before it.
    pub step: u32,
    /// The step of the first later store of its thread that may overtake it.
    overtaken_at: Option<u32>,
    /// Whether a promise had been made, or another thread was waiting at a load that may be
    /// overtaken. Then a store can know this load in every run, and yet not depend on it.
    shadowed: bool,
    /// Its thread's `cut`, and the preemptions of the run, before it.
    pub cut: u32,
    pub charges: u32,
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
            if search.promises.is_probing() { Passing::Never } else { Passing::Unseen }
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
        let reader = self.readers[index as usize];
        let clocks = signals.iter().map(|&signal| self.fact(signal).clock);
        let knows = |clock| self.clocks.steps(clock, reader.thread) > reader.step;
        if !clocks.clone().any(knows) {
            let clocks: Vec<Snapshot> = clocks.collect();
            self.open(&reader, Passing::Open, |search, thread| {
                clocks.iter().map(|&c| search.clocks.steps(c, thread)).max().unwrap_or(0)
            });
        }
    }

    #[inline]
    fn new_reader(&mut self, thread: ThreadId, event: EventId) -> Option<u32> {
        let mark = self.mark().filter(|&mark| self.path.passing(mark) != Passing::Never)?;
        let state = &self.threads[thread.index()];
        let (step, cut, charges) = (state.steps, state.cut, self.charges.len() as u32);
        let mut threads = self.threads.iter().enumerate();
        let shadowed = self.promises.any_made()
            || threads.any(|(index, other)| other.overtaken && index != thread.index());
        let overtaken_at = None;
        self.readers.push(Reader {
            mark,
            thread,
            event,
            step,
            overtaken_at,
            shadowed,
            cut,
            charges,
        });
        Some(self.readers.len() as u32 - 1)
    }

    /// Notes the load that was just decided.
    #[inline]
    pub(super) fn add_reader(&mut self, thread: ThreadId, event: EventId) -> Option<u32> {
        let index = self.new_reader(thread, event)?;
        let load = &self.graph[event];
        self.cells[load.location?.index()].readers.push(index);
        if self.graph.before_all(load).is_none() {
            self.threads[thread.index()].exposed.push(index);
        }
        Some(index)
    }

    /// Notes which of a thread's loads its new store may overtake.
    #[inline]
    pub(super) fn overtake(&mut self, thread: ThreadId, store: EventId) {
        let (store, state) = (&self.graph[store], &mut self.threads[thread.index()]);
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
            self.readers[index as usize].overtaken_at = Some(state.steps - 1);
        }
    }

    /// Lets the loads that came too early for a new store pass.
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
            let reader = self.readers[self.cells[location.index()].readers[at] as usize];
            let done = reader.thread == thread || self.discover_for(&reader, thread, store);
            settled += usize::from(done && settled == at);
        }
        self.cells[location.index()].settled[thread.index()] = settled as u32;
    }

    /// Returns whether later stores of `thread` can tell nothing more about `reader`.
    #[inline]
    fn discover_for(&mut self, reader: &Reader, thread: ThreadId, store: EventId) -> bool {
        let ordered = self.graph.before_all(&self.graph[reader.event]).is_some();
        let passing = self.path.passing(reader.mark);
        if passing == Passing::Overtaken || (ordered && passing == Passing::Open) {
            return true;
        }
        let known = self.threads[thread.index()].clock.get(reader.thread);
        let Some(wanted) = self.reason_to_pass(reader, known) else {
            // A store that the load's thread has yet to make may still overtake it.
            return ordered || self.graph[store].source == Some(reader.event);
        };
        let doubtful = wanted == Passing::Overtaken || known > reader.step;
        if doubtful && self.graph.causes(reader.event, store) {
            return !reader.shadowed;
        }
        self.open(reader, wanted, |search, of| search.threads[thread.index()].clock.get(of));
        false
    }

    /// The read-modify-write after `position` took the store that `thread` wants, so lets it pass.
    pub(super) fn discover_rival(&mut self, thread: ThreadId, location: Location, position: usize) {
        let stores = self.graph.stores(location);
        let (source, rival) = (stores[position], stores[position + 1]);
        let Some(index) = self.fact(rival).reader else { return };
        let (reader, known) = (self.readers[index as usize], self.fact(source).clock);
        let knows = |search: &Self, of| {
            search.threads[thread.index()].clock.get(of).max(search.clocks.steps(known, of))
        };
        if let Some(wanted) = self.reason_to_pass(&reader, knows(self, reader.thread)) {
            self.open(&reader, wanted, knows);
        }
    }

    /// A run that a promise or an exclusion cuts short hides the stores that it had yet to make, and
    /// every other run below the same load may be cut too. So its loads since the promise must pass.
    pub(super) fn discover_unseen(&mut self) {
        let first = self.promises.first_reader();
        let Some(first) = first.filter(|_| self.is_exploring() && !self.is_probing()) else {
            return;
        };
        for index in first..self.readers.len() {
            let reader = self.readers[index];
            // An offer's event may not exist yet.
            let exists = reader.event < self.graph.next_event();
            let ordered = !exists || self.graph.before_all(&self.graph[reader.event]).is_some();
            self.open(&reader, if ordered { Passing::Open } else { Passing::Overtaken }, |_, _| 0);
        }
    }

    /// How a load could read a store that knows `known` steps of the load's thread.
    #[inline]
    fn reason_to_pass(&self, reader: &Reader, known: u32) -> Option<Passing> {
        // Clocks do not pass through a promise, so after one any order is suspect.
        let suspect =
            self.promises.any_made() && self.graph.before_all(&self.graph[reader.event]).is_none();
        if suspect || reader.overtaken_at.is_some_and(|step| known > step) {
            Some(Passing::Overtaken)
        } else {
            (known <= reader.step || reader.shadowed).then_some(Passing::Open)
        }
    }

    #[inline]
    fn open(&mut self, reader: &Reader, passing: Passing, knows: impl Fn(&Self, ThreadId) -> u32) {
        if self.path.passing(reader.mark) >= passing {
            return;
        }
        if self.is_within_bound(reader, knows) {
            self.path.open(reader.mark, passing);
        } else {
            self.tally.preempted += 1;
        }
    }
}
