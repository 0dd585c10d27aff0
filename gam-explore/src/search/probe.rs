//! Probing: running one thread on from a stall, to find the stores that may overtake its load.
//!
//! Such a store does not depend on the waiting load, so that load, and every access that stays after
//! it, takes just one branch: the one that orders the least. Other accesses take all of theirs. Each
//! load reads a store that exists, so no value that is promised justifies itself.

use gam_model::{Access, EventId, Kind, Location, Model, ThreadId, Value};

use super::Search;
use super::naming::Horizon;
use super::read::{POSITION, SPURIOUS, TENTATIVE};
use super::schedule::Status;
use crate::candidate::{Candidate, Interest, Place};
use crate::path::Choice;
use crate::{Content, Effect, Mark, Read};

/// How many events a store may lie ahead of the load that it overtakes.
const PROBE_EVENTS: usize = 256;

#[derive(Debug)]
pub(super) struct Probe {
    thread: ThreadId,
    goal: Goal,
    at: Horizon,
    /// The waiting load, once it has been given a value.
    load: Option<EventId>,
    /// The stores so far that may overtake it.
    ahead: Vec<(EventId, Prospect)>,
    /// The locations of its tentative read-modify-writes.
    tentative: Vec<Location>,
    /// The latest of them.
    tried: Option<EventId>,
    /// Whether it may be inside a lock that no promise can hold.
    guarded: bool,
    /// Whether it may have seen what cannot be.
    pub unreal: bool,
    /// The latest step at which it broke a promise.
    excused: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Goal {
    /// The candidates of this stall.
    Stores(Mark),
    /// Where the thread's promise to this [unbound](super::bind) location falls due. Unless that
    /// is where it was just suspected, the decision at `no` gets its answer.
    Location { promised: Location, no: Mark },
}

/// What can be done with a store that may overtake.
#[derive(Clone, Copy, Debug)]
enum Prospect {
    Promise(Candidate),
    /// It belongs to an earlier branch, or stands where another store has been promised.
    Excluded,
    /// It has to do with memory that would not exist or be written yet.
    Unpromisable,
}

impl Search {
    /// Whether a thread is being run on only to find stores. The run will be abandoned.
    #[inline]
    pub fn is_probing(&self) -> bool {
        self.probe.is_some()
    }

    #[inline]
    pub(super) fn probed(&self) -> Option<ThreadId> {
        self.probe.as_ref().map(|probe| probe.thread)
    }

    pub(super) fn start_probe(&mut self, thread: ThreadId, stall: Mark, at: Horizon) {
        for (index, state) in self.threads.iter().enumerate() {
            if let Status::Waiting(location) = state.status {
                let (thread, place) = (ThreadId::new(index), Place::Known(location));
                self.path.findings(stall).want(Interest { thread, place, guarded: false });
            }
        }
        self.launch(thread, Goal::Stores(stall), at);
    }

    /// Runs a thread on until its promise falls due, in place of all else.
    pub(super) fn start_seeking(&mut self, thread: ThreadId, promised: Location, no: Mark) {
        self.launch(thread, Goal::Location { promised, no }, self.horizon());
        self.interrupted = true;
    }

    pub(super) fn is_seeking(&self) -> bool {
        matches!(self.probe, Some(Probe { goal: Goal::Location { .. }, .. }))
    }

    /// A promise to `location` has fallen due where it was suspected.
    pub(super) fn end_seeking(&mut self, location: Location) {
        if matches!(self.probe, Some(Probe { goal: Goal::Location { promised, .. }, .. }) if promised == location)
        {
            self.abandon_spent();
        }
    }

    /// The run is being given up, so a promise that it was seeking lies elsewhere.
    pub(super) fn give_up_seeking(&mut self) {
        if let Some(Probe { goal: Goal::Location { no, .. }, .. }) = self.probe {
            self.path.open(no);
        }
    }

