//! A test as both engines see it, whichever notation it was written in.

use std::ops::Range;

use gam_model::{Fence, OneWay};

use crate::condition::{Condition, Place};
use crate::error::Error;
use crate::expr::{Expr, Operator, Register, Type};
use crate::limits;

/// A parsed litmus test: threads, an initial state and a condition on the final state.
#[derive(Clone, Debug)]
pub struct Test {
    pub(crate) name: String,
    pub(crate) source: String,
    pub(crate) notation: Notation,
    pub(crate) threads: Vec<Thread>,
    pub(crate) cells: Vec<Cell>,
    /// The names of registers 32 and up.
    pub(crate) symbolic_registers: Vec<String>,
    pub(crate) types: Vec<(Place, Type)>,
    pub(crate) condition: Condition,
}

impl Test {
    /// The name on the test's first line.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text, with `\n` for every line end.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The location at `address`, if there is one.
    pub(crate) fn locate(&self, address: i64) -> Option<Location> {
        let index = self.cells.iter().position(|cell| cell.address == address)?;
        Some(Location::new(index))
    }

    pub(crate) fn cell(&self, location: Location) -> &Cell {
        &self.cells[location.index()]
    }

    pub(crate) fn text_of(&self, instruction: &Instruction) -> String {
        let words: Vec<&str> = self.source[instruction.span.clone()].split_whitespace().collect();
        gam_report::printable(&words.join(" "))
    }

    pub(crate) fn error_at(&self, instruction: &Instruction, message: String) -> Error {
        Error::at(&self.source, instruction.span.start, message)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    RiscV,
    Paper,
}

/// An index into a test's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Location(u16);

impl Location {
    pub fn new(index: usize) -> Self {
        Self(u16::try_from(index).expect("the parser limits locations"))
    }

    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// Both kinds are numbered in the order of a test's cells.
impl From<Location> for gam_model::Location {
    fn from(location: Location) -> Self {
        Self::new(location.index())
    }
}

/// A variable, or one element of an array.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub name: String,
    pub address: i64,
    pub initial: i64,
}

pub(crate) type Registers<T = i64> = [T; limits::REGISTERS];

#[derive(Clone, Debug)]
pub(crate) struct Thread {
    /// The number after `P` in the table's heading.
    pub number: u32,
    pub code: Vec<Instruction>,
    pub initial: Registers,
}

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub op: Op,
    /// The register that takes the result.
    pub destination: Option<Register>,
    pub span: Range<usize>,
    /// The line that it starts on, from 1.
    pub line: usize,
}

impl Instruction {
    pub fn memory_op(&self) -> Option<&MemoryOp> {
        match &self.op {
            Op::Memory(op) => Some(op),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Op {
    Compute(Expr),
    /// Goes to the instruction at `target` unless `condition` is zero.
    Branch {
        condition: Expr,
        target: usize,
    },
    Fence(Fence),
    Memory(MemoryOp),
}

#[derive(Clone, Debug)]
pub(crate) struct MemoryOp {
    pub kind: Kind,
    pub address: Expr,
    /// What a store writes, or the operand of a read-modify-write.
    pub data: Expr,
    pub ty: Type,
    pub order: OneWay,
}

impl MemoryOp {
    pub fn new(kind: Kind, address: Expr, data: Expr, ty: Type, mut order: OneWay) -> Self {
        order.strong = kind.is_atomic() && (order.acquire || order.release);
        Self { kind, address, data, ty, order }
    }

    /// What this writes over `old`, given the value of its data operand.
    pub fn written(&self, old: i64, data: i64) -> i64 {
        let operator =
            if let Kind::Rmw(operator) = self.kind { operator } else { Operator::Second };
        self.ty.extend(operator.apply(self.ty.extend(old), self.ty.extend(data)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Load,
    LoadReserved,
    Store,
    StoreConditional,
    Rmw(Operator),
}

impl Kind {
    pub fn loads(self) -> bool {
        matches!(self, Self::Load | Self::LoadReserved | Self::Rmw(_))
    }

    pub fn stores(self) -> bool {
        matches!(self, Self::Store | Self::StoreConditional | Self::Rmw(_))
    }

    pub fn is_atomic(self) -> bool {
        !matches!(self, Self::Load | Self::Store)
    }
}

/// The result of an `sc` that stored.
pub(crate) const SC_SUCCESS: i64 = 0;
/// The result of an `sc` that did not.
pub(crate) const SC_FAILURE: i64 = 1;
