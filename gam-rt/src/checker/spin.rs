//! Loops that wait.
//!
//! A loop whose turns see nothing new is first run on, to learn whether it ends by itself. If it
//! does not, and a turn leaves the thread's stack as it was, further turns add nothing: the thread
//! is blocked until it can see something new. If the stack changes, the loop counts its tries: it
//! is cut after `max_spins` of them, and the summary says so.

use std::time::Instant;

use gam_explore::{Effect, Mark};
use gam_model::{Kind, Location, Reset, ThreadId, Value};

use super::trail::{Step, Trail};
use super::{Checker, search_site};
use crate::model::LeftOut;
use crate::rt::{Operation, Site};

/// After this many turns, those of a loop that only loads are no longer events.
const EXPLORED_TURNS: usize = 128;
/// A loop is endless if it repeats this many steps with its stack unchanged, or this many anyhow.
const ENDLESS_UNCHANGED: usize = 10_000;
const ENDLESS: usize = 200_000;
/// The tries of a counting loop that are explored once `max_spins` has been spent, or in a lean search.
const FEW_SPINS: usize = 1;
/// How often a thread may come back to one state by way of other threads' stores.
const MAX_RETURNS: usize = 8;
/// How many yields in a row, with no event anywhere, make a thread count as waiting.
const IDLE_YIELDS: usize = 100_000;

/// How many yields in a row are taken for the backoff of a loop that loads.
const BACKOFF_YIELDS: usize = 2048;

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
    /// Whether the last turn left the stack as it was.
    unchanged: bool,
    /// How often it has yielded in the loop. A backoff can make that most of the loop's work.
    yields: usize,
    returns: usize,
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
        self.locks = 0;
        self.leave_loop();
        (self.pending, self.returns, self.idle_yields) = (None, 0, 0);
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
pub(super) struct Pending {
    pub prefer: Option<Value>,
    /// A value that it must not read.
    pub refuse: Option<Value>,
    state: Option<u64>,
}

/// What becomes of a read.
pub(super) enum Plan {
    Decide(Pending),
    Answer(Value),
    Suspend,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Go,
    Wait,
    Cut,
}

impl Spinner {
    #[inline]
    fn leave_loop(&mut self) {
        (self.phase, self.turns, self.next_turn) = (Phase::Free, 0, 0);
        (self.first_verdict, self.unchanged, self.yields) = (None, false, 0);
    }

    #[inline]
    fn is_coasting(&self) -> bool {
        matches!(self.phase, Phase::Coasting(_))
    }

    #[inline]
    pub fn is_repeating(&self) -> bool {
        self.trail.repeated() > 0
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
    #[inline]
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
        let spinner = &mut self.spinners[thread.index()];
        if let Some(pending) = spinner.pending {
            return Plan::Decide(pending);
        }
        let here = |step: &&Step| step.is_read_at(operation.site, location);
        let expected = spinner.trail.expected().filter(here);
        let earlier = expected.or_else(|| spinner.trail.recent_read(operation.site, location));
        let Some(earlier) = earlier else {
            return Plan::Decide(*spinner.pending.insert(Pending::default()));
        };
        // A digest is not worth taking for a counter that is simply being added to.
        let polls = earlier.left() == earlier.read || spinner.trail.identical() > 0;
        let state = if polls { operation.stack.digest(self.declared.numbers()) } else { None };
        let turn_is_complete = expected.is_some_and(|step| !spinner.is_locked_at(step))
            && spinner.trail.repeated() >= spinner.next_turn.max(spinner.trail.turn().len());
        let prefer = earlier.read.filter(|_| spinner.phase != Phase::Woken);
        let pending = *spinner.pending.insert(Pending { prefer, refuse: None, state });
        let same_state = state.is_some() && state == earlier.state;
        if turn_is_complete {
            return self.end_turn(thread, operation.site, same_state);
        }
        spinner.returns += usize::from(same_state && !spinner.is_repeating());
        if spinner.returns > MAX_RETURNS && self.search.is_exploring() {
            self.leave_out(LeftOut::retries(operation.site));
            self.search.abandon();
        }
        Plan::Decide(pending)
    }

    fn end_turn(&mut self, thread: ThreadId, site: Site, same_state: bool) -> Plan {
        let spinner = &mut self.spinners[thread.index()];
        let period = spinner.trail.turn().len();
        spinner.next_turn = spinner.trail.repeated() + period;
        spinner.turns += 1;
        spinner.unchanged = same_state && spinner.trail.identical() >= period;
        let (phase, turns, only_loads) = (spinner.phase, spinner.turns, spinner.only_loads());
        let pending = spinner.pending.unwrap_or_default();
        let verdict = match phase {
            // What it should have seen, another run sees.
            Phase::Woken => {
                self.search.abandon();
                Verdict::Wait
            }
            Phase::Overtime if turns < EXPLORED_TURNS => Verdict::Go,
            Phase::Overtime => Verdict::Wait,
            _ if self.search.abandoned().is_some() => Verdict::Wait,
            _ => self.verdict(thread, site),
        };
        let spinner = &mut self.spinners[thread.index()];
        if verdict != Verdict::Go {
            spinner.phase = Phase::Waiting;
            self.search.disregard(thread, period);
            self.search.block_spinner(thread);
            return Plan::Suspend;
        }
        if only_loads && turns >= EXPLORED_TURNS {
            (spinner.phase, spinner.pending) = (Phase::Coasting(0), None);
            self.search.yield_now(thread);
            return Plan::Suspend;
        }
        let repeated = spinner.trail.repeated();
        if self.is_found_endless(thread, repeated) { Plan::Suspend } else { Plan::Decide(pending) }
    }

