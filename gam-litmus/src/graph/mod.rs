//! The graph engine: a front end for the search that also runs native closures.

pub(crate) mod interpreter;

use gam_explore::{Abandoned, Effect, Next, Origin, Read, Search, Site, Stall};
use gam_model::{EventId, Fence, Graph, ThreadId};

use self::interpreter::{Interpreter, Progress, Request, World};
use crate::error::Error;
use crate::execution::{Execution, Visit};
use crate::options::{Budget, Options};
use crate::program::{Kind, Test};

/// How many instructions and locations of one run count as one more step of the limit.
const WORK_PER_STEP: usize = 16;

/// Calls `visit` once for each execution that the axioms allow.
pub(crate) fn explore(test: &Test, options: &Options, visit: Visit<'_>) -> Result<(), Error> {
    let (mut search, mut budget) = (Search::new(options.model), Budget::new(options));
    while search.begin() {
        let mut run = Run::new(test, options, &mut search);
        let complete = run.drive()?;
        let work = test.cells.len() + run.threads.iter().map(|thread| thread.steps).sum::<usize>();
        budget.spend(1 + work / WORK_PER_STEP)?;
        if complete {
            visit(&run.execution())?;
        }
    }
    match search.take_tally().unpromised {
        0 => Ok(()),
        _ => {
            Err(Error::new("too large: a store lies too far ahead of a load that it may overtake"))
        }
    }
}

/// One run of the program.
struct Run<'t, 's> {
    search: &'s mut Search,
    threads: Vec<Interpreter<'t>>,
}

impl<'t, 's> Run<'t, 's> {
    fn new(test: &'t Test, options: &'t Options, search: &'s mut Search) -> Self {
        for cell in &test.cells {
            search.add_location(Origin::number(cell.initial.cast_unsigned()));
        }
        let start = |_| Interpreter::new(test, options, search.add_thread().index());
        let threads = test.threads.iter().map(start).collect();
        Self { search, threads }
    }

    /// Runs the threads as the search directs. Returns whether that made an execution.
    fn drive(&mut self) -> Result<bool, Error> {
        loop {
            match self.search.next() {
                Next::Run(thread) => self.advance(thread),
                Next::Idle if self.search.stall() == Stall::Resume => {}
                Next::Complete => return Ok(true),
                Next::Idle | Next::Abandon => break,
            }
        }
        match self.search.abandoned() {
            Some(Abandoned::Diverged) => Err(Error::bug("the search could not repeat a run")),
            _ => Ok(false),
        }
    }

    fn advance(&mut self, thread: ThreadId) {
        let interpreter = &mut self.threads[thread.index()];
        while !self.search.is_interrupted() {
            let site = Site(interpreter.steps as u32);
            match interpreter.step(&mut Turn { search: self.search, thread, site }) {
                Progress::Stepped => {}
                Progress::Waits => return,
                Progress::Ended => return self.search.finish(thread),
            }
        }
    }

    fn execution(self) -> Execution {
        let graph = self.search.graph();
        let mut execution = Execution {
            threads: self.threads.into_iter().map(|thread| thread.trace).collect(),
            memory: graph.locations().map(|at| graph.latest(at).cast_signed()).collect(),
        };
        let mut ids = vec![None; graph.next_event().index()];
        for (event, access) in accesses(graph).zip(execution.accesses()) {
            ids[event.index()] = Some(access.id);
        }
        for (event, access) in accesses(graph).zip(execution.accesses_mut()) {
            access.source = graph[event].source.and_then(|store| ids[store.index()]);
            if access.written.is_some() {
                let stores = graph.stores(access.location.into());
                access.overwritten = ids[stores[graph.position(event) - 1].index()];
            }
        }
        execution
    }
}

/// A graph's accesses, in the order of [`Execution::accesses`].
pub(crate) fn accesses(graph: &Graph) -> impl Iterator<Item = EventId> {
    let events = graph.threads().flat_map(|thread| graph.program(thread));
    events.copied().filter(|&event| graph[event].location.is_some())
}

/// The search, as one instruction of one thread sees it.
struct Turn<'s> {
    search: &'s mut Search,
    thread: ThreadId,
    site: Site,
}

impl World<'_> for Turn<'_> {
    fn fence(&mut self, fence: Fence) {
        self.search.fence(self.thread, fence);
    }

    fn branch(&mut self, feeds: &[EventId]) {
        self.search.branch(self.thread, feeds);
    }

    fn succeeds(&mut self) -> bool {
        self.search.choose(self.thread, self.site, 2) == 0
    }

    fn access(&mut self, request: &Request<'_>) -> Option<(EventId, i64)> {
        let Self { search, thread, site } = self;
        let access = request.access();
        let written =
            |old: u64| request.op.written(old.cast_signed(), request.data).cast_unsigned();
        let event = match request.op.kind {
            Kind::Store | Kind::StoreConditional => {
                search.write(*thread, &access, written(0), *site)
            }
            Kind::Load | Kind::LoadReserved => {
                search.read(*thread, &Read::load(access, *site), |_| Effect::Load)?
            }
            Kind::Rmw(_) => search
                .read(*thread, &Read::update(access, *site), |old| Effect::Store(written(old)))?,
        };
        let graph = search.graph();
        Some((event, graph[event].source.map_or(0, |store| graph[store].value.cast_signed())))
    }
}
