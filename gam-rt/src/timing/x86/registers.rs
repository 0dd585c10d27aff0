//! The registers that an instruction reads and writes, as the cores number them.

use gam_timing::Reg;
use gam_trace::iced_x86::{ConditionCode, Instruction, InstructionInfo, OpAccess, Register};

const FIRST_GENERAL: u8 = 1;
const FIRST_VECTOR: u8 = 17;
const FIRST_MASK: u8 = 49;
/// The x87 and MMX registers count as one.
const X87: Reg = Reg(57);
/// So do the flags.
const FLAGS: Reg = Reg(58);
/// Carries a value from one uOP of an instruction to the next.
pub(super) const TEMPORARY: Reg = Reg(59);
/// Where a C function finds its first arguments: `rdi`, `rsi` and `rdx`.
pub(super) const ARGUMENTS: [Reg; 3] = [general(7), general(6), general(2)];
/// Where it leaves its results: `rax` and `rdx`.
pub(super) const RESULTS: [Reg; 2] = [general(0), general(2)];
pub(super) const STACK_POINTER: Reg = general(4);
/// The registers from here on stand for words of the stack.
pub(super) const FIRST_SLOT: u8 = 64;

const fn general(number: u8) -> Reg {
    Reg(FIRST_GENERAL + number)
}

pub(super) fn is_vector(reg: Reg) -> bool {
    (FIRST_VECTOR..FIRST_MASK).contains(&reg.0)
}

/// The register that holds `register`. The program counter and the segments are always ready.
pub(super) fn number(register: Register) -> Reg {
    let after = |first: u8| Reg(first + register.full_register().number() as u8);
    match register {
        _ if register.is_gpr() => after(FIRST_GENERAL),
        _ if register.is_vector_register() => after(FIRST_VECTOR),
        _ if register.is_k() => after(FIRST_MASK),
        _ if register.is_st() || register.is_mm() => X87,
        _ => Reg::NONE,
    }
}

/// What an instruction computes from and into, apart from its addresses.
pub(super) struct Operands {
    pub(super) sources: Vec<Reg>,
    pub(super) targets: Vec<Reg>,
}

impl Operands {
    pub(super) fn of(instruction: &Instruction, info: &InstructionInfo) -> Self {
        let (mut sources, mut targets) = (Vec::new(), Vec::new());
        for used in info.used_registers() {
            let reg = number(used.register());
            // A stack engine keeps the pointer up to date, at no cost.
            let implied = instruction.is_stack_instruction() && reg == STACK_POINTER;
            if reg == Reg::NONE || implied {
                continue;
            }
            if used.access() != OpAccess::Write {
                sources.push(reg);
            }
            if !matches!(used.access(), OpAccess::Read | OpAccess::CondRead) {
                targets.push(reg);
            }
        }
        for address in info.used_memory().iter().flat_map(|used| [used.base(), used.index()]) {
            if let Some(index) = sources.iter().rposition(|&reg| reg == number(address)) {
                sources.remove(index);
            }
        }
        if instruction.condition_code() != ConditionCode::None && instruction.op_count() == 2 {
            // A conditional move may keep what it had.
            sources.push(number(instruction.op0_register()));
        }
        sources.extend((instruction.rflags_read() != 0).then_some(FLAGS));
        targets.extend((instruction.rflags_modified() != 0).then_some(FLAGS));
        Self { sources, targets }
    }
}