    /// Whether the loop waits here. The path keeps the answer, as a digest may differ between runs.
    fn verdict(&mut self, thread: ThreadId, site: Site) -> Verdict {
        let exploring = self.search.is_exploring();
        let spinner = &self.spinners[thread.index()];
        let fresh = match self.endless.contains(&site) {
            true if spinner.unchanged => Verdict::Wait,
            true if spinner.turns >= self.max_spins() => Verdict::Cut,
            _ => Verdict::Go,
        };
        let remembered = self.search.remember(thread, search_site(site), fresh as u16);
        let spinner = &mut self.spinners[thread.index()];
        if exploring && spinner.first_verdict.is_none() {
            // The turn that led to the verdict is made anew with it, so that it can be struck.
            let mut turn = spinner.trail.turn().iter().filter_map(|step| step.mark);
            spinner.first_verdict =
                turn.find(|&m| self.search.path().is_new(m)).or(self.search.mark());
        }
        let verdict = [Verdict::Go, Verdict::Wait, Verdict::Cut][usize::from(remembered).min(2)];
        if verdict == Verdict::Wait || verdict == Verdict::Cut && self.search.is_lean() {
            // Whatever the last turn could have seen, the next one can.
            let marks = spinner.trail.turn().iter().filter_map(|step| step.mark);
            marks.for_each(|mark| self.search.strike(mark));
        }
        if verdict == Verdict::Cut {
            let tries = spinner.turns + 1;
            self.spins_spent = true;
            self.leave_out(LeftOut::spins(site, tries));
        }
        verdict
    }

    /// How many retries are explored of a loop that counts them.
    fn max_spins(&self) -> usize {
        let limit = match self.settings.preemption_bound {
            _ if self.spins_spent || self.search.is_lean() => FEW_SPINS,
            // A thread that yields gets one more try for each preemption.
            Some(bound) => bound.saturating_add(1),
            None => usize::MAX,
        };
        self.settings.max_spins.min(limit)
    }

    /// If the loop has run on for long enough, learns that, and starts over from its first turn.
    fn is_found_endless(&mut self, thread: ThreadId, steps: usize) -> bool {
        let spinner = &self.spinners[thread.index()];
        let limit = if spinner.unchanged { ENDLESS_UNCHANGED } else { ENDLESS };
        let Some(mark) = spinner.first_verdict.filter(|_| steps + spinner.yields / 2 >= limit)
        else {
            return false;
        };
        self.endless.extend(spinner.trail.turn().iter().map(|step| step.site));
        // A loop that is still coasting must be judged anew too, or no later run could take it back.
        let coasting = self.spinners.iter().filter(|other| other.is_coasting());
        self.search.reconsider(coasting.filter_map(|it| it.first_verdict).fold(mark, Mark::min));
        true
    }

    /// Answers a read from the loop's last turn, unless the thread has left the loop.
    fn coast(
        &mut self,
        thread: ThreadId,
        count: usize,
        site: Site,
        location: Location,
        effect: &dyn Fn(Value) -> Effect,
    ) -> Option<Plan> {
        let spinner = &mut self.spinners[thread.index()];
        let turn = spinner.trail.turn();
        let (step, at_start) = (turn[count % turn.len()], count.is_multiple_of(turn.len()));
        let same =
            |&value: &Value| step.is_read_at(site, location) && effect(value) == Effect::Load;
        let Some(value) = step.read.filter(same) else {
            self.stop_coasting(thread);
            return None;
        };
        if at_start && count > 0 {
            let given_up = self.search.abandoned().is_some();
            let late = |end| count.is_multiple_of(16 * turn.len()) && Instant::now() > end;
            let timed_out = match self.overtime {
                Some(end) => late(end),
                None => count > ENDLESS * 1000,
            };
            if given_up || timed_out || self.is_found_endless(thread, count) {
                self.spinners[thread.index()].phase = Phase::Waiting;
                self.search.block_spinner(thread);
                return Some(Plan::Suspend);
            }
        }
        self.spinners[thread.index()].phase = Phase::Coasting(count + 1);
        // In overtime each spinner gets its share, since one may be waiting for another.
        if self.overtime.is_some() && count % 4096 == 4095 {
            self.search.yield_now(thread);
            self.suspend = true;
        }
        Some(Plan::Answer(value))
    }

