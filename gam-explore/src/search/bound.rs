//! The preemption bound.
//!
//! If a thread reads a store that was caused by one of its own earlier steps, other threads ran
//! between the two. Counting the fewest switches that explain all such pairs, and none where the
//! thread blocked or yielded, never gives more preemptions than a scheduler needs. So the bound
//! covers every execution that a scheduler with the same bound can reach, each still once.

use gam_model::{EventId, Location, ThreadId, Value};

use super::discover::Reader;
use super::read::{BLOCKED, CHARGED, INTERRUPTS};
use super::{Fact, Search};
use crate::path::Choice;
use crate::{Effect, Read};

/// A preemption: of `thread`, after it had made `step` steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Charge {
    thread: ThreadId,
    step: u32,
}

/// How many runs a bounded search may spend on load buffering. A scheduler reaches none of it, and
/// in a large test the probes alone can outnumber the executions a hundredfold.
const BUFFERING_RUNS: u64 = 2000;

/// How many runs a bounded search makes before it turns [lean](Search::is_lean).
const THOROUGH_RUNS: u64 = 1000;

/// How many of a thread's events before a yield are looked at for what it has seen.
const RECALL: usize = 64;

impl Search {
    /// Whether the search is bounded and has proved large. It then keeps closer to what a scheduler
    /// reaches, and a front end should drop what else it can.
    #[inline]
    pub fn is_lean(&self) -> bool {
        self.preemption_bound.is_some() && self.runs > THOROUGH_RUNS
    }

    /// Whether load buffering is still explored. If not, notes that something is left out.
    #[inline]
    pub(super) fn affords_buffering(&mut self) -> bool {
        let affords = self.preemption_bound.is_none() || self.buffering_runs < BUFFERING_RUNS;
        self.tally.preempted += u64::from(!affords);
        affords
    }

    /// Other threads may run here at no cost.
    #[inline]
    pub(super) fn give_up_core(&mut self, thread: ThreadId) {
        let state = &mut self.threads[thread.index()];
        (state.cut, state.paused) = (state.steps, state.steps);
        state.paused_at = self.graph.next_event().index();
    }

    pub(super) fn charge(&mut self, thread: ThreadId) {
        let state = &mut self.threads[thread.index()];
        state.cut = state.steps;
        self.charges.push(Charge { thread, step: state.steps });
    }

    #[inline]
    pub(super) fn is_over_bound(&self) -> bool {
        self.preemption_bound.is_some_and(|bound| self.charges.len() > bound)
    }

    #[inline]
    pub(super) fn can_preempt(&self) -> bool {
        self.preemption_bound.is_none_or(|bound| self.charges.len() < bound)
    }

    /// Marks what each of a load's choices costs, and drops those that cost too much.
    #[inline]
    pub(super) fn apply_bound(
        &mut self,
        thread: ThreadId,
        read: &Read<'_>,
        floor: usize,
        effect: &dyn Fn(Value) -> Effect,
        choices: &mut Vec<Choice>,
    ) {
        if self.preemption_bound.is_none() || choices.is_empty() {
            return;
        }
        let location = read.access.location;
        let stores = self.graph.stores(location);
        let failed_at = self.failed_at(thread, location);
        let cut = self.threads[thread.index()].cut;
        let answers = |p: usize| {
            (self.clocks.steps(self.fact(stores[p]).clock, thread) > cut
                || failed_at.is_some_and(|at| p > at))
                && self.graph[stores[p]].thread != Some(thread)
        };
        let blocks = |p: usize| effect(self.graph[stores[p]].value) == Effect::Wait;
        let first_answer = (floor + 1..stores.len()).find(|&p| answers(p));
        let blocked_before = first_answer.filter(|&p| blocks(p - 1));
        for choice in choices.iter_mut() {
            let position = *choice as usize;
            if blocks(floor) || blocked_before.is_some_and(|p| p <= position) {
                *choice |= BLOCKED;
            } else if answers(position) {
                *choice |= CHARGED;
            }
            let sees_latest = || match effect(self.graph[stores[position]].value) {
                Effect::Load => {
                    read.may_store || self.is_seen_before_pause(thread, location, position)
                }
                Effect::Wait | Effect::Store(_) => false,
            };
            if self.is_lean()
                && self.interrupts_writer(thread, &stores[position..])
                && sees_latest()
            {
                *choice |= INTERRUPTS;
            }
        }
        if !self.can_preempt() {
            let (offered, first) = (choices.len(), choices[0]);
            choices.retain(|choice| choice & (CHARGED | INTERRUPTS) == 0);
            // Finishing the run costs no more than abandoning it. But a load that has passed does so
            // again, since the store that it passed for may be yet to come.
            if choices.is_empty() && self.threads[thread.index()].passed == 0 {
                choices.push(first);
            }
            self.tally.preempted += (offered - choices.len()) as u64;
        }
    }

