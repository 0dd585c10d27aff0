//! An execution's events, as the source made them.

use std::sync::atomic::Ordering;

use gam_advice::{Role, Strength};
use gam_model::{EventId, Graph, Kind, Sparse};

use crate::checker::Note;
use crate::rt::Site;

/// The analyses take quadratic time, so a longer execution gets none.
pub(super) const MAX_EVENTS: usize = 5000;

/// A set of events.
pub(super) struct Events(Vec<bool>);

impl Events {
    /// `starts`, and all that `next` leads to from them.
    pub fn reach<I: IntoIterator<Item = EventId>>(
        graph: &Graph,
        starts: impl IntoIterator<Item = EventId>,
        next: impl Fn(EventId) -> I,
    ) -> Self {
        let mut reached = vec![false; graph.events().len()];
        let mut open = Vec::from_iter(starts);
        while let Some(event) = open.pop() {
            if !std::mem::replace(&mut reached[event.index()], true) {
                open.extend(next(event));
            }
        }
        Self(reached)
    }

    pub fn has(&self, event: EventId) -> bool {
        self.0[event.index()]
    }
}

/// A graph, with the calls that made its events.
pub(super) struct Execution<'a> {
    pub graph: &'a Graph,
    notes: &'a Sparse<Note>,
    /// By event: its index in its thread's program.
    positions: Vec<usize>,
    /// By event: the next in its thread, and those that read it.
    followers: Vec<Vec<EventId>>,
}

impl<'a> Execution<'a> {
    pub fn new(graph: &'a Graph, notes: &'a Sparse<Note>) -> Self {
        let count = graph.events().len();
        let (mut positions, mut followers) = (vec![0; count], vec![Vec::new(); count]);
        for program in graph.threads().map(|thread| graph.program(thread)) {
            for (position, &event) in program.iter().enumerate() {
                positions[event.index()] = position;
                followers[event.index()].extend(program.get(position + 1));
                graph[event].source.iter().for_each(|source| followers[source.index()].push(event));
            }
        }
        Self { graph, notes, positions, followers }
    }

    pub fn note(&self, event: EventId) -> Option<Note> {
        self.notes.get(event.index()).copied()
    }

    pub fn position(&self, event: EventId) -> usize {
        self.positions[event.index()]
    }

    /// The events of its thread.
    pub fn program(&self, event: EventId) -> &'a [EventId] {
        self.graph[event].thread.map_or(&[], |thread| self.graph.program(thread))
    }

    pub fn previous(&self, event: EventId) -> Option<EventId> {
        Some(self.program(event)[self.position(event).checked_sub(1)?])
    }

    /// An event, and all that `po ∪ rf` leads to from it.
    pub fn future(&self, event: EventId) -> Events {
        Events::reach(self.graph, [event], |it| self.followers[it.index()].iter().copied())
    }

    /// An event, and all from which `po ∪ rf` leads to it.
    pub fn past(&self, event: EventId) -> Events {
        Events::reach(self.graph, [event], |it| {
            self.previous(it).into_iter().chain(self.graph[it].source)
        })
    }

    /// Its ordering in Rust's terms.
    pub fn strength(&self, event: EventId) -> Strength {
        match self.graph[event].kind {
            Kind::Signal => Strength::Release,
            Kind::Await => Strength::Acquire,
            _ => self.note(event).and_then(|note| note.order).unwrap_or(Ordering::Relaxed).into(),
        }
    }

    /// The call that gave it an ordering, and what for.
    pub fn call(&self, event: EventId) -> Option<(Site, Role)> {
        let role = match self.graph[event].kind {
            Kind::Load => Role::Load,
            Kind::Store => Role::Store,
            Kind::Update => Role::Update,
            Kind::Fence(_) => Role::Fence,
            _ => return None,
        };
        Some((self.note(event)?.site, role))
    }
}