    fn launch(&mut self, thread: ThreadId, goal: Goal, at: Horizon) {
        self.probe = Some(Probe {
            thread,
            goal,
            at,
            load: None,
            ahead: Vec::new(),
            tentative: Vec::new(),
            tried: None,
            guarded: false,
            unreal: matches!(goal, Goal::Location { .. }),
            excused: None,
        });
        let state = &mut self.threads[thread.index()];
        state.passed = None;
        if matches!(state.status, Status::Waiting(_)) {
            self.set_status(thread, Status::Reading);
        }
    }

    /// The thread does not make the store that it promised. Returns whether it is being probed, and
    /// so goes on: that store may depend on a load that is being given just any value.
    pub(super) fn excuse(&mut self, step: u32) -> bool {
        self.probe
            .as_mut()
            .map(|probe| (probe.unreal, probe.excused) = (true, Some(step)))
            .is_some()
    }

    /// Notes that the thread has come to a load, whether or not there is a value for it.
    #[inline]
    pub(super) fn probe_wants(&mut self, location: Location) {
        // The waiting load itself was noted at the stall, where it is sure to be in no half-taken lock.
        let Some(probe @ &Probe { goal: Goal::Stores(stall), load: Some(_), .. }) =
            self.probe.as_ref()
        else {
            return;
        };
        // Had the exchange failed, this load could have gone ahead of it.
        let hidden = self.graph.model() == Model::Gam0 && probe.tentative.contains(&location);
        let interest = Interest { guarded: true, ..self.interest(probe, location) };
        let denied = self.path.findings(stall).want(interest);
        self.tally.unpromised += u64::from(hidden || denied);
    }

    fn interest(&self, probe: &Probe, location: Location) -> Interest {
        Interest {
            thread: probe.thread,
            place: self.place(location, probe.at),
            guarded: probe.guarded,
        }
    }

    /// A compare-and-exchange orders the least when it fails. If no value makes it fail yet, it
    /// succeeds tentatively: the thread sees it succeed, and it is ordered as if it had failed.
    pub(super) fn put_weakest_first(
        &self,
        read: &Read<'_>,
        effect: &dyn Fn(Value) -> Effect,
        choices: &mut Vec<Choice>,
    ) {
        let stores = self.graph.stores(read.access.location);
        let fails = |&choice: &Choice| {
            choice & SPURIOUS == 0
                && effect(self.graph[stores[(choice & POSITION) as usize]].value) == Effect::Load
        };
        match (choices.iter().position(fails), choices.first()) {
            (Some(index), _) => choices[..=index].rotate_right(1),
            (None, Some(&first)) if read.load.is_some() && first & SPURIOUS == 0 => {
                choices.insert(0, first | TENTATIVE);
                // Where loads of one address may swap, only a real failure lets it overtake one.
                let spurious = choices.iter().position(|choice| choice & SPURIOUS != 0);
                if let Some(index) = spurious.filter(|_| self.graph.model() == Model::Gam0) {
                    choices[..=index].rotate_right(1);
                }
            }
            _ => {}
        }
    }

    /// Performs a load, which may stand for a compare-and-exchange that succeeds and orders less.
    pub(super) fn probe_load(
        &mut self,
        thread: ThreadId,
        read: &Read<'_>,
        position: usize,
    ) -> EventId {
        let access = read.at_its_weakest();
        if let Some(probe) = &mut self.probe {
            probe.unreal |= Some(access.order) != read.load;
        }
        self.graph.load(thread, &access, position)
    }

    /// Performs a tentative read-modify-write.
    pub(super) fn try_out(
        &mut self,
        thread: ThreadId,
        read: &Read<'_>,
        position: usize,
        value: Value,
    ) -> EventId {
        let access @ Access { location, order, .. } = read.at_its_weakest();
        let event = self.graph.store(thread, Kind::Update, &access, position, value);
        self.graph.make_tentative(event);
        if let Some(probe) = &mut self.probe {
            probe.unreal = true;
            probe.tentative.push(location);
            probe.tried = Some(event);
            probe.guarded |= read.access.order.acquire && !order.acquire;
        }
        event
    }

