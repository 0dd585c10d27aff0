//! The preemption bound.
//!
//! If a thread reads a store that was caused by one of its own earlier steps, other threads ran
//! between the two. Counting the fewest switches that explain all such pairs, and none where the
//! thread blocked or yielded, never gives more preemptions than a scheduler needs. So the bound
//! covers every execution that a scheduler with the same bound can reach, each still once.

use gam_model::{ThreadId, Value};

use super::Search;
use super::discover::Reader;
use super::read::{BLOCKED, CHARGED, INTERRUPTS};
use crate::path::Choice;
use crate::{Effect, Read};

/// A preemption: of `thread`, after it had made `step` steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Charge {
    pub thread: ThreadId,
    pub step: u32,
}

/// How many runs a bounded search may spend on load buffering. A scheduler reaches none of it, and
/// in a large test the probes alone can outnumber the executions a hundredfold.
const BUFFERING_RUNS: u64 = 2000;

/// How many runs a bounded search makes before it turns [lean](Search::is_lean).
const THOROUGH_RUNS: u64 = 1000;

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
            let loads = effect(self.graph[stores[position]].value) == Effect::Load;
            if loads && self.is_lean() && self.needs_interruption(thread, read, position) {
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
