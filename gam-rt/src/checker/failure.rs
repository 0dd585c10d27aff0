//! The ways in which an execution can go wrong, as plain data.

use gam_model::machine::Refusal;
use gam_model::{EventId, Graph, Location, Sparse, ThreadId};
use gam_report::Diagnostic;
pub(crate) use gam_report::Place as SourcePlace;

use super::{Cell, Note, Stacks};
use crate::model::Races;
use crate::replay::Replay;
use crate::rt::{Raised, Site};

/// What went wrong.
#[derive(Clone, Debug)]
pub(crate) enum Failure {
    /// A thread panicked. The message is `None` if the payload is no string.
    Panic {
        thread: ThreadId,
        message: Option<String>,
        place: Option<SourcePlace>,
        /// A second panic, in a `Drop` that ran as the thread unwound.
        in_drop: Option<Raised>,
    },
    /// Two accesses, one of them non-atomic and one a store, are not ordered.
    Race {
        earlier: EventId,
        later: EventId,
        /// `Rust` or `Gam`.
        rule: Races,
        /// Whether the other rule orders them.
        other_rule_orders: bool,
    },
    /// No thread can run, and none spins.
    Deadlock(Vec<Waiter>),
    /// No thread can run but those that spin, and they will never see anything new.
    Livelock(Vec<Waiter>),
    /// An execution made more steps than `max_branches`.
    TooLong {
        thread: ThreadId,
        site: Site,
        limit: usize,
    },
    StackOverflow {
        thread: ThreadId,
    },
    /// Something that was made at `site` had not been freed when every thread had ended.
    Leak {
        /// It begins the title, in loom's words: "Allocation", "Arc", "Messages".
        what: &'static str,
        site: Site,
    },
    /// The closure did not repeat what it did in an earlier run, first at this operation.
    Nondeterministic {
        at: Option<(ThreadId, Site)>,
    },
    /// The abstract machine cannot perform the execution.
    Refused(Refusal),
}

/// A thread that cannot go on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Waiter {
    pub thread: ThreadId,
    /// The method that it is in.
    pub name: &'static str,
    pub site: Site,
    /// The thread that it joins, or that last stored to what it waits at.
    pub whom: Option<ThreadId>,
    pub spins: bool,
}

/// A failure, and the execution that led to it.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub failure: Failure,
    pub graph: Graph,
    /// By event. Initial values, and some branch and address events, have none.
    pub notes: Sparse<Note>,
    /// By location.
    pub cells: Sparse<Cell>,
    /// By thread: its name, and where it was spawned.
    pub threads: Vec<(Option<String>, Option<Site>)>,
    /// Makes the same run again.
    pub replay: Replay,
    /// Where events came from, if that was captured.
    pub stacks: Option<Stacks>,
    /// More to tell the user, after the reordered pairs.
    pub remarks: Vec<Diagnostic>,
}

impl Witness {
    pub fn note(&self, event: EventId) -> Option<Note> {
        self.notes.get(event.index()).copied()
    }

    pub fn cell(&self, location: Location) -> Option<Cell> {
        self.cells.get(location.index()).copied()
    }
}
