//! The preemption bound.
//!
//! The search does not follow a scheduler, so it asks a [timeline] whether one could make the run so
//! far within the bound, and drops each branch for which none could. What no scheduler can make, none
//! can extend. That the runs it keeps show every store that a load must pass for is only tested.

mod passing;
mod revival;
mod solver;
mod timeline;
mod timely;

use gam_model::{EventId, Location, Pool, Reset, ThreadId, Value};

use super::Search;
use super::read::{POSITION, SPURIOUS};
use crate::path::Choice;
use crate::{Effect, Read, Site};
pub(super) use passing::Debt;
use solver::{End, Part, Question};
use timeline::{Gate, Point, Timeline};
use timely::{Cell, Held, Pace};

/// How many runs a bounded search may spend on load buffering. A scheduler reaches none of it, and
/// in a large test the probes alone can outnumber the executions a hundredfold.
const BUFFERING_RUNS: u64 = 2000;

/// How many runs a bounded search makes before it turns [lean](Search::is_lean).
const THOROUGH_RUNS: u64 = 1000;

/// The bound, and what it needs to know of the current run. Without one, nothing is kept.
#[derive(Debug, Default)]
pub(super) struct Bound {
    pub preemptions: Option<usize>,
    thorough_runs: Option<u64>,
    /// The sites whose loads have been seen where stores [race](revival).
    untimely: Vec<Site>,
    timeline: Timeline,
    threads: Pool<Thread>,
    cells: Pool<Cell>,
    question: Question,
    ends: Vec<End>,
}

#[derive(Debug, Default)]
struct Thread {
    /// The last event there was after each of its steps.
    events: Vec<EventId>,
    pace: Pace,
}

impl Reset for Thread {
    #[inline]
    fn reset(&mut self) {
        self.events.clear();
        self.pace.reset();
    }
}

impl Bound {
    #[inline]
    pub fn is_set(&self) -> bool {
        self.preemptions.is_some()
    }

    #[inline]
    pub fn clear(&mut self) {
        self.timeline.clear();
        self.threads.clear();
        self.cells.clear();
        self.ends.clear();
    }

    #[inline]
    pub fn add_thread(&mut self) {
        if self.is_set() {
            self.timeline.add_thread();
            self.threads.add();
        }
    }

    #[inline]
    pub fn add_location(&mut self) {
        if self.is_set() {
            self.cells.add();
        }
    }

    /// Answers the question, as if threads had these gates too.
    fn fits<const N: usize>(&mut self, spent: usize, gates: [Option<(ThreadId, Gate)>; N]) -> bool {
        let Some(left) = self.preemptions.and_then(|bound| bound.checked_sub(spent)) else {
            return false;
        };
        let timeline = &mut self.timeline;
        let added = gates.map(|it| it.map(|(held, gate)| (held, timeline.add_gate(held, gate))));
        let fits = timeline.fits(&self.question, left);
        for (held, index) in added.into_iter().flatten().rev() {
            timeline.remove_gate(held, index);
        }
        fits
    }
}

impl Search {
    /// Whether the search is bounded and has proved large. It then keeps to what loom's scheduler
    /// reaches, and a front end should drop what else it can.
    #[inline]
    pub fn is_lean(&self) -> bool {
        self.bound.is_set() && self.runs > self.bound.thorough_runs.unwrap_or(THOROUGH_RUNS)
    }

    /// Sets how many runs a bounded search makes before it turns lean.
    pub fn set_thorough_runs(&mut self, runs: u64) {
        self.bound.thorough_runs = Some(runs);
    }

    #[inline]
    fn has_buffering_left(&self) -> bool {
        !self.bound.is_set() || self.buffering_runs < BUFFERING_RUNS
    }

    /// Whether load buffering is still explored. If not, notes that something is left out.
    #[inline]
    pub(super) fn affords_buffering(&mut self) -> bool {
        self.tally.preempted += u64::from(!self.has_buffering_left());
        self.has_buffering_left()
    }

    /// A scheduler may find the thread blocked before its next step, and leave it at no cost.
    #[inline]
    pub fn may_block(&mut self, thread: ThreadId) {
        if self.bound.is_set() {
            self.bound.timeline.add_rest(self.point(thread), None);
        }
    }

    #[inline]
    fn point(&self, thread: ThreadId) -> Point {
        Point { thread, steps: self.threads[thread.index()].steps }
    }

    /// Where a store or signal has brought its thread, unless it is an initial value or a promise.
    #[inline]
    fn written(&self, store: EventId) -> Option<Point> {
        let thread = self.graph[store].thread?;
        let steps = self.clocks.steps(self.fact(store).clock, thread);
        (steps <= self.point(thread).steps).then_some(Point { thread, steps })
    }

