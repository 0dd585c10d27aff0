//! One execution, in the form that both engines hand over.

use crate::condition::{Place, Proposition};
use crate::error::Error;
use crate::program::{Location, Registers, Test};

/// An access: its thread, and how many instructions that thread executed before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AccessId {
    pub thread: u16,
    pub step: u16,
}

impl AccessId {
    pub fn new(thread: usize, step: usize) -> Self {
        let small = |number: usize| u16::try_from(number).expect("within the limits");
        Self { thread: small(thread), step: small(step) }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Access {
    pub id: AccessId,
    /// The index of its instruction.
    pub pc: usize,
    pub location: Location,
    pub read: Option<i64>,
    pub written: Option<i64>,
    /// The store that it read, if it loads and that is not the initial value.
    pub source: Option<AccessId>,
    /// The store before it in `co`, if it stores and that is not the initial value.
    pub overwritten: Option<AccessId>,
}

/// Why a thread stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Finished,
    LoopBound,
    /// The instruction at `pc` accesses an address where there is no location.
    Stray {
        pc: usize,
        address: i64,
    },
}

/// What one thread did.
#[derive(Clone, Debug)]
pub(crate) struct Trace {
    pub accesses: Vec<Access>,
    pub registers: Registers,
    pub end: End,
}

#[derive(Clone, Debug)]
pub(crate) struct Execution {
    pub threads: Vec<Trace>,
    /// The final value of each location.
    pub memory: Vec<i64>,
}

/// Receives each execution that an engine finds. An error ends the search.
pub(crate) type Visit<'v> = &'v mut dyn FnMut(&Execution) -> Result<(), Error>;

impl Execution {
    pub fn accesses(&self) -> impl Iterator<Item = &Access> {
        self.threads.iter().flat_map(|trace| &trace.accesses)
    }

    pub fn accesses_mut(&mut self) -> impl Iterator<Item = &mut Access> {
        self.threads.iter_mut().flat_map(|trace| &mut trace.accesses)
    }

    pub fn value(&self, test: &Test, place: Place) -> i64 {
        test.type_of(place).extend(match place {
            Place::Register(thread, register) => self.threads[thread].registers[register.index()],
            Place::Memory(location) => self.memory[location.index()],
        })
    }

    pub fn meets(&self, test: &Test, proposition: &Proposition) -> bool {
        proposition.decide(&|place| Some(self.value(test, place))) == Some(true)
    }

    /// Whether every thread finished and the filter lets the execution through.
    pub fn counts(&self, test: &Test) -> bool {
        self.threads.iter().all(|trace| trace.end == End::Finished)
            && self.meets(test, &test.condition.filter)
    }
}
