//! Loops that wait.
//!
//! A loop whose turns see nothing new is first run on, to learn whether it ends by itself. If it
//! does not, and a turn leaves the thread's stack and other memory as they were, further turns add
//! nothing: the thread is blocked until it can see something new. Otherwise the loop counts its tries:
//! it is cut after `max_spins` of them, and the summary says so.

mod census;
mod coast;
mod trail;
mod verdict;
mod wake;

use gam_explore::{Effect, Mark};
use gam_model::{EventId, Location, Reset, ThreadId, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::model::LeftOut;
use crate::rt::{Operation, Site};
use census::{Census, Effects};
pub(super) use trail::Step;
use trail::Trail;

/// After this many turns, those of a loop that only loads are no longer events.
const EXPLORED_TURNS: usize = 128;
/// How often a thread may come back to one state by way of other threads' stores.
const MAX_RETURNS: usize = 8;
/// How often its endless loops may go back to an older store.
const MAX_REVERSALS: usize = 1;

/// What the runs so far have shown of loops, by the sites of their accesses.
#[derive(Default)]
pub(super) struct Loops {
    /// Those that do not end by themselves.
    endless: FxHashSet<Site>,
    /// A helper or a macro can give a loop that ends the sites of one that does not. So a loop is cut
    /// only if it was entered in one of these ways.
    endless_entries: FxHashSet<Entry>,
    effects: FxHashMap<Site, Effects>,
    census: Option<Census>,
}

/// Where a loop's first turn ended, and after how many accesses of which thread.
type Entry = (Site, ThreadId, usize);

#[derive(Debug, Default)]
pub(super) struct Spinner {
    trail: Trail,
    phase: Phase,
    /// The read that the thread is at, once it has been looked at.
    pending: Option<Pending>,
    /// How many turns the loop has repeated, and `Trail::repeated` at which the next is complete.
    turns: usize,
    next_turn: usize,
    /// The loop's first verdict that this run was the first to give.
    first_verdict: Option<Mark>,
    entry: Option<Entry>,
    /// Whether the loop would have been cut by now, were its entry known.
    is_on_trial: bool,
    /// Whether the last turn changed nothing.
    unchanged: bool,
    /// How often it has yielded in the loop. A backoff can make that most of the loop's work.
    yields: usize,
    returns: usize,
    reversals: usize,
    /// How many turns in vain its endless loops have made.
    retries: usize,
    idle_yields: usize,
    /// How many locks it holds.
    locks: u32,
    /// How many events there were at its last yield.
    events_at_yield: usize,
}

impl Reset for Spinner {
    #[inline]
    fn reset(&mut self) {
        self.trail.reset();
        (self.locks, self.retries) = (0, 0);
        self.leave_loop();
        (self.pending, self.returns, self.reversals, self.idle_yields) = (None, 0, 0, 0);
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Free,
    /// Blocked until it can see something new.
    Waiting,
    /// Blocked after yielding in vain.
    Yielding,
    /// In a turn that must see something new.
    Woken,
    /// Let run on, though nothing is new, in case a clock or the heap ends the loop.
    Overtime,
    /// Its loads are answered from its last turn, and are no events. This many have been.
    Coasting(usize),
}

/// How to decide a read.
#[derive(Clone, Copy, Debug, Default)]
struct Pending {
    prefer: Option<Value>,
    /// A value that it must not read.
    refuse: Option<Value>,
    state: Option<u64>,
}

/// What becomes of a read.
pub(super) enum Plan {
    /// As the thread's [`Pending`] says.
    Decide,
    Answer(Value),
    Suspend,
}

impl Spinner {
    #[inline]
    fn leave_loop(&mut self) {
        (self.phase, self.turns, self.next_turn) = (Phase::Free, 0, 0);
        (self.first_verdict, self.unchanged, self.yields) = (None, false, 0);
        (self.entry, self.is_on_trial) = (None, false);
    }

    #[inline]
    fn is_coasting(&self) -> bool {
        matches!(self.phase, Phase::Coasting(_))
    }

    #[inline]
    pub fn is_repeating(&self) -> bool {
        self.trail.repeated() > 0
    }

    /// The value that its read should try first, and the one that it must not take.
    #[inline(always)]
    pub fn wishes(&self) -> (Option<Value>, Option<Value>) {
        self.pending.as_ref().map_or((None, None), |pending| (pending.prefer, pending.refuse))
    }

    pub fn is_waiting(&self) -> bool {
        matches!(self.phase, Phase::Waiting | Phase::Yielding)
    }

    /// Whether the loop holds a lock at `step` that it does not hold at another of its reads.
    fn is_locked_at(&self, step: &Step) -> bool {
        self.trail.turn().iter().any(|other| other.read.is_some() && other.locks < step.locks)
    }

    fn only_loads(&self) -> bool {
        self.trail.turn().iter().all(|step| step.written.is_none())
    }
}

impl Checker {
    /// Looks at a read before it is decided. It is called again each time the thread is resumed.
    #[inline(always)]
    pub(super) fn plan(
        &mut self,
        thread: ThreadId,
        operation: &Operation<'_>,
        location: Location,
        effect: &dyn Fn(Value) -> Effect,
    ) -> Plan {
        let spinner = &self.spinners[thread.index()];
        if let Phase::Coasting(count) = spinner.phase
            && let Some(plan) = self.coast(thread, count, operation.site, location, effect)
        {
            return plan;
        }
        if self.spinners[thread.index()].pending.is_some() {
            return Plan::Decide;
        }
        self.plan_anew(thread, operation, location)
    }

    fn plan_anew(
        &mut self,
        thread: ThreadId,
        operation: &Operation<'_>,
        location: Location,
    ) -> Plan {
        let spinner = &mut self.spinners[thread.index()];
        let here = |step: &&Step| step.is_read_at(operation.site, location);
        let expected = spinner.trail.expected().filter(here);
        let earlier = expected.or_else(|| spinner.trail.recent_read(operation.site, location));
        let Some(earlier) = earlier else {
            spinner.pending = Some(Pending::default());
            return Plan::Decide;
        };
        // A digest is not worth taking for a counter that is simply being added to.
        let polls = earlier.left() == earlier.read || spinner.trail.identical() > 0;
        let state = if polls { operation.stack.digest(self.declared.numbers()) } else { None };
        let turn_is_complete = expected.is_some_and(|step| !spinner.is_locked_at(step))
            && spinner.trail.repeated() >= spinner.next_turn.max(spinner.trail.turn().len());
        let prefer = earlier.read.filter(|_| spinner.phase != Phase::Woken);
        spinner.pending = Some(Pending { prefer, refuse: None, state });
        let same_state = state.is_some() && state == earlier.state;
        if turn_is_complete {
            return self.end_turn(thread, operation.site, same_state);
        }
        spinner.returns += usize::from(same_state && !spinner.is_repeating());
        let goes_round = spinner.returns > MAX_RETURNS || spinner.reversals > MAX_REVERSALS;
        if goes_round && self.search.is_exploring() {
            self.leave_out(LeftOut::retries(operation.site));
            self.search.abandon();
        }
        Plan::Decide
    }

    /// Adds the thread's latest atomic access to its trail.
    #[inline(always)]
    pub(super) fn follow(&mut self, thread: ThreadId, mut step: Step) {
        let spinner = &mut self.spinners[thread.index()];
        step.state = spinner.pending.take().and_then(|pending| pending.state);
        step.locks = spinner.locks;
        if !spinner.trail.push(step) {
            if spinner.phase == Phase::Overtime {
                self.overtime = None;
            }
            spinner.leave_loop();
        }
    }

    /// Where loads of one address may swap, a loop can go to and fro among old stores for ever.
    pub(super) fn note_going_back(&mut self, thread: ThreadId, load: EventId, site: Site) {
        let (graph, spinner) = (self.search.graph(), &mut self.spinners[thread.index()]);
        let position = |load: EventId| Some(graph.position(graph[load].source?));
        let before = graph.same_address_before(load).and_then(position);
        let went_back = position(load).is_some_and(|now| Some(now) < before);
        let waits = || spinner.trail.has_come_back() && self.loops.endless.contains(site);
        spinner.reversals += usize::from(went_back && waits());
    }

    /// The thread's last access took a lock. Returns whether it took it there not long before.
    #[inline]
    pub fn enter_lock(&mut self, thread: ThreadId) -> bool {
        let spinner = &mut self.spinners[thread.index()];
        spinner.locks += 1;
        spinner.trail.has_come_back()
    }

    #[inline]
    pub fn leave_lock(&mut self, thread: ThreadId) {
        let spinner = &mut self.spinners[thread.index()];
        spinner.locks = spinner.locks.saturating_sub(1);
    }
}
