//! What an old value costs a [lean](Search::is_lean) search.
//!
//! loom's scheduler lets most loads read an old store for nothing. Three kinds read the latest: an
//! exchange, a load that has yielded since it last saw that store, and a load that full fences keep
//! from missing a store. To read an old one, these need the next writer to have been preempted.

use std::ops::RangeInclusive;

use gam_model::{EventId, Location, ThreadId};

use super::Search;
use super::bound::Charge;
use crate::{Read, Snapshot};

/// How many of a thread's events before a yield are looked at for what it has seen.
const RECALL: usize = 64;

/// A full fence of a thread in a bounded search.
#[derive(Clone, Copy, Debug)]
pub(super) struct FullFence {
    step: u32,
    paused: u32,
    clock: Snapshot,
}

impl Search {
    pub(super) fn note_full_fence(&mut self, thread: ThreadId) {
        if self.preemption_bound.is_some() {
            let state = &mut self.threads[thread.index()];
            let clock = self.clocks.save(&state.clock);
            state.fences.push(FullFence { step: state.steps, paused: state.paused, clock });
        }
    }

    /// What the thread's last exchange saw, if it failed at `location` and no switch has come since.
    /// Seeing a later store takes one.
    pub(super) fn failed_at(&self, thread: ThreadId, location: Location) -> Option<usize> {
        let state = &self.threads[thread.index()];
        let (event, step) = state.failed.filter(|_| self.is_lean())?;
        let event = &self.graph[event];
        let source = event.source.filter(|_| step >= state.cut && event.location == Some(location));
        source.map(|source| self.graph.position(source))
    }

    /// Whether loading the store at `position` takes a preemption that has not been counted.
    pub(super) fn needs_interruption(
        &self,
        thread: ThreadId,
        read: &Read<'_>,
        position: usize,
    ) -> bool {
        self.interruption(thread, read, position).is_some_and(|(writer, steps)| {
            !self.charges.iter().any(|c| c.thread == writer && steps.contains(&c.step))
        })
    }

    /// Counts that preemption, as late as it can be. Call it before the load is added.
    pub(super) fn interrupt(&mut self, thread: ThreadId, read: &Read<'_>, position: usize) {
        if let Some((writer, steps)) = self.interruption(thread, read, position) {
            let (state, step) = (&mut self.threads[writer.index()], *steps.end());
            state.cut = state.cut.max(step);
            self.charges.push(Charge { thread: writer, step });
        }
    }

    /// The thread that must have been preempted, and after how many of its steps that can have been.
    fn interruption(
        &self,
        thread: ThreadId,
        read: &Read<'_>,
        position: usize,
    ) -> Option<(ThreadId, RangeInclusive<u32>)> {
        let stores = self.graph.stores(read.access.location);
        let (source, overwriter) = (stores[position], *stores.get(position + 1)?);
        let writer = self.graph[overwriter].thread.filter(|&writer| writer != thread)?;
        let (state, fact) = (&self.threads[thread.index()], self.fact(overwriter));
        let written = self.clocks.steps(fact.clock, writer);
        let (known, paused, latest) = if read.may_store || self.saw_before_pause(thread, source) {
            let known =
                state.clock.get(writer).max(self.clocks.steps(self.fact(source).clock, writer));
            (known, fact.paused, written.checked_sub(1)?)
        } else {
            let theirs = self.threads[writer.index()].fences.iter().find(|f| f.step >= written)?;
            (self.clocks.steps(state.fences.last()?.clock, writer), theirs.paused, theirs.step)
        };
        (known > paused).then_some((writer, known..=latest))
    }

    fn saw_before_pause(&self, thread: ThreadId, source: EventId) -> bool {
        let pause = self.threads[thread.index()].paused_at;
        let events = self.graph.program(thread).iter().rev().skip_while(|e| e.index() >= pause);
        events.take(RECALL).any(|&event| self.graph[event].source == Some(source))
    }
}
