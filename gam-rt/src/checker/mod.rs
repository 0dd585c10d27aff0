//! The driver that puts a closure through the search, and judges each execution.

mod access;
mod audit;
#[cfg(test)]
mod beside_loom;
mod creation;
mod declared;
mod driver;
mod ending;
mod extent;
mod failure;
mod focus;
mod race;
mod session;
mod shares;
mod spin;
mod spurious;
mod sync;

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use gam_explore::Search;
use gam_model::{Pool, Sparse, ThreadId};
use rustc_hash::FxHashSet;

use crate::compiled::Compiled;
use crate::model::{Builder, Dependencies, LeftOut, Races};
use crate::rt::{Driver, Shape, Site};
pub(crate) use audit::Stacks;
pub(crate) use declared::{Sources, Use};
pub(crate) use extent::{Overlap, Ticket};
pub(crate) use failure::{Failure, SourcePlace, Waiter, Witness};
pub(crate) use focus::Focus;
pub(crate) use session::{Closure, Ending, Session};
use spin::{Loops, Spinner};
pub(crate) use sync::Moment;

/// How long a loop may spin on, with nothing new to see, before it is a livelock.
const PATIENCE: Duration = Duration::from_secs(1);

/// Where an event came from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Note {
    pub site: Site,
    /// The method that was called.
    pub name: &'static str,
    /// The ordering that it had, in Rust's terms.
    pub order: Option<Ordering>,
}

/// What a location is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub shape: &'static Shape,
    pub first_used: Site,
}

pub(crate) struct Checker {
    pub search: Search,
    pub patience: Duration,
    /// Call stacks are captured if this is set.
    pub stacks: Option<Stacks>,
    pub compiled: Compiled,
    settings: Builder,
    left_out: Vec<LeftOut>,
    /// Whether the program has used something that only GAM gives a meaning.
    relies_on_gam: bool,
    loops: Loops,
    /// Where `Arc`s are made, or locks first shared, whose counts are known not to commute.
    precise: FxHashSet<Site>,

    /// Where the closure's thread has made its last operation, in the executions so far.
    last_sites: FxHashSet<Site>,

    // The rest describes the current run.
    pub declared: declared::Declared,
    notes: Sparse<Note>,
    cells: Sparse<Cell>,
    races: race::Races,
    extents: extent::Extents,
    creations: creation::Creations,
    shares: shares::Shares,
    focus: Focus,
    spinners: Pool<Spinner>,
    /// The threads in a wait that will end for no reason.
    dozers: Vec<ThreadId>,
    failure: Option<Failure>,
    suspend: bool,
    branches: usize,
    /// The last operation that the search was asked to decide before it gave up.
    last_decided: Option<(ThreadId, Site)>,
    spins_spent: bool,
    /// When the spinners' overtime ends, and how many events there were when it began.
    overtime: Option<Instant>,
    events_at_overtime: usize,
}

#[inline]
pub(crate) fn search_site(site: Site) -> gam_explore::Site {
    gam_explore::Site(site.line() << 8 ^ site.column())
}

impl Checker {
    fn new(settings: &Builder, mut search: Search) -> Self {
        search.set_preemption_bound(settings.preemption_bound);
        search.set_spurious_bound(settings.max_spurious);
        Self {
            search,
            patience: PATIENCE,
            stacks: None,
            compiled: Compiled::new(settings),
            settings: settings.clone(),
            left_out: Vec::new(),
            relies_on_gam: settings.dependencies == Dependencies::Compiled,
            loops: Loops::default(),
            last_sites: FxHashSet::default(),
            precise: FxHashSet::default(),
            declared: declared::Declared::default(),
            notes: Sparse::default(),
            cells: Sparse::default(),
            races: race::Races::default(),
            extents: extent::Extents::default(),
            creations: creation::Creations::default(),
            shares: shares::Shares::default(),
            focus: Focus::Exploring,
            spinners: Pool::default(),
            dozers: Vec::new(),
            failure: None,
            suspend: false,
            branches: 0,
            last_decided: None,
            spins_spent: false,
            overtime: None,
            events_at_overtime: 0,
        }
    }

    /// Starts the next run, if there is one.
    fn begin(&mut self) -> bool {
        self.declared.clear();
        self.notes.clear();
        self.cells.clear();
        self.races.clear();
        self.spinners.clear();
        self.dozers.clear();
        (self.failure, self.last_decided, self.overtime) = (None, None, None);
        (self.suspend, self.spins_spent, self.branches) = (false, false, 0);
        self.extents.clear();
        self.shares.clear();
        self.creations.clear();
        let begun = self.search.begin();
        self.reset_focus();
        begun
    }

    /// From now on, races are judged by GAM's order unless a setting says otherwise.
    pub fn rely_on_gam(&mut self) {
        self.relies_on_gam = true;
    }

    /// Has the summary say that something was left out.
    pub fn leave_out(&mut self, what: LeftOut) {
        what.add_to(&mut self.left_out);
    }

    fn judges_by_gam(&self) -> bool {
        match self.settings.races {
            Races::Auto => self.relies_on_gam,
            forced => forced == Races::Gam,
        }
    }

    /// Judges the pairs that happens-before left unordered, once their execution is known to be real.
    #[cold]
    fn judge_races(&mut self) {
        let by_gam = self.judges_by_gam();
        while let Some((earlier, later)) = self.races.suspects.pop() {
            let ordered = self.gam_orders(earlier, later) || self.gam_orders(later, earlier);
            if !(by_gam && ordered) {
                let rule = if by_gam { Races::Gam } else { Races::Rust };
                self.fail(Failure::Race { earlier, later, rule, other_rule_orders: ordered });
            }
        }
    }

    /// Whether the run has failed for certain.
    #[inline]
    fn has_failed(&mut self) -> bool {
        if self.failure.is_none() && self.races.suspects.is_empty() {
            return false;
        }
        if self.search.has_promises() || self.search.abandoned().is_some() {
            return false;
        }
        self.judge_races();
        self.failure.is_some()
    }
}
