//! Every way that one thread can run, given the values that its loads might find.
//!
//! A spawn and a thread's end are release stores to addresses of their own, which the thread's
//! start and a join wait for with acquire loads.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};

use gam_model::{Fence, OneWay, Value};

use crate::{Failure, Instruction, LOCATIONS, Operand, Program, one_way};

/// What an event does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// An access to this location. Those from [`LOCATIONS`] up are for spawns and joins.
    Access(usize),
    /// A fence.
    Fence(Fence),
    /// A branch, whose condition is the event's data.
    Branch,
}

/// One thing that a thread does. Dependencies are indexes of earlier events of its thread.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// The index of its instruction.
    pub instruction: usize,
    /// What it does.
    pub operation: Operation,
    /// Its one-way orderings.
    pub order: OneWay,
    /// What it loads.
    pub read: Option<Value>,
    /// What it stores.
    pub written: Option<Value>,
    /// What feeds its address.
    pub address: Option<usize>,
    /// What feeds its data.
    pub data: Option<usize>,
    /// For a store-conditional, its load.
    pub reservation: Option<usize>,
    /// Whether it would have waited for the value that it loads.
    pub waits: bool,
    /// Whether it failed to store for no reason.
    pub spurious: bool,
}

impl Event {
    /// Its address, if it is an access.
    pub fn location(&self) -> Option<usize> {
        match self.operation {
            Operation::Access(location) => Some(location),
            _ => None,
        }
    }
}

/// One run of a thread.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    pub events: Vec<Event>,
    /// The location and value that it ends up waiting for.
    pub blocked: Option<(usize, Value)>,
}

/// Values at locations.
pub(crate) type Values = BTreeSet<(usize, Value)>;

/// The runs of each thread, on every value that some run can compute from the initial ones.
pub(crate) fn traces(program: &Program) -> Vec<Vec<Trace>> {
    let mut values: Values = (0..LOCATIONS).map(|location| (location, 0)).collect();
    loop {
        let all: Vec<Vec<Trace>> = (0..program.0.len()).map(|t| run(program, t, &values)).collect();
        let known = values.len();
        let events = all.iter().flatten().flat_map(|trace| &trace.events);
        values.extend(events.filter_map(|event| event.location().zip(event.written)));
        if values.len() == known {
            return all;
        }
    }
}

fn run(program: &Program, thread: usize, values: &Values) -> Vec<Trace> {
    let code = &program.0[thread];
    let blank = Run {
        trace: Trace::default(),
        registers: vec![0; code.len()],
        feeds: vec![None; code.len()],
        at: usize::MAX,
        skip_to: 0,
    };
    let spawned = program.contains(Instruction::Spawn(thread));
    let mut runs = if spawned { blank.acquire(start_of(thread)) } else { vec![blank] };
    for (at, &instruction) in code.iter().enumerate() {
        runs =
            runs.into_iter().flat_map(|run| Run { at, ..run }.step(instruction, values)).collect();
    }
    let joined = program.contains(Instruction::Join(thread));
    let end = |run: Run| match run.trace.blocked {
        None if joined => Run { at: usize::MAX, ..run }.release(end_of(thread)).trace,
        _ => run.trace,
    };
    runs.into_iter().map(end).collect()
}

fn start_of(thread: usize) -> usize {
    LOCATIONS + 2 * thread
}

fn end_of(thread: usize) -> usize {
    start_of(thread) + 1
}

#[derive(Clone)]
struct Run {
    trace: Trace,
    registers: Vec<Value>,
    /// By register, the event that wrote it.
    feeds: Vec<Option<usize>>,
    at: usize,
    skip_to: usize,
}

