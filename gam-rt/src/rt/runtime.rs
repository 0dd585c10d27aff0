//! The threads and objects of one run, whichever driver runs it.

use std::any::Any;
use std::rc::Rc;

use gam_model::{EventId, Location, Pool, Reset, ThreadId};

use super::coroutine::Coroutine;
use super::id::Table;
use super::teardown::Phase;
use super::word::Target;
use super::{Driver, Group, Id, Raised};
use crate::advice::Adjuster;
use crate::checker::Failure;
use crate::model::Orderings;

/// A place in the user's source.
pub(crate) type Site = &'static std::panic::Location<'static>;

/// The state of the current run.
pub(crate) struct Runtime<D: ?Sized = dyn Driver> {
    /// The thread that is running, or ran last.
    pub current: ThreadId,
    pub threads: Pool<Thread>,
    /// A number that no other run in the process has.
    pub(super) serial: u64,
    /// Whether a `static` has a value that is never dropped, and may own what seems to have leaked.
    pub(super) has_immortals: bool,
    pub(super) orderings: Orderings,
    /// Set in a trial of advice.
    pub(super) adjuster: Option<Box<Adjuster>>,
    pub(super) phase: Phase,
    pub(super) objects: Table<Object>,
    /// The state of primitives, in the order of first use.
    pub(super) states: Vec<Rc<dyn Any>>,
    pub(super) at_end: Vec<Box<dyn FnOnce() -> Result<(), Failure>>>,
    /// How many threads besides the closure's have not been joined.
    pub(super) unjoined: usize,
    /// How many scopes there have been.
    pub(super) groups: usize,
    /// Called on the closure's thread before its `at_exit`, the last first.
    pub at_return: Vec<Box<dyn FnOnce()>>,
    /// The stacks of threads that could not be unwound. Others may borrow from them.
    pub(super) lost: Vec<Coroutine>,
    /// Whether the OS thread was unwinding when the check began.
    pub(super) began_in_panic: bool,
    pub driver: D,
}

#[derive(Clone, Copy)]
pub(super) enum Object {
    Location(Location),
    /// A word that was lent as `&mut` after being this location.
    Retired(Location),
    /// An index in `states`.
    State(usize),
}

/// A modelled thread.
#[derive(Default)]
pub(crate) struct Thread {
    pub name: Option<String>,
    /// Where it was spawned, unless it is the closure's.
    pub spawned: Option<Site>,
    /// Where it last had to wait.
    pub blocked: Option<Blocked>,
    /// Its last event, once it has ended.
    pub exit: Option<EventId>,
    /// Called on the thread after its body, the last first.
    pub at_exit: Vec<Box<dyn FnOnce()>>,
    /// Whether its body is over.
    pub returned: bool,
    pub(super) body: Option<Box<dyn FnOnce()>>,
    pub(super) coroutine: Option<Coroutine>,
    /// What its first event awaits.
    pub(super) start: Option<EventId>,
    /// Whether a thread waits for it to end.
    pub(super) awaited: bool,
    pub(super) joined_by: Option<ThreadId>,
    pub(super) group: Option<Group>,
    /// Whether it was unwinding when it was last suspended.
    pub(super) unwinding: bool,
    /// Whether the runtime has made it unwind, after which its panics are no failures.
    pub(super) cancelled: bool,
    /// Its latest panics.
    pub raised: Vec<Raised>,
    pub(super) stack_size: usize,
    /// In a trial of advice, the load on which its next access is to depend.
    pub(super) feeds_next: Option<EventId>,
}

impl Reset for Thread {
    #[inline]
    fn reset(&mut self) {
        *self = Self::default();
    }
}

/// What a thread waits for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocked {
    /// The method that it is in.
    pub name: &'static str,
    pub site: Site,
    pub on: Option<Location>,
    pub whom: Option<ThreadId>,
}

impl<D: Driver> Runtime<D> {
    pub fn new(driver: D, orderings: Orderings) -> Self {
        Self {
            current: ThreadId::new(0),
            threads: Pool::default(),
            serial: 0,
            has_immortals: false,
            orderings,
            adjuster: None,
            phase: Phase::Running,
            objects: Table::new(),
            states: Vec::new(),
            at_end: Vec::new(),
            unjoined: 0,
            groups: 0,
            lost: Vec::new(),
            began_in_panic: std::thread::panicking(),
            at_return: Vec::new(),
            driver,
        }
    }
}

impl Runtime {
    /// The location that a word or cell is in this run.
    #[inline]
    pub(super) fn locate(&mut self, target: &Target<'_>, site: Site) -> Location {
        let slot = self.objects.slot(target.id);
        let previous = match *slot {
            Some(Object::Location(location)) => return location,
            Some(Object::Retired(location)) => Some(location),
            _ => None,
        };
        let location = self.driver.add_location(target, site);
        *slot = Some(Object::Location(location));
        if let Some((previous, checker)) = previous.zip(self.driver.checker()) {
            checker.succeed(previous, location);
        }
        location
    }

    /// What this run keeps for `id`, made at the first call. It is dropped when the run ends.
    ///
    /// `make` must not use a modelled type, and an `Id` must always be used with the same `T`.
    pub fn state<T: Any>(&mut self, id: &Id, make: impl FnOnce() -> T) -> Rc<T> {
        let slot = self.objects.slot(id);
        if let Some(Object::State(index)) = *slot
            && let Ok(state) = self.states[index].clone().downcast()
        {
            return state;
        }
        let state = Rc::new(make());
        *slot = Some(Object::State(self.states.len()));
        self.states.push(state.clone());
        state
    }

    /// Holds a value until every thread has ended, and drops it before any check for leaks.
    pub(super) fn keep(&mut self, value: impl Any) {
        let release = move || {
            drop(value);
            Ok(())
        };
        self.at_end.insert(0, Box::new(release));
    }

    /// The thread that is running.
    #[inline]
    pub fn thread(&mut self) -> &mut Thread {
        &mut self.threads[self.current.index()]
    }
}
