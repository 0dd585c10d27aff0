//! Runs one thread in program order, and tracks which accesses feed each register.

use gam_model::{EventId, Fence};

use crate::execution::{Access, AccessId, End, Trace};
use crate::expr::{Expr, Register};
use crate::options::Options;
use crate::program::{Kind, Location, MemoryOp, Op, SC_FAILURE, SC_SUCCESS, Test};

/// An access that a thread is about to make.
#[derive(Clone)]
pub(crate) struct Request<'t> {
    pub op: &'t MemoryOp,
    pub location: Location,
    /// The value of its data operand.
    pub data: i64,
    pub address_feeds: Vec<EventId>,
    pub data_feeds: Vec<EventId>,
    /// For an `sc`, its `lr`.
    pub reservation: Option<EventId>,
}

impl Request<'_> {
    pub fn access(&self) -> gam_model::Access<'_> {
        gam_model::Access {
            address: &self.address_feeds,
            data: &self.data_feeds,
            reservation: self.reservation,
            ..gam_model::Access::new(self.location.into(), self.op.order)
        }
    }
}

/// What a thread runs against.
pub(crate) trait World<'t> {
    fn fence(&mut self, fence: Fence);
    fn branch(&mut self, feeds: &[EventId]);
    /// Whether an `sc` that could succeed does.
    fn succeeds(&mut self) -> bool;
    /// The access's event and, if it loads, the value that it finds. `None` makes the thread wait.
    fn access(&mut self, request: &Request<'t>) -> Option<(EventId, i64)>;
}

/// What came of one step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    Stepped,
    Waits,
    Ended,
}

pub(crate) struct Interpreter<'t> {
    test: &'t Test,
    options: &'t Options,
    thread: usize,
    pc: usize,
    /// How many instructions it has executed.
    pub steps: usize,
    /// The registers whose values come from accesses, and those accesses.
    feeds: Vec<(Register, EventId)>,
    /// The target of each jump back so far.
    jumps: Vec<usize>,
    reservation: Option<(EventId, Location)>,
    /// Its accesses have neither `source` nor `overwritten`: the world knows those.
    pub trace: Trace,
}

impl<'t> Interpreter<'t> {
    pub fn new(test: &'t Test, options: &'t Options, thread: usize) -> Self {
        let registers = test.threads[thread].initial;
        Self {
            test,
            options,
            thread,
            pc: 0,
            steps: 0,
            feeds: Vec::new(),
            jumps: Vec::new(),
            reservation: None,
            trace: Trace { accesses: Vec::new(), registers, end: End::Finished },
        }
    }

    /// Executes one instruction.
    pub fn step(&mut self, world: &mut impl World<'t>) -> Progress {
        let program = &self.test.threads[self.thread];
        let Some(instruction) = program.code.get(self.pc) else { return Progress::Ended };
        let mut next = self.pc + 1;
        match &instruction.op {
            Op::Compute(expr) => {
                let (value, feeds) = self.evaluate(expr);
                self.assign(instruction.destination, value, &feeds);
            }
            Op::Fence(fence) => world.fence(*fence),
            Op::Branch { condition, target } => {
                let (value, feeds) = self.evaluate(condition);
                if value != 0 && *target <= self.pc {
                    let jumps = self.jumps.iter().filter(|&earlier| earlier == target).count();
                    if !self.options.may_loop(program, jumps, self.steps + 1) {
                        return self.end(End::LoopBound);
                    }
                    self.jumps.push(*target);
                }
                world.branch(&feeds);
                next = if value == 0 { next } else { *target };
            }
            Op::Memory(op) => match self.access(op, instruction.destination, world) {
                Progress::Stepped => {}
                stopped => return stopped,
            },
        }
        (self.pc, self.steps) = (next, self.steps + 1);
        Progress::Stepped
    }

    fn access(
        &mut self,
        op: &'t MemoryOp,
        destination: Option<Register>,
        world: &mut impl World<'t>,
    ) -> Progress {
        let (address, address_feeds) = self.evaluate(&op.address);
        let location = self.test.locate(address);
        let mut reservation = None;
        if op.kind == Kind::StoreConditional {
            let paired = self.reservation.take().filter(|&(_, at)| Some(at) == location);
            reservation = paired.filter(|_| world.succeeds()).map(|(load, _)| load);
            if reservation.is_none() {
                self.assign(destination, SC_FAILURE, &[]);
                return Progress::Stepped;
            }
        }
        let Some(location) = location else { return self.end(End::Stray { pc: self.pc, address }) };
        let (data, data_feeds) = self.evaluate(&op.data);
        let request = Request { op, location, data, address_feeds, data_feeds, reservation };
        let Some((event, found)) = world.access(&request) else { return Progress::Waits };

        let read = op.kind.loads().then(|| op.ty.extend(found));
        self.assign(destination, read.unwrap_or(SC_SUCCESS), &[event]);
        if op.kind == Kind::LoadReserved {
            self.reservation = Some((event, location));
        }
        self.trace.accesses.push(Access {
            id: AccessId::new(self.thread, self.steps),
            pc: self.pc,
            location,
            read,
            written: op.kind.stores().then(|| op.written(found, data)),
            source: None,
            overwritten: None,
        });
        Progress::Stepped
    }

    fn end(&mut self, end: End) -> Progress {
        self.trace.end = end;
        Progress::Ended
    }

    /// The value, and the accesses that feed it.
    fn evaluate(&self, expr: &Expr) -> (i64, Vec<EventId>) {
        let mut feeds = Vec::new();
        let value = expr.evaluate(&mut |register| {
            feeds.extend(self.feeds.iter().filter(|fed| fed.0 == register).map(|fed| fed.1));
            Some(self.trace.registers[register.index()])
        });
        feeds.sort_unstable();
        feeds.dedup();
        (value.expect("every register has a value"), feeds)
    }

    fn assign(&mut self, destination: Option<Register>, value: i64, feeds: &[EventId]) {
        let Some(register) = destination else { return };
        self.trace.registers[register.index()] = value;
        self.feeds.retain(|fed| fed.0 != register);
        self.feeds.extend(feeds.iter().map(|&event| (register, event)));
    }
}
