//! A witness's execution in memory order, as plain data.

use std::collections::HashMap;

use gam_model::machine::{self, Action, Performance, Refusal};
use gam_model::{EventId, Kind, Location, ThreadId};
use gam_report::{Event, EventKind, Execution, Place, Reordering, Step, Thread};

use super::call::whole_fence;
use super::names::Names;
use super::source::Files;
use super::stack;
use crate::checker::{Failure, Witness};

/// A long execution keeps this many of its first and last events, and those that matter.
const FIRST_EVENTS: usize = 200;
const LAST_EVENTS: usize = 800;
const MAX_REORDERINGS: usize = 100;

/// A witness, after the abstract machine has performed it.
pub(super) struct Performed<'a> {
    pub witness: &'a Witness,
    pub names: Names<'a>,
    /// If the machine refused, this is empty and events are in the order of the run.
    pub performance: Performance,
    pub refusal: Option<Refusal>,
    /// The events that the report has, in memory order.
    kept: Vec<EventId>,
    /// By event: its index in its thread's program, and its row.
    positions: Vec<usize>,
    rows: Vec<Option<usize>>,
    marks: HashMap<EventId, String>,
}

impl<'a> Performed<'a> {
    pub fn new(witness: &'a Witness, files: &mut Files) -> Self {
        let graph = &witness.graph;
        let (performance, refusal) = match machine::perform(graph) {
            Ok(performance) => (performance, None),
            Err(refusal) => (Performance::default(), Some(refusal)),
        };
        let order: Vec<EventId> = match refusal {
            None => performance
                .steps
                .iter()
                .filter(|s| completes(witness, s))
                .map(|s| s.event)
                .collect(),
            Some(_) => graph.events().filter(|&id| graph[id].thread.is_some()).collect(),
        };
        let (mut positions, mut rows) =
            (vec![0; graph.events().len()], vec![None; graph.events().len()]);
        for thread in graph.threads() {
            graph.program(thread).iter().zip(0..).for_each(|(id, at)| positions[id.index()] = at);
        }
        for (&id, row) in order.iter().filter(|&&id| has_row(witness, id)).zip(1..) {
            rows[id.index()] = Some(row);
        }

        let pairs = performance.reordered.iter().take(MAX_REORDERINGS);
        let mut matter: Vec<EventId> = pairs.flat_map(|pair| [pair.older, pair.younger]).collect();
        if let Failure::Race { earlier, later, .. } = witness.failure {
            matter.extend([earlier, later]);
        }
        matter.extend(matter.clone().into_iter().filter_map(|id| graph[id].source));
        let is_kept = |&(index, id): &(usize, &EventId)| {
            index < FIRST_EVENTS || index + LAST_EVENTS >= order.len() || matter.contains(id)
        };
        let kept: Vec<EventId> =
            order.iter().enumerate().filter(is_kept).map(|(_, &id)| id).collect();
        let names = Names::new(witness, &kept, files);
        Self { witness, names, performance, refusal, kept, positions, rows, marks: HashMap::new() }
    }

    pub fn place(&self, event: EventId) -> Option<Place> {
        self.witness.note(event).map(|note| note.site.into())
    }

    /// An event's row, as the text refers to it.
    pub fn row(&self, event: EventId) -> String {
        self.rows[event.index()].map_or_else(|| "an access".to_owned(), |row| format!("#{row}"))
    }

    /// Whether an event has a row.
    pub fn is_shown(&self, event: EventId) -> bool {
        self.rows[event.index()].is_some()
    }

    pub fn thread_of(&self, event: EventId) -> String {
        self.witness.graph[event].thread.map(|thread| self.names.thread(thread)).unwrap_or_default()
    }

    /// Points an event out in the table, unless that has been done.
    pub fn mark(&mut self, event: EventId, text: String) {
        self.marks.entry(event).or_insert(text);
    }

