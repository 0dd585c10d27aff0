//! One round of a search, on one or more OS threads that hand each other work.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;
use std::{mem, panic, thread};

use gam_explore::{Path, Search};

use super::{Count, State};
use crate::checker::{Closure, Session, Witness};
use crate::model::Builder;

/// When a round ends.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub until: Instant,
    pub executions: Option<u64>,
    /// For each job. It is set when the round is to be saved.
    pub runs: Option<u64>,
}

struct Round {
    limits: Limits,
    queue: Mutex<Queue>,
    changed: Condvar,
    /// Whether more jobs wait than there are paths for.
    hungry: AtomicBool,
    over: AtomicBool,
    executions: AtomicU64,
}

struct Queue {
    paths: Vec<Path>,
    idle: usize,
    busy: usize,
}

/// Works on `state` until nothing is left or a limit is reached.
pub(super) fn run(
    settings: &Builder,
    closure: &Closure,
    session: &mut Session,
    state: &mut State,
    jobs: usize,
    limits: Limits,
) -> Result<(), Box<Witness>> {
    let round = Round {
        limits,
        queue: Mutex::new(Queue { paths: mem::take(&mut state.left), idle: 0, busy: 0 }),
        changed: Condvar::new(),
        hungry: AtomicBool::new(false),
        over: AtomicBool::new(false),
        executions: AtomicU64::new(0),
    };
    let help =
        || round.work(&mut Session::new(settings, Search::new(settings.model), closure.clone()));
    let results: Vec<(Count, Result<(), Box<Witness>>)> = thread::scope(|scope| {
        // A job that cannot be started only makes the search slower.
        let start = |_| thread::Builder::new().spawn_scoped(scope, help).ok();
        let others: Vec<_> = (1..jobs).filter_map(start).collect();
        let own = round.work(session);
        let theirs =
            others.into_iter().map(|job| job.join().unwrap_or_else(|p| panic::resume_unwind(p)));
        [own].into_iter().chain(theirs).collect()
    });
    state.left = mem::take(&mut round.queue().paths);
    let mut verdict = Ok(());
    for (count, result) in results {
        state.count.add(count);
        verdict = verdict.and(result);
    }
    verdict
}

impl Round {
    fn work(&self, session: &mut Session) -> (Count, Result<(), Box<Witness>>) {
        /// However one job stops, the others must not wait for it.
        struct EndOnDrop<'a>(&'a Round);
        impl Drop for EndOnDrop<'_> {
            fn drop(&mut self) {
                let _queue = self.0.queue();
                self.0.over.store(true, Relaxed);
                self.0.changed.notify_all();
            }
        }

        let _end = EndOnDrop(self);
        let (mut count, mut result) = (Count::default(), Ok(()));
        while result.is_ok()
            && let Some(path) = self.take()
        {
            result = self.follow(path, session, &mut count);
            self.queue().busy -= 1;
        }
        count.collect(session);
        (count, result)
    }

    fn follow(
        &self,
        path: Path,
        session: &mut Session,
        count: &mut Count,
    ) -> Result<(), Box<Witness>> {
        session.with_checker(|checker| checker.search.load(path));
        loop {
            let before = count.executions;
            let ran = count.run(session)?;
            if self.is_spent(count, count.executions - before) {
                self.over.store(true, Relaxed);
            }
            if !ran {
                return Ok(());
            }
            let given = if self.over.load(Relaxed) {
                // What probes have found so far is not saved, so those are finished first.
                let saved = self.limits.runs.is_some();
                let busy =
                    |search: &mut Search| saved && search.has_next() && search.path().is_probing();
                session.with_checker(|c| if busy(&mut c.search) { None } else { c.search.unload() })
            } else if self.hungry.load(Relaxed) {
                session.with_checker(|checker| checker.search.split())
            } else {
                None
            };
            if let Some(path) = given {
                let mut queue = self.queue();
                queue.paths.push(path);
                self.hungry.store(queue.idle > queue.paths.len(), Relaxed);
                self.changed.notify_one();
            }
        }
    }

    #[inline]
    fn is_spent(&self, count: &Count, new: u64) -> bool {
        let Limits { until, executions, runs } = self.limits;
        executions.is_some_and(|limit| self.executions.fetch_add(new, Relaxed) + new >= limit)
            || runs.is_some_and(|limit| count.runs() >= limit)
            || Instant::now() >= until
    }

    /// The next path to work on, once there is one. `None` when the round is over.
    fn take(&self) -> Option<Path> {
        let mut queue = self.queue();
        while !self.over.load(Relaxed) {
            if let Some(path) = queue.paths.pop() {
                queue.busy += 1;
                self.hungry.store(queue.idle > queue.paths.len(), Relaxed);
                return Some(path);
            }
            if queue.busy == 0 {
                break;
            }
            queue.idle += 1;
            self.hungry.store(true, Relaxed);
            queue = self.changed.wait(queue).unwrap_or_else(PoisonError::into_inner);
            queue.idle -= 1;
        }
        None
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
