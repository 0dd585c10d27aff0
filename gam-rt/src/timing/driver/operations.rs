//! The runtime's side of a timed run: the uOPs that each operation becomes, and its answer.

use std::num::NonZeroU32;
use std::ptr;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use gam_explore::Effect;
use gam_model::{EventId, Fence, Kind, Location, OneWay, ThreadId, Value};
use gam_timing::{Access, Op, Reg, Tag, Uop};
use gam_trace::Tracer;

use super::{Ending, LEAD, LOADED, State, Thread, Timer, Until, sink};
use crate::checker::Failure;
use crate::rt::{Driver, Loaded, Operation, Order, Orders, Site, Target};
use crate::timing::instructions::{self, Stream};
use crate::timing::record::Event;
use crate::timing::values::Buffered;
use crate::timing::{Error, Feed};

/// A run is stuck once every thread that is awake has spun this often with no change in memory.
const MAX_SPINS: u32 = 100_000;
/// Spawns and exits are stores to lines from here up, where nothing else is modelled.
const SIGNALS: u64 = 1 << 63;
const WORD_SIZE: u8 = 8;

impl Timer {
    fn new_tag(&mut self) -> Tag {
        self.tags = self.tags % u32::MAX + 1;
        Tag(NonZeroU32::MIN.saturating_add(self.tags - 1))
    }

    /// Emits the uOP that `op` makes of an access to a word.
    fn access(
        &mut self,
        operation: &Operation<'_>,
        location: Location,
        order: OneWay,
        op: impl FnOnce(Access, &Stream) -> Uop,
    ) -> Tag {
        let (tag, real) = (self.new_tag(), operation.target.address);
        if self.values.has_moved(location, real) {
            // The core knows nothing of the stores to where the word was.
            self.emit(Uop::new(Op::Fence(Fence::FULL)), operation.site);
        }
        let access = Access::plain(self.addresses.translate(real as u64), WORD_SIZE);
        let stream = &mut self.threads[self.current].stream;
        stream.forget_load(access.address);
        let address = stream.register_at(ptr::from_ref(&operation.target.address).addr());
        let uop = op(access.ordered(order).tagged(tag), stream).reads(address);
        self.emit(uop, operation.site);
        tag
    }

    fn note(&mut self, thread: ThreadId, event: Event) {
        if let Some(record) = &mut self.record {
            record.add(thread, event);
        }
    }

    fn set_state(&mut self, thread: ThreadId, state: State) {
        self.threads[thread.index()].state = state;
    }

    /// Reads, and perhaps writes, at this instant.
    fn answer(
        &mut self,
        (thread, tag): (ThreadId, Tag),
        location: Location,
        orders: Orders,
        effect: &dyn Fn(Value) -> Effect,
    ) -> Option<Loaded> {
        let forwarded = self.values.forwarded(thread, location);
        let value = forwarded.map_or(self.values.memory(location), |store| store.value);
        self.set_state(thread, State::Running);
        match effect(value) {
            Effect::Wait => {
                self.set_state(thread, State::Waiting(Until::Written(location)));
                self.sleepers.entry(location).or_default().push(thread);
                None
            }
            Effect::Load => {
                let (order, forwarded) = (one_way(orders.load), forwarded.map(|store| store.tag));
                self.note(thread, Event::Load { location, order, forwarded });
                Some(Loaded { value, stored: false })
            }
            Effect::Store(new) => {
                let (order, kind) = (one_way(orders.store), Kind::Update);
                self.note(thread, Event::Store { location, order, value: new, tag, kind });
                self.reach_memory(Buffered { tag, location, value: new });
                Some(Loaded { value, stored: true })
            }
        }
    }
}

fn one_way(order: Option<Order>) -> OneWay {
    order.map_or(OneWay::PLAIN, |order| order.one_way)
}

fn signal_access(signal: EventId, order: OneWay) -> Access {
    Access::plain(SIGNALS + 256 * signal.index() as u64, WORD_SIZE).ordered(order)
}

impl Driver for Timer {
    /// A thread starts once the signal that was just made for it is sent.
    fn add_thread(&mut self, _: Option<ThreadId>) -> ThreadId {
        let start = self.unsent.last().map(|&(_, signal)| State::Waiting(Until::Sent(signal)));
        let (state, asleep) = (start.unwrap_or_default(), start.is_some());
        self.threads.push(Thread { state, asleep, ..Thread::default() });
        self.values.add_thread();
        ThreadId::new(self.threads.len() - 1)
    }

    fn add_location(&mut self, target: &Target<'_>, _: Site) -> Location {
        self.values.add_location(target.initial, target.address)
    }