    pub fn to_data(&self) -> Execution {
        let graph = &self.witness.graph;
        let mut locations: Vec<Location> =
            self.kept.iter().filter_map(|&id| graph[id].location).collect();
        locations.sort_unstable();
        locations.dedup();
        let mut is_kept = vec![false; graph.events().len()];
        self.kept.iter().for_each(|id| is_kept[id.index()] = true);
        let location = |&location: &Location| gam_report::Location {
            name: self.names.location(location).to_owned(),
            initial: self.names.value(location, graph[graph.stores(location)[0]].value),
        };
        let pair = |pair: &machine::Reordering| Reordering {
            older: pair.older.index(),
            younger: pair.younger.index(),
        };
        let step = |step: &machine::Step| Step {
            event: step.event.index(),
            rule: step.action.to_string(),
            bypass: step.action == Action::BypassLoad,
        };
        Execution {
            threads: graph.threads().map(|thread| self.thread(thread)).collect(),
            locations: locations.iter().map(location).collect(),
            events: self.kept.iter().map(|&id| self.event(id, &locations)).collect(),
            reordered: self.performance.reordered.iter().take(MAX_REORDERINGS).map(pair).collect(),
            race: match self.witness.failure {
                Failure::Race { earlier, later, .. } => Some((earlier.index(), later.index())),
                _ => None,
            },
            steps: self
                .performance
                .steps
                .iter()
                .filter(|s| is_kept[s.event.index()])
                .map(step)
                .collect(),
        }
    }

    fn thread(&self, thread: ThreadId) -> Thread {
        let spawned = self.witness.threads.get(thread.index()).and_then(|(_, site)| *site);
        let panic = self.witness.stacks.as_ref().and_then(|stacks| stacks.of_panic(thread));
        Thread {
            name: self.names.thread(thread),
            spawned: spawned.map(Place::from),
            stack: panic.map(stack::frames).unwrap_or_default(),
        }
    }

    fn event(&self, id: EventId, locations: &[Location]) -> Event {
        let graph = &self.witness.graph;
        let gam_model::Event { kind, thread, location, source, value, .. } = graph[id];
        let show = |value| self.names.value(location?, value);
        let written = matches!(kind, Kind::Store | Kind::Update).then(|| show(value)).flatten();
        let feeds = graph.address_feeds(id).iter().chain(graph.data_feeds(id));
        let stacks = self.witness.stacks.as_ref().filter(|_| self.is_shown(id));
        Event {
            id: id.index(),
            row: self.rows[id.index()],
            thread: thread.map_or(0, ThreadId::index),
            position: self.positions[id.index()],
            kind: event_kind(kind),
            text: self.text(id, written.as_deref()),
            place: self.place(id),
            location: location.and_then(|location| locations.binary_search(&location).ok()),
            read: source.and_then(|source| show(graph[source].value)),
            written,
            source: source.filter(|&s| graph[s].kind != Kind::Initial).map(EventId::index),
            dependencies: feeds.map(|feed| feed.index()).collect(),
            mark: self.marks.get(&id).cloned(),
            stack: stacks
                .and_then(|stacks| stacks.of_event(id))
                .map(stack::frames)
                .unwrap_or_default(),
        }
    }
}

/// Whether a step makes its event done.
fn completes(witness: &Witness, step: &machine::Step) -> bool {
    match step.action {
        Action::Fetch | Action::ComputeStoreData => false,
        Action::ComputeMemAddr => witness.graph[step.event].kind == Kind::Address,
        _ => true,
    }
}

/// Whether an event stands for a call in the source.
fn has_row(witness: &Witness, id: EventId) -> bool {
    let Some(note) = witness.note(id) else { return false };
    match witness.graph[id].kind {
        Kind::Branch | Kind::Address => false,
        Kind::Signal | Kind::Await => !matches!(note.name, "start" | "exit"),
        Kind::Fence(_) => whole_fence(witness, id, EventId::new(id.index() + 1)).is_none(),
        _ => true,
    }
}

fn event_kind(kind: Kind) -> EventKind {
    match kind {
        Kind::Load => EventKind::Load,
        Kind::Initial | Kind::Store => EventKind::Store,
        Kind::Update => EventKind::Update,
        Kind::PlainLoad => EventKind::PlainLoad,
        Kind::PlainStore => EventKind::PlainStore,
        Kind::Signal => EventKind::Signal,
        Kind::Await => EventKind::Await,
        Kind::Fence(_) => EventKind::Fence,
        Kind::Branch => EventKind::Branch,
        Kind::Address => EventKind::Address,
    }
}
