//! The point where no thread can run.
//!
//! If the execution goes on from here, some store must overtake the load at which its thread waits.
//! A stall's first branches each [probe](super::probe) one thread for such stores, and end
//! abandoned. Its other branches each [promise](super::promise) one candidate and exclude those
//! before it, so they share no execution.

use gam_model::{EventId, ThreadId};

use super::decide::{Topic, fingerprint};
use super::naming::Horizon;
use super::schedule::Status;
use super::{Search, Thread};
use crate::Site;
use crate::candidate::{Candidate, Place};
use crate::path::{PASS, PROMISE, Passing};

/// What comes of a point where no thread can run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stall {
    /// Ask for the [next](Search::next) thing to do.
    Resume,
    /// The program itself can go no further.
    Stuck,
}

/// A candidate whose executions belong to an earlier branch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Excluded {
    candidate: Candidate,
    /// What it reads, if it is a read-modify-write of a location that was known.
    source: Option<EventId>,
    at: Horizon,
}

impl Search {
    /// Deals with a point where no thread can run: by probing, by a promise, or by abandoning.
    pub fn stall(&mut self) -> Stall {
        let waits_by_choice = |thread: &Thread| match thread.status {
            Status::Waiting(_) => thread.could_go,
            status => status == Status::Postponed,
        };
        if self.abandoned.is_some() {
            return Stall::Stuck;
        }
        if !self.has_promises() && !self.threads.iter().any(waits_by_choice) {
            return Stall::Stuck;
        }
        if self.overtakable == 0 {
            self.abandon_spent();
        } else {
            self.look_ahead();
        }
        Stall::Resume
    }

    fn look_ahead(&mut self) {
        let branching = std::mem::replace(&mut self.branching, true);
        let choice = self.decide(fingerprint(Topic::Stall, None, Site(0)), |search, choices| {
            // A promise is of no use unless another thread waits.
            if search.affords_buffering() && (search.waiting > 1 || search.has_shadowed_reader()) {
                let threads = search.threads.iter().zip(0..);
                choices.extend(threads.filter(|(t, _)| t.overtakable).map(|(_, index)| index));
            }
            Passing::Never
        });
        self.branching = branching;
        let Some(choice) = choice.filter(|&choice| choice != PASS) else {
            return self.abandon_spent();
        };
        self.buffering_runs += 1;
        let (stall, at) = (self.path.latest(), self.horizon());
        if choice & PROMISE == 0 {
            return self.start_probe(ThreadId::new(choice as usize), stall, at);
        }
        let index = (choice & !PROMISE) as usize;
        let candidates = &self.path.findings(stall).candidates;
        let Some(&chosen) = candidates.get(index) else {
            return self.diverge();
        };
        for &candidate in &candidates[..index] {
            let source = match (candidate.place, candidate.reads) {
                (Place::Known(location), Some(p)) => Some(self.graph.stores(location)[p as usize]),
                _ => None,
            };
            self.excluded.push(Excluded { candidate, source, at });
        }
        self.make_promise(chosen);
    }

    /// Abandons the run if the thread's latest store belongs to an earlier branch of a stall.
    #[inline]
    pub(super) fn check_excluded(&mut self, thread: ThreadId, store: EventId) {
        if !self.excluded.is_empty() && self.is_excluded(thread, store) && !self.is_probing() {
            self.abandon();
        }
    }

    pub(super) fn is_excluded(&self, thread: ThreadId, store: EventId) -> bool {
        self.excluded.iter().any(|&Excluded { candidate, source, at }| {
            let (event, step) = (&self.graph[store], self.threads[thread.index()].steps - 1);
            let same_source = match (candidate.reads, event.source) {
                (Some(_), Some(read)) => {
                    source.map_or(self.graph.position(read) == 0, |s| s == read)
                }
                (reads, read) => reads.is_none() && read.is_none(),
            };
            (candidate.thread, candidate.step) == (thread, step)
                && same_source
                && event.location.is_some_and(|l| self.place(l, at) == candidate.place)
                && event.value == self.resolve(candidate.value)
        })
    }
}
