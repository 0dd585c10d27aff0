//! Dependencies as the machine code has them.
//!
//! Each thread's own code runs under a [`Tracer`], and each of its loads is a source. At every entry
//! to the runtime, `hooks` turns what the tracer has seen into the search's feeds, branches and
//! addresses. After a failure, `remarks` makes the run again to say what the machine code did.

mod hooks;
mod journal;
mod listing;
mod rebuild;
mod remarks;
mod stores;
mod thread;

use std::cell::RefCell;
use std::rc::Rc;

use gam_explore::Content;
use gam_model::{EventId, Graph, Kind, ThreadId};
use gam_trace::{Error, Tracer};

use crate::model::{Builder, Dependencies};
pub(crate) use hooks::{atomic, catch_up, plain, traced};
use journal::Journal;
pub(crate) use remarks::remarks;
use stores::Stores;
use thread::Thread;

/// The tracing of one search.
pub(crate) struct Compiled {
    /// Whether the search is told what the tracers find.
    is_on: bool,
    /// Where a replay keeps that. Its threads are traced even if the search is not told.
    journal: Option<Journal>,
    /// Kept from run to run. Those from `used` on have no part in this one.
    threads: Vec<Thread>,
    used: usize,
    /// The thread whose stores are watched in this run, and in the next.
    watched: Option<(ThreadId, Rc<RefCell<Stores>>)>,
    to_watch: Option<ThreadId>,
    pub error: Option<Error>,
}

/// Refuses compiled dependencies where nothing can be traced.
#[track_caller]
pub(crate) fn check_platform(settings: &Builder) {
    if settings.dependencies == Dependencies::Compiled
        && let Err(error) = Tracer::new()
    {
        refuse(&error);
    }
}

#[track_caller]
fn refuse(error: &Error) -> ! {
    const IS_TRACEABLE: bool = cfg!(all(target_arch = "x86_64", target_os = "linux"));
    let why = match error {
        Error::Unsupported if IS_TRACEABLE => "gam-rt's feature `tracing` is off".to_owned(),
        _ => error.to_string(),
    };
    panic!("gam-rt cannot check compiled dependencies: {why}")
}

/// Whether the program's code may depend on an atomic access. An acquire comes before all that
/// follows it anyway, and a lock or channel orders what std promises and no more.
fn is_source(graph: &Graph, event: EventId, content: Content) -> bool {
    let event = &graph[event];
    matches!(event.kind, Kind::Load | Kind::Update)
        && content != Content::Internal
        && graph.before_all(event).is_none()
}

impl Compiled {
    pub fn new(settings: &Builder) -> Self {
        let is_on = settings.dependencies == Dependencies::Compiled;
        Self {
            is_on,
            journal: None,
            threads: Vec::new(),
            used: 0,
            watched: None,
            to_watch: None,
            error: None,
        }
    }

    /// The run has been given up, so its threads may unwind natively.
    #[inline]
    pub fn detach(&self) {
        self.threads[..self.used].iter().for_each(|thread| thread.tracer.detach());
    }

    /// Forgets the run.
    ///
    /// # Panics
    ///
    /// If some of it could not be followed, since its verdict would then be a guess.
    #[inline]
    pub fn end_run(&mut self) {
        for thread in &mut self.threads[..self.used] {
            self.error = self.error.take().or_else(|| thread.tracer.error());
            thread.reset();
        }
        self.stop_watching();
        self.used = 0;
        self.watched = self.to_watch.take().map(|thread| (thread, Rc::default()));
        if let (Some(error), None, true) = (&self.error, &self.journal, self.is_on) {
            refuse(error);
        }
    }

    /// Has the next run trace the thread's stores. Returns whether that can be done.
    pub fn watch_next_run(&mut self, thread: ThreadId) -> bool {
        // Nobody asked for tracing, so it must not risk a hang in an allocator that it cannot see.
        let can = self.is_on || gam_trace::has_default_allocator();
        self.to_watch = can.then_some(thread);
        can
    }

    /// A digest of what the watched thread has stored outside its stack since the first call.
    pub fn digest_stores(&self) -> Option<u64> {
        Some(self.watched.as_ref()?.1.borrow_mut().digest())
    }

    #[inline]
    pub fn stop_watching(&mut self) {
        let Some((thread, _)) = self.watched.take() else { return };
        if let Some(Thread { tracer, .. }) = self.threads.get(thread.index()) {
            tracer.remove_sink();
            if !self.is_on && self.journal.is_none() {
                tracer.detach();
            }
        }
    }

    pub fn tracer(&mut self, thread: ThreadId) -> Option<Rc<Tracer>> {
        let watched = self.watched.clone().filter(|&(watched, _)| watched == thread);
        if !self.is_on && self.journal.is_none() && watched.is_none() {
            return None;
        }
        while self.threads.len() <= thread.index() {
            let tracer = Tracer::new().map_err(|error| self.error = Some(error)).ok()?;
            tracer.set_logging(self.is_on && self.journal.is_some());
            self.threads.push(Thread::new(tracer));
        }
        self.used = self.used.max(thread.index() + 1);
        let tracer = self.threads[thread.index()].tracer.clone();
        if let Some((_, stores)) = watched {
            tracer.set_sink(move |batch| stores.borrow_mut().record(batch));
        }
        Some(tracer)
    }

    /// The state of a thread that this search traces.
    #[inline]
    fn thread(&mut self, thread: ThreadId) -> Option<&mut Thread> {
        self.threads[..self.used].get_mut(thread.index())
    }
}
