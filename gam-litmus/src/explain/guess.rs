//! What each thread could do alone, if its loads found any value that some store might write.

use gam_model::{EventId, Fence};
use indexmap::IndexSet;

use super::choices::Choices;
use crate::execution::{End, Trace};
use crate::graph::interpreter::{Interpreter, Progress, Request, World};
use crate::options::{Budget, Options};
use crate::program::Test;

/// One way for a thread to run.
pub(super) struct Guess<'t> {
    pub trace: Trace,
    /// An [`EventId`] in these is an index into the trace's accesses.
    pub actions: Vec<Action<'t>>,
}

pub(super) enum Action<'t> {
    Fence(Fence),
    Branch(Vec<EventId>),
    Access(Request<'t>),
}

pub(super) struct Guesses<'t> {
    /// For each thread, its runs that reach the end.
    pub threads: Vec<Vec<Guess<'t>>>,
    /// Whether the limit left none out.
    pub exhaustive: bool,
}

/// The runs of every thread. A load may also find any of the values in `thin_air`.
pub(super) fn guesses<'t>(test: &'t Test, options: &'t Options, thin_air: &[i64]) -> Guesses<'t> {
    let first = |initial: i64| [initial].into_iter().chain(thin_air.iter().copied()).collect();
    let mut values: Vec<IndexSet<i64>> =
        test.cells.iter().map(|cell| first(cell.initial)).collect();
    let mut found =
        Guesses { threads: test.threads.iter().map(|_| Vec::new()).collect(), exhaustive: false };
    let (mut budget, mut rounds) = (Budget::new(options), 0);
    while !found.exhaustive {
        let runs = (0..test.threads.len()).map(|t| runs(test, options, t, &values, &mut budget));
        let Some(threads) = runs.collect() else { break };
        found.threads = threads;
        let mut grew = false;
        for access in found.threads.iter().flatten().flat_map(|guess| &guess.trace.accesses) {
            grew |=
                access.written.is_some_and(|value| values[access.location.index()].insert(value));
        }
        // A round carries a value through one more store, and an execution has only so many.
        let stores =
            |guess: &Guess<'_>| guess.trace.accesses.iter().filter_map(|a| a.written).count();
        let most = found.threads.iter().filter_map(|guesses| guesses.iter().map(stores).max());
        rounds += 1;
        found.exhaustive = !grew || rounds > most.sum::<usize>();
    }
    for guesses in &mut found.threads {
        guesses.retain(|guess| guess.trace.end == End::Finished);
    }
    found
}

/// The runs of one thread, unless the budget ends first.
fn runs<'t>(
    test: &'t Test,
    options: &'t Options,
    thread: usize,
    values: &[IndexSet<i64>],
    budget: &mut Budget,
) -> Option<Vec<Guess<'t>>> {
    /// What a stored run costs, besides its instructions.
    const OVERHEAD: usize = 8;
    let (mut choices, mut runs) = (Choices::default(), Vec::new());
    loop {
        let mut world = Guesser { values, choices: &mut choices, actions: Vec::new(), accesses: 0 };
        let mut interpreter = Interpreter::new(test, options, thread);
        while interpreter.step(&mut world) == Progress::Stepped {}
        budget.spend(OVERHEAD + interpreter.steps).ok()?;
        runs.push(Guess { trace: interpreter.trace, actions: world.actions });
        if !choices.advance() {
            return Some(runs);
        }
    }
}

struct Guesser<'t, 'g> {
    /// For each location, what a load may find there.
    values: &'g [IndexSet<i64>],
    choices: &'g mut Choices,
    actions: Vec<Action<'t>>,
    accesses: usize,
}

impl<'t> World<'t> for Guesser<'t, '_> {
    fn fence(&mut self, fence: Fence) {
        self.actions.push(Action::Fence(fence));
    }

    fn branch(&mut self, feeds: &[EventId]) {
        self.actions.push(Action::Branch(feeds.to_vec()));
    }

    fn succeeds(&mut self) -> bool {
        self.choices.pick(2) == Some(0)
    }

    fn access(&mut self, request: &Request<'t>) -> Option<(EventId, i64)> {
        let values = &self.values[request.location.index()];
        let found =
            if request.op.kind.loads() { values[self.choices.pick(values.len())?] } else { 0 };
        self.actions.push(Action::Access(request.clone()));
        self.accesses += 1;
        Some((EventId::new(self.accesses - 1), found))
    }
}
