//! Whether a scheduler can make a [timeline](super::timeline)'s steps with so many preemptions.
//!
//! Being further on never hurts a schedule, so each move takes a thread as far as it can go, every
//! free move is made, and only the order of the few preemptions has to be searched.

use super::timeline::{Gate, Lane, Point};

/// After this many moves a question is answered with "it fits", which only costs runs.
const MAX_MOVES: u32 = 2000;

/// The part of a thread that is to be scheduled.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub steps: u32,
    /// How many of them were made before the threads that wait began to.
    pub old: u32,
    pub end: End,
}

/// What a thread does after its part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    /// It may go on at once, and make what others wait for.
    Open,
    /// Nothing that others could wait for, until one of them has gone on.
    Closed,
    /// It waits for a step that some other thread makes after its `old` ones, or for the store that
    /// it has been offered.
    AwaitsAny(Option<Point>),
    /// It waits until each other thread has made its part's `awaited` steps.
    AwaitsAll,
}

/// What is asked of a timeline.
#[derive(Debug, Default)]
pub(super) struct Question {
    pub parts: Vec<Part>,
    /// By thread, for [`End::AwaitsAll`].
    pub awaited: Vec<u32>,
    /// Whether timely loads count.
    pub timely: bool,
    /// Whether the last preemption is the last choice, as in loom.
    pub in_order: bool,
}

/// How far a thread has come in a schedule.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cursor {
    done: u32,
    /// How far it could go, and its first gate that may still be shut.
    reach: u32,
    gate: u32,
}

/// Whether a schedule with at most `preemptions` can make every part. `cursors` is scratch space.
pub(super) fn fits(
    lanes: &[Lane],
    question: &Question,
    preemptions: usize,
    cursors: &mut Vec<Cursor>,
) -> bool {
    cursors.clear();
    cursors.resize(question.parts.len(), Cursor::default());
    Solver { lanes, question, cursors, moves: 0 }.solve(preemptions)
}

struct Solver<'a> {
    lanes: &'a [Lane],
    question: &'a Question,
    /// A row for each preemption so far.
    cursors: &'a mut Vec<Cursor>,
    moves: u32,
}

impl Solver<'_> {
    fn solve(&mut self, preemptions: usize) -> bool {
        self.moves += 1;
        if self.make_free_moves() || self.moves > MAX_MOVES {
            return true;
        }
        let preempt = |solver: &mut Self, thread: usize| {
            let cursor = &mut solver.row()[thread];
            if cursor.done == cursor.reach {
                return false;
            }
            cursor.done = cursor.reach;
            let is_last = preemptions == 1 && solver.has_fixed_order();
            if is_last {
                solver.any_thread(Self::finish_in_order)
            } else {
                solver.solve(preemptions - 1)
            }
        };
        preemptions > 0 && self.any_thread(preempt)
    }

    /// Tries each thread on a copy of the row.
    fn any_thread(&mut self, attempt: impl Fn(&mut Self, usize) -> bool) -> bool {
        let (threads, end) = (self.question.parts.len(), self.cursors.len());
        (0..threads).any(|thread| {
            self.cursors.extend_from_within(end - threads..end);
            let fits = attempt(self, thread);
            self.cursors.truncate(end);
            fits
        })
    }

    /// Returns whether all is done.
    fn make_free_moves(&mut self) -> bool {
        let (threads, mut thread, mut unmoved) = (self.question.parts.len(), 0, 0);
        while unmoved < threads {
            unmoved = if self.move_on(thread) { 1 } else { unmoved + 1 };
            thread = if thread + 1 == threads { 0 } else { thread + 1 };
        }
        self.is_done()
    }

    /// After its last preemption loom always runs the first thread that is ready and has not yielded.
    /// Threads have its numbers for certain only if the first has spawned the others.
    fn has_fixed_order(&self) -> bool {
        let is_child = |lane: &Lane| {
            lane.gates.first().is_none_or(|gate| gate.at > 0 || gate.after.thread.index() == 0)
        };
        self.question.in_order && self.lanes.len() > 2 && self.lanes.iter().all(is_child)
    }

    /// Switches to `first`, and from then on passes over no thread that is surely ready.
    fn finish_in_order(&mut self, first: usize) -> bool {
        self.move_on(first);
        let mut thread = 0;
        while thread < self.question.parts.len() {
            thread = match self.move_on(thread) {
                true => 0,
                false if self.is_stuck_though_ready(thread) => break,
                false => thread + 1,
            };
        }
        self.is_done()
    }

    /// Whether a thread that cannot move has never blocked or yielded. If it has not been spawned, nor
    /// has any after it.
    fn is_stuck_though_ready(&mut self, thread: usize) -> bool {
        let (question, lane, row) = (self.question, &self.lanes[thread], self.row());
        let Cursor { done, reach, .. } = row[thread];
        let is_over = done == question.parts[thread].steps && question.can_go_on(row, thread);
        let mut rests = lane.rests.iter().filter(|rest| rest.at > 0 || thread == 0);
        !is_over && rests.next().is_none_or(|rest| rest.at > reach)
    }

    /// Takes a thread to the furthest rest that it can reach. Returns whether it moved.
    #[inline]
    fn move_on(&mut self, thread: usize) -> bool {
        let (question, lane, row) = (self.question, &self.lanes[thread], self.row());
        if row[thread].done == question.parts[thread].steps {
            return false;
        }
        lane.look_ahead(question, row, thread);
        lane.last_rest(question, row, thread).map(|rest| row[thread].done = rest).is_some()
    }

    fn is_done(&mut self) -> bool {
        let parts = &self.question.parts;
        self.row().iter().zip(parts).all(|(cursor, part)| cursor.done == part.steps)
    }

    #[inline]
    fn row(&mut self) -> &mut [Cursor] {
        let start = self.cursors.len() - self.question.parts.len();
        &mut self.cursors[start..]
    }
}

