//! Cracks an instruction into uOPs: its loads, one computation or branch, and its stores.

use gam_model::{Fence, OneWay};
use gam_timing::{Access, Branch, BranchKind, Op, Reg, Unit, Uop};
use gam_trace::iced_x86::{
    FlowControl, Instruction, InstructionInfo, InstructionInfoFactory, Mnemonic, OpAccess, UsedMemory,
};

use super::registers::{self, Operands, TEMPORARY};

/// A `lock` prefix does not say which ordering the source asked for, so it gets the strongest.
const LOCKED: OneWay = OneWay { acquire: true, release: true, strong: true };

/// A uOP whose address or branch outcome is still to be filled in.
#[derive(Clone, Copy, Debug)]
pub struct Template {
    pub(super) uop: Uop,
    /// Which of the instruction's accesses it makes, if it makes one.
    pub(super) access: Option<usize>,
}

pub(super) fn crack(instruction: &Instruction) -> Vec<Template> {
    let mut factory = InstructionInfoFactory::new();
    let info = factory.info(instruction);
    let mut cracker = Cracker { instruction, info, uops: Vec::new() };
    cracker.crack();
    cracker.uops
}

struct Cracker<'a> {
    instruction: &'a Instruction,
    info: &'a InstructionInfo,
    uops: Vec<Template>,
}

impl<'a> Cracker<'a> {
    fn crack(&mut self) {
        let Operands { mut sources, targets } = Operands::of(self.instruction, self.info);
        let mnemonic = self.instruction.mnemonic();
        let name = format!("{mnemonic:?}").to_lowercase();
        let name = name.strip_prefix('v').unwrap_or(&name);
        let moves = mnemonic == Mnemonic::Push || mnemonic == Mnemonic::Pop || is_move(name);
        let loaded = self.memory(OpAccess::Write).next();
        let stored = self.memory(OpAccess::Read).next();
        if let Some(op) = without_operands(mnemonic, name) {
            return self.push(op, &[], &[]);
        }
        if let Some((index, used)) = loaded {
            let locked = self.instruction.has_lock_prefix() || mnemonic == Mnemonic::Xchg;
            let is_all = moves && sources.is_empty() && stored.is_none();
            let uop = if locked {
                let update = Uop::new(Op::Update(access(used).ordered(LOCKED)));
                sources.iter().take(1).fold(update, |uop, &operand| uop.reads(operand))
            } else {
                Uop::new(Op::Load(access(used)))
            };
            self.push_access(uop, index, if is_all { &targets } else { &[TEMPORARY] });
            if is_all {
                return;
            }
            sources.insert(0, TEMPORARY);
            if locked {
                return self.push(Op::Compute(Unit::IntAlu), &sources, &targets);
            }
        }
        if let Some(kind) = branch_kind(self.instruction.flow_control(), mnemonic) {
            self.store(stored, Reg::NONE);
            let length = self.instruction.len() as u8;
            self.push(Op::Branch(Branch { kind, taken: false, length, target: 0 }), &sources, &[]);
        } else if moves && stored.is_some() {
            self.store(stored, sources.first().copied().unwrap_or(Reg::NONE));
        } else {
            let result = stored.map(|_| TEMPORARY);
            let targets: Vec<Reg> = result.into_iter().chain(targets).collect();
            self.push(Op::Compute(self.unit(name)), &sources, &targets);
            self.store(stored, TEMPORARY);
        }
    }

