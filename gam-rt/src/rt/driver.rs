//! What answers the threads' operations.

use std::rc::Rc;
use std::sync::atomic::Ordering;

use gam_explore::Effect;
use gam_model::{EventId, Fence, Location, OneWay, ThreadId, Value};
use gam_trace::Tracer;

use super::word::Target;
use super::{Operation, Site};
use crate::checker::{Checker, Failure};

/// An ordering as Rust has it, and as the modelled hardware has it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Order {
    pub rust: Ordering,
    pub one_way: OneWay,
}

/// An operation's ordering if it only loads, and if it stores. `None` where it never does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Orders {
    pub load: Option<Order>,
    pub store: Option<Order>,
}

/// What a load or read-modify-write did.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Loaded<T = Value> {
    /// What it found.
    pub value: T,
    /// Whether it stored.
    pub stored: bool,
}

/// Decides what loads read. Its own loop decides which thread is resumed.
pub(crate) trait Driver {
    /// Only the closure's thread has no parent.
    fn add_thread(&mut self, parent: Option<ThreadId>) -> ThreadId;

    fn add_location(&mut self, target: &Target<'_>, site: Site) -> Location;

    /// `None` suspends the thread, which then makes the same call again.
    fn read(
        &mut self,
        thread: ThreadId,
        operation: &Operation<'_>,
        location: Location,
        orders: Orders,
        effect: &dyn Fn(Value) -> Effect,
    ) -> Option<Loaded>;

    /// `value` lies where the thread's own code wrote it.
    fn write(
        &mut self,
        thread: ThreadId,
        operation: &Operation<'_>,
        location: Location,
        order: Order,
        value: &Value,
    );

    /// `rust` is the ordering of a `fence` call, and `None` for the hardware's own fences.
    fn fence(&mut self, thread: ThreadId, fence: Fence, rust: Option<Ordering>, site: Site);

    /// A release that other threads can await.
    fn signal(&mut self, thread: ThreadId, name: &'static str, site: Site) -> EventId;

    fn await_signal(&mut self, thread: ThreadId, signal: EventId, name: &'static str, site: Site);

    /// The value of a location's last store.
    fn latest(&self, location: Location) -> Value;

    /// The thread is about to suspend, and must not be resumed until it is woken.
    fn block(&mut self, thread: ThreadId);

    fn wake(&mut self, thread: ThreadId);

    fn yield_now(&mut self, thread: ThreadId, site: Site);

    fn finish(&mut self, thread: ThreadId);

    /// The closure's thread has joined every other, so it may be about to return.
    fn all_joined(&mut self) {}

    /// Whether the thread should suspend now that its operation is done.
    fn should_suspend(&mut self) -> bool;

    /// The run has gone wrong.
    fn fail(&mut self, failure: Failure);

    /// What the thread's own code is to run under, if anything.
    fn tracer(&mut self, thread: ThreadId) -> Option<Rc<Tracer>>;

    /// A tracer could not follow its thread.
    fn lose_track(&mut self, error: gam_trace::Error);

    /// The timed run, for what only it cares about.
    #[cfg(feature = "timing")]
    fn timer(&mut self) -> Option<&mut crate::timing::Timer> {
        None
    }

    /// The search, for what only it cares about: races, dependencies and choices.
    fn checker(&mut self) -> Option<&mut Checker> {
        None
    }
}
