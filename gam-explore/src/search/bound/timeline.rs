//! What a scheduler must respect to make a run's steps.
//!
//! A *gate* holds a thread's step back until another thread has come far enough. A thread can be left
//! for nothing at a *rest*, where it yields, blocks or ends, and anywhere else for one preemption.

use gam_model::{Pool, Reset, ThreadId};

use super::solver::{self, Cursor, Question};

/// A thread has made so many steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Point {
    pub thread: ThreadId,
    pub steps: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Gate {
    /// How many steps the thread that it holds back can make before it.
    pub at: u32,
    /// What opens it.
    pub after: Point,
    /// For a gate that only a [timely](super::timely) load needs, the steps of `after`'s thread up to
    /// and with that load.
    pub load: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rest {
    pub at: u32,
    /// The thread can block here only once this has made it.
    pub once: Option<Point>,
}

#[derive(Debug, Default)]
pub(super) struct Lane {
    /// Both in the order of `at`.
    pub gates: Vec<Gate>,
    pub rests: Vec<Rest>,
}

impl Reset for Lane {
    #[inline]
    fn reset(&mut self) {
        self.gates.clear();
        self.rests.clear();
    }
}

#[derive(Debug, Default)]
pub(super) struct Timeline {
    lanes: Pool<Lane>,
    cursors: Vec<Cursor>,
}

impl Timeline {
    #[inline]
    pub fn clear(&mut self) {
        self.lanes.clear();
    }

    #[inline]
    pub fn add_thread(&mut self) {
        self.lanes.add();
    }

    /// Returns its index, by which it can be [removed](Self::remove_gate).
    #[inline]
    pub fn add_gate(&mut self, thread: ThreadId, gate: Gate) -> usize {
        let gates = &mut self.lanes[thread.index()].gates;
        let index = gates.iter().rposition(|other| other.at <= gate.at).map_or(0, |i| i + 1);
        gates.insert(index, gate);
        index
    }

    #[inline]
    pub fn remove_gate(&mut self, thread: ThreadId, index: usize) {
        self.lanes[thread.index()].gates.remove(index);
    }

    pub fn retain_gates(&mut self, keep: impl Fn(&Gate) -> bool) {
        self.lanes.iter_mut().for_each(|lane| lane.gates.retain(&keep));
    }

    #[inline]
    pub fn add_rest(&mut self, Point { thread, steps: at }: Point, once: Option<Point>) {
        let rests = &mut self.lanes[thread.index()].rests;
        if rests.last().is_none_or(|last| last.at != at || last.once.is_some()) {
            rests.push(Rest { at, once });
        }
    }

    /// Whether a schedule with at most `preemptions` can make every part.
    pub fn fits(&mut self, question: &Question, preemptions: usize) -> bool {
        solver::fits(&self.lanes, question, preemptions, &mut self.cursors)
    }
}
