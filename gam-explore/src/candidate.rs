//! Stores that can be promised, named so that they mean the same in the next run.

use gam_model::{EventId, Location, ThreadId, Value};

use crate::Content;

/// A location, as seen from a point where every thread waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Known(Location),
    /// One that no thread had used by then.
    Fresh {
        initial: Value,
        content: Content,
    },
}

/// A value, as seen from a point where every thread waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Literal(Value),
    ValueOf(EventId),
    AddressOf(Location),
}

/// A store that a probe made, and that may overtake the load at which its thread waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Candidate {
    pub thread: ThreadId,
    /// How many steps its thread makes before it.
    pub step: u32,
    pub place: Place,
    pub value: Symbol,
    /// For a read-modify-write, the position in `co` of what it reads.
    pub reads: Option<u32>,
}

/// What the probes of one stall have found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Findings {
    pub candidates: Vec<Candidate>,
    /// What each thread waits to load, or loaded in its probe.
    pub wanted: Vec<(ThreadId, Place)>,
}

impl Findings {
    pub fn add(&mut self, candidate: Candidate) {
        if !self.candidates.contains(&candidate) {
            self.candidates.push(candidate);
        }
    }

    pub fn want(&mut self, thread: ThreadId, place: Place) {
        if !self.wanted.contains(&(thread, place)) {
            self.wanted.push((thread, place));
        }
    }

    /// Keeps only the candidates that another thread could read, and counts them.
    pub fn settle(&mut self) -> usize {
        let wanted = std::mem::take(&mut self.wanted);
        self.candidates.retain(|c| wanted.iter().any(|&(t, p)| t != c.thread && p == c.place));
        self.candidates.len()
    }
}