impl Lane {
    /// Finds how far the thread could go now.
    #[inline]
    fn look_ahead(&self, question: &Question, row: &mut [Cursor], thread: usize) {
        let (end, mut index) = (question.parts[thread].steps, row[thread].gate as usize);
        let is_open = |gate: &Gate| {
            let other = gate.after.thread.index();
            row[other].done >= gate.after.steps
                || gate.load.unwrap_or(gate.after.steps) > question.parts[other].steps
                || gate.load.is_some() && !question.timely
        };
        let reach = loop {
            match self.gates.get(index).filter(|gate| gate.at < end) {
                Some(gate) if is_open(gate) => index += 1,
                shut => break shut.map_or(end, |gate| gate.at),
            }
        };
        (row[thread].reach, row[thread].gate) = (reach, index as u32);
    }

    /// The furthest point within reach at which the thread can be left for nothing.
    #[inline]
    fn last_rest(&self, question: &Question, row: &[Cursor], thread: usize) -> Option<u32> {
        let Cursor { done, reach, .. } = row[thread];
        if done == reach {
            return None;
        }
        if reach == question.parts[thread].steps && question.can_go_on(row, thread) {
            return Some(reach);
        }
        let within = &self.rests[..self.rests.partition_point(|rest| rest.at <= reach)];
        let has_come = |point: Point| row[point.thread.index()].done >= point.steps;
        let mut ahead = within.iter().rev().take_while(|rest| rest.at > done);
        ahead.find(|rest| rest.once.is_none_or(has_come)).map(|rest| rest.at)
    }
}

impl Question {
    /// Whether a thread at the end of its part need not be left there.
    #[inline]
    fn can_go_on(&self, row: &[Cursor], thread: usize) -> bool {
        let mut others = (0..row.len()).filter(|&other| other != thread);
        let is_served = |thread: usize| match self.parts[thread].end {
            End::AwaitsAny(Some(store)) => row[store.thread.index()].done >= store.steps,
            end => end == End::Open,
        };
        let may_serve = |other: usize| {
            let (Part { steps, old, .. }, done) = (self.parts[other], row[other].done);
            done > old || done == steps && is_served(other)
        };
        match self.parts[thread].end {
            End::Open | End::Closed => true,
            End::AwaitsAny(_) => is_served(thread) || others.any(may_serve),
            End::AwaitsAll => others.all(|other| row[other].done >= self.awaited[other]),
        }
    }
}
