//! The life of a modelled thread: spawning, running, yielding and joining.

use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use gam_model::ThreadId;

use super::coroutine::{Coroutine, Resumed};
use super::teardown::{self, Cancelled, Phase};
use super::{Blocked, Context, Driver, Group, Runtime, Site, enter};
use crate::checker::Failure;
use crate::compiled;

/// As large as a std thread's stack.
pub(crate) const STACK_SIZE: usize = 2 << 20;

/// What the runtime's own frames and the panic machinery may need of a stack.
const STACK_RESERVE: usize = 128 << 10;

/// The most threads that one execution may have.
const MAX_THREADS: usize = 1024;

impl<D: Driver + ?Sized> Runtime<D> {
    fn add_thread(
        &mut self,
        parent: Option<ThreadId>,
        body: Box<dyn FnOnce()>,
        stack_size: usize,
    ) -> ThreadId {
        let thread = self.threads.add();
        (thread.body, thread.stack_size) = (Some(body), stack_size);
        thread.coroutine = Some(Coroutine::new(stack_size.saturating_add(STACK_RESERVE), main));
        self.driver.add_thread(parent)
    }

    /// Begins a run whose first thread will call `closure`.
    pub fn start(&mut self, closure: Box<dyn FnOnce()>) {
        static RUNS: AtomicU64 = AtomicU64::new(1);
        self.serial = RUNS.fetch_add(1, Relaxed);
        self.has_immortals = false;
        self.threads.clear();
        self.objects.clear();
        self.at_return.clear();
        (self.phase, self.unjoined) = (Phase::Running, 0);
        self.current = self.add_thread(None, closure, STACK_SIZE);
    }
}

impl<D: Driver + ?Sized> Context<D> {
    /// Runs a thread until it suspends or ends.
    #[inline]
    pub fn resume(&self, thread: ThreadId) {
        let coroutine = {
            let mut runtime = self.runtime();
            runtime.current = thread;
            runtime.threads[thread.index()].coroutine.take()
        };
        let Some(mut coroutine) = coroutine else { return };
        match coroutine.resume() {
            Resumed::Suspended => {
                self.runtime().threads[thread.index()].coroutine = Some(coroutine)
            }
            Resumed::Finished => coroutine.recycle(),
            Resumed::Lost => self.runtime().lose(thread, coroutine),
            Resumed::Overflowed => self.overflowed(thread, coroutine),
        }
    }
}

/// What every coroutine runs.
extern "C" fn main() {
    guarded(|| {
        let body = enter("spawn", |context| {
            let mut runtime = context.runtime();
            let (id, thread) = (runtime.current, runtime.thread());
            let body = thread.body.take();
            if let Some((start, site)) = thread.start.zip(thread.spawned) {
                runtime.driver.await_signal(id, start, "start", site);
            }
            context.proceed(runtime);
            body
        });
        body.into_iter().for_each(|body| body());
    });
    while let Some(hook) = enter("spawn", |context| context.runtime().exit()) {
        guarded(hook);
    }
}

impl Runtime {
    /// Ends the current thread, unless it has a hook to call first.
    #[inline]
    fn exit(&mut self) -> Option<Box<dyn FnOnce()>> {
        let id = self.current;
        let first = if id.index() == 0 { self.at_return.pop() } else { None };
        let thread = &mut self.threads[id.index()];
        thread.returned = true;
        if let Some(hook) = first.or_else(|| thread.at_exit.pop()) {
            return Some(hook);
        }
        thread.exit = thread.spawned.map(|site| self.driver.signal(id, "exit", site));
        thread.unwinding = false;
        self.driver.finish(id);
        if thread.awaited {
            self.wake_joiners(id);
        }
        None
    }

    #[inline]
    fn wake_joiners(&mut self, ended: ThreadId) {
        for (index, thread) in self.threads.iter().enumerate() {
            if thread.exit.is_none() && thread.blocked.is_some_and(|why| why.whom == Some(ended)) {
                self.driver.wake(ThreadId::new(index));
            }
        }
    }
}

/// Calls the user's code, whose panic fails the run.
#[inline]
fn guarded(code: impl FnOnce()) {
    let Err(payload) = compiled::traced(|| panic::catch_unwind(AssertUnwindSafe(code))) else {
        return;
    };
    teardown::caught(payload);
}

/// Starts a thread. All that the caller has done happens before all that it does.
#[track_caller]
pub(crate) fn spawn(
    body: Box<dyn FnOnce()>,
    name: Option<String>,
    stack_size: usize,
    group: Option<Group>,
) -> ThreadId {
    let site = Location::caller();
    let (count, has_ended) = enter("thread::spawn", |context| {
        let runtime = context.runtime();
        (runtime.threads.len(), runtime.has_ended())
    });
    assert!(!has_ended, "a thread cannot be started once every other has ended");
    assert!(count < MAX_THREADS, "an execution may have at most {MAX_THREADS} threads");
    enter("thread::spawn", |context| {
        let mut runtime = context.runtime();
        let parent = runtime.current;
        let start = runtime.driver.signal(parent, "spawn", site);
        let id = runtime.add_thread(Some(parent), body, stack_size);
        let child = &mut runtime.threads[id.index()];
        (child.name, child.spawned, child.start) = (name, Some(site), Some(start));
        child.group = group;
        runtime.unjoined += 1;
        if let Some(adjuster) = &mut runtime.adjuster {
            adjuster.spawn(parent, id);
        }
        context.proceed(runtime);
        id
    })
}

/// Waits for a thread to end. All that it did happens before all that the caller does next.
#[track_caller]
pub(crate) fn join(child: ThreadId, name: &'static str, site: Site) -> Result<(), Cancelled> {
    enter(name, |context| {
        loop {
            let mut runtime = context.runtime();
            let thread = runtime.current;
            let state = runtime.threads.get_mut(child.index()).ok_or(Cancelled)?;
            if let Some(exit) = state.exit {
                let is_first = state.joined_by.replace(thread).is_none();
                runtime.driver.await_signal(thread, exit, name, site);
                runtime.unjoined -= usize::from(is_first);
                if runtime.unjoined == 0 && thread.index() == 0 {
                    runtime.driver.all_joined();
                }
                context.proceed(runtime);
                return Ok(());
            }
            state.awaited = true;
            runtime.driver.block(thread);
            context.wait(runtime, Blocked { name, site, on: None, whom: Some(child) })?;
        }
    })
}

/// Lets other threads run.
#[inline]
#[track_caller]
pub(crate) fn yield_now(name: &'static str) {
    let site = Location::caller();
    enter(name, |context| {
        let mut runtime = context.runtime();
        let thread = runtime.current;
        runtime.thread().blocked = Some(Blocked { name, site, on: None, whom: None });
        runtime.driver.yield_now(thread, site);
        context.proceed(runtime);
    });
}

/// Calls `check` if the run turns out to be a whole execution, after every thread has ended.
#[track_caller]
pub(crate) fn at_end(check: impl FnOnce() -> Result<(), Failure> + 'static) {
    enter("model", |context| context.runtime().at_end.push(Box::new(check)));
}
