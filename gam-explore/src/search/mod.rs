//! The state of a search, and the life of one run.

mod bind;
mod bound;
mod decide;
mod discover;
mod naming;
mod probe;
mod promise;
mod read;
mod schedule;
mod stall;
mod write;

use std::collections::HashSet;

use gam_model::{EventId, Graph, Location, Model, Pool, Reset, Sparse, ThreadId};

use crate::path::Choice;
use crate::{Clock, Origin, Path, Snapshot, Snapshots};
use bound::Bound;
use discover::Reader;
pub use discover::{Offer, Ticket};
use probe::Probe;
use promise::Promises;
pub use schedule::Next;
use schedule::Status;
use stall::Excluded;
pub use stall::Stall;

/// An exhaustive search of one program's executions.
#[derive(Debug)]
pub struct Search {
    graph: Graph,
    path: Path,
    stage: Stage,
    tally: Tally,
    bound: Bound,
    spurious_bound: usize,
    /// How many runs have begun, and how many have probed or promised.
    runs: u64,
    buffering_runs: u64,
    /// The points from which the search has started over after a divergence.
    restarted: HashSet<Vec<Choice>>,

    // The rest describes the current run.
    abandoned: Option<Abandoned>,
    /// Whether the thread that is running should return to the scheduler.
    interrupted: bool,
    branching: bool,
    spurious_failures: usize,
    threads: Pool<Thread>,
    /// How many threads have `Status::Running`, and how many `Status::Waiting`.
    running: usize,
    waiting: usize,
    /// How many threads are `overtakable`.
    overtakable: usize,
    /// Whether any has `exchanges`.
    has_exchanges: bool,
    /// The compare-and-exchanges that would order less with the other result.
    unsure: Vec<EventId>,
    cells: Pool<Cell>,
    readers: Vec<Reader>,
    /// Those of them that are `shadowed`.
    shadowed: Vec<u32>,
    facts: Sparse<Fact>,
    clocks: Snapshots,
    promises: Promises,
    excluded: Vec<Excluded>,
    probe: Option<Probe>,
    choices: Vec<Choice>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// The path is that of the next run.
    Ready,
    /// The path is that of the last run.
    Ran,
    Exhausted,
}

/// What a search has left out so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// Branches dropped by the preemption bound.
    pub preempted: u64,
    /// Stores that were not tried ahead of an earlier load, since the memory that they publish
    /// does not exist yet, they lie inside a lock, or they lie too far ahead.
    pub unpromised: u64,
}

/// Why a run is no execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abandoned {
    /// All that happened can happen, and another run covers it.
    Redundant,
    /// A promise was not kept, so threads may have seen what cannot be.
    Impossible,
    /// The program did not repeat what it did before.
    Diverged,
}

#[derive(Debug, Default)]
struct Thread {
    status: Status,
    /// How many loads, stores and signals it has made.
    steps: u32,
    /// The steps that `po ∪ rf` leads here from.
    clock: Clock,
    passed: Option<Passed>,
    /// Whether its waiting load would take the latest store.
    could_go: bool,
    /// Whether that load takes a share of a lock.
    shares: bool,
    /// Whether that load passed by choice, and the model lets later stores overtake it.
    overtakable: bool,
    /// Its readers that no later store is known to overtake yet.
    exposed: Vec<u32>,
    /// Its readers that are compare-and-exchanges, and would order less with the other result.
    exchanges: Vec<u32>,
}

/// The stores that a thread's waiting load has passed on.
#[derive(Clone, Copy, Debug)]
struct Passed {
    location: Location,
    before: EventId,
}

impl Reset for Thread {
    #[inline]
    fn reset(&mut self) {
        (self.status, self.steps, self.passed) = (Status::Finished, 0, None);
        (self.could_go, self.overtakable) = (false, false);
        self.clock.reset();
        self.exposed.clear();
        self.exchanges.clear();
    }
}