    /// Under a scheduler an exchange sees the latest store even when it fails, so its thread was
    /// switched out if it then sees a later one. Gives what the thread's last such exchange saw.
    fn failed_at(&self, thread: ThreadId, location: Location) -> Option<usize> {
        let state = &self.threads[thread.index()];
        let (event, step) = state.failed.filter(|_| self.is_lean())?;
        let event = &self.graph[event];
        let source = event.source.filter(|_| step >= state.cut && event.location == Some(location));
        source.map(|source| self.graph.position(source))
    }

    /// Whether `stores[0]` can be the latest for `thread` only if the thread that overwrites it has
    /// been preempted, and that has not been counted.
    fn interrupts_writer(&self, thread: ThreadId, stores: &[EventId]) -> bool {
        let [source, overwriter, ..] = *stores else { return false };
        let Some(writer) = self.graph[overwriter].thread else { return false };
        let own = self.threads[thread.index()].clock.get(writer);
        let known = own.max(self.clocks.steps(self.fact(source).clock, writer));
        let Fact { clock, paused, .. } = self.fact(overwriter);
        let between = known..self.clocks.steps(clock, writer);
        known > paused
            && !self.charges.iter().any(|c| c.thread == writer && between.contains(&c.step))
    }

    /// Under loom's scheduler, a thread that has yielded does not read the same store again unless
    /// that is still the latest.
    fn is_seen_before_pause(&self, thread: ThreadId, location: Location, position: usize) -> bool {
        let state = &self.threads[thread.index()];
        let source = Some(self.graph.stores(location)[position]);
        let before =
            self.graph.program(thread).iter().rev().skip_while(|e| e.index() >= state.paused_at);
        before.take(RECALL).any(|&event| self.graph[event].source == source)
    }

    /// Counts a preemption of the thread that overwrites `position`, just before it does.
    pub(super) fn charge_overwriter(&mut self, location: Location, position: usize) {
        let Some(&overwriter) = self.graph.stores(location).get(position + 1) else { return };
        let Some(thread) = self.graph[overwriter].thread else { return };
        let step = self.clocks.steps(self.fact(overwriter).clock, thread).saturating_sub(1);
        let state = &mut self.threads[thread.index()];
        state.cut = state.cut.max(step);
        self.charges.push(Charge { thread, step });
    }

    /// Whether `reader` could read a store that knows those steps, within the bound.
    #[inline]
    pub(super) fn is_within_bound(
        &self,
        reader: &Reader,
        knows: impl Fn(&Self, ThreadId) -> u32,
    ) -> bool {
        let Some(bound) = self.preemption_bound else { return true };
        let needed = |c: &&Charge| c.thread != reader.thread && knows(self, c.thread) > c.step;
        let since = self.charges[reader.charges as usize..].iter().filter(needed).count();
        let own = usize::from(knows(self, reader.thread) > reader.cut);
        reader.charges as usize + since + own <= bound
    }
}
