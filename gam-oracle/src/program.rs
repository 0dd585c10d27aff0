//! Small programs without loops.

use std::sync::atomic::Ordering;

use gam_model::{Fence, OneWay, Value};

/// How many locations a program has. Each starts at 0, and holds a value below 4.
pub const LOCATIONS: usize = 4;

/// Threads of instructions. A thread runs from the start unless another spawns it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program(pub Vec<Vec<Instruction>>);

/// An instruction. Its index in its thread names the register that takes its result, which holds 0
/// and depends on nothing if the instruction is skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the fields are named after what they are")]
pub enum Instruction {
    /// A load.
    Load { address: Operand, order: Ordering },
    /// A load that waits until it can read `until`, and then branches on it.
    Wait { address: Operand, until: Value, order: Ordering },
    /// A store.
    Store { address: Operand, data: Operand, order: Ordering },
    /// A read-modify-write that stores `data`, or with `xor` flips those bits.
    Update { address: Operand, data: Operand, xor: bool, order: Ordering },
    /// A compare-and-exchange.
    Exchange { address: Operand, expected: Value, data: Operand, order: Ordering, failure: Failure },
    /// A store-conditional paired with a load. It may do nothing; its result is 1 if it stores.
    Conditional { address: Operand, data: Operand, reserved: usize },
    /// A fence.
    Fence(Fence),
    /// Skips the next `length` instructions, spawns and joins apart, unless `register` is `equals`.
    If { register: usize, equals: Value, length: usize },
    /// Starts a later thread.
    Spawn(usize),
    /// Waits for a later thread to end.
    Join(usize),
}

/// What a compare-and-exchange does when it does not store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// It is a load.
    Strong(Ordering),
    /// It is a load, and once in an execution that may happen for no reason.
    Weak(Ordering),
    /// It waits, as a lock does. It branches on what it reads.
    Wait,
}

/// A constant, and perhaps a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand {
    /// The value when the register holds 0.
    pub constant: Value,
    /// The register.
    pub register: Option<(usize, Use)>,
}

/// How an [`Operand`] uses its register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// `constant ^ r`, or for an address `constant ^ (r & 1)`.
    Real,
    /// `constant + r - r`.
    Fake,
}

impl Operand {
    /// As data, given the registers.
    pub fn value(self, registers: &[Value]) -> Value {
        match self.register {
            Some((register, Use::Real)) => self.constant ^ registers[register],
            _ => self.constant,
        }
    }

    /// As an address, given the registers.
    pub fn location(self, registers: &[Value]) -> usize {
        (self.constant & !1 | self.value(registers) & 1) as usize
    }
}

impl Instruction {
    /// Whether an `If` can skip it.
    pub fn is_skippable(self) -> bool {
        !matches!(self, Self::Spawn(_) | Self::Join(_))
    }

    /// Whether it can wait for a value.
    pub fn waits(self) -> bool {
        matches!(self, Self::Wait { .. } | Self::Exchange { failure: Failure::Wait, .. })
    }

    /// Its address and data.
    pub(crate) fn operands(&mut self) -> Vec<&mut Operand> {
        match self {
            Self::Load { address, .. } | Self::Wait { address, .. } => vec![address],
            Self::Store { address, data, .. }
            | Self::Update { address, data, .. }
            | Self::Exchange { address, data, .. }
            | Self::Conditional { address, data, .. } => vec![address, data],
            _ => vec![],
        }
    }
}

impl Program {
    /// Whether some thread has this instruction.
    pub fn contains(&self, instruction: Instruction) -> bool {
        self.0.iter().flatten().any(|&other| other == instruction)
    }
}

/// What a Rust ordering means for an access that loads, stores or does both.
pub fn one_way(order: Ordering, loads: bool, stores: bool) -> OneWay {
    use Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
    OneWay {
        acquire: loads && matches!(order, Acquire | AcqRel | SeqCst),
        release: stores && matches!(order, Release | AcqRel | SeqCst),
        strong: order == SeqCst || (loads && stores && order != Relaxed),
    }
}
