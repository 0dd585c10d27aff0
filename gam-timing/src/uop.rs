//! Micro-operations: what a core executes.

use std::num::NonZeroU32;

use gam_model::{Fence, OneWay};

/// An architectural register. The front end chooses the numbering.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reg(pub u8);

impl Reg {
    /// No register: reading it waits for nothing, and what is written to it is lost.
    pub const NONE: Self = Self(0);
}

/// The front end's name for a place in the source. Costs are summed by it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site(pub u64);

/// The front end's name for a modelled access, handed back when the access takes effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag(pub NonZeroU32);

/// A kind of computation, which fixes its function unit and its latency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// Integer addition, logic, shifts and moves.
    IntAlu,
    /// Integer multiplication and bit counting.
    IntMul,
    /// Integer division. It is not pipelined.
    IntDiv,
    /// Vector integer arithmetic, logic, moves and shuffles, on a floating-point ALU.
    Vector,
    /// Floating-point addition, comparison and conversion.
    FpAdd,
    /// Floating-point and vector multiplication.
    FpMul,
    /// Floating-point division. It is not pipelined.
    FpDiv,
    /// Square root, on the floating-point divider.
    FpSqrt,
}

/// How a branch finds its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BranchKind {
    /// To a fixed target or to the next instruction.
    Conditional,
    /// To a fixed target.
    Jump,
    /// To a computed target.
    IndirectJump,
    /// To a fixed target, and back.
    Call,
    /// To a computed target, and back.
    IndirectCall,
    /// Back to the latest call.
    Return,
}

/// A branch and where it really went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Branch {
    /// How it finds its target.
    pub kind: BranchKind,
    /// Whether it left the straight line.
    pub taken: bool,
    /// The length of the instruction, which gives a call its return address.
    pub length: u8,
    /// The address of the next instruction.
    pub target: u64,
}

/// The bytes that a load or store touches, and its ordering.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    /// The first byte.
    pub address: u64,
    /// How many bytes.
    pub size: u8,
    /// Its one-way orderings.
    pub order: OneWay,
    /// Set when simulated time decides the access's value; see [`Program`](crate::Program).
    pub tag: Option<Tag>,
}

impl Access {
    /// An access that has no ordering and only takes time.
    #[inline]
    pub const fn plain(address: u64, size: u8) -> Self {
        Self { address, size, order: OneWay::PLAIN, tag: None }
    }

    /// The same access with these orderings.
    #[inline]
    pub const fn ordered(self, order: OneWay) -> Self {
        Self { order, ..self }
    }

    /// The same access as a modelled one.
    #[inline]
    pub const fn tagged(self, tag: Tag) -> Self {
        Self { tag: Some(tag), ..self }
    }

    #[inline]
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.address.wrapping_sub(other.address) < u64::from(other.size)
            || other.address.wrapping_sub(self.address) < u64::from(self.size)
    }

    #[inline]
    pub(crate) fn covers(&self, other: &Self) -> bool {
        let offset = other.address.wrapping_sub(self.address);
        other.size <= self.size && offset <= u64::from(self.size - other.size)
    }
}

/// A note to the measurement. It takes effect when it commits, and counts as no instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// Opens a measured region. The first one discards what was measured before it.
    Begin,
    /// Closes a measured region. Measuring pauses when none is open.
    End,
    /// Counts one of the program's own operations, for throughput.
    Operation,
}

/// What a uOP does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Op {
    /// Takes a slot in the ROB and no function unit.
    Nop,
    /// Makes its targets other names for its first source. It takes no slot and no time, and is
    /// not counted: a front end puts it in place of moves that the real program would not make.
    Alias,
    /// Computes its targets from its sources.
    Compute(Unit),
    /// Resolves a branch from its sources.
    Branch(Branch),
    /// Loads from the address that its sources give.
    Load(Access),
    /// Stores a register to the address that its sources give.
    Store(Access, Reg),
    /// Reads, modifies and writes at one instant.
    Update(Access),
    /// A set of the four basic fences.
    Fence(Fence),
    /// A note to the measurement.
    Mark(Mark),
}

/// One micro-operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Uop {
    /// What it does.
    pub op: Op,
    /// The address of its instruction.
    pub pc: u64,
    /// Where its cost is charged.
    pub site: Site,
    /// The registers that it waits for.
    pub sources: [Reg; 3],
    /// The registers that it produces.
    pub targets: [Reg; 3],
    /// Whether it is the first uOP of its instruction.
    pub first: bool,
}

impl Uop {
    /// A whole instruction at address 0 that uses no register.
    #[inline]
    pub const fn new(op: Op) -> Self {
        let none = [Reg::NONE; 3];
        Self { op, pc: 0, site: Site(0), sources: none, targets: none, first: true }
    }

    /// The same uOP at another address and site.
    #[inline]
    pub const fn at(self, pc: u64, site: Site) -> Self {
        Self { pc, site, ..self }
    }

    /// Adds a source. A fourth replaces the third.
    #[inline]
    pub fn reads(self, reg: Reg) -> Self {
        Self { sources: including(self.sources, reg), ..self }
    }

    /// Adds a target. A fourth replaces the third.
    #[inline]
    pub fn writes(self, reg: Reg) -> Self {
        Self { targets: including(self.targets, reg), ..self }
    }
}

#[inline]
fn including(mut regs: [Reg; 3], reg: Reg) -> [Reg; 3] {
    if reg != Reg::NONE {
        let free = regs.iter().position(|&held| held == Reg::NONE || held == reg);
        regs[free.unwrap_or(2)] = reg;
    }
    regs
}
