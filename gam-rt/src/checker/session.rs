//! Runs a closure again and again, each time as the search directs.

use std::sync::Arc;

use gam_explore::{Abandoned, Next, Search, Stall};
use gam_model::ThreadId;

use super::ending::MAIN;
use super::{Checker, Failure, Waiter, Witness};
use crate::model::{Builder, LeftOut};
use crate::rt::{Context, Runtime};

/// The user's test.
pub(crate) type Closure = Arc<dyn Fn() + Send + Sync>;

/// How often a run that diverges is tried again. One that reads a clock may only have been unlucky.
const RETRIES: usize = 4;

/// How a run ended.
pub(crate) enum Ending {
    /// It was an execution, and nothing went wrong.
    Passed,
    /// It was no execution.
    Abandoned,
    Failed(Box<Witness>),
}

/// A search of one closure, on one OS thread.
pub(crate) struct Session {
    context: Context<Checker>,
    closure: Closure,
    retries: usize,
    /// How many runs have been logged.
    runs: u64,
}

impl Checker {
    /// A test that frees and allocates may meet equal pointers in only some runs, through no fault of
    /// its own. Only a search that has found its own path can mend it.
    fn forgives_divergence(&mut self) -> bool {
        let forgives = self.has_passed() && self.search.has_addresses();
        if forgives {
            self.leave_out(LeftOut::Addresses);
            self.search.recover();
        }
        forgives
    }
}

impl Session {
    pub fn new(settings: &Builder, search: Search, closure: Closure) -> Self {
        let runtime = Runtime::new(Checker::new(settings, search), settings.orderings)
            .with_overrides(settings.overrides.clone());
        Self { context: Context::new(runtime), closure, retries: 0, runs: 0 }
    }

    /// Looks at, or steers, the checker between runs.
    pub fn with_checker<R>(&self, f: impl FnOnce(&mut Checker) -> R) -> R {
        f(&mut self.context.runtime().driver)
    }

    /// What the runs have left out since this was last called.
    pub fn take_left_out(&self) -> Vec<LeftOut> {
        self.with_checker(|checker| {
            let (tally, mut left_out) =
                (checker.search.take_tally(), std::mem::take(&mut checker.left_out));
            let bound = checker.settings.preemption_bound.filter(|_| tally.preempted > 0);
            left_out.extend(bound.map(|bound| LeftOut::Preemptions { bound }));
            let count = tally.unpromised;
            left_out.extend((count > 0).then_some(LeftOut::EarlyStores { count }));
            left_out
        })
    }

    /// Makes the next run, if there is one.
    pub fn run(&mut self) -> Option<Ending> {
        {
            let mut runtime = self.context.runtime();
            if !runtime.driver.begin() {
                return None;
            }
            if runtime.driver.settings.log {
                self.runs += 1;
                eprintln!("gam-rt: run {}", self.runs);
            }
            let closure = self.closure.clone();
            runtime.start(Box::new(move || closure()));
        }
        let ending = self.context.install(|| {
            let ending = self.schedule();
            self.context.end();
            ending
        });
        self.with_checker(|checker| checker.compiled.end_run());
        match &ending {
            Ending::Passed => self.with_checker(Checker::note_end),
            Ending::Failed(witness)
                if matches!(witness.failure, Failure::Nondeterministic { .. })
                    && self.retries < RETRIES =>
            {
                self.retries += 1;
                self.with_checker(|checker| checker.search.repeat());
                return Some(Ending::Abandoned);
            }
            _ => {}
        }
        self.retries = 0;
        Some(ending)
    }

    fn schedule(&self) -> Ending {
        loop {
            let mut runtime = self.context.runtime();
            let checker = &mut runtime.driver;
            if checker.has_failed() {
                drop(runtime);
                return self.fail();
            }
            let next = checker.search.next();
            drop(runtime);
            match next {
                Next::Run(thread) => self.context.resume(thread),
                Next::Idle => self.idle(),
                Next::Abandon => return self.abandon(),
                Next::Complete => {
                    self.with_checker(Checker::judge_creations);
                    let checked =
                        self.with_checker(Checker::verify).and_then(|()| self.context.check_end());
                    let Err(failure) = checked else { return Ending::Passed };
                    self.with_checker(|checker| checker.failure = Some(failure));
                }
            }
        }
    }

