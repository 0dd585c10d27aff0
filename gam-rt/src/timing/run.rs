//! One timed run: the machine asks for uOPs, and the threads are resumed to make them.

use std::mem;

use gam_model::ThreadId;
use gam_timing::{Program, Progress, Site, Tag, Then, Uop};

use super::driver::Ending;
use super::progress::ProgressLine;
use super::{Builder, Error, Estimate, Feed, Place, Timer};
use crate::rt::{Context, Runtime};

pub(super) fn run(settings: &Builder, closure: Box<dyn FnOnce() + '_>) -> Result<Estimate, Error> {
    // SAFETY: only the lifetime changes. When this function is left, the closure has returned, has
    // been dropped or unwound, or lies on a stack that will never be resumed.
    let closure = unsafe { mem::transmute::<Box<dyn FnOnce() + '_>, Box<dyn FnOnce()>>(closure) };
    let runtime = Runtime::new(Timer::new(settings), settings.orderings);
    let context = Context::new(runtime.with_overrides(settings.overrides.clone()));
    context.install(|| {
        context.runtime().start(closure);
        let mut threads =
            Threads { context: &context, feed: settings.feed, progress: ProgressLine::new() };
        let timed = settings.machine.run(&mut threads).map_err(Error::Machine);
        let result = conclude(&context, timed);
        if let Err(error) = &result {
            context.runtime().driver.give_up(error.clone());
            context.cancel();
        }
        context.end();
        result
    })
}

/// The estimate stands only if every thread ended well.
fn conclude(context: &Context<Timer>, timed: Result<Estimate, Error>) -> Result<Estimate, Error> {
    let ending = context.runtime().driver.ending.take();
    let estimate = match ending {
        Some(Ending::Error(error)) => return Err(error),
        Some(Ending::Livelock) => return Err(Error::Stuck(unfinished(context))),
        None => timed?,
    };
    let waiters = unfinished(context);
    if !waiters.is_empty() {
        return Err(Error::Stuck(waiters));
    }
    if let Some(record) = context.runtime().driver.record.take() {
        record.judge(estimate.variant).map_err(Error::Forbidden)?;
    }
    Ok(estimate)
}

fn unfinished(context: &Context<Timer>) -> String {
    let runtime = context.runtime();
    let waiters = runtime.threads.iter().enumerate().filter_map(|(index, thread)| {
        let place = thread.blocked.map(|at| format!(" in `{}` at {}", at.name, at.site));
        let waiter = format!("thread {index} waits{}", place.unwrap_or_default());
        (!runtime.driver.is_finished(ThreadId::new(index))).then_some(waiter)
    });
    waiters.collect::<Vec<String>>().join("; ")
}

struct Threads<'a> {
    context: &'a Context<Timer>,
    feed: Feed,
    progress: ProgressLine,
}

impl Program for Threads<'_> {
    fn run(&mut self, thread: gam_timing::ThreadId, uops: &mut Vec<Uop>) -> Then {
        let thread = ThreadId::new(thread.0);
        if self.context.runtime().driver.must_run(thread) {
            self.context.resume(thread);
        }
        self.context.runtime().driver.hand_over(thread, uops)
    }

    fn perform(&mut self, thread: gam_timing::ThreadId, tag: Tag) {
        let thread = ThreadId::new(thread.0);
        if self.context.runtime().driver.perform(thread, tag) {
            self.context.resume(thread);
        }
    }

    fn next_ready(&mut self) -> Option<gam_timing::ThreadId> {
        let thread = self.context.runtime().driver.ready.pop_front()?;
        Some(gam_timing::ThreadId(thread.index()))
    }

    fn locate(&mut self, site: Site) -> Place {
        self.context.runtime().driver.sites.locate(site)
    }

    fn feed(&self) -> Feed {
        self.feed
    }

    fn progress(&mut self, progress: Progress) {
        self.progress.update(progress);
    }
}
