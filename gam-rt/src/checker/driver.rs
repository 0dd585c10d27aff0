//! How the checker answers the runtime.

use std::sync::atomic::Ordering;

use gam_explore::{Effect, Origin};
use gam_model::{EventId, Fence, Location, ThreadId, Value};

use super::access::access;
use super::{Cell, Checker, Failure, search_site};
use crate::rt::{Driver, Loaded, Operation, Order, Orders, Site, Target};

impl Driver for Checker {
    fn add_thread(&mut self, parent: Option<ThreadId>) -> ThreadId {
        if let Some(parent) = parent {
            self.search.may_have_woken(parent);
        }
        self.races.add_thread();
        self.spinners.add();
        self.search.add_thread()
    }

    fn add_location(&mut self, target: &Target<'_>, site: Site) -> Location {
        let Target { initial, address, shape, .. } = *target;
        let origin = Origin { initial, content: shape.content, address: address as Value };
        let location = self.search.add_location(origin);
        self.describe(location, Cell { shape, first_used: site });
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
        if let Some(other) = self.search.racing_store(event)
            && !self.races.happens_before(self.search.graph(), other, thread)
        {
            self.search.note_race(location);
        }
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
