//! A processor of the abstract machine, and the entries of its ROB.

use crate::execution::{Access, AccessId, End, Trace};
use crate::explain::Rule;
use crate::expr::Expr;
use crate::options::Options;
use crate::program::{Instruction, Location, MemoryOp, Op, Registers, Test, Thread};

/// Where Fetch goes after an entry.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Next {
    Pc(u16),
    /// Nowhere: the jump would pass the loop bound.
    LoopBound,
    /// Nowhere: the entry's address is that of no location.
    Stray,
}

impl Next {
    pub fn pc(index: usize) -> Self {
        Self::Pc(u16::try_from(index).expect("the parser limits instructions"))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    pub pc: u16,
    /// For a branch that is not done, this is the prediction.
    pub next: Next,
    pub done: bool,
    /// Whether it is a memory instruction. An `sc` that Fetch chose to fail is none.
    pub accesses: bool,
    pub result: Option<i64>,
    pub location: Option<Location>,
    /// The store data. A read-modify-write has its operand here until it is done.
    pub data: Option<i64>,
    /// The store that a done access read or overwrote.
    pub previous: Option<AccessId>,
}

/// A rule that fired, for an explanation.
#[derive(Clone)]
pub(super) struct Firing {
    pub rule: Rule,
    pub step: usize,
    /// How many younger entries it removed.
    pub killed: usize,
    pub rob: Vec<Entry>,
}

#[derive(Clone)]
pub(super) struct Processor<'t> {
    pub test: &'t Test,
    pub options: &'t Options,
    pub thread: usize,
    pub rob: Vec<Entry>,
    /// The rules fired, if anyone asked.
    pub journal: Option<Vec<Firing>>,
}

impl<'t> Processor<'t> {
    pub fn new(test: &'t Test, options: &'t Options, thread: usize) -> Self {
        Self { test, options, thread, rob: Vec::new(), journal: None }
    }

    pub fn program(&self) -> &'t Thread {
        &self.test.threads[self.thread]
    }

    pub fn instruction(&self, step: usize) -> &'t Instruction {
        self.program().instruction(&self.rob[step])
    }

    /// Notes that `rule` fired on the entry at `step`, and keeps only the oldest `keep` entries.
    /// The PC follows, since it is always where the youngest entry points.
    pub fn fired(&mut self, rule: Rule, step: usize, keep: Option<usize>) {
        let killed = keep.map_or(0, |keep| self.rob.drain(keep..).len());
        if let Some(journal) = &mut self.journal {
            journal.push(Firing { rule, step, killed, rob: self.rob.clone() });
        }
    }

    /// The registers as an instruction after the first `count` entries sees them.
    pub fn operands(&self, count: usize) -> Operands {
        let mut operands = Operands { values: self.program().initial, pending: 0 };
        (0..count).for_each(|step| operands.pass(self.instruction(step), &self.rob[step]));
        operands
    }

    /// What the thread did, once every entry is done.
    pub fn trace(&self) -> Trace {
        let access = |(step, entry): (usize, &Entry)| {
            let kind = self.program().memory_op(entry)?.kind;
            Some(Access {
                id: AccessId::new(self.thread, step),
                pc: entry.pc.into(),
                location: entry.location?,
                read: entry.result.filter(|_| kind.loads()),
                written: entry.data,
                source: entry.previous.filter(|_| kind.loads()),
                overwritten: entry.previous.filter(|_| kind.stores()),
            })
        };
        let end = match self.rob.last() {
            Some(Entry { next: Next::LoopBound, .. }) => End::LoopBound,
            Some(&Entry { next: Next::Stray, pc, result: Some(address), .. }) => {
                End::Stray { pc: pc.into(), address }
            }
            _ => End::Finished,
        };
        let accesses = self.rob.iter().enumerate().filter_map(access).collect();
        Trace { accesses, registers: self.operands(self.rob.len()).values, end }
    }
}

impl Thread {
    pub(super) fn instruction(&self, entry: &Entry) -> &Instruction {
        &self.code[usize::from(entry.pc)]
    }

    pub(super) fn memory_op(&self, entry: &Entry) -> Option<&MemoryOp> {
        self.instruction(entry).memory_op().filter(|_| entry.accesses)
    }

    pub(super) fn is_branch(&self, entry: &Entry) -> bool {
        matches!(self.instruction(entry).op, Op::Branch { .. })
    }
}

/// The registers at one point of a ROB.
pub(super) struct Operands {
    values: Registers,
    /// A bit for each register whose latest writer is not done.
    pending: u64,
}

impl Operands {
    /// Moves the point past one entry.
    pub fn pass(&mut self, instruction: &Instruction, entry: &Entry) {
        let Some(register) = instruction.destination else { return };
        let bit = 1 << register.index();
        self.values[register.index()] = entry.result.unwrap_or_default();
        self.pending = if entry.done { self.pending & !bit } else { self.pending | bit };
    }

    /// The value of `expr`, if all its source operands are ready.
    pub fn ready(&self, expr: &Expr) -> Option<i64> {
        expr.evaluate(&mut |register| {
            (self.pending >> register.index() & 1 == 0).then(|| self.values[register.index()])
        })
    }
}