    /// The memory operands that do more than, or something other than, `only`.
    fn memory(&self, only: OpAccess) -> impl Iterator<Item = (usize, &'a UsedMemory)> + use<'a> {
        self.info.used_memory().iter().enumerate().filter(move |(_, used)| {
            let access = match used.access() {
                OpAccess::CondRead => OpAccess::Read,
                OpAccess::CondWrite => OpAccess::Write,
                access => access,
            };
            access != only
        })
    }

    fn store(&mut self, stored: Option<(usize, &UsedMemory)>, data: Reg) {
        if let Some((index, used)) = stored {
            self.push_access(Uop::new(Op::Store(access(used), data)), index, &[]);
        }
    }

    fn push_access(&mut self, uop: Uop, index: usize, targets: &[Reg]) {
        let used = &self.info.used_memory()[index];
        let uop = uop.reads(registers::number(used.base())).reads(registers::number(used.index()));
        let uop = targets.iter().fold(uop, |uop, &reg| uop.writes(reg));
        self.uops.push(Template { uop, access: Some(index) });
    }

    fn push(&mut self, op: Op, sources: &[Reg], targets: &[Reg]) {
        let uop = sources.iter().fold(Uop::new(op), |uop, &reg| uop.reads(reg));
        let uop = targets.iter().fold(uop, |uop, &reg| uop.writes(reg));
        self.uops.push(Template { uop, access: None });
    }

    fn unit(&self, name: &str) -> Unit {
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
        let mut used = self.info.used_registers().iter().map(|used| used.register());
        if !used.any(|register| register.is_vector_register() || register.is_st()) {
            let slow = ["mul", "imul", "popcnt", "lzcnt", "tzcnt", "bsf", "bsr", "crc32", "pdep", "pext"];
            return match name {
                "div" | "idiv" => Unit::IntDiv,
                "shld" | "shrd" => Unit::IntMul,
                _ if starts(&slow) => Unit::IntMul,
                _ => Unit::IntAlu,
            };
        }
        let products = ["mul", "pmul", "pmadd", "psad", "fm", "fnm", "dp", "rcp", "rsqrt", "pclmul", "aes", "sha"];
        let sums = ["add", "sub", "hadd", "hsub", "min", "max", "cmp", "comi", "ucomi", "cvt", "round", "f"];
        match name {
            _ if starts(&["sqrt", "fsqrt"]) => Unit::FpSqrt,
            _ if starts(&["div", "fdiv"]) => Unit::FpDiv,
            _ if starts(&products) => Unit::FpMul,
            _ if starts(&sums) || name.contains("movmsk") => Unit::FpAdd,
            _ => Unit::Vector,
        }
    }
}

/// Whether a load or store unit alone can do the instruction when it has a memory operand.
fn is_move(name: &str) -> bool {
    ["mov", "broadcast", "pbroadcast", "lddqu"].iter().any(|prefix| name.starts_with(prefix))
}

fn without_operands(mnemonic: Mnemonic, name: &str) -> Option<Op> {
    match mnemonic {
        Mnemonic::Mfence => Some(Op::Fence(Fence::FULL)),
        Mnemonic::Lfence => Some(Op::Fence(Fence::LL)),
        Mnemonic::Sfence => Some(Op::Fence(Fence::SS)),
        Mnemonic::Nop | Mnemonic::Endbr64 | Mnemonic::Pause | Mnemonic::Vzeroupper => Some(Op::Nop),
        _ => name.starts_with("prefetch").then_some(Op::Nop),
    }
}

fn branch_kind(flow: FlowControl, mnemonic: Mnemonic) -> Option<BranchKind> {
    match flow {
        FlowControl::ConditionalBranch => Some(BranchKind::Conditional),
        FlowControl::UnconditionalBranch => Some(BranchKind::Jump),
        FlowControl::IndirectBranch => Some(BranchKind::IndirectJump),
        // A system call has this flow too, but comes back unseen.
        FlowControl::Call if mnemonic == Mnemonic::Call => Some(BranchKind::Call),
        FlowControl::IndirectCall => Some(BranchKind::IndirectCall),
        FlowControl::Return => Some(BranchKind::Return),
        _ => None,
    }
}

fn access(used: &UsedMemory) -> Access {
    Access::plain(0, used.memory_size().size().clamp(1, 64) as u8)
}

#[cfg(test)]
mod tests {
    use gam_trace::iced_x86::Decoder;

    use super::*;

    /// Each uOP as `targets = what(sources)`. Registers are numbered from `rax` = 1.
    fn cracked(bytes: &[u8]) -> String {
        let list = |regs: &[Reg]| {
            let used = regs.iter().filter(|&&reg| reg != Reg::NONE);
            used.map(|reg| reg.0.to_string()).collect::<Vec<String>>().join(",")
        };
        let show = |Template { uop, .. }: &Template| {
            let what = match uop.op {
                Op::Load(access) => format!("load{}", access.size),
                Op::Store(access, data) => format!("store{}[{}]", access.size, list(&[data])),
                Op::Update(access) => format!("update{}", access.size),
                Op::Compute(unit) => format!("{unit:?}"),
                Op::Branch(branch) => format!("{:?}", branch.kind),
                Op::Fence(fence) => fence.to_string(),
                other => format!("{other:?}"),
            };
            format!("{}={what}({})", list(&uop.targets), list(&uop.sources))
        };
        crack(&Decoder::new(64, bytes, 0).decode()).iter().map(show).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn instructions_become_their_loads_work_and_stores() {
        let cases: [(&str, &[u8], &str); 14] = [
            ("mov rax, [rbx+rcx]", b"\x48\x8b\x04\x0b", "1=load8(4,2)"),
            ("mov [rax], eax", b"\x89\x00", "=store4[1](1)"),
            ("add [rbx], ecx", b"\x01\x0b", "59=load4(4) 59,58=IntAlu(59,2) =store4[59](4)"),
            ("xor eax, eax", b"\x31\xc0", "1,58=IntAlu()"),
            ("lea rax, [rbx+rcx]", b"\x48\x8d\x04\x0b", "1=IntAlu(4,2)"),
            ("cmovl eax, ecx", b"\x0f\x4c\xc1", "1=IntAlu(1,2,58)"),
            ("div rcx", b"\x48\xf7\xf1", "1,3,58=IntDiv(2,1,3)"),
            ("push rbx", b"\x53", "=store8[4](5)"),
            ("call [rax]", b"\xff\x10", "59=load8(1) =store8[](5) =IndirectCall(59)"),
            ("ret", b"\xc3", "59=load8(5) =Return(59)"),
            ("lock xadd [rbx], ecx", b"\xf0\x0f\xc1\x0b", "59=update4(2,4) 2,58=IntAlu(59,2)"),
            ("mfence", b"\x0f\xae\xf0", "=FenceLL+LS+SL+SS()"),
            ("mulsd xmm0, [rax]", b"\xf2\x0f\x59\x00", "59=load8(1) 17=FpMul(59,17)"),
            ("vpaddd ymm0, ymm1, ymm2", b"\xc5\xf5\xfe\xc2", "17=Vector(18,19)"),
        ];
        for (text, bytes, expected) in cases {
            assert_eq!(cracked(bytes), expected, "{text}");
        }
    }
}
