//! The paper's operational definition of GAM, explored exhaustively.
//!
//! A state is one reorder buffer (ROB) a processor, and the monolithic memory. Nothing here uses
//! the axioms or the search, so agreement with the graph engine tests the equivalence theorem.
//!
//! Six of the eight rules touch only their own ROB (`local`). They fire as soon as they can: that
//! disables nothing but loads that they would kill anyway. The search branches over the other two,
//! Execute-Load and Execute-Store (`memory`), and over the predictions that Fetch makes.
//!
//! Additions to the paper: read-modify-writes, `lr`/`sc`, one-way orderings and the five other
//! models. An entry also remembers which store it read or overwrote, which makes final states and
//! executions correspond one to one.

mod local;
mod memory;
mod perform;
mod rob;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub(crate) use self::perform::{Performance, perform};
use self::rob::{Entry, Processor};
use crate::error::Error;
use crate::execution::{AccessId, Execution, Visit};
use crate::options::{Budget, Options};
use crate::program::{Location, Test};

/// How many cells of memory take the room of one state, and so count as one step of the limit.
const CELLS_PER_STEP: usize = 8;

/// The last store to each location. `None` is the initial value.
type Memory = [Option<AccessId>];

/// A state, with each ROB and the memory given by its index in a [`Space`].
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    robs: Box<[u32]>,
    memory: u32,
}

/// The ROBs and memories seen so far. Many states share each.
struct Space<'t> {
    test: &'t Test,
    options: &'t Options,
    robs: IndexSet<Vec<Entry>, FxBuildHasher>,
    memories: IndexSet<Box<Memory>, FxBuildHasher>,
    budget: Budget,
}

/// Calls `visit` once for each final state of the machine.
pub(crate) fn explore(test: &Test, options: &Options, visit: Visit<'_>) -> Result<(), Error> {
    let mut space = Space::new(test, options);
    let mut states: IndexSet<State, FxBuildHasher> = space.initial_states()?.into_iter().collect();
    let mut next = 0;
    while let Some(state) = states.get_index(next).cloned() {
        next += 1;
        if space.is_final(&state) {
            visit(&space.execution(&state))?;
        }
        let (known, memories) = (states.len(), space.memories.len());
        for step in space.moves(&state) {
            let Some((processor, memory)) = space.execute(&state, step, false) else { continue };
            for processor in processor.settle(&mut space.budget)? {
                states.insert(space.successor(&state, processor, memory)?);
            }
        }
        let cells = (space.memories.len() - memories) * test.cells.len();
        space.budget.spend(states.len() - known + cells / CELLS_PER_STEP)?;
    }
    Ok(())
}

impl<'t> Space<'t> {
    fn new(test: &'t Test, options: &'t Options) -> Self {
        let empty: Box<Memory> = vec![None; test.cells.len()].into();
        let memories = IndexSet::from_iter([empty]);
        Self { test, options, robs: IndexSet::default(), memories, budget: Budget::new(options) }
    }

    /// One state for each combination of the threads' first predictions.
    fn initial_states(&mut self) -> Result<Vec<State>, Error> {
        let mut states = vec![self.blank_state()];
        for thread in 0..self.test.threads.len() {
            let starts =
                Processor::new(self.test, self.options, thread).settle(&mut self.budget)?;
            self.budget.spend(states.len() * starts.len())?;
            let mut combined = Vec::new();
            for state in &states {
                for start in &starts {
                    combined.push(self.successor(state, start.clone(), state.memory)?);
                }
            }
            states = combined;
        }
        Ok(states)
    }

    /// The state in which nothing is fetched.
    fn blank_state(&mut self) -> State {
        let empty = small(self.robs.insert_full(Vec::new()).0);
        State { robs: vec![empty; self.test.threads.len()].into(), memory: 0 }
    }

    fn successor(
        &mut self,
        state: &State,
        processor: Processor<'_>,
        memory: u32,
    ) -> Result<State, Error> {
        let (mut robs, size) = (state.robs.clone(), processor.rob.len());
        let (index, is_new) = self.robs.insert_full(processor.rob);
        self.budget.spend(if is_new { size } else { 0 })?;
        robs[processor.thread] = small(index);
        Ok(State { robs, memory })
    }

    fn rob(&self, state: &State, thread: usize) -> &Vec<Entry> {
        &self.robs[state.robs[thread] as usize]
    }

    fn entry(&self, state: &State, id: AccessId) -> &Entry {
        &self.rob(state, id.thread.into())[usize::from(id.step)]
    }

    fn processor(&self, state: &State, thread: usize) -> Processor<'t> {
        let rob = self.rob(state, thread).clone();
        Processor { rob, ..Processor::new(self.test, self.options, thread) }
    }

    fn memory(&self, state: &State) -> &Memory {
        &self.memories[state.memory as usize]
    }

    /// What `store` wrote to `location`.
    fn value(&self, state: &State, location: Location, store: Option<AccessId>) -> i64 {
        match store {
            Some(id) => self.entry(state, id).data.expect("a store that is read has its data"),
            None => self.test.cell(location).initial,
        }
    }

    fn values(&self, state: &State) -> Vec<i64> {
        let stores = self.memory(state).iter().enumerate();
        stores.map(|(index, &store)| self.value(state, Location::new(index), store)).collect()
    }

    fn is_final(&self, state: &State) -> bool {
        (0..state.robs.len()).all(|thread| self.rob(state, thread).iter().all(|entry| entry.done))
    }

    fn execution(&self, state: &State) -> Execution {
        let threads = (0..state.robs.len()).map(|thread| self.processor(state, thread).trace());
        Execution { threads: threads.collect(), memory: self.values(state) }
    }
}

fn small(index: usize) -> u32 {
    u32::try_from(index).expect("memory runs out long before")
}
