//! Suspending a thread, and unwinding the threads of a run that is given up.
//!
//! `Drop` code goes on using modelled types while its thread unwinds. It must not be made to panic
//! again, so it is served as well as can be, and is let through whatever it would wait for in vain.

use std::any::Any;
use std::cell::RefMut;
use std::mem;
use std::panic::{self, AssertUnwindSafe};

use gam_model::ThreadId;

use super::coroutine::{self, Coroutine};
use super::{Blocked, Context, Driver, Raised, Runtime, STACK_SIZE, enter, rescue, try_enter};
use crate::checker::Failure;
use crate::model::LeftOut;

/// How many operations an unwinding thread may make before the others get a turn.
const TURN: u32 = 1000;

/// How many turns each unwinding thread gets before its stack is left as it is.
const TURNS: u32 = 200;

/// The run has been given up, so what was waited for may never come.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cancelled;

/// The payload that unwinds a thread of a run that is given up.
struct Cancellation;

/// The user's `catch_unwind` must not let the thread go on as if its run were an execution.
impl Drop for Cancellation {
    fn drop(&mut self) {
        try_enter(|context| {
            let runtime = context?.try_runtime()?;
            let is_cancelling = matches!(runtime.phase, Phase::Cancelling { .. });
            (is_cancelling && !std::thread::panicking()).then(|| unwind_unless_unwinding(runtime))
        });
    }
}

/// Takes the panic that has ended the user's code on the running thread.
#[cold]
pub(super) fn caught(payload: Box<dyn Any + Send>) {
    enter("spawn", |context| {
        let mut runtime = context.runtime();
        runtime.thread().unwinding = false;
        if !runtime.thread().cancelled {
            let failure = runtime.panic_failure(&*payload);
            runtime.driver.fail(failure);
        }
    });
    if payload.is::<Cancellation>() { mem::forget(payload) } else { drop_quietly(payload) }
}

/// Drops something of the user's where a panic could no longer matter.
fn drop_quietly<T>(value: T) {
    if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| drop(value))) {
        mem::forget(panic::catch_unwind(AssertUnwindSafe(|| drop(payload))));
    }
}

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
        if coroutine::depth() > STACK_SIZE {
            runtime.check_depth();
        }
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
    try_enter(|context| context.map(|context| context.proceed(context.runtime())));
}

fn unwind_unless_unwinding(mut runtime: RefMut<'_, Runtime>) {
    if !runtime.is_panicking() {
        let thread = runtime.thread();
        (thread.unwinding, thread.cancelled) = (true, true);
        drop(runtime);
        panic::resume_unwind(Box::new(Cancellation));
    }
}

impl<D: Driver + ?Sized> Runtime<D> {
    /// Stops a thread that has eaten into the reserve of its stack, while it can still unwind.
    #[cold]
    fn check_depth(&mut self) {
        let thread = self.current;
        if coroutine::depth() > self.threads[thread.index()].stack_size {
            self.driver.fail(Failure::StackOverflow { thread });
        }
    }

    /// Ends a thread that cannot be unwound.
    #[cold]
    pub(super) fn lose(&mut self, thread: ThreadId, coroutine: Coroutine) {
        self.lost.push(coroutine);
        self.driver.finish(thread);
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
                || !(self.began_in_panic || self.threads.iter().any(|thread| thread.unwinding)))
    }

    /// Whether a panic would now be the user's.
    pub(super) fn is_in_user_code(&self) -> bool {
        coroutine::stack_base() != 0 || self.has_ended()
    }
}

impl<D: Driver + ?Sized> Runtime<D> {
    /// Lets a leak pass with a remark, if a `static` that is never dropped may own it.
    fn excuse(&mut self, failure: Failure) -> Result<(), Failure> {
        match (&failure, self.driver.checker()) {
            (Failure::Leak { site, .. }, Some(checker)) if self.has_immortals => {
                checker.leave_out(LeftOut::Leak { place: site.to_string() });
                Ok(())
            }
            _ => Err(failure),
        }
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
        // A `Drop` that never returns, and so never delivers the panic that it runs for.
        let Runtime { threads, lost, driver, .. } = &mut *self.runtime();
        for (index, state) in threads.iter_mut().enumerate() {
            let Some(coroutine) = state.coroutine.take() else { continue };
            lost.push(coroutine);
            if let Some(Raised { message, place }) = state.raised.pop().filter(|_| !state.cancelled)
            {
                let thread = ThreadId::new(index);
                driver.fail(Failure::Panic { thread, message, place, in_drop: None });
            }
        }
    }

    /// Makes the checks that a whole execution must pass.
    #[inline]
    pub fn check_end(&self) -> Result<(), Failure> {
        let checks = {
            let mut runtime = self.runtime();
            runtime.phase = Phase::Ended;
            mem::take(&mut runtime.at_end)
        };
        let (mut checks, mut result) = (checks.into_iter(), Ok(()));
        while let (Ok(()), Some(check)) = (&result, checks.next()) {
            result = panic::catch_unwind(AssertUnwindSafe(check))
                .unwrap_or_else(|payload| Err(self.runtime().panic_failure(&*payload)))
                .or_else(|failure| self.runtime().excuse(failure));
        }
        checks.for_each(drop_quietly);
        result
    }

    /// Drops what the run kept. That may be the user's values, whose `Drop` uses the runtime.
    #[inline]
    pub fn end(&self) {
        self.runtime().phase = Phase::Ended;
        if !self.runtime().lost.is_empty() {
            // Lost threads never called theirs, which own values.
            let Runtime { threads, at_return, .. } = &mut *self.runtime();
            threads.iter_mut().for_each(|thread| at_return.append(&mut thread.at_exit));
        }
        loop {
            let mut runtime = self.runtime();
            if runtime.states.is_empty()
                && runtime.at_end.is_empty()
                && runtime.at_return.is_empty()
            {
                break;
            }
            runtime.objects.clear();
            let (states, at_end) = (mem::take(&mut runtime.states), mem::take(&mut runtime.at_end));
            let hooks = mem::take(&mut runtime.at_return);
            drop(runtime);
            hooks.into_iter().for_each(drop_quietly);
            states.into_iter().for_each(drop_quietly);
            at_end.into_iter().for_each(drop_quietly);
        }
        if !self.runtime().lost.is_empty() {
            self.discard_lost();
        }
    }

    #[cold]
    fn discard_lost(&self) {
        let (lost, began_in_panic) = {
            let mut runtime = self.runtime();
            (mem::take(&mut runtime.lost), runtime.began_in_panic)
        };
        if !began_in_panic {
            rescue::forget_lost_panics(lost.len());
        }
        lost.into_iter().for_each(Coroutine::discard);
    }

    #[cold]
    pub(super) fn overflowed(&self, thread: ThreadId, coroutine: Coroutine) {
        let Some(mut runtime) = self.try_runtime() else {
            crate::crash::announce("a stack overflow");
            std::process::abort();
        };
        runtime.lose(thread, coroutine);
        runtime.driver.fail(Failure::StackOverflow { thread });
    }
}