    fn read(
        &mut self,
        thread: ThreadId,
        operation: &Operation<'_>,
        location: Location,
        orders: Orders,
        effect: &dyn Fn(Value) -> Effect,
    ) -> Option<Loaded> {
        let granted = match self.threads[thread.index()].state {
            State::Granted(tag) => Some(tag),
            _ => self.ending.is_some().then(|| self.new_tag()),
        };
        if let Some(tag) = granted {
            return self.answer((thread, tag), location, orders, effect);
        }
        let (load, store) = (one_way(orders.load), one_way(orders.store));
        let order = OneWay {
            acquire: load.acquire || store.acquire,
            release: store.release,
            strong: load.strong || store.strong,
        };
        let kind = if orders.store.is_some() { Op::Update } else { Op::Load };
        let uop = |access: Access, _: &Stream| Uop::new(kind(access)).writes(LOADED);
        let tag = self.access(operation, location, order, uop);
        self.set_state(thread, State::Asking(tag));
        None
    }

    fn write(
        &mut self,
        thread: ThreadId,
        operation: &Operation<'_>,
        location: Location,
        order: Order,
        value: &Value,
    ) {
        let data = ptr::from_ref(value).addr();
        let uop =
            |access: Access, stream: &Stream| Uop::new(Op::Store(access, stream.register_at(data)));
        let (order, value) = (order.one_way, *value);
        let tag = self.access(operation, location, order, uop);
        self.note(thread, Event::Store { location, order, value, tag, kind: Kind::Store });
        let store = Buffered { tag, location, value };
        if self.ending.is_some() {
            self.reach_memory(store)
        } else {
            self.values.buffer(thread, store)
        }
    }

    fn fence(&mut self, thread: ThreadId, fence: Fence, _: Option<Ordering>, site: Site) {
        if fence != Fence::NONE {
            self.emit(Uop::new(Op::Fence(fence)), site);
            self.note(thread, Event::Fence(fence));
        }
    }

    fn signal(&mut self, thread: ThreadId, _: &'static str, site: Site) -> EventId {
        let (signal, tag) = (EventId::new(self.signals), self.new_tag());
        self.signals += 1;
        self.unsent.push((tag, signal));
        let access = signal_access(signal, OneWay::RELEASE).tagged(tag);
        self.emit(Uop::new(Op::Store(access, Reg::NONE)), site);
        self.note(thread, Event::Signal(signal));
        signal
    }

    fn await_signal(&mut self, thread: ThreadId, signal: EventId, _: &'static str, site: Site) {
        if self.unsent.iter().any(|&(_, unsent)| unsent == signal) {
            self.set_state(thread, State::Waiting(Until::Sent(signal)));
        }
        self.emit(Uop::new(Op::Load(signal_access(signal, OneWay::ACQUIRE))), site);
        self.note(thread, Event::Await(signal));
    }

    fn latest(&self, location: Location) -> Value {
        self.values.latest(location)
    }

    fn block(&mut self, thread: ThreadId) {
        self.set_state(thread, State::Waiting(Until::Woken));
    }

    fn wake(&mut self, thread: ThreadId) {
        self.rouse(thread, Until::Woken);
    }

    fn yield_now(&mut self, thread: ThreadId, site: Site) {
        self.emit(Uop::new(Op::Nop), site);
        self.set_state(thread, State::Yielding);
        self.threads[thread.index()].spins += 1;
        self.spinning = true;
        let is_stuck = |thread: &Thread| {
            thread.spins >= MAX_SPINS || thread.asleep || thread.state == State::Finished
        };
        if is_stuck(&self.threads[thread.index()]) && self.threads.iter().all(is_stuck) {
            self.ending.get_or_insert(Ending::Livelock);
        }
    }

    fn finish(&mut self, thread: ThreadId) {
        self.set_state(thread, State::Finished);
        self.threads[thread.index()].tracer = None;
    }

    fn should_suspend(&mut self) -> bool {
        let thread = &self.threads[self.current];
        thread.state != State::Running || thread.stream.uops.len() >= LEAD || self.ending.is_some()
    }

    fn fail(&mut self, failure: Failure) {
        self.give_up(Error::failed(&failure));
    }

    fn tracer(&mut self, thread: ThreadId) -> Option<Rc<Tracer>> {
        let kept = &mut self.threads[thread.index()].tracer;
        if kept.is_none() && self.feed != Feed::Accesses && self.ending.is_none() {
            match instructions::tracer() {
                Ok(tracer) => kept.insert(Rc::new(tracer)).set_sink(sink),
                Err(error) => self.lose_track(error),
            }
        }
        self.threads[thread.index()].tracer.clone()
    }

    fn lose_track(&mut self, error: gam_trace::Error) {
        self.give_up(Error::Tracing(error.to_string()));
    }

    fn timer(&mut self) -> Option<&mut Timer> {
        Some(self)
    }
}