#[derive(Debug, Default)]
struct Cell {
    origin: Origin,
    readers: Vec<u32>,
    /// For each thread, how many of `readers` its stores need not look at again.
    settled: Vec<u32>,
}

impl Reset for Cell {
    #[inline]
    fn reset(&mut self) {
        self.readers.clear();
        self.settled.clear();
    }
}

/// What the search knows of a store or signal.
#[derive(Clone, Copy, Debug, Default)]
struct Fact {
    clock: Snapshot,
    /// For a read-modify-write, its index in `readers`.
    reader: Option<u32>,
}

impl Search {
    /// A search that has made no run.
    pub fn new(model: Model) -> Self {
        Self::resume(model, Path::default())
    }

    /// A search whose first run follows `path`, and which then tries the branches that it has left.
    pub fn resume(model: Model, path: Path) -> Self {
        Self {
            graph: Graph::new(model),
            path,
            stage: Stage::Ready,
            tally: Tally::default(),
            bound: Bound::default(),
            spurious_bound: 1,
            runs: 0,
            buffering_runs: 0,
            restarted: HashSet::new(),
            abandoned: None,
            interrupted: false,
            branching: true,
            spurious_failures: 0,
            threads: Pool::default(),
            running: 0,
            waiting: 0,
            overtakable: 0,
            has_exchanges: false,
            unsure: Vec::new(),
            cells: Pool::default(),
            readers: Vec::new(),
            shadowed: Vec::new(),
            facts: Sparse::default(),
            clocks: Snapshots::default(),
            promises: Promises::default(),
            excluded: Vec::new(),
            probe: None,
            choices: Vec::new(),
        }
    }

    /// Skips executions that surely need more than `bound` preemptions.
    pub fn set_preemption_bound(&mut self, bound: Option<usize>) {
        self.bound.preemptions = bound;
    }

    /// Sets how many weak accesses may fail for no reason in one execution.
    pub fn set_spurious_bound(&mut self, bound: usize) {
        self.spurious_bound = bound;
    }

    /// Starts the next run, with no threads or locations. Returns `false` when there is none.
    pub fn begin(&mut self) -> bool {
        if !self.has_next() {
            return false;
        }
        self.stage = Stage::Ran;
        self.runs += 1;
        self.path.rewind();
        self.graph.clear();
        (self.abandoned, self.interrupted, self.branching) = (None, false, true);
        (self.spurious_failures, self.running, self.waiting, self.overtakable) = (0, 0, 0, 0);
        self.has_exchanges = false;
        self.unsure.clear();
        self.threads.clear();
        self.cells.clear();
        self.readers.clear();
        self.shadowed.clear();
        self.facts.clear();
        self.clocks.clear();
        self.bound.clear();
        self.forget_promises();
        true
    }

    /// Whether a run is left. After this, [`path`](Self::path) is that run's.
    pub fn has_next(&mut self) -> bool {
        if self.stage == Stage::Ran {
            let goes_on = self.learn_from_races() || self.path.advance();
            self.stage = if goes_on { Stage::Ready } else { Stage::Exhausted };
        }
        self.stage == Stage::Ready
    }

    /// Drops what is left of the search, and makes the next run follow `path`.
    pub fn load(&mut self, path: Path) {
        (self.path, self.stage) = (path, Stage::Ready);
    }

    /// Takes all that is left of the search, if anything is.
    pub fn unload(&mut self) -> Option<Path> {
        self.has_next().then(|| {
            self.stage = Stage::Exhausted;
            std::mem::take(&mut self.path)
        })
    }

    /// Gives away part of what is left of the search, if it has more than one branch.
    pub fn split(&mut self) -> Option<Path> {
        if self.has_next() { self.path.split() } else { None }
    }

    /// Whether the run just made has asked to be made again.
    pub fn is_repeating(&self) -> bool {
        self.stage == Stage::Ready
    }

    /// Goes on after a run that diverged: once by deciding anew from there, and after that by
    /// dropping what lies below, so that the search ends whatever the program does.
    pub fn recover(&mut self) {
        let before = self.path.forget_from_latest();
        if self.restarted.insert(before) {
            self.repeat();
        }
    }

