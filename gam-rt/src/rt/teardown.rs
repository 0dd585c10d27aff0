//! Suspending a thread, and unwinding the threads of a run that is given up.
//!
//! `Drop` code goes on using modelled types while its thread unwinds. It must not be made to panic
//! again, so it is served as well as can be, and is let through whatever it would wait for in vain.

use std::cell::RefMut;
use std::{mem, panic};

use gam_model::ThreadId;

use super::{Blocked, Context, Driver, Runtime, coroutine};
use crate::checker::Failure;

/// How many operations an unwinding thread may make before the others get a turn.
const TURN: u32 = 1000;

/// How many turns each unwinding thread gets before its stack is left as it is.
const TURNS: u32 = 200;

/// The payload that unwinds a thread of a run that is given up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cancelled;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    Running,
    /// Threads are unwinding. The current one may make `left` more operations in its turn.
    Cancelling {
        left: u32,
        waiting: Waiting,
    },
    /// No thread is left, and the run's own state is being dropped.
    Ended,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Waiting {
    Allowed,
    Refused,
}

impl Context {
    /// Ends an operation, by suspending the thread if the driver wants that.
    #[inline]
    pub fn proceed(&self, mut runtime: RefMut<'_, Runtime>) {
        let suspend = runtime.driver.should_suspend();
        if suspend || runtime.phase != Phase::Running {
            self.proceed_slowly(runtime);
        }
    }

    fn proceed_slowly(&self, mut runtime: RefMut<'_, Runtime>) {
        match &mut runtime.phase {
            Phase::Ended => {}
            Phase::Cancelling { left: left @ 1.., .. } => {
                *left -= 1;
                unwind_unless_unwinding(runtime);
            }
            _ => self.suspend(runtime),
        }
    }

    /// Suspends the thread because it cannot go on. An error means that it must go on regardless.
    #[inline]
    pub fn wait(&self, mut runtime: RefMut<'_, Runtime>, why: Blocked) -> Result<(), Cancelled> {
        runtime.thread().blocked = Some(why);
        match runtime.phase {
            Phase::Ended => Err(Cancelled),
            Phase::Cancelling { waiting: Waiting::Refused, .. } => {
                self.proceed_slowly(runtime);
                Err(Cancelled)
            }
            _ => {
                self.suspend(runtime);
                Ok(())
            }
        }
    }

    #[inline]
    fn suspend(&self, mut runtime: RefMut<'_, Runtime>) {
        runtime.thread().unwinding = runtime.is_panicking();
        drop(runtime);
        coroutine::suspend();
        let runtime = self.runtime();
        if runtime.phase != Phase::Running {
            unwind_unless_unwinding(runtime);
        }
    }
}

/// Ends an [unbroken](super::word::Op::unbroken) operation.
#[inline]
pub(crate) fn proceed() {
    super::try_enter(|context| context.map(|context| context.proceed(context.runtime())));
}

fn unwind_unless_unwinding(mut runtime: RefMut<'_, Runtime>) {
    if !runtime.is_panicking() {
        runtime.thread().unwinding = true;
        drop(runtime);
        panic::resume_unwind(Box::new(Cancelled));
    }
}

impl<D: ?Sized> Runtime<D> {
    /// Whether the run has neither ended nor begun to unwind its threads.
    #[inline]
    pub fn is_running(&self) -> bool {
        self.phase == Phase::Running
    }

    /// Whether no thread is left.
    #[inline]
    pub fn has_ended(&self) -> bool {
        self.phase == Phase::Ended
    }

    /// Whether the current modelled thread is unwinding. std knows that only of the OS thread.
    #[inline]
    pub fn is_panicking(&self) -> bool {
        std::thread::panicking()
            && (self.threads[self.current.index()].unwinding
                || !self.threads.iter().any(|thread| thread.unwinding))
    }
}

impl<D: Driver + ?Sized> Context<D> {
    /// Unwinds every thread that has not ended, the youngest first, since it may borrow from others.
    pub fn cancel(&self) {
        for turn in 0..TURNS {
            // The first turns let a thread wait for what another releases as it unwinds.
            let waiting = if turn < 2 { Waiting::Allowed } else { Waiting::Refused };
            let count = self.runtime().threads.len();
            for index in (0..count).rev() {
                self.runtime().phase = Phase::Cancelling { left: TURN, waiting };
                self.resume(ThreadId::new(index));
            }
            if self.runtime().threads.iter().all(|thread| thread.coroutine.is_none()) {
                return;
            }
        }
        // A `Drop` that never returns. Freeing its stack could leave others' borrows dangling.
        self.runtime().threads.iter_mut().for_each(|thread| mem::forget(thread.coroutine.take()));
    }

    /// Makes the checks that a whole execution must pass.
    #[inline]
    pub fn check_end(&self) -> Result<(), Failure> {
        let checks = {
            let mut runtime = self.runtime();
            runtime.phase = Phase::Ended;
            mem::take(&mut runtime.at_end)
        };
        checks.into_iter().try_for_each(|check| check())
    }

    /// Drops what the run kept. That may be the user's values, whose `Drop` uses the runtime.
    #[inline]
    pub fn end(&self) {
        self.runtime().phase = Phase::Ended;
        loop {
            let mut runtime = self.runtime();
            if runtime.states.is_empty() && runtime.at_end.is_empty() {
                return;
            }
            runtime.objects.clear();
            let kept = (mem::take(&mut runtime.states), mem::take(&mut runtime.at_end));
            drop(runtime);
            drop(kept);
        }
    }

    #[cold]
    pub(super) fn overflowed(&self, thread: ThreadId) {
        let mut runtime = self.runtime();
        runtime.driver.finish(thread);
        runtime.driver.fail(Failure::StackOverflow { thread });
    }
}
