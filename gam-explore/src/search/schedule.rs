//! Which thread runs next.
//!
//! The order does not change which executions are found. Loads wait until no thread can do anything
//! else, so that as many stores as possible exist and few loads need to pass.

use gam_model::{Location, ThreadId};

use super::Search;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Status {
    Running,
    /// At a load that can be decided.
    Reading,
    /// Runs when no other thread can.
    Yielded,
    /// At a load that needs a new store to this location.
    Waiting(Location),
    /// Until the front end wakes it.
    Blocked,
    /// Until the front end finds that its loop can see something new, as it may already.
    Spinning,
    /// Blocked by its own choice.
    Postponed,
    #[default]
    Finished,
}

/// What the front end should do now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// Run this thread until a read is refused or the search [interrupts](Search::is_interrupted).
    Run(ThreadId),
    /// Every thread has finished.
    Complete,
    /// No thread can run. Wake one, or call [`Search::stall`].
    Idle,
    /// The run is no execution. This is said once; after it, threads can be run to their ends.
    Abandon,
}

impl Search {
    /// Adds a thread that is ready to run.
    #[inline]
    pub fn add_thread(&mut self) -> ThreadId {
        let thread = self.graph.add_thread();
        self.threads.add();
        self.bound.add_thread();
        self.set_status(thread, Status::Running);
        thread
    }

    /// The thread has ended.
    #[inline]
    pub fn finish(&mut self, thread: ThreadId) {
        self.set_status(thread, Status::Finished);
        if self.is_bound(thread) {
            self.abandon();
        }
    }

    /// Whether the thread has ended.
    pub fn is_finished(&self, thread: ThreadId) -> bool {
        self.threads[thread.index()].status == Status::Finished
    }

    /// The thread cannot run until it is [woken](Self::wake).
    #[inline]
    pub fn block(&mut self, thread: ThreadId) {
        self.set_status(thread, Status::Blocked);
        self.may_block(thread);
    }

    /// The same for a thread in a loop that waits, which is woken only once no other can run.
    pub fn block_spinner(&mut self, thread: ThreadId) {
        self.set_status(thread, Status::Spinning);
        self.may_block(thread);
    }

    /// The thread lets all others go first.
    pub fn yield_now(&mut self, thread: ThreadId) {
        self.set_status(thread, Status::Yielded);
        self.note_yield(thread);
    }

    /// The thread yields, but goes on at once.
    #[inline]
    pub fn yield_in_place(&mut self, thread: ThreadId) {
        self.note_yield(thread);
    }

    /// Whether any thread but this one could run now.
    pub fn has_rival(&self, thread: ThreadId) -> bool {
        let ready = |status| matches!(status, Status::Running | Status::Reading | Status::Yielded);
        self.threads.iter().enumerate().any(|(i, t)| i != thread.index() && ready(t.status))
    }

    /// Whether another thread has made a step that this one does not know of.
    pub fn has_news(&self, thread: ThreadId) -> bool {
        let known = &self.threads[thread.index()].clock;
        self.graph.threads().any(|other| self.threads[other.index()].steps > known.get(other))
    }

    /// The thread can run again, whatever it waited for.
    #[inline]
    pub fn wake(&mut self, thread: ThreadId) {
        if self.threads[thread.index()].status != Status::Finished {
            self.set_status(thread, Status::Running);
        }
    }

    /// Whether the running thread should stop, so that [`next`](Self::next) can be asked.
    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.interrupted
    }

    /// What to do now.
    #[expect(clippy::should_implement_trait, reason = "it never ends, so it is no iterator")]
    #[inline]
    pub fn next(&mut self) -> Next {
        if std::mem::take(&mut self.interrupted) && self.abandoned.is_some() {
            return Next::Abandon;
        }
        if self.is_looking_ahead()
            && let Some(next) = self.bound_next()
        {
            return next;
        }
        let (mut reading, mut yielded, mut unfinished) = (None, None, false);
        for (index, thread) in self.threads.iter().enumerate() {
            match thread.status {
                Status::Running => return Next::Run(ThreadId::new(index)),
                Status::Reading => reading = reading.or(Some(index)),
                Status::Yielded => yielded = yielded.or(Some(index)),
                status => unfinished |= status != Status::Finished,
            }
        }
        match (reading, yielded) {
            (Some(index), _) => Next::Run(ThreadId::new(index)),
            (None, Some(_)) => {
                // All get a turn, or two that yield in a loop could starve a third.
                for thread in self.graph.threads() {
                    if self.threads[thread.index()].status == Status::Yielded {
                        self.set_status(thread, Status::Running);
                    }
                }
                self.next()
            }
            _ if unfinished => Next::Idle,
            _ if self.abandoned.is_some() || self.path.is_at_end() => Next::Complete,
            _ => {
                self.diverge();
                self.next()
            }
        }
    }

    /// Whether the thread has a promise to keep, or is being probed.
    #[inline]
    pub(super) fn is_bound(&self, thread: ThreadId) -> bool {
        self.promises.makers().any(|maker| maker == thread) || self.probed() == Some(thread)
    }

    /// Who runs next, if a probe or a promise has a say.
    #[cold]
    fn bound_next(&mut self) -> Option<Next> {
        let ready = |thread: &ThreadId| {
            let status = self.threads[thread.index()].status;
            matches!(status, Status::Running | Status::Reading | Status::Yielded)
        };
        let thread = match self.probed() {
            Some(thread) if ready(&thread) => thread,
            Some(_) => {
                self.abandon();
                return Some(self.next());
            }
            None => self.promises.makers().find(ready)?,
        };
        self.set_status(thread, Status::Running);
        Some(Next::Run(thread))
    }

    #[inline]
    pub(super) fn set_status(&mut self, thread: ThreadId, status: Status) {
        let old = std::mem::replace(&mut self.threads[thread.index()].status, status);
        let waits = |status| usize::from(matches!(status, Status::Waiting(_)));
        let runs = |status| usize::from(status == Status::Running);
        self.running = self.running + runs(status) - runs(old);
        self.waiting = self.waiting + waits(status) - waits(old);
    }

    /// Lets the loads that wait at `location` look again.
    #[inline(always)]
    pub(super) fn notify(&mut self, location: Location) {
        if self.waiting == 0 {
            return;
        }
        for thread in self.graph.threads() {
            if self.threads[thread.index()].status == Status::Waiting(location) {
                self.look_again(thread);
            }
        }
    }

    #[inline]
    pub(super) fn look_again(&mut self, thread: ThreadId) {
        self.set_status(thread, Status::Reading);
        // A broken promise should show before the closure can end on the strength of it.
        self.interrupted |= self.is_bound(thread);
    }

    /// Lets every thread that waits by choice go on.
    pub(super) fn release_waiters(&mut self) {
        for thread in self.graph.threads() {
            if matches!(self.threads[thread.index()].status, Status::Waiting(_) | Status::Postponed)
            {
                self.set_status(thread, Status::Reading);
            }
        }
    }
}
