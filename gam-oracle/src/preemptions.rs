//! How many preemptions a scheduler needs to reach an execution.

use std::collections::HashMap;

use crate::Candidate;

/// What a scheduler lets a load read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loads {
    /// Any store that has been made. A failure for no reason costs as much as a preemption.
    Any,
    /// Only the latest, and nothing fails for no reason.
    Latest,
}

impl Candidate<'_> {
    /// The fewest preemptions with which a scheduler that interleaves the threads can give this
    /// execution, or `None` if it cannot.
    ///
    /// As in loom, each store comes last in `co` when it is made.
    pub fn preemptions(&self, loads: Loads) -> Option<usize> {
        let spurious = self.events.iter().filter(|(_, event)| event.spurious).count();
        if spurious > 0 && loads == Loads::Latest {
            return None;
        }
        let others = self.events.iter().enumerate().filter(|(_, e)| e.1.location().is_none());
        let done = others.map(|(id, _)| 1 << id).sum();
        Some(self.fewest(loads, done, None, &mut HashMap::new())? + spurious)
    }

    fn fewest(
        &self,
        loads: Loads,
        done: u64,
        running: Option<usize>,
        known: &mut HashMap<(u64, Option<usize>), Option<usize>>,
    ) -> Option<usize> {
        if done.count_ones() as usize == self.events.len() {
            return Some(0);
        }
        if let Some(&fewest) = known.get(&(done, running)) {
            return fewest;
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
                && (loads == Loads::Any || is_fresh)
                && self.sources[id].is_none_or(is_done)
                && (self.events[id].1.written.is_none() || in_turn)
        };
        let could_go_on = running.and_then(next).is_some_and(|id| !is_blocked(id));
        let fewest = (0..self.traces.len()).filter_map(|thread| {
            let id = next(thread).filter(is_enabled)?;
            let cost = usize::from(could_go_on && running != Some(thread));
            Some(cost + self.fewest(loads, done | 1 << id, Some(thread), known)?)
        });
        let fewest = fewest.min();
        known.insert((done, running), fewest);
        fewest
    }
}
