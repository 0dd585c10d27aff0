//! Promises to a location that no thread has used yet.
//!
//! Such a location has no name that lasts from one run to the next, so each first use of a location
//! like it may or may not be it. A wrong guess would show a thread a value that was meant for another
//! variable, or let two threads take one lock. So a first use begins with a probe that runs the
//! promise's thread on until the promise falls due, and only an answer that some run has shown is
//! tried. Each answer is the branch `PASS` of a decision of its own.

use gam_model::{Location, Value};

use super::Search;
use super::decide::{Topic, fingerprint};
use crate::path::{PASS, Passing};
use crate::{Content, Mark, Origin, Site};

#[derive(Debug, Default)]
pub(super) struct Bindings {
    /// Locations that only a promise has used.
    unbound: Vec<Location>,
    /// Those that have since been taken for a thread's.
    bound: Vec<Location>,
    questions: Vec<Question>,
}

/// Whether a location at its first use was a promised one.
#[derive(Clone, Copy, Debug)]
struct Question {
    promised: Location,
    used: Location,
    /// The decision whose branch `PASS` says that it was.
    yes: Mark,
}

impl Bindings {
    #[inline]
    pub fn clear(&mut self) {
        self.unbound.clear();
        self.bound.clear();
        self.questions.clear();
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.unbound.is_empty()
    }
}

impl Search {
    /// Adds a location for a promise.
    pub(super) fn add_unbound(&mut self, initial: Value, content: Content) -> Location {
        let location = self.add_unused(Origin { initial, content, address: 0 });
        self.promises.bindings.unbound.push(location);
        location
    }

    /// Adds a location at its first use, unless it is one that a promise has used already.
    pub(super) fn bind(&mut self, origin: Origin) -> Location {
        let used = Location::new(self.cells.len());
        let mut asked = Vec::new();
        for promised in self.promises.bindings.unbound.clone() {
            let Origin { initial, content, .. } = self.cells[promised.index()].origin;
            let fits = (initial, content) == (origin.initial, origin.content) && !self.is_seeking();
            let Some(promiser) = self.promiser(promised).filter(|_| fits) else { continue };
            let Some((yes, is_yes)) = self.answer() else { break };
            if is_yes {
                self.promises.bindings.unbound.retain(|&unbound| unbound != promised);
                self.promises.bindings.bound.push(promised);
                self.cells[promised.index()].origin = origin;
                return promised;
            }
            let Some((no, is_no)) = self.answer() else { break };
            asked.push(Question { promised, used, yes });
            if !is_no {
                self.start_seeking(promiser, promised, no);
            }
        }
        self.promises.bindings.questions.extend(asked);
        self.add_unused(origin)
    }

    /// Makes the decision for one answer, and says whether this run takes it.
    fn answer(&mut self) -> Option<(Mark, bool)> {
        let choice = self.decide(fingerprint(Topic::Other, None, Site(0)), |_, choices| {
            choices.push(0);
            Passing::Unseen
        })?;
        Some((self.path.latest(), choice == PASS))
    }

    /// A promise to one location has fallen due at a store to another.
    pub(super) fn discover_binding(&mut self, promised: Location, used: Location) {
        let questions = &self.promises.bindings.questions;
        if let Some(question) = questions.iter().find(|q| (q.promised, q.used) == (promised, used))
        {
            self.path.open(question.yes);
            self.end_seeking(promised);
        } else if used > promised && self.promises.bindings.bound.contains(&promised) {
            // Its address depends on a load, so the answer "no" may be right without being shown.
            self.tally.unpromised += u64::from(!self.is_probing());
        }
    }
}