    /// Whether a fence or non-atomic access is one that the thread's coasting loop has made before.
    #[inline]
    pub fn is_part_of_coasting(&mut self, thread: ThreadId, site: Site) -> bool {
        let spinner = &self.spinners[thread.index()];
        if !spinner.is_coasting() {
            return false;
        }
        let latest = self.search.graph().program(thread).iter().rev();
        let mut loads = spinner.trail.turn().len();
        let last_turn = latest.take_while(|&&event| {
            loads -= usize::from(self.search.graph()[event].kind == Kind::Load);
            loads > 0
        });
        let mut notes = last_turn.filter_map(|event| self.notes.get(event.index()));
        if notes.any(|note| std::ptr::eq(note.site, site)) {
            return true;
        }
        self.stop_coasting(thread);
        false
    }

    /// The thread does something that is no part of the loop in which it may be coasting.
    #[inline]
    pub(super) fn stop_coasting(&mut self, thread: ThreadId) {
        let spinner = &mut self.spinners[thread.index()];
        if spinner.is_coasting() {
            let site = spinner.trail.turn()[0].site;
            spinner.reset();
            if self.overtime.take().is_none() && self.spinners.len() > 1 {
                self.leave_out(LeftOut::spins(site, EXPLORED_TURNS));
            }
        }
    }

    /// Adds the thread's latest atomic access to its trail.
    #[inline]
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

    /// Lets the others run, unless the thread is in a loop that its loads tell more about.
    pub(super) fn pause(&mut self, thread: ThreadId) {
        let events = self.search.graph().next_event().index();
        let spinner = &mut self.spinners[thread.index()];
        if spinner.events_at_yield != events {
            (spinner.events_at_yield, spinner.idle_yields) = (events, 0);
        }
        spinner.idle_yields += 1;
        spinner.yields += 1;
        let in_vain = spinner.idle_yields > IDLE_YIELDS && !spinner.is_coasting();
        if in_vain && self.overtime.is_none_or(|end| Instant::now() > end) {
            spinner.phase = Phase::Yielding;
            self.search.block_spinner(thread);
        } else if (spinner.is_repeating() && spinner.idle_yields < BACKOFF_YIELDS)
            || spinner.is_coasting()
            || !self.search.has_rival(thread)
        {
            return self.search.yield_in_place(thread);
        } else {
            self.search.yield_now(thread);
        }
        self.suspend = true;
    }

    /// Wakes the spinners that can see something new. Returns whether there was one.
    pub(super) fn wake_spinners(&mut self) -> bool {
        let mut woke = false;
        for thread in self.search.graph().threads() {
            let (graph, spinner) = (self.search.graph(), &mut self.spinners[thread.index()]);
            let turn = spinner.trail.turn();
            let is_stale = |read: &Step| {
                let last = turn.iter().rfind(|step| step.location == read.location);
                last.and_then(Step::left) != Some(graph.latest(read.location))
            };
            let mut reads = turn.iter().filter(|step| step.read.is_some());
            match spinner.phase {
                Phase::Waiting if reads.clone().any(is_stale) => {
                    let refuse =
                        reads.next().filter(|_| reads.next().is_none()).and_then(|s| s.read);
                    spinner.pending = Some(Pending { refuse, ..Pending::default() });
                    spinner.phase = Phase::Woken;
                }
                Phase::Yielding if spinner.events_at_yield != graph.next_event().index() => {
                    spinner.leave_loop();
                }
                _ => continue,
            }
            self.search.wake(thread);
            woke = true;
        }
        woke
    }

    /// Whether a woken spinner is stuck on refusing what it saw before, which is no deadlock.
    pub(super) fn has_fussy_spinner(&self) -> bool {
        let refuses = |spinner: &Spinner| spinner.pending.is_some_and(|p| p.refuse.is_some());
        self.spinners.iter().any(|spinner| spinner.phase == Phase::Woken && refuses(spinner))
    }

    /// Lets the spinners run on for a while before they are declared stuck, if they have not yet.
    pub(super) fn grant_overtime(&mut self) -> bool {
        let events = self.search.graph().next_event().index();
        let only_yielded = |spinner: &Spinner| spinner.phase != Phase::Waiting;
        if self.spinners.iter().all(only_yielded) && self.events_at_overtime != events {
            self.overtime = None;
        }
        if self.overtime.is_some() || !self.spinners.iter().any(Spinner::is_waiting) {
            return false;
        }
        (self.overtime, self.events_at_overtime) = (Some(Instant::now() + self.patience), events);
        for thread in self.search.graph().threads() {
            let spinner = &mut self.spinners[thread.index()];
            (spinner.turns, spinner.first_verdict) = (0, None);
            spinner.phase = match spinner.phase {
                Phase::Waiting if spinner.only_loads() => {
                    spinner.pending = None;
                    Phase::Coasting(0)
                }
                Phase::Waiting => Phase::Overtime,
                Phase::Yielding => Phase::Free,
                _ => continue,
            };
            self.search.wake(thread);
        }
        true
    }
}
