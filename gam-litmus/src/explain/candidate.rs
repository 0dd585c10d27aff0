//! A candidate execution: threads' runs joined by `rf` and `co`, whether or not a model allows it.

use gam_model::{Axiom, EventId, Graph, Kind, Link, Model, Relation, ThreadId};

use super::choices::Choices;
use super::guess::{Action, Guess};
use crate::condition::{Place, Proposition};
use crate::execution::{Access, AccessId, Execution};
use crate::graph::accesses;
use crate::program::{Location, Test};

pub(super) struct Candidate<'g, 't> {
    guesses: Vec<&'g Guess<'t>>,
    /// For each location, its stores in order.
    co: Vec<Vec<&'g Access>>,
    pub execution: Execution,
}

/// An axiom, and the cycle that breaks it. Accesses are named by their index in the execution.
pub(super) type Violation = (Axiom, Vec<(usize, Link)>);

impl<'g, 't> Candidate<'g, 't> {
    /// The candidate that `choices` lead to, if they lead to one that meets `goal`.
    pub fn choose(
        test: &Test,
        threads: &'g [Vec<Guess<'t>>],
        goal: &Proposition,
        choices: &mut Choices,
    ) -> Option<Self> {
        let (mut guesses, mut memory) = (Vec::<&Guess<'_>>::new(), Vec::new());
        for runs in threads {
            guesses.push(&runs[choices.pick(runs.len())?]);
            may_meet(test, goal, &guesses, &memory)?;
        }
        let all = || guesses.iter().copied().flat_map(|guess| &guess.trace.accesses);
        let sources: Vec<Vec<Option<AccessId>>> =
            all().map(|access| sources(test, access, all())).collect::<Option<_>>()?;

        let mut co = Vec::new();
        for (index, cell) in test.cells.iter().enumerate() {
            let here = |a: &&Access| a.location == Location::new(index) && a.written.is_some();
            let (mut left, mut order) = (all().filter(here).collect::<Vec<_>>(), Vec::new());
            while let Some(next) = choices.pick(left.len()) {
                order.push(left.remove(next));
            }
            memory.push(order.last().and_then(|store| store.written).unwrap_or(cell.initial));
            co.push(order);
            may_meet(test, goal, &guesses, &memory)?;
        }

        let threads = guesses.iter().map(|guess| guess.trace.clone()).collect();
        let mut candidate = Self { guesses, co, execution: Execution { threads, memory } };
        for (access, sources) in candidate.execution.accesses_mut().zip(sources) {
            access.source = sources[choices.pick(sources.len())?];
            let order = &candidate.co[access.location.index()];
            let pair = order.windows(2).find(|pair| pair[1].id == access.id);
            access.overwritten = pair.map(|pair| pair[0].id);
        }
        Some(candidate)
    }

    /// Why `model` forbids it, if it does.
    pub fn violation(&self, test: &Test, model: Model) -> Option<Violation> {
        if let Some(cycle) = self.execution.accesses().find_map(|access| self.torn(access)) {
            return Some((Axiom::Atomicity, cycle));
        }
        let graph = self.graph(test, model);
        let gam_model::Violation { axiom, cycle } = graph.violation()?;
        let index = |event| accesses(&graph).position(|other| other == event).expect("an access");
        Some((axiom, cycle.into_iter().map(|(event, link)| (index(event), link)).collect()))
    }

    /// The cycle of a read-modify-write that does not read the store that it overwrites. A
    /// [`Graph`] cannot hold one.
    fn torn(&self, update: &Access) -> Option<Vec<(usize, Link)>> {
        if update.read.is_none() || update.written.is_none() || update.source == update.overwritten
        {
            return None;
        }
        let [rf, co, fr] = [Relation::Rf, Relation::Co, Relation::Fr].map(Link::By);
        let (read, own) =
            (self.position(update, update.source), self.position(update, Some(update.id)));
        let (other, there, back) =
            if read < own { (update.overwritten?, fr, co) } else { (update.source?, co, rf) };
        let index = |id: AccessId| self.execution.event_index(id);
        Some(vec![(index(update.id), there), (index(other), back)])
    }

    /// The place of `store` in the `co` of the location of `access`. The initial value has place 0.
    fn position(&self, access: &Access, store: Option<AccessId>) -> usize {
        let order = &self.co[access.location.index()];
        order.iter().position(|other| Some(other.id) == store).map_or(0, |index| index + 1)
    }

    /// All stores go in first, as promises, so that any load can read any of them.
    fn graph(&self, test: &Test, model: Model) -> Graph {
        let mut graph = Graph::new(model);
        let threads: Vec<ThreadId> = test.threads.iter().map(|_| graph.add_thread()).collect();
        for order in &self.co {
            let location = graph.add_location(0);
            for (position, store) in order.iter().enumerate() {
                let kind = if store.read.is_some() { Kind::Update } else { Kind::Store };
                graph.promise(threads[usize::from(store.id.thread)], kind, location, position, 0);
            }
        }
        threads.into_iter().for_each(|thread| self.add_actions(&mut graph, thread));
        graph
    }

    fn add_actions(&self, graph: &mut Graph, thread: ThreadId) {
        let mut events: Vec<EventId> = Vec::new();
        for action in &self.guesses[thread.index()].actions {
            let renamed =
                |local: &[EventId]| local.iter().map(|e| events[e.index()]).collect::<Vec<_>>();
            let request = match action {
                Action::Fence(fence) => {
                    graph.fence(thread, *fence);
                    continue;
                }
                Action::Branch(feeds) => {
                    graph.branch(thread, &renamed(feeds));
                    continue;
                }
                Action::Access(request) => request,
            };
            let asked = gam_model::Access {
                address: &renamed(&request.address_feeds),
                data: &renamed(&request.data_feeds),
                reservation: request.reservation.map(|load| events[load.index()]),
                ..request.access()
            };
            let access = &self.execution.threads[thread.index()].accesses[events.len()];
            events.push(if access.written.is_some() {
                let store = graph.stores(asked.location)[self.position(access, Some(access.id))];
                graph.fulfil(thread, store, &asked);
                store
            } else {
                graph.load(thread, &asked, self.position(access, access.source))
            });
        }
    }
}

/// `None` if the first threads and the first locations already fail `goal`.
fn may_meet(test: &Test, goal: &Proposition, guesses: &[&Guess<'_>], memory: &[i64]) -> Option<()> {
    let value = |place: Place| {
        Some(test.type_of(place).extend(match place {
            Place::Register(thread, register) => {
                guesses.get(thread)?.trace.registers[register.index()]
            }
            Place::Memory(location) => *memory.get(location.index())?,
        }))
    };
    (goal.decide(&value) != Some(false)).then_some(())
}

/// The options for the `source` of `access`, unless there is none.
fn sources<'a>(
    test: &Test,
    access: &Access,
    all: impl Iterator<Item = &'a Access>,
) -> Option<Vec<Option<AccessId>>> {
    let Some(read) = access.read else { return Some(vec![None]) };
    let ty = test.instruction_of(access).memory_op()?.ty;
    let others = all.filter(|other| other.location == access.location && other.id != access.id);
    let stores = others.filter_map(|other| Some((Some(other.id), other.written?)));
    let offers = [(None, test.cell(access.location).initial)].into_iter().chain(stores);
    let fitting: Vec<_> =
        offers.filter(|offer| ty.extend(offer.1) == read).map(|offer| offer.0).collect();
    (!fitting.is_empty()).then_some(fitting)
}