    /// No thread can run: finds one that can after all, or fails the run.
    fn idle(&self) {
        let runtime = &mut *self.context.runtime();
        let checker = &mut runtime.driver;
        let woke = checker.wake_spinners() || checker.wake_dozers();
        if woke || checker.search.stall() == Stall::Resume || checker.rouse_dozers() {
            return;
        }
        if checker.has_fussy_spinner() {
            return checker.search.abandon();
        }
        if checker.grant_overtime() {
            return;
        }
        let graph = checker.search.graph();
        let unfinished = graph.threads().filter(|&thread| !checker.search.is_finished(thread));
        let waiter = |thread: ThreadId| {
            let blocked = runtime.threads[thread.index()].blocked?;
            let last_store = blocked.on.and_then(|location| graph.stores(location).last());
            let reader = blocked.on.and_then(|location| checker.shares.holder(location));
            let whom =
                blocked.whom.or(reader).or(last_store.and_then(|&store| graph[store].thread));
            let spins = checker.spinners[thread.index()].is_waiting();
            Some(Waiter { thread, name: blocked.name, site: blocked.site, whom, spins })
        };
        let waiters: Vec<Waiter> = unfinished.filter_map(waiter).collect();
        let spins = waiters.iter().any(|waiter| waiter.spins);
        checker.failure =
            Some(if spins { Failure::Livelock(waiters) } else { Failure::Deadlock(waiters) });
    }

    fn abandon(&self) -> Ending {
        let (why, at) =
            self.with_checker(|checker| (checker.search.abandoned(), checker.last_decided));
        self.with_checker(|checker| checker.compiled.detach());
        match why {
            Some(Abandoned::Diverged) if self.with_checker(Checker::forgives_divergence) => {}
            Some(Abandoned::Diverged) => {
                self.with_checker(|c| c.failure = Some(Failure::Nondeterministic { at }));
                return self.fail();
            }
            Some(Abandoned::Redundant) => self.drain(),
            _ => {}
        }
        self.context.cancel();
        Ending::Abandoned
    }

    /// Lets the threads of a redundant run finish, as that is quicker than unwinding them and leaves
    /// no structure half changed for a `Drop` to find. Only the closure must not reach its end.
    fn drain(&self) {
        loop {
            let mut runtime = self.context.runtime();
            let checker = &mut runtime.driver;
            if checker.failure.is_some() {
                return;
            }
            match checker.search.next() {
                Next::Run(MAIN) if checker.is_near_end() => checker.search.block(MAIN),
                Next::Run(thread) => {
                    drop(runtime);
                    self.context.resume(thread);
                }
                Next::Idle if checker.wake_spinners() || checker.rouse_dozers() => {}
                _ => return,
            }
        }
    }

    #[cold]
    fn fail(&self) -> Ending {
        let mut witness = {
            let runtime = &mut *self.context.runtime();
            let checker = &mut runtime.driver;
            let witness = Witness {
                failure: checker.failure.take().expect("the run has failed"),
                graph: checker.search.graph().clone(),
                notes: checker.notes.clone(),
                cells: checker.cells.clone(),
                threads: runtime.threads.iter().map(|t| (t.name.clone(), t.spawned)).collect(),
                replay: checker.replay(),
                stacks: checker.stacks.clone(),
                remarks: Vec::new(),
            };
            checker.search.abandon();
            checker.compiled.detach();
            witness
        };
        self.context.cancel();
        // A thread that was stuck while it unwound has only now delivered its panic.
        if let (Failure::Deadlock(_) | Failure::Livelock(_), Some(panic @ Failure::Panic { .. })) =
            (&witness.failure, self.with_checker(|checker| checker.failure.take()))
        {
            witness.failure = panic;
        }
        Ending::Failed(Box::new(witness))
    }
}
