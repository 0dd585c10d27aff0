//! The driver that puts a closure through the search, and judges each execution.

mod audit;
mod creation;
mod declared;
mod ending;
mod extent;
mod failure;
mod focus;
mod race;
mod session;
mod shares;
mod spin;
mod sync;

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use gam_explore::{Content, Effect, Origin, Read, Search};
use gam_model::{Access, EventId, Fence, Kind, Location, OneWay, Pool, Sparse, ThreadId, Value};
use rustc_hash::FxHashSet;

use crate::compiled::Compiled;
use crate::model::{Builder, Dependencies, LeftOut, Races};
use crate::rt::{
    Driver, Feeds, Loaded, Operation, Order, Orders, PlainAccess, Role, Shape, Site, Target,
};
pub(crate) use audit::Stacks;
pub(crate) use declared::{Sources, Use};
pub(crate) use extent::{Overlap, Ticket};
pub(crate) use failure::{Failure, SourcePlace, Waiter, Witness};
pub(crate) use focus::Focus;
pub(crate) use session::{Closure, Ending, Session};
use spin::{Loops, Plan, Spinner, Step};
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
    cells: Vec<Option<Cell>>,
    races: race::Races,
    extents: extent::Extents,
    creations: creation::Creations,
    shares: shares::Shares,
    focus: Focus,
    spinners: Pool<Spinner>,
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

