//! Whether a scheduler reaches an execution with so many preemptions.

use std::collections::HashSet;

use crate::Candidate;

/// What interleaves the threads. As in loom, each store comes last in `co` when it is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheduler {
    /// A load reads any store that has been made. A failure for no reason costs a preemption.
    Free,
    /// A load reads the latest store, and nothing fails for no reason. With no preemption left, the
    /// next thread is always the first that is ready.
    Loom,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    /// The events that have been made, as bits.
    done: u64,
    running: Option<usize>,
    preemptions: usize,
}

impl Candidate<'_> {
    /// Whether `scheduler` can give this execution with at most `bound` preemptions.
    pub fn is_reached(&self, scheduler: Scheduler, bound: usize) -> bool {
        let spurious = self.events.iter().filter(|(_, event)| event.spurious).count();
        if spurious > if scheduler == Scheduler::Free { bound } else { 0 } {
            return false;
        }
        let others = self.events.iter().enumerate().filter(|(_, e)| e.1.location().is_none());
        let done = others.map(|(id, _)| 1 << id).sum();
        let start = State { done, running: None, preemptions: bound - spurious };
        self.can_finish(scheduler, start, &mut HashSet::new())
    }

    fn can_finish(&self, scheduler: Scheduler, state: State, tried: &mut HashSet<State>) -> bool {
        let State { done, running, preemptions } = state;
        if done.count_ones() as usize == self.events.len() {
            return true;
        }
        if !tried.insert(state) {
            return false;
        }
        let is_done = |id: usize| done >> id & 1 == 1;
        let next =
            |thread| (0..self.events.len()).find(|&id| self.events[id].0 == thread && !is_done(id));
        let stores = |id: usize| self.events[id].1.location().map_or(&[][..], |l| &self.stores[l]);
        let is_blocked = |id: usize| {
            let latest = stores(id).iter().rfind(|&&store| is_done(store));
            let value = latest.map_or(Some(0), |&store| self.events[store].1.written);
            self.events[id].1.waits && value != self.events[id].1.read
        };
        let is_enabled = |&id: &usize| {
            let in_turn = stores(id).iter().find(|&&store| !is_done(store)) == Some(&id);
            let latest = stores(id).iter().rfind(|&&store| is_done(store)).copied();
            let is_fresh = self.events[id].1.read.is_none() || self.sources[id] == latest;
            !is_blocked(id)
                && (scheduler == Scheduler::Free || is_fresh)
                && self.sources[id].is_none_or(is_done)
                && (self.events[id].1.written.is_none() || in_turn)
        };
        let is_ready = |&thread: &usize| next(thread).is_some_and(|id| !is_blocked(id));
        let going = running.filter(is_ready);
        let ready = (0..self.traces.len()).filter(is_ready);
        let is_fixed = scheduler == Scheduler::Loom && preemptions == 0 && going.is_none();
        ready.take(if is_fixed { 1 } else { usize::MAX }).any(|thread| {
            let cost = usize::from(going.is_some_and(|going| going != thread));
            let step = next(thread).filter(is_enabled).zip(preemptions.checked_sub(cost));
            step.is_some_and(|(id, preemptions)| {
                let state = State { done: done | 1 << id, running: Some(thread), preemptions };
                self.can_finish(scheduler, state, tried)
            })
        })
    }
}
