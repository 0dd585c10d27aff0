//! An execution as it would be with the dependencies that a replay has found.

use gam_model::{Access, EventId, Graph, Kind, ThreadId};

use super::journal::Journal;

pub(super) struct Rebuilt {
    pub graph: Graph,
    /// By the original's event: its counterpart, once it has been added.
    names: Vec<Option<EventId>>,
}

impl Rebuilt {
    /// The graph may be one that the model forbids.
    pub fn new(original: &Graph, journal: &Journal) -> Self {
        let names = vec![None; original.events().len()];
        let mut rebuilt = Self { graph: Graph::new(original.model()), names };
        original.threads().for_each(|_| _ = rebuilt.graph.add_thread());
        // Stores go in first, as promises, so that any load can find its source.
        for location in original.locations() {
            let stores = original.stores(location);
            rebuilt.graph.add_location(original[stores[0]].value);
            for (position, &store) in stores[1..].iter().enumerate() {
                let event = &original[store];
                let thread = event.thread.expect("only the first store has no thread");
                let promise =
                    rebuilt.graph.promise(thread, event.kind, location, position, event.value);
                rebuilt.names[store.index()] = Some(promise);
            }
        }
        // A thread stops at an await until the other has come to its signal.
        let mut left: Vec<_> = original.threads().map(|t| (t, original.program(t))).collect();
        while left.iter().any(|(_, program)| !program.is_empty()) {
            for (thread, program) in &mut left {
                while let [event, rest @ ..] = *program
                    && rebuilt.add(original, journal, *thread, *event).is_some()
                {
                    *program = rest;
                }
            }
        }
        rebuilt
    }

    /// The original's event that `event` stands for.
    pub fn original(&self, event: EventId) -> Option<EventId> {
        self.names.iter().position(|&name| name == Some(event)).map(EventId::new)
    }

    /// Whether a chain of `ppo` and `rf` now joins two of the original's events.
    pub fn causes(&mut self, from: EventId, to: EventId) -> bool {
        let pair = self.names[from.index()].zip(self.names[to.index()]);
        pair.is_some_and(|(from, to)| from == to || self.graph.causes(from, to))
    }

    fn rename(&self, lists: [&[EventId]; 2]) -> Vec<EventId> {
        lists.into_iter().flatten().filter_map(|event| self.names[event.index()]).collect()
    }

    fn add_barrier(&mut self, thread: ThreadId, kind: Kind, feeds: [&[EventId]; 2]) {
        let feeds = self.rename(feeds);
        match kind {
            Kind::Branch => self.graph.branch(thread, &feeds),
            _ => self.graph.address(thread, &feeds),
        }
    }

    fn add(
        &mut self,
        original: &Graph,
        journal: &Journal,
        thread: ThreadId,
        id: EventId,
    ) -> Option<()> {
        let (event, entry) = (&original[id], journal.entry(id));
        let (address, data) = (original.address_feeds(id), original.data_feeds(id));
        for (kind, feeds) in entry.iter().flat_map(|entry| &entry.lead.barriers) {
            self.add_barrier(thread, *kind, [feeds, &[]]);
        }
        let name = if let Some(location) = event.location {
            let found = entry.map(|entry| entry.feeds.clone()).unwrap_or_default();
            let address = self.rename([address, &found.address]);
            let data = self.rename([data, if event.kind.stores() { &found.data } else { &[] }]);
            let access =
                Access { address: &address, data: &data, ..Access::new(location, event.order) };
            Some(match (self.names[id.index()], event.source) {
                (Some(promise), _) => {
                    self.graph.fulfil(thread, promise, &access);
                    promise
                }
                (None, Some(source)) => self.graph.load(thread, &access, original.position(source)),
                (None, None) => self.graph.plain(thread, event.kind, &access),
            })
        } else {
            match event.kind {
                Kind::Signal => Some(self.graph.signal(thread)),
                Kind::Await => {
                    Some(self.graph.await_signal(thread, self.names[event.source?.index()]?))
                }
                Kind::Fence(half) => {
                    self.graph.fence(thread, half);
                    None
                }
                kind => {
                    self.add_barrier(thread, kind, [address, data]);
                    None
                }
            }
        };
        self.names[id.index()] = name;
        Some(())
    }
}