#[inline]
fn access<'a>(location: Location, order: OneWay, feeds: Feeds<'a>) -> Access<'a> {
    Access { address: feeds.address, data: feeds.data, ..Access::new(location, order) }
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
            cells: Vec::new(),
            races: race::Races::default(),
            extents: extent::Extents::default(),
            creations: creation::Creations::default(),
            shares: shares::Shares::default(),
            focus: Focus::Exploring,
            spinners: Pool::default(),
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

    /// A non-atomic access to a cell.
    #[inline]
    pub fn plain(&mut self, thread: ThreadId, location: Location, plain: &PlainAccess<'_>) {
        self.non_atomic(thread, location, location, plain);
    }

    /// A non-atomic access to an atomic word.
    pub fn unsync(&mut self, thread: ThreadId, word: Location, plain: &PlainAccess<'_>) {
        // The word's own location must hold only events that have a place in `rf` and `co`.
        let origin = Origin { content: Content::Internal, ..Origin::default() };
        let stand_in = self.search.add_location(origin);
        self.describe(stand_in, self.cells[word.index()]);
        self.non_atomic(thread, word, stand_in, plain);
    }

    #[inline]
    fn non_atomic(
        &mut self,
        thread: ThreadId,
        of: Location,
        at: Location,
        plain: &PlainAccess<'_>,
    ) {
        if !self.is_part_of_coasting(thread, plain.site) {
            let event =
                self.search.plain(thread, plain.kind, &access(at, OneWay::PLAIN, plain.feeds));
            self.note(event, plain.site, plain.name, None);
            self.races.plain(self.search.graph(), thread, of, event);
        }
    }

    #[inline]
    fn release(&mut self, thread: ThreadId, name: &'static str, site: Site) -> EventId {
        self.stop_coasting(thread);
        let event = self.search.signal(thread);
        self.note(event, site, name, None);
        self.races.atomic(self.search.graph(), thread, event, Ordering::Release);
        event
    }

    /// Awaits a signal at which a scheduler would never find the thread blocked.
    pub fn acquire(&mut self, thread: ThreadId, signal: EventId, name: &'static str, site: Site) {
        self.stop_coasting(thread);
        let event = self.search.await_signal(thread, signal);
        self.note(event, site, name, None);
        self.races.atomic(self.search.graph(), thread, event, Ordering::Acquire);
    }

    /// The word that was `previous` until it was lent as `&mut` is now `location`.
    pub fn succeed(&mut self, previous: Location, location: Location) {
        self.races.succeed(previous, location);
    }

    #[inline]
    fn note(&mut self, event: EventId, site: Site, name: &'static str, order: Option<Ordering>) {
        self.notes.insert(event.index(), Note { site, name, order });
        if let Some(stacks) = &mut self.stacks {
            stacks.capture(event);
        }
    }

    #[inline]
    fn describe(&mut self, location: Location, cell: Option<Cell>) {
        while self.cells.len() <= location.index() {
            self.cells.push(None);
        }
        self.cells[location.index()] = cell;
        self.races.add_location(location);
    }

    #[inline]
    fn before_deciding(&mut self, thread: ThreadId, site: Site) {
        if self.search.abandoned().is_none() {
            self.last_decided = Some((thread, site));
        }
    }

    /// Has the search answer a read. `None` suspends the thread.
    #[inline(always)]
    fn decide_read(
        &mut self,
        thread: ThreadId,
        operation: &Operation<'_>,
        location: Location,
        orders: Orders,
        effect: &dyn Fn(Value) -> Effect,
    ) -> Option<Loaded> {
        self.before_deciding(thread, operation.site);
        let pending = match self.plan(thread, operation, location, effect) {
            Plan::Decide(pending) => pending,
            Plan::Answer(value) => return Some(Loaded { value, stored: false }),
            Plan::Suspend => return None,
        };
        let order = orders.store.or(orders.load)?;
        let read = Read {
            access: access(location, order.one_way, operation.feeds),
            load: orders.load.map(|order| order.one_way),
            may_store: orders.store.is_some(),
            weak: operation.weak,
            may_wait: pending.refuse.is_some()
                || operation.target.shape.content == Content::Internal,
            shares: operation.role == Some(Role::Share) && orders.store.is_none(),
            site: search_site(operation.site),
            prefer: pending.prefer,
            // Other threads would seem to be panicking too.
            urgent: std::thread::panicking(),
        };
        let unless_refused =
            |value| if pending.refuse == Some(value) { Effect::Wait } else { effect(value) };
        let event = self.search.read(thread, &read, unless_refused)?;
        let graph = self.search.graph();
        let stored = graph[event].kind == Kind::Update;
        let value = graph[event].source.map_or(0, |source| graph[source].value);
        let order = if stored { order } else { orders.load.unwrap_or(order) };
        self.accessed(thread, event, operation, order.rust);
        Some(Loaded { value, stored })
    }

    /// Follows up an atomic access.
    #[inline]
    fn accessed(
        &mut self,
        thread: ThreadId,
        id: EventId,
        operation: &Operation<'_>,
        order: Ordering,
    ) {
        self.note(id, operation.site, operation.name, Some(order));
        let graph = self.search.graph();
        self.races.atomic(graph, thread, id, order);
        let (event, source) = (&graph[id], graph[id].source.map(|source| &graph[source]));
        let pointee = operation.target.shape.pointee;
        if pointee != 0 && event.kind.stores() {
            self.creations.publish(id, event.value, pointee);
        }
        let step = Step {
            site: operation.site,
            location: event.location.expect("an access has a location"),
            read: source.map(|source| source.value),
            // A reader of a lock must never be answered from its loop's last turn.
            written: (event.kind.stores() || operation.role == Some(Role::Share))
                .then_some(event.value),
            own: source.is_some_and(|source| source.thread == Some(thread)),
            state: None,
            locks: 0,
            mark: self.search.mark(),
        };
        self.follow(thread, step);
        self.count_branch(thread, operation.site);
    }

    #[inline]
    fn count_branch(&mut self, thread: ThreadId, site: Site) {
        let waits = self.spinners[thread.index()].is_repeating() || self.overtime.is_some();
        self.branches += usize::from(!waits);
        if self.branches > self.settings.max_branches {
            self.fail(Failure::TooLong { thread, site, limit: self.settings.max_branches });
        }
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

impl Driver for Checker {
    fn add_thread(&mut self) -> ThreadId {
        self.races.add_thread();
        self.spinners.add();
        self.search.add_thread()
    }

    fn add_location(&mut self, target: &Target<'_>, site: Site) -> Location {
        let Target { initial, address, shape, .. } = *target;
        let origin = Origin { initial, content: shape.content, address: address as Value };
        let location = self.search.add_location(origin);
        self.describe(location, Some(Cell { shape, first_used: site }));
        self.creations.first_use(location, address, self.search.graph().next_event());
        location
    }

    fn read(
        &mut self,
        thread: ThreadId,
        operation: &Operation<'_>,
        location: Location,
        orders: Orders,
        effect: &dyn Fn(Value) -> Effect,
    ) -> Option<Loaded> {
        match operation.role.and_then(|_| self.commuting_lock(thread, operation, location)) {
            None => self.decide_read(thread, operation, location, orders, effect),
            Some(lock) => self.update_lock(lock, thread, operation, location, orders, effect),
        }
    }

    fn write(
        &mut self,
        thread: ThreadId,
        operation: &Operation<'_>,
        location: Location,
        order: Order,
        &value: &Value,
    ) {
        self.stop_coasting(thread);
        if operation.role.is_some() {
            self.commuting_lock(thread, operation, location);
        }
        self.before_deciding(thread, operation.site);
        let access = access(location, order.one_way, operation.feeds);
        let event = self.search.write(thread, &access, value, search_site(operation.site));
        self.accessed(thread, event, operation, order.rust);
    }

    fn fence(&mut self, thread: ThreadId, fence: Fence, rust: Option<Ordering>, site: Site) {
        if self.is_part_of_coasting(thread, site) {
            return;
        }
        let first = self.search.graph().next_event().index();
        self.search.fence(thread, fence);
        for half in first..self.search.graph().next_event().index() {
            self.note(EventId::new(half), site, "fence", rust);
        }
        if let Some(order) = rust {
            self.races.fence(self.search.graph(), thread, order);
        }
    }

    fn signal(&mut self, thread: ThreadId, name: &'static str, site: Site) -> EventId {
        self.release(thread, name, site)
    }

    fn await_signal(&mut self, thread: ThreadId, signal: EventId, name: &'static str, site: Site) {
        self.search.may_block(thread);
        self.acquire(thread, signal, name, site);
    }

    fn latest(&self, location: Location) -> Value {
        self.search.graph().latest(location)
    }

    fn block(&mut self, thread: ThreadId) {
        self.stop_coasting(thread);
        self.search.block(thread);
    }

    fn wake(&mut self, thread: ThreadId) {
        self.search.wake(thread);
    }

    fn yield_now(&mut self, thread: ThreadId, site: Site) {
        self.count_branch(thread, site);
        self.pause(thread);
    }

    fn finish(&mut self, thread: ThreadId) {
        self.stop_coasting(thread);
        self.search.finish(thread);
    }

    fn all_joined(&mut self) {
        if self.search.is_probing() {
            self.search.abandon();
        }
    }

    fn should_suspend(&mut self) -> bool {
        if self.search.abandoned().is_some() {
            self.stop_before_end();
        }
        std::mem::take(&mut self.suspend) | self.search.is_interrupted() | self.has_failed()
    }

    fn fail(&mut self, failure: Failure) {
        self.failure.get_or_insert(failure);
        self.suspend = true;
    }

    fn tracer(&mut self, thread: ThreadId) -> Option<std::rc::Rc<gam_trace::Tracer>> {
        self.compiled.tracer(thread)
    }

    fn lose_track(&mut self, error: gam_trace::Error) {
        self.compiled.error = Some(error);
    }

    fn checker(&mut self) -> Option<&mut Checker> {
        Some(self)
    }
}
