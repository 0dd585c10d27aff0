//! The paper's abstract machine: a reorder buffer (ROB) for each thread, and one memory.
//!
//! [`perform`] drives the machine through a given execution. The guards are written from the
//! paper's rules and never look at a [`Graph`]'s edges, so an execution that is performed has been
//! judged twice, in two different ways.
//!
//! The machine differs from the paper's in three ways. The execution is known, so every branch is
//! predicted right and no load is started that would be killed. Register-to-register instructions
//! are left out: an operand is ready when the accesses that feed it are done. And read-modify-writes,
//! one-way orderings and the other models add guards of their own.
//!
//! ```
//! use gam_model::{Access, Graph, Kind, Model, OneWay, machine};
//!
//! // Store buffering: each thread stores to one location, and misses the other thread's store.
//! let buffered = |model| {
//!     let mut graph = Graph::new(model);
//!     let [a, b] = [0, 0].map(|v| Access::new(graph.add_location(v), OneWay::PLAIN));
//!     for (stored, loaded) in [(a, b), (b, a)] {
//!         let thread = graph.add_thread();
//!         graph.store(thread, Kind::Store, &stored, 0, 1);
//!         graph.load(thread, &loaded, 0);
//!     }
//!     machine::perform(&graph)
//! };
//! assert_eq!(buffered(Model::Gam).unwrap().reordered.len(), 1);
//! assert!(buffered(Model::Sc).is_err());
//! ```

mod guard;
mod perform;
mod refusal;
mod step;

use crate::{EventId, Graph, Kind, Location, ThreadId};
pub use perform::{Performance, Reordering, perform};
pub use refusal::{Guard, Refusal, Wait};
pub use step::{Action, Step};

/// An instruction in a ROB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The instruction.
    pub event: EventId,
    /// The address-available bit.
    pub address: bool,
    /// The data-available bit.
    pub data: bool,
    /// The done bit.
    pub done: bool,
}

/// The machine's state, part of the way through an execution.
#[derive(Clone, Debug)]
pub struct Machine<'a> {
    graph: &'a Graph,
    processors: Vec<Processor>,
    /// By event, its index in its processor's `entries`.
    slots: Vec<Option<usize>>,
    /// By location, the store that it holds.
    memory: Vec<EventId>,
    /// By store, the accesses that read it.
    readers: Vec<Vec<EventId>>,
}

#[derive(Clone, Debug)]
struct Processor {
    /// The whole program. Those before `fetched` are the ROB, and those before `oldest` are done.
    entries: Vec<Entry>,
    fetched: usize,
    oldest: usize,
}

impl<'a> Machine<'a> {
    /// The machine before its first step: every ROB is empty, and memory has its initial values.
    pub fn new(graph: &'a Graph) -> Self {
        let mut slots = vec![None; graph.events().len()];
        let processors = graph.threads().map(|thread| {
            let blank = |event| Entry { event, address: false, data: false, done: false };
            let entries: Vec<Entry> = instructions(graph, thread).map(blank).collect();
            for (slot, entry) in entries.iter().enumerate() {
                slots[entry.event.index()] = Some(slot);
            }
            Processor { entries, fetched: 0, oldest: 0 }
        });
        let processors = processors.collect();
        let mut readers = vec![Vec::new(); graph.events().len()];
        for event in graph.events() {
            if let Some(source) = graph[event].source {
                readers[source.index()].push(event);
            }
        }
        let memory = graph.locations().map(|location| graph.stores(location)[0]).collect();
        Self { graph, processors, slots, memory, readers }
    }

    /// A thread's ROB, the oldest instruction first. As in the paper, nothing retires.
    pub fn rob(&self, thread: ThreadId) -> &[Entry] {
        let processor = &self.processors[thread.index()];
        &processor.entries[..processor.fetched]
    }

    /// The store whose value a location holds.
    pub fn memory(&self, location: Location) -> EventId {
        self.memory[location.index()]
    }

    /// Takes the next step of a [`Performance`] of this machine's graph.
    pub fn apply(&mut self, step: Step) {
        let slot = self.slots[step.event.index()].expect("a step is of one of the instructions");
        let processor = &mut self.processors[step.thread.index()];
        let (entry, event) = (&mut processor.entries[slot], &self.graph[step.event]);
        match step.action {
            Action::Fetch => processor.fetched = slot + 1,
            // Of an access that is not in the graph, the address is all there is.
            Action::ComputeMemAddr => {
                (entry.address, entry.done) = (true, event.kind == Kind::Address);
            }
            Action::ComputeStoreData => entry.data = true,
            _ => entry.done = true,
        }
        while processor.entries.get(processor.oldest).is_some_and(|entry| entry.done) {
            processor.oldest += 1;
        }
        let writes = matches!(step.action, Action::ExecuteStore | Action::ExecuteUpdate);
        if let Some(location) = event.location.filter(|_| writes && event.kind != Kind::PlainStore)
        {
            self.memory[location.index()] = step.event;
        }
    }

    /// An event's thread and its index there, unless no thread has come to it.
    fn place(&self, event: EventId) -> Option<(ThreadId, usize)> {
        self.graph[event].thread.zip(self.slots[event.index()])
    }

    fn is_done(&self, event: EventId) -> bool {
        match self.place(event) {
            Some((thread, slot)) => self.processors[thread.index()].entries[slot].done,
            None => self.graph[event].kind == Kind::Initial,
        }
    }
}

/// A thread's events, without those that only repeat the address of the access before them.
fn instructions(graph: &Graph, thread: ThreadId) -> impl Iterator<Item = EventId> {
    let program = graph.program(thread);
    let repeats = move |index: usize| {
        graph[program[index]].kind == Kind::Address
            && index > 0
            && graph.address_feeds(program[index - 1]) == graph.address_feeds(program[index])
    };
    (0..program.len()).filter(move |&index| !repeats(index)).map(|index| program[index])
}

fn is_access(kind: Kind) -> bool {
    kind.loads() || kind.stores()
}