    /// The same, if the thread does not know of it yet.
    #[inline]
    fn news(&self, thread: ThreadId, store: EventId) -> Option<Point> {
        let clock = &self.threads[thread.index()].clock;
        self.written(store).filter(|written| clock.get(written.thread) < written.steps)
    }

    #[inline]
    fn read_gate(&self, thread: ThreadId, source: EventId) -> Option<Gate> {
        Some(Gate { at: self.point(thread).steps, after: self.news(thread, source)?, load: None })
    }

    /// Notes a step that is about to be counted.
    #[inline]
    pub(super) fn time_step(&mut self, thread: ThreadId, source: Option<EventId>) {
        if let Some(gate) = source.and_then(|source| self.read_gate(thread, source)) {
            self.bound.timeline.add_gate(thread, gate);
        }
        let last = EventId::new(self.graph.next_event().index() - 1);
        self.bound.threads[thread.index()].events.push(last);
    }

    /// Notes that an access blocks once a store that it would wait at has been made.
    #[inline(never)]
    pub(super) fn time_wait(
        &mut self,
        thread: ThreadId,
        location: Location,
        effect: &dyn Fn(Value) -> Effect,
    ) {
        for &store in self.graph.stores(location).iter().rev() {
            let news = self.news(thread, store);
            if effect(self.graph[store].value) == Effect::Wait {
                self.bound.timeline.add_rest(self.point(thread), news);
            }
            if news.is_none() {
                break;
            }
        }
    }

    /// Asks about the run so far, with one more step of `stepping`.
    fn ask_about_run(&mut self, stepping: Option<ThreadId>) {
        // A run whose threads are out of loom's order may still show a store that a load can pass for.
        (self.bound.question.timely, self.bound.question.in_order) = (self.is_lean(), false);
        self.bound.question.parts.clear();
        for thread in self.graph.threads() {
            let old = self.point(thread).steps;
            self.bound.question.parts.push(if stepping == Some(thread) {
                Part { steps: old + 1, old: old + 1, end: End::Open }
            } else {
                Part { steps: old, old, end: self.end(thread) }
            });
        }
    }

    /// Leaves a decision one branch if the run is beyond the bound already.
    #[inline]
    pub(super) fn stay_within_bound(&mut self, choices: &mut Vec<Choice>) {
        if self.bound.is_set() && choices.len() > 1 {
            self.ask_about_run(None);
            if self.is_buffering_unpaid() || !self.bound.fits(self.spurious_failures, []) {
                choices.truncate(1);
                self.tally.preempted += 1;
            }
        }
    }

    fn is_buffering_unpaid(&self) -> bool {
        (self.is_probing() || self.promises.first_reader().is_some()) && !self.has_buffering_left()
    }

    /// Drops those of a load's choices that cost too much.
    pub(super) fn apply_bound(
        &mut self,
        thread: ThreadId,
        read: &Read<'_>,
        effect: &dyn Fn(Value) -> Effect,
        choices: &mut Vec<Choice>,
    ) {
        let (offered, has_passed) = (choices.len(), self.threads[thread.index()].passed.is_some());
        let Some(&first) = choices.first().filter(|_| offered > 1 || has_passed) else { return };
        self.ask_about_run(Some(thread));
        let is_unpaid = self.is_buffering_unpaid();
        choices.retain(|&choice| !is_unpaid && self.choice_fits(thread, read, effect, choice));
        // Finishing the run costs no more than abandoning it. But a load that has passed does so
        // again, since the store that it passed for may be yet to come.
        if choices.is_empty() && !has_passed {
            choices.push(first);
        }
        self.tally.preempted += (offered - choices.len()) as u64;
    }

    fn choice_fits(
        &mut self,
        thread: ThreadId,
        read: &Read<'_>,
        effect: &dyn Fn(Value) -> Effect,
        choice: Choice,
    ) -> bool {
        let (location, position) = (read.access.location, (choice & POSITION) as usize);
        let (stores, is_spurious) = (self.graph.stores(location), choice & SPURIOUS != 0);
        let source = stores[position];
        let loads = is_spurious || effect(self.graph[source].value) == Effect::Load;
        let held = stores.get(position + 1).filter(|_| loads).and_then(|&next| {
            match self.hold(self.timely(thread, read, source)?, next)? {
                Held::Now(writer, gate) => Some((writer, gate)),
                Held::AtNextFence(..) => None,
            }
        });
        let gates = [self.read_gate(thread, source).map(|gate| (thread, gate)), held];
        self.bound.fits(self.spurious_failures + usize::from(is_spurious), gates)
    }
}
