//! What an instruction does to dependencies, worked out when it first meets a source.

use iced_x86::Register;

use super::lanes::{self, Mask};

/// A bit for each tracked register.
pub type Registers = u64;

const FIRST_VECTOR: u8 = 16;
const FIRST_MASK: u8 = 48;
/// The status flags are the lanes of one register, in the order of iced's `RflagsBits`.
const FLAGS: u8 = 56;
const STATUS_FLAGS: Mask = 0x3f;
pub const REGISTERS: usize = FLAGS as usize + 1;
/// What `xsave` saves.
pub const VECTOR_STATE: Registers = (1 << FLAGS) - (1 << FIRST_VECTOR);
/// `rbx`, `rbp` and `r12` to `r15`.
pub const CALLEE_SAVED: Registers = 1 << 3 | 1 << 5 | 0xf << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    Register(u8),
    /// The instruction's memory operand of this number.
    Memory(u8),
}

/// Some lanes of a register or a memory operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub holder: Holder,
    pub mask: Mask,
}

impl Place {
    /// The stack pointer has no place: all stack accesses would share whatever it picked up. Nor
    /// have the x87 and system registers, which Rust does not compute with.
    pub fn register(register: Register) -> Option<Self> {
        let number = register.full_register().number() as u8;
        let number = match register {
            _ if register.full_register() == Register::RSP => return None,
            _ if register.is_gpr() => number,
            _ if register.is_vector_register() => FIRST_VECTOR + number,
            _ if register.is_k() => FIRST_MASK + number,
            _ => return None,
        };
        let is_high_byte = (Register::AH..=Register::BH).contains(&register);
        let mask = lanes::first(register.size() as u64) << u32::from(is_high_byte);
        Some(Self { holder: Holder::Register(number), mask })
    }

    pub fn flags(bits: u32) -> Option<Self> {
        let mask = Mask::from(bits) & STATUS_FLAGS;
        (mask != 0).then_some(Self { holder: Holder::Register(FLAGS), mask })
    }

    pub fn memory(index: usize, size: u16) -> Self {
        Self { holder: Holder::Memory(index as u8), mask: lanes::first(size.into()) }
    }

    /// The lanes of this place that are in `mask`.
    pub fn only(self, mask: Mask) -> Self {
        Self { mask: self.mask & mask, ..self }
    }

    pub fn is_vector(self) -> bool {
        matches!(self.holder, Holder::Register(FIRST_VECTOR..FIRST_MASK))
    }

    pub fn bit(self) -> Registers {
        match self.holder {
            Holder::Register(number) => 1 << number,
            Holder::Memory(_) => 0,
        }
    }

    pub fn is_whole_register(self) -> bool {
        self.mask
            == match self.holder {
                Holder::Register(FLAGS) => STATUS_FLAGS,
                _ if self.is_vector() => Mask::MAX,
                _ => 0xff,
            }
    }
}

/// Each lane of `from` goes to one lane of `to`.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub from: Place,
    pub to: Holder,
    pub shift: i32,
}

/// Each lane of `to` depends on every lane of `from`.
#[derive(Debug)]
pub struct Mix {
    pub from: Vec<Place>,
    pub to: Vec<Place>,
}

/// What moves and mixes cannot say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bulk {
    /// `movs`.
    CopyString,
    /// `xsave`, as the dynamic linker uses it around its lazy binding.
    SaveVectors,
    RestoreVectors,
}

/// Everything is read before anything is written.
#[derive(Debug, Default)]
pub struct Effect {
    /// The registers that the addresses are computed from.
    pub address: Vec<Place>,
    /// What decides where the thread goes next.
    pub branch: Vec<Place>,
    pub moves: Vec<Move>,
    pub mixes: Vec<Mix>,
    /// The register lanes that lose their old sources. All stored bytes do too.
    pub overwritten: Vec<Place>,
    pub bulk: Option<Bulk>,
}
