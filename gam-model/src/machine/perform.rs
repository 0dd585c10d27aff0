//! Choosing the order in which rules fire.
//!
//! Threads go in program order for as long as one can. When none can, some of them wait for each
//! other in a circle, and the access that breaks it by passing the fewest others goes first.

use super::{Action, Guard, Machine, Refusal, Step, Wait, is_access};
use crate::{EventId, Graph, ThreadId};

/// One way for the machine to give an execution.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Performance {
    /// Every rule that fired.
    pub steps: Vec<Step>,
    /// The accesses, signals and awaits, in the order in which they were done.
    pub memory_order: Vec<EventId>,
    /// The pairs that were done against program order. It is empty if any interleaving of the
    /// threads gives the execution; otherwise it is short, though not always the shortest.
    pub reordered: Vec<Reordering>,
}

/// Two accesses of one thread, of which the younger was done first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reordering {
    /// The earlier in program order.
    pub older: EventId,
    /// The earlier in memory order.
    pub younger: EventId,
}

/// Performs an execution, whole or in part, on the abstract machine of the graph's model.
///
/// A location must have either atomic accesses or plain ones.
///
/// # Errors
///
/// If the model forbids the execution, or the graph holds a promise that has not been kept.
pub fn perform(graph: &Graph) -> Result<Performance, Refusal> {
    let mut performer = Performer { machine: Machine::new(graph), record: Performance::default() };
    while let Some(step) = performer.choose()? {
        performer.fire(step);
        while let Some(Ok(step)) = performer.oldest(step.thread).map(|e| performer.attempt(e)) {
            performer.fire(step);
        }
    }
    for location in graph.locations() {
        if let Some(&last) =
            graph.stores(location).last().filter(|&&s| !performer.machine.is_done(s))
        {
            performer.trace(last)?;
        }
    }
    Ok(performer.record)
}

struct Performer<'a> {
    machine: Machine<'a>,
    record: Performance,
}

impl Performer<'_> {
    /// The next access to execute, or `None` at the end.
    fn choose(&mut self) -> Result<Option<Step>, Refusal> {
        let threads = self.machine.graph.threads();
        let mut oldest: Vec<EventId> = threads.filter_map(|thread| self.oldest(thread)).collect();
        oldest.sort_unstable();
        if let Some(step) = oldest.iter().find_map(|&event| self.attempt(event).ok()) {
            return Ok(Some(step));
        }

        // Each thread's oldest access waits for an access of some thread. Follow that round.
        let mut chain: Vec<Step> = Vec::new();
        let mut next = oldest.first().copied();
        while let Some(event) = next {
            let step = self.trace(event)?;
            if let Some(start) = chain.iter().position(|seen| seen.thread == step.thread) {
                chain.push(step);
                let cost = |step: &Step| {
                    // At a tie, prefer what a store buffer would do.
                    let loads = self.passed(step).filter(|&e| self.machine.graph[e].kind.loads());
                    (self.passed(step).count(), loads.count(), step.action == Action::ExecuteStore)
                };
                return Ok(chain.drain(start..).min_by_key(cost));
            }
            chain.push(step);
            next = self.oldest(step.thread);
        }
        Ok(None)
    }

    /// Follows what `event` waits for, up to an access that can execute.
    fn trace(&mut self, mut event: EventId) -> Result<Step, Refusal> {
        let mut waits: Vec<Wait> = Vec::new();
        loop {
            let wait = match self.attempt(event) {
                Ok(step) => return Ok(step),
                Err(wait) => wait,
            };
            waits.push(wait);
            if let Some(start) = waits.iter().position(|earlier| earlier.event == wait.on) {
                return Err(Refusal { waits: waits.split_off(start) });
            }
            event = wait.on;
        }
    }

    /// A thread's oldest access that is not done.
    fn oldest(&mut self, thread: ThreadId) -> Option<EventId> {
        loop {
            let processor = &self.machine.processors[thread.index()];
            let (slot, entry) = (processor.oldest, processor.entries.get(processor.oldest)?);
            if is_access(self.machine.graph[entry.event].kind) {
                return Some(entry.event);
            }
            self.prepare(thread, slot);
        }
    }

    /// The step that would make `event` done.
    fn attempt(&mut self, event: EventId) -> Result<Step, Wait> {
        let unmade = Wait { event, guard: Guard::Fetch, on: event };
        let (thread, slot) = self.machine.place(event).ok_or(unmade)?;
        for slot in self.machine.processors[thread.index()].oldest..=slot {
            self.prepare(thread, slot);
        }
        match self.machine.instruction(thread, slot).execution() {
            Ok(action) => Ok(Step { thread, event, action }),
            Err((guard, on)) => Err(Wait { event, guard, on }),
        }
    }

    /// Fires an instruction's rules that do not touch memory, as far as their guards allow.
    fn prepare(&mut self, thread: ThreadId, slot: usize) {
        let processor = &self.machine.processors[thread.index()];
        let event = processor.entries[slot].event;
        let step = |action| Step { thread, event, action };
        if slot == processor.fetched {
            self.fire(step(Action::Fetch));
        }
        while let Some(action) = self.machine.instruction(thread, slot).computation() {
            self.fire(step(action));
        }
        if !is_access(self.machine.graph[event].kind)
            && !self.machine.is_done(event)
            && let Ok(action) = self.machine.instruction(thread, slot).execution()
        {
            self.fire(step(action));
        }
    }

    /// The older accesses that a step leaves behind.
    fn passed(&self, step: &Step) -> impl Iterator<Item = EventId> {
        let processor = &self.machine.processors[step.thread.index()];
        let older = processor.entries[processor.oldest..].iter();
        let left = older.take_while(|entry| entry.event != step.event).filter(|entry| !entry.done);
        left.map(|entry| entry.event).filter(|&event| is_access(self.machine.graph[event].kind))
    }

    fn fire(&mut self, step: Step) {
        use Action::{BypassLoad, ExecuteLoad, ExecuteStore, ExecuteUpdate};
        if matches!(step.action, ExecuteLoad | BypassLoad | ExecuteStore | ExecuteUpdate) {
            let pairs = self.passed(&step).map(|older| Reordering { older, younger: step.event });
            let pairs: Vec<Reordering> = pairs.collect();
            self.record.reordered.extend(pairs);
            self.record.memory_order.push(step.event);
        }
        self.machine.apply(step);
        self.record.steps.push(step);
    }
}
