//! Making a decision: following the path while it lasts, and extending it after.

use std::mem;

use gam_model::{Location, ThreadId};

use super::Search;
use crate::path::{Choice, Diverged, Passing};
use crate::{Mark, Site};

/// What is being decided. Together with who and where, it tells a run that has diverged.
#[derive(Clone, Copy)]
pub(super) enum Topic {
    Read(Location),
    Write(Location),
    Stall,
    Other,
}

#[inline]
pub(super) fn fingerprint(topic: Topic, thread: Option<ThreadId>, site: Site) -> u32 {
    let topic = match topic {
        Topic::Read(location) => location.index() * 4,
        Topic::Write(location) => location.index() * 4 + 1,
        Topic::Stall => 2,
        Topic::Other => 3,
    };
    let thread = thread.map_or(0, |thread| thread.index() + 1);
    site.0 ^ ((topic << 8) as u32 ^ thread as u32).wrapping_mul(0x9e37_79b1)
}

impl Search {
    /// Takes a branch of the next decision, or `None` if the run is abandoned.
    ///
    /// `list` is called only for a new decision. With no branch, the choice is `PASS`.
    #[inline(always)]
    pub(super) fn decide(
        &mut self,
        fingerprint: u32,
        list: impl FnOnce(&mut Self, &mut Vec<Choice>) -> Passing,
    ) -> Option<Choice> {
        if self.abandoned.is_some() {
            return None;
        }
        match self.path.follow(fingerprint) {
            Some(Ok(choice)) => Some(choice),
            Some(Err(Diverged)) => {
                self.diverge();
                None
            }
            None => Some(self.decide_anew(fingerprint, list)),
        }
    }

    #[inline(never)]
    fn decide_anew(
        &mut self,
        fingerprint: u32,
        list: impl FnOnce(&mut Self, &mut Vec<Choice>) -> Passing,
    ) -> Choice {
        let mut choices = mem::take(&mut self.choices);
        choices.clear();
        let mut passing = list(self, &mut choices);
        if !self.branching {
            choices.truncate(1);
            passing = Passing::Never;
        }
        let choice = self.path.extend(fingerprint, &choices, passing);
        self.choices = choices;
        choice
    }

    /// Tries each number below `count`, from 0 up.
    pub fn choose(&mut self, thread: ThreadId, site: Site, count: u32) -> u32 {
        let list = |search: &mut Self, choices: &mut Vec<Choice>| {
            choices.extend(0..count.max(1));
            search.stay_within_bound(choices);
            Passing::Never
        };
        self.decide(fingerprint(Topic::Other, Some(thread), site), list).unwrap_or(0)
    }

    /// Whether the next decision is new. If not, [`remember`](Self::remember) ignores its value.
    #[inline]
    pub fn is_exploring(&self) -> bool {
        self.abandoned.is_none() && self.path.is_at_end()
    }

    /// Keeps a front end's own verdict on the path, so that later runs get the same one.
    pub fn remember(&mut self, thread: ThreadId, site: Site, verdict: u16) -> u16 {
        let list = |_: &mut Self, choices: &mut Vec<Choice>| {
            choices.push(verdict.into());
            Passing::Never
        };
        let fingerprint = fingerprint(Topic::Other, Some(thread), site);
        self.decide(fingerprint, list).map_or(verdict, |choice| choice as u16)
    }

    /// The decision made last, unless the run is abandoned.
    #[inline]
    pub fn mark(&self) -> Option<Mark> {
        self.abandoned.is_none().then(|| self.path.latest())
    }

    /// Drops the other branches of a decision that this run was the first to make.
    pub fn strike(&mut self, mark: Mark) {
        self.path.strike(mark);
    }

    /// Abandons the run, and makes the next one ask anew for the verdict remembered at `mark`.
    pub fn reconsider(&mut self, mark: Mark) {
        if self.abandoned.is_none() {
            self.abandon();
            self.path.forget(mark);
            self.repeat();
        }
    }

    /// Abandons the run, and starts over from a remembered verdict with another in its place.
    pub fn revise(&mut self, mark: Mark, verdict: u16) {
        if self.abandoned.is_none() {
            self.path.revise(mark, verdict.into());
            self.abandon();
        }
    }
}