impl Run {
    fn step(self, instruction: Instruction, values: &Values) -> Vec<Self> {
        if self.trace.blocked.is_some() || (self.at < self.skip_to && instruction.is_skippable()) {
            return vec![self];
        }
        let found = |address: Operand| {
            let location = address.location(&self.registers);
            values.iter().filter(move |entry| entry.0 == location).map(|entry| entry.1)
        };
        let load = |address, order, value| self.access(address, order, Some(value), None);
        match instruction {
            Instruction::Load { address, order } => {
                found(address).map(|value| self.then(load(address, order, value))).collect()
            }
            Instruction::Wait { address, until, order } => {
                let possible = found(address).any(|value| value == until);
                self.wait(load(address, order, until), possible)
            }
            Instruction::Store { address, data, order } => {
                vec![self.then(self.access(address, order, None, Some(data)))]
            }
            Instruction::Update { address, data, xor, order } => {
                let update = |old| {
                    let event = self.access(address, order, Some(old), Some(data));
                    let written = event.written.map(|data| if xor { old ^ data } else { data });
                    self.then(Event { written, ..event })
                };
                found(address).map(update).collect()
            }
            Instruction::Exchange { address, expected, data, order, failure } => {
                let success = self.access(address, order, Some(expected), Some(data));
                let possible = found(address).any(|value| value == expected);
                let (Failure::Strong(order) | Failure::Weak(order)) = failure else {
                    return self.wait(success, possible);
                };
                let fails = |&value: &Value| value != expected || failure == Failure::Weak(order);
                let failed = |v| Event { spurious: v == expected, ..load(address, order, v) };
                let failures = found(address).filter(fails).map(failed);
                failures.chain(possible.then_some(success)).map(|e| self.then(e)).collect()
            }
            Instruction::Conditional { address, data, reserved } => {
                let Some(load) = self.feeds[reserved] else { return vec![self] };
                let store = self.access(address, Relaxed, None, Some(data));
                let mut stored = self.then(Event { reservation: Some(load), ..store });
                (stored.registers[self.at], stored.feeds[self.at]) =
                    (1, Some(self.trace.events.len()));
                vec![stored, self]
            }
            Instruction::Fence(fence) => vec![self.then(self.event(Operation::Fence(fence)))],
            Instruction::If { register, equals, length } => {
                let branch = Event { data: self.feeds[register], ..self.event(Operation::Branch) };
                let skipped = if self.registers[register] == equals { 0 } else { length };
                vec![Self { skip_to: self.at + 1 + skipped, ..self.then(branch) }]
            }
            Instruction::Spawn(thread) => vec![self.release(start_of(thread))],
            Instruction::Join(thread) => self.acquire(end_of(thread)),
        }
    }

    fn event(&self, operation: Operation) -> Event {
        Event {
            instruction: self.at,
            operation,
            order: OneWay::PLAIN,
            read: None,
            written: None,
            address: None,
            data: None,
            reservation: None,
            waits: false,
            spurious: false,
        }
    }

    fn access(
        &self,
        address: Operand,
        order: Ordering,
        read: Option<Value>,
        data: Option<Operand>,
    ) -> Event {
        let feed = |operand: Operand| self.feeds[operand.register?.0];
        Event {
            order: one_way(order, read.is_some(), data.is_some()),
            read,
            written: data.map(|data| data.value(&self.registers)),
            address: feed(address),
            data: data.and_then(feed),
            ..self.event(Operation::Access(address.location(&self.registers)))
        }
    }

    fn then(&self, event: Event) -> Self {
        let mut next = self.clone();
        if let Some(value) = event.read.filter(|_| event.location() < Some(LOCATIONS)) {
            (next.registers[self.at], next.feeds[self.at]) = (value, Some(self.trace.events.len()));
        }
        next.trace.events.push(event);
        next
    }

    /// The run that waits for ever, and if it is `possible`, the run that gets its value.
    fn wait(&self, event: Event, possible: bool) -> Vec<Self> {
        let mut blocked = self.clone();
        blocked.trace.blocked = event.location().zip(event.read);
        let branch = Event { data: Some(self.trace.events.len()), ..self.event(Operation::Branch) };
        let served = possible.then(|| self.then(Event { waits: true, ..event }).then(branch));
        served.into_iter().chain([blocked]).collect()
    }

    fn release(&self, location: usize) -> Self {
        let order = one_way(Release, false, true);
        self.then(Event { order, written: Some(1), ..self.event(Operation::Access(location)) })
    }

    fn acquire(&self, location: usize) -> Vec<Self> {
        let order = one_way(Acquire, true, false);
        self.wait(Event { order, read: Some(1), ..self.event(Operation::Access(location)) }, true)
    }
}
