//! The start of a timed run as an execution graph, for the abstract machine to judge.

use gam_model::{
    Access, EventId, Fence, Graph, Kind, Location, Model, OneWay, ThreadId, Value, machine,
};
use gam_timing::Tag;
use rustc_hash::FxHashMap;

/// How many events are kept. No event reads a later one, so any prefix is an execution too.
const MAX_EVENTS: usize = 4096;

#[derive(Clone, Copy)]
pub(super) enum Event {
    /// `forwarded` is the thread's own store that it read, unless it read memory.
    Load {
        location: Location,
        order: OneWay,
        forwarded: Option<Tag>,
    },
    Store {
        location: Location,
        order: OneWay,
        value: Value,
        tag: Tag,
        kind: Kind,
    },
    Fence(Fence),
    Signal(EventId),
    Await(EventId),
}

#[derive(Default)]
pub(super) struct Record {
    /// Each with the last store that had been written to its location by then.
    events: Vec<(ThreadId, Event, Option<Tag>)>,
    last_written: FxHashMap<Location, Tag>,
    /// For each recorded store, its place in memory order once it has one.
    ranks: FxHashMap<Tag, Option<usize>>,
    written: usize,
}

impl Record {
    pub fn add(&mut self, thread: ThreadId, event: Event) {
        if self.events.len() == MAX_EVENTS {
            return;
        }
        let mut in_memory = None;
        match event {
            Event::Load { location, .. } => in_memory = self.last_written.get(&location).copied(),
            Event::Store { tag, .. } => _ = self.ranks.insert(tag, None),
            _ => {}
        }
        self.events.push((thread, event, in_memory));
    }

    /// A store or update has reached memory.
    pub fn written(&mut self, location: Location, tag: Tag) {
        if let Some(rank @ None) = self.ranks.get_mut(&tag) {
            *rank = Some(self.written);
            self.written += 1;
            self.last_written.insert(location, tag);
        }
    }

    /// Why the model forbids what was recorded, if it does.
    pub fn judge(&self, model: Model) -> Result<(), String> {
        machine::perform(&self.graph(model)).map(drop).map_err(|refusal| refusal.to_string())
    }

    fn graph(&self, model: Model) -> Graph {
        let mut graph = Graph::new(model);
        // The graph's location for each of the run's, and the ranks of its stores so far.
        let mut words: FxHashMap<Location, (Location, Vec<Option<usize>>)> = FxHashMap::default();
        let mut signals: FxHashMap<EventId, EventId> = FxHashMap::default();
        for &(thread, event, in_memory) in &self.events {
            while graph.threads().len() <= thread.index() {
                graph.add_thread();
            }
            let mut place =
                |location: Location, order: OneWay, after: Option<Tag>, stores: bool| {
                    let (location, ranks) = words
                        .entry(location)
                        .or_insert_with(|| (graph.add_location(0), Vec::new()));
                    let rank = after.and_then(|tag| self.ranks[&tag]);
                    let position = ranks.partition_point(|&other| other <= rank);
                    if stores {
                        ranks.insert(position, rank);
                    }
                    (Access::new(*location, order), position)
                };
            match event {
                Event::Load { location, order, forwarded } => {
                    let (access, position) = place(location, order, forwarded.or(in_memory), false);
                    graph.load(thread, &access, position);
                }
                Event::Store { location, order, value, tag, kind } => {
                    let (access, position) = place(location, order, Some(tag), true);
                    graph.store(thread, kind, &access, position, value);
                }
                Event::Fence(fence) => graph.fence(thread, fence),
                Event::Signal(id) => _ = signals.insert(id, graph.signal(thread)),
                Event::Await(id) => _ = graph.await_signal(thread, signals[&id]),
            }
        }
        graph
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two threads each store to one location and then find the other unwritten.
    fn store_buffering(fence: Fence) -> Record {
        let mut record = Record::default();
        let (order, kind) = (OneWay::PLAIN, Kind::Store);
        let tag = |n: usize| Tag(std::num::NonZeroU32::MIN.saturating_add(n as u32));
        for n in 0..2 {
            let (thread, location) = (ThreadId::new(n), Location::new(n));
            record.add(thread, Event::Store { location, order, value: 1, tag: tag(n), kind });
            record.add(thread, Event::Fence(fence));
            record.add(
                thread,
                Event::Load { location: Location::new(1 - n), order, forwarded: None },
            );
        }
        (0..2).for_each(|n| record.written(Location::new(n), tag(n)));
        record
    }

    #[test]
    fn a_load_that_passed_its_fence_is_refused() {
        assert_eq!(store_buffering(Fence::SS).judge(Model::Gam), Ok(()));
        let refusal = store_buffering(Fence::SL).judge(Model::Gam).unwrap_err();
        assert!(refusal.to_lowercase().contains("fence"), "{refusal}");
    }
}