    #[inline]
    pub(super) fn probe_read(&mut self, event: EventId, choice: Choice) {
        if let Some(probe @ Probe { goal: Goal::Stores(_), .. }) = &mut self.probe {
            probe.load.get_or_insert(event);
            // A later exchange may need the one failure for no reason that a run has.
            if choice & SPURIOUS == 0 {
                self.narrow(event);
            }
        }
    }

    /// Drops the other branches of an access that stays after the waiting load, and says so.
    #[cold]
    fn narrow(&mut self, access: EventId) -> bool {
        let load = self.probe.as_ref().and_then(|probe| probe.load);
        let stays = load.is_none_or(|load| self.graph.causes(load, access));
        if stays {
            self.path.strike(self.path.latest());
        }
        stays
    }

    /// Offers a probe's store for promising. Returns whether other threads could see it.
    #[inline(always)]
    pub(super) fn probe_store(&mut self, store: EventId) -> bool {
        let Some(Probe { goal, .. }) = self.probe else { return true };
        let Goal::Stores(stall) = goal else { return false };
        let overtakes = !self.narrow(store);
        if let Some(mut probe) = self.probe.take_if(|_| overtakes) {
            self.consider(&mut probe, stall, store);
            self.probe = Some(probe);
        }
        overtakes
    }

    #[cold]
    fn consider(&mut self, probe: &mut Probe, stall: Mark, store: EventId) {
        let location = self.graph[store].location.expect("a store has a location");
        if self.cells[location.index()].origin.content == Content::Internal {
            probe.guarded |= self.graph[store].order.acquire;
            return;
        }
        let own = match self.candidate(probe.thread, store, probe.at) {
            _ if probe.excused == Some(self.threads[probe.thread.index()].steps - 1) => {
                Prospect::Excluded
            }
            _ if self.is_excluded(probe.thread, store) => Prospect::Excluded,
            _ if self.publishes_unwritten_memory(store, probe.at) => Prospect::Unpromisable,
            candidate => candidate.map_or(Prospect::Unpromisable, Prospect::Promise),
        };
        probe.ahead.push((store, own));
        // The branch in which the exchange really succeeds offers it, if it can overtake then.
        if probe.tried == Some(store) {
            return;
        }
        // Stores reach memory in order, so the first that stays before this one is promised first.
        let first = probe.ahead.iter().find(|(earlier, _)| self.graph.causes(*earlier, store));
        let first = match (own, first.map_or(own, |&(_, prospect)| prospect)) {
            (Prospect::Excluded, _) | (_, Prospect::Excluded) => return,
            (_, Prospect::Promise(first)) => Some(first),
            (_, Prospect::Unpromisable) => None,
        };
        let interest = self.interest(probe, location);
        let denied = self.path.findings(stall).offer(interest, first);
        self.tally.unpromised += u64::from(denied);
    }

    /// Whether a reader of the store may rely on a non-atomic store that would not have been made.
    fn publishes_unwritten_memory(&mut self, store: EventId, at: Horizon) -> bool {
        let mut since = self.graph.events().skip(at.events);
        since.any(|e| self.graph[e].kind == Kind::PlainStore && self.graph.causes(e, store))
    }

    /// Ends a probe once no later store can overtake its load.
    #[inline(always)]
    pub(super) fn probe_on(&mut self, thread: ThreadId) {
        if self.is_probing() {
            self.end_probe_if_over(thread);
        }
    }

    #[cold]
    fn end_probe_if_over(&mut self, thread: ThreadId) {
        let Some(Probe { goal, load, at, .. }) = self.probe else { return };
        let is_over = match goal {
            Goal::Stores(_) => load.is_some_and(|load| self.graph.holds_back_stores(thread, load)),
            Goal::Location { promised, .. } => self.promiser(promised).is_none(),
        };
        if is_over {
            self.abandon();
        } else if self.graph.next_event().index() - at.events > PROBE_EVENTS {
            self.tally.unpromised += 1;
            self.abandon();
        }
    }
}
