//! Whether the bound lets a load wait for a later store.
//!
//! A question that leaves out a constraint loses nothing, but lets the load pass for a store that it
//! can never read, and every run below that branch is abandoned.

use std::mem;

use gam_model::{Location, ThreadId};

use super::super::discover::{Reader, Reason};
use super::super::read::POSITION;
use super::super::schedule::Status;
use super::super::{Passed, Search, Thread};
use super::solver::{End, Part, Question};
use super::timeline::Point;
use crate::path::Choice;

/// What was owed when a load was decided.
#[derive(Clone, Copy, Debug)]
pub(in crate::search) struct Debt {
    /// The preemptions that failures for no reason had cost.
    spent: usize,
    /// If a thread was waiting, where `Bound::ends` has each thread's state then, and how many.
    ends: (u32, u32),
}

impl Search {
    /// What the thread does after the steps that it has made.
    #[inline]
    pub(super) fn end(&self, thread: ThreadId) -> End {
        let Thread { status, passed, .. } = self.threads[thread.index()];
        match status {
            Status::Blocked | Status::Finished => End::Closed,
            // A promise can serve a load that nothing else would.
            _ if self.overtakable > 0 && self.has_buffering_left() => End::Open,
            Status::Waiting(_) | Status::Postponed => End::AwaitsAny(None),
            Status::Reading => match passed.and_then(|passed| self.first_offer(passed)) {
                None => End::Open,
                offer => End::AwaitsAny(offer),
            },
            _ => End::Open,
        }
    }

    /// The first store that a load has not passed on, if one thread has made them all.
    fn first_offer(&self, passed: Passed) -> Option<Point> {
        let stores = self.graph.stores(passed.location);
        let mut offers = stores.iter().filter(|&&store| store >= passed.before);
        let first = self.written(*offers.next()?)?;
        offers.all(|&store| self.graph[store].thread == Some(first.thread)).then_some(first)
    }

    /// What the bound needs to know of this moment, should a load that is being decided pass.
    #[inline(always)]
    pub(in crate::search) fn debt(&mut self) -> Debt {
        let waits = |it: &Thread| it.passed.is_some() || it.status == Status::Postponed;
        let any_waits = self.bound.is_set() && self.threads.iter().any(waits);
        let ends = if any_waits { self.save_ends() } else { (0, 0) };
        Debt { spent: self.spurious_failures, ends }
    }

    fn save_ends(&mut self) -> (u32, u32) {
        let start = self.bound.ends.len() as u32;
        for thread in self.graph.threads() {
            self.bound.ends.push(self.end(thread));
        }
        (start, self.threads.len() as u32)
    }

    /// Whether a load that has passed, and is offered `choice`, must pass again unasked. A choice can
    /// fit and every run below it be cut, before a third thread shows the store that gives a reason.
    pub(in crate::search) fn must_pass_again(
        &mut self,
        thread: ThreadId,
        location: Location,
        choice: Choice,
    ) -> bool {
        if !self.bound.is_set() {
            return false;
        }
        let writer = self.graph[self.graph.stores(location)[(choice & POSITION) as usize]].thread;
        let mut others = self.graph.threads().filter(|&it| it != thread && Some(it) != writer);
        others.any(|third| self.could_wait_for(thread, third))
    }

    /// Whether the bound lets a thread wait for the next step of another.
    fn could_wait_for(&mut self, thread: ThreadId, other: ThreadId) -> bool {
        if self.end(other) == End::Closed {
            return false;
        }
        self.ask_about_run(Some(other));
        let Question { parts, awaited, .. } = &mut self.bound.question;
        parts[thread.index()].end = End::AwaitsAll;
        awaited.clear();
        awaited.resize(parts.len(), 0);
        awaited[other.index()] = parts[other.index()].steps;
        self.bound.question.in_order = self.is_lean();
        self.bound.fits(self.spurious_failures, [])
    }

    /// Whether `reader` could wait for what gives it a reason to.
    pub(in crate::search) fn is_within_bound(
        &mut self,
        reader: &Reader,
        reason: Reason<'_>,
    ) -> bool {
        if !self.bound.is_set() {
            return true;
        }
        // A rival has yet to make the step that the load would wait for.
        let (rival, gate) = match reason {
            Reason::Rival { thread, source } => (Some(thread), self.read_gate(thread, source)),
            _ => (None, None),
        };
        let mut question = mem::take(&mut self.bound.question);
        (question.timely, question.in_order) = (self.is_lean(), self.is_lean());
        question.parts.clear();
        question.awaited.clear();
        let (start, len) = reader.debt.ends;
        let ends = &self.bound.ends[start as usize..][..len as usize];
        for thread in self.graph.threads() {
            let known = self.known_to(reason, thread).min(self.point(thread).steps)
                + u32::from(rival == Some(thread));
            let events = &self.bound.threads[thread.index()].events;
            question.awaited.push(known);
            question.parts.push(if thread == reader.thread {
                Part { steps: reader.step, old: reader.step, end: End::AwaitsAll }
            } else {
                let old = events.partition_point(|&event| event < reader.event) as u32;
                let end = ends.get(thread.index()).copied().filter(|_| known <= old);
                Part { steps: known.max(old), old, end: end.unwrap_or(End::Open) }
            });
        }
        self.bound.question = question;
        self.bound.fits(reader.debt.spent, [rival.zip(gate)])
    }
}