    /// Whether the run has handled addresses, which may be equal in one run and not in the next.
    pub fn has_addresses(&self) -> bool {
        self.graph.locations().any(|location| {
            let content = self.cells[location.index()].origin.content;
            self.graph
                .stores(location)
                .iter()
                .any(|&store| content.is_address(self.graph[store].value))
        })
    }

    /// Makes the next run follow the same decisions as this one.
    pub fn repeat(&mut self) {
        self.stage = Stage::Ready;
    }

    /// The current run's events.
    #[inline]
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Whether a chain of `ppo` and `rf` leads from one event of the current run to another.
    pub fn causes(&mut self, from: EventId, to: EventId) -> bool {
        self.graph.causes(from, to)
    }

    /// The current run's decisions.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What has been left out since this was last called.
    pub fn take_tally(&mut self) -> Tally {
        std::mem::take(&mut self.tally)
    }

    /// Why the current run is no execution, if that is known yet.
    ///
    /// Its threads may go on: each access then meets the latest store, and nothing is decided.
    #[inline]
    pub fn abandoned(&self) -> Option<Abandoned> {
        self.abandoned
    }

    /// Gives up the current run.
    pub fn abandon(&mut self) {
        self.discover_unseen();
        self.give_up_seeking();
        self.abandon_spent();
    }

    /// Gives up a run that has nothing more to show.
    fn abandon_spent(&mut self) {
        let unreal = self.is_deceived();
        self.abandon_as(if unreal { Abandoned::Impossible } else { Abandoned::Redundant });
    }

    /// Gives up a run that does not do what the last one did.
    fn diverge(&mut self) {
        self.abandon_as(Abandoned::Diverged);
    }

    fn abandon_as(&mut self, why: Abandoned) {
        if self.abandoned.is_none() {
            let followed = self.path.is_at_end();
            self.abandoned = Some(if followed { why } else { Abandoned::Diverged });
            self.interrupted = true;
            self.forget_promises();
            self.release_waiters();
        }
    }

    #[inline]
    fn forget_promises(&mut self) {
        self.promises.clear();
        self.excluded.clear();
        self.probe = None;
    }

    /// Stops, or starts again, trying more than one branch of each decision.
    pub fn set_branching(&mut self, branching: bool) {
        self.branching = branching;
    }

    /// Adds a location at its first use.
    #[inline]
    pub fn add_location(&mut self, origin: Origin) -> Location {
        if self.promises.bindings.is_empty() { self.add_unused(origin) } else { self.bind(origin) }
    }

    #[inline]
    fn add_unused(&mut self, origin: Origin) -> Location {
        self.cells.add().origin = origin;
        self.bound.add_location();
        self.graph.add_location(origin.initial)
    }

    #[inline]
    fn fact(&self, event: EventId) -> Fact {
        self.facts.get(event.index()).copied().unwrap_or_default()
    }

    #[inline(always)]
    fn set_fact(&mut self, event: EventId, fact: Fact) {
        self.facts.insert(event.index(), fact);
    }

    /// Counts a step of `thread`, which read `source` if any.
    #[inline(always)]
    fn step(&mut self, thread: ThreadId, source: Option<EventId>) {
        if self.bound.is_set() {
            self.time_step(thread, source);
        }
        let state = &mut self.threads[thread.index()];
        if let Some(fact) = source.and_then(|source| self.facts.get(source.index())) {
            state.clock.learn(&self.clocks, fact.clock);
        }
        state.steps += 1;
        state.clock.set(thread, state.steps);
    }

    /// Records what the thread knew when it made `event`.
    #[inline(always)]
    fn publish(&mut self, thread: ThreadId, event: EventId, reader: Option<u32>) {
        let clock = self.clocks.save(&self.threads[thread.index()].clock);
        self.set_fact(event, Fact { clock, reader });
    }
}
