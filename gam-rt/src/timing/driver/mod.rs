//! The driver of a timed run. It turns operations into uOPs, and answers a load only when the
//! modelled core performs it.
//!
//! A thread runs natively ahead of simulated time until it needs a value. So whatever others can
//! see of it, a store, a spawn or its end, waits for the core as well.

mod operations;

use std::collections::VecDeque;
use std::mem;
use std::rc::Rc;

use gam_model::{EventId, Location, ThreadId};
use gam_timing::{AddressMap, Reg, Tag, Then, Uop};
use gam_trace::{Batch, Pause, Tracer};
use rustc_hash::FxHashMap;

use super::instructions::{Code, Stream};
use super::record::Record;
use super::sites::Sites;
use super::values::{Buffered, Values};
use super::{Builder, Error, Feed};
use crate::rt::{self, Site};

/// Holds what the thread's last modelled load read.
pub(super) const LOADED: Reg = Reg(u8::MAX);
/// Carries the chain of [`work`](super::work).
pub(super) const WORK: Reg = Reg(u8::MAX - 1);

/// A thread is suspended once it is this many uOPs ahead of its core.
pub(super) const LEAD: usize = 4096;

/// What a thread sleeps until.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Until {
    Woken,
    Written(Location),
    Sent(EventId),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Running,
    /// Its core has yet to perform its load.
    Asking(Tag),
    /// Its core is performing its load at this instant.
    Granted(Tag),
    /// Its core has yet to write its stores.
    Draining,
    Yielding,
    Waiting(Until),
    Finished,
}

#[derive(Default)]
struct Thread {
    stream: Stream,
    state: State,
    /// Whether the machine has been told to take it off its core.
    asleep: bool,
    /// Its yields since memory last changed.
    spins: u32,
    tracer: Option<Rc<Tracer>>,
}

#[derive(Default)]
pub(crate) struct Timer {
    feed: Feed,
    threads: Vec<Thread>,
    current: usize,
    pub(super) ready: VecDeque<ThreadId>,
    values: Values,
    tags: u32,
    signals: usize,
    /// The signals that cores have yet to write, the latest last.
    unsent: Vec<(Tag, EventId)>,
    sleepers: FxHashMap<Location, Vec<ThreadId>>,
    spinning: bool,
    addresses: AddressMap,
    code: Code,
    pub(super) sites: Sites,
    pub(super) record: Option<Record>,
    pub(super) ending: Option<Ending>,
}

/// Why a run is being given up. From then on nothing is timed.
pub(super) enum Ending {
    Error(Error),
    Livelock,
}

impl Timer {
    pub(super) fn new(settings: &Builder) -> Self {
        Self {
            feed: settings.feed,
            record: settings.verify.then(Record::default),
            ..Self::default()
        }
    }

    /// Whether the thread has to run before its core can be given more. If so it is the current one.
    pub(super) fn must_run(&mut self, id: ThreadId) -> bool {
        let thread = &self.threads[id.index()];
        self.current = id.index();
        self.ending.is_none() && thread.state == State::Running && thread.stream.uops.is_empty()
    }

    /// Gives the thread's next uOPs to its core.
    pub(super) fn hand_over(&mut self, id: ThreadId, uops: &mut Vec<Uop>) -> Then {
        let thread = &mut self.threads[id.index()];
        if self.ending.is_some() {
            return Then::Abort;
        }
        if !thread.stream.take(&mut self.addresses, uops) {
            return Then::Continue;
        }
        match thread.state {
            State::Running | State::Asking(_) | State::Granted(_) | State::Draining => {
                Then::Continue
            }
            State::Yielding => {
                thread.state = State::Running;
                Then::Yield
            }
            State::Waiting(_) => {
                thread.asleep = true;
                Then::Sleep
            }
            State::Finished => Then::Exit,
        }
    }

    /// A core performs an access. True if it is a load, whose thread must now run to take its value.
    pub(super) fn perform(&mut self, id: ThreadId, tag: Tag) -> bool {
        let thread = &mut self.threads[id.index()];
        if thread.state == State::Asking(tag) {
            (thread.state, self.current) = (State::Granted(tag), id.index());
            return self.ending.is_none();
        }
        if let Some(store) = self.values.unbuffer(id, tag) {
            if thread.state == State::Draining && !self.values.has_buffered(id) {
                thread.state = State::Running;
            }
            self.reach_memory(store);
        } else if let Some(index) = self.unsent.iter().position(|&(unsent, _)| unsent == tag) {
            let until = Until::Sent(self.unsent.remove(index).1);
            (0..self.threads.len()).for_each(|index| self.rouse(ThreadId::new(index), until));
        }
        false
    }

    pub(super) fn is_finished(&self, id: ThreadId) -> bool {
        self.threads[id.index()].state == State::Finished
    }

    pub(super) fn give_up(&mut self, error: Error) {
        self.ending.get_or_insert(Ending::Error(error));
    }

    /// Holds the current thread until its stores are written, as it is about to release them by
    /// changing a count in real memory.
    pub(crate) fn drain(&mut self) {
        if self.ending.is_none() && self.values.has_buffered(ThreadId::new(self.current)) {
            self.threads[self.current].state = State::Draining;
        }
    }

    /// Appends a uOP to what the current thread has done.
    pub(super) fn emit(&mut self, uop: Uop, site: Site) {
        if self.ending.is_none() {
            let stream = &mut self.threads[self.current].stream;
            stream.uops.push(uop.at(stream.pc(), self.sites.name(site)));
        }
    }

    /// Appends what the current thread has executed, and tells whether it should now be suspended.
    fn follow(&mut self, batch: &Batch) -> bool {
        let (pause, thread) = (batch.pause(), &mut self.threads[self.current]);
        if self.ending.is_some() {
            return matches!(pause, Pause::Full | Pause::Wait);
        }
        let id = gam_timing::ThreadId(self.current);
        thread.stream.append(batch, id, &mut self.code, &mut self.addresses);
        if pause == Pause::Wait {
            thread.state = State::Yielding;
        }
        pause == Pause::Wait || (pause != Pause::Gate && thread.stream.uops.len() >= LEAD)
    }

    fn reach_memory(&mut self, Buffered { tag, location, value }: Buffered) {
        if self.values.write(location, value) && mem::take(&mut self.spinning) {
            self.threads.iter_mut().for_each(|thread| thread.spins = 0);
        }
        if let Some(record) = &mut self.record {
            record.written(location, tag);
        }
        for sleeper in self.sleepers.remove(&location).unwrap_or_default() {
            self.rouse(sleeper, Until::Written(location));
        }
    }

    /// Lets a thread go on if this is what it waits for.
    fn rouse(&mut self, id: ThreadId, until: Until) {
        let thread = &mut self.threads[id.index()];
        if thread.state == State::Waiting(until) {
            thread.state = State::Running;
            self.ready.extend(mem::take(&mut thread.asleep).then_some(id));
        }
    }
}

/// Takes what a tracer has seen. Other threads must not run during a panic, as they would seem to
/// be panicking too.
fn sink(batch: &Batch) {
    let is_ahead = rt::try_enter(|context| Some(context?.runtime().driver.timer()?.follow(batch)));
    if is_ahead == Some(true) && !std::thread::panicking() {
        rt::suspend();
    }
}
