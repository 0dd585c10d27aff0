//! Which of an instruction's outputs depend on which of its inputs.
//!
//! Dependencies are syntactic, as in the paper: by default each output depends on each input, so
//! `and eax, 0` keeps those of `eax`. The exceptions are copies, idioms that ignore their input,
//! and the lanes of a register that an instruction only carries along.

use iced_x86::{
    EncodingKind, FlowControl, Instruction, InstructionInfo, Mnemonic, OpAccess, OpKind, Register,
};

use super::{
    effect::{Bulk, Effect, Mix, Move, Place},
    lanes::{self, Mask},
};
use crate::{AccessKind, x86::translate::MemoryOperand};

impl Effect {
    pub fn of(decoded: &Instruction, info: &InstructionInfo, memory: &[MemoryOperand]) -> Self {
        let mut rules = Rules { decoded, info, memory, effect: Self::default() };
        let address = memory.iter().flat_map(|memory| [memory.used.base(), memory.used.index()]);
        rules.effect.address = address.filter_map(Place::register).collect();
        rules.effect.address.dedup();
        rules.effect.overwritten =
            rules.registers(writes).chain(Place::flags(decoded.rflags_modified())).collect();
        rules.apply();
        rules.effect
    }
}

fn reads(access: OpAccess) -> bool {
    // A write that may not happen passes the old value on.
    !matches!(access, OpAccess::None | OpAccess::Write | OpAccess::NoMemAccess)
}

fn writes(access: OpAccess) -> bool {
    !matches!(access, OpAccess::None | OpAccess::Read | OpAccess::CondRead | OpAccess::NoMemAccess)
}

struct Rules<'a> {
    decoded: &'a Instruction,
    info: &'a InstructionInfo,
    memory: &'a [MemoryOperand],
    effect: Effect,
}

impl Rules<'_> {
    fn apply(&mut self) {
        use Mnemonic::*;

        let decoded = self.decoded;
        let (first, second) = (self.operand(0), self.operand(1));
        let last = self.operand(decoded.op_count().saturating_sub(1));
        let flags = Place::flags(decoded.rflags_written());
        match decoded.mnemonic() {
            Syscall => self.effect.overwritten.extend(Place::register(Register::RAX)),
            _ if decoded.flow_control() != FlowControl::Next => self.branch(),
            _ if decoded.is_string_instruction() => self.string(),
            Xsave | Xsave64 | Xsavec | Xsavec64 | Xsaveopt | Xsaveopt64 | Fxsave | Fxsave64 => {
                self.effect.bulk = Some(Bulk::SaveVectors);
            }
            Xrstor | Xrstor64 | Fxrstor | Fxrstor64 => {
                self.effect.bulk = Some(Bulk::RestoreVectors)
            }
            Vzeroupper => {
                self.effect.overwritten.iter_mut().for_each(|place| *place = place.only(!0xffff))
            }
            _ if self
                .memory
                .iter()
                .any(|memory| memory.masked && memory.operand.kind != AccessKind::Load) => {}
            _ if decoded.op_mask() != Register::None => self.mix(self.inputs(), self.outputs()),

            Mov | Movzx | Movnti | Movaps | Movapd | Movups | Movupd | Movdqa | Movdqu | Lddqu
            | Movntps | Movntpd | Movntdq | Movntdqa | Vmovaps | Vmovapd | Vmovups | Vmovupd
            | Vmovdqa | Vmovdqu | Vmovdqa32 | Vmovdqa64 | Vmovdqu8 | Vmovdqu16 | Vmovdqu32
            | Vmovdqu64 | Vlddqu | Vmovntps | Vmovntpd | Vmovntdq | Vmovntdqa => {
                self.copy(second, first)
            }
            Movd | Vmovd => self.copy(low(second, 4), first),
            Movq | Vmovq => self.copy(low(second, 8), first),
            Movss | Vmovss => self.move_scalar(4),
            Movsd | Vmovsd => self.move_scalar(8),
            Movlps | Movlpd | Vmovlps | Vmovlpd => self.insert(low(last, 8), LOW_HALF),
            Movhps | Movhpd | Vmovhps | Vmovhpd if decoded.op0_kind() == OpKind::Memory => {
                self.copy(last.map(|last| last.only(HIGH_HALF)), first);
            }
            Movhps | Movhpd | Vmovhps | Vmovhpd | Movlhps | Vmovlhps | Punpcklqdq | Unpcklpd => {
                self.insert(low(last, 8), HIGH_HALF);
            }
            Movhlps | Vmovhlps => self.insert(last.map(|last| last.only(HIGH_HALF)), LOW_HALF),
            Push => self.copy(first, self.access(AccessKind::Store)),
            Pop => self.copy(self.access(AccessKind::Load), first),
            Leave => self.copy(self.access(AccessKind::Load), Place::register(Register::RBP)),
            Xchg => {
                self.copy(first, second);
                self.copy(second, first);
            }
            Xadd => {
                self.copy(first, second);
                self.mix(
                    [first, second].into_iter().flatten(),
                    [first, flags].into_iter().flatten(),
                );
            }
            Cmpxchg => {
                // The accumulator ends up with the old value, whether or not that was the expected one.
                let size = second.map_or(8, |new| new.mask.count_ones());
                let expected = low(Place::register(Register::RAX), size.into());
                self.copy(first, expected);
                self.mix([first, expected].into_iter().flatten(), flags);
                self.mix([first, expected, second].into_iter().flatten(), first);
            }

            Sbb if first == second => self.mix(Place::flags(decoded.rflags_read()), self.outputs()),
            Pcmpeqb | Pcmpeqw | Pcmpeqd | Pcmpeqq | Pcmpgtb | Pcmpgtw | Pcmpgtd | Pcmpgtq
            | Pandn | Andnps | Andnpd | Vpcmpeqb | Vpcmpeqw | Vpcmpeqd | Vpcmpeqq | Vpcmpgtb
            | Vpcmpgtw | Vpcmpgtd | Vpcmpgtq | Vpandn | Vandnps | Vandnpd | Kxorb | Kxorw
            | Kxord | Kxorq | Kxnorb | Kxnorw | Kxnord | Kxnorq
                if last == self.operand(decoded.op_count() - 2) => {}
            Vpternlogd | Vpternlogq if matches!(decoded.immediate8(), 0 | 0xff) => {}
            Bsf | Bsr => self.mix(second, self.outputs()),

            Cvtsi2ss | Vcvtsi2ss | Cvtsd2ss | Vcvtsd2ss | Sqrtss | Vsqrtss | Roundss | Vroundss
            | Rcpss | Vrcpss | Rsqrtss | Vrsqrtss => self.scalar(4, None),
            Cvtsi2sd | Vcvtsi2sd | Cvtss2sd | Vcvtss2sd | Sqrtsd | Vsqrtsd | Roundsd | Vroundsd => {
                self.scalar(8, None);
            }
            Addss | Subss | Mulss | Divss | Minss | Maxss | Cmpss | Vaddss | Vsubss | Vmulss
            | Vdivss | Vminss | Vmaxss | Vcmpss => self.scalar(4, self.merged()),
            Addsd | Subsd | Mulsd | Divsd | Minsd | Maxsd | Cmpsd | Vaddsd | Vsubsd | Vmulsd
            | Vdivsd | Vminsd | Vmaxsd | Vcmpsd => self.scalar(8, self.merged()),
            Ucomiss | Comiss | Cvtss2si | Cvttss2si | Vucomiss | Vcomiss | Vcvtss2si
            | Vcvttss2si | Ucomisd | Comisd | Cvtsd2si | Cvttsd2si | Vucomisd | Vcomisd
            | Vcvtsd2si | Vcvttsd2si => {
                let inputs: Vec<Place> =
                    self.inputs().into_iter().map(|place| self.element(place)).collect();
                self.mix(inputs, self.outputs());
            }
            _ => self.mix(self.inputs(), self.outputs()),
        }
    }

    fn branch(&mut self) {
        self.effect.branch = self.inputs();
        // `loop` counts `rcx` down, which leaves its sources as they are.
        self.effect.overwritten.clear();
    }

    fn string(&mut self) {
        let count = (self.decoded.has_rep_prefix() || self.decoded.has_repne_prefix())
            .then_some(Register::RCX);
        let count = count.and_then(Place::register);
        self.effect.address.extend(count);
        self.effect.branch.extend(count);
        // The pointers and the count move on, and keep their sources.
        let address = self.effect.address.clone();
        let is_data = |place: &Place| !address.contains(place);
        self.effect.overwritten.retain(is_data);
        match (self.access(AccessKind::Load), self.access(AccessKind::Store)) {
            (Some(_), Some(_)) => self.effect.bulk = Some(Bulk::CopyString),
            (loaded, _) => {
                self.mix(self.inputs(), self.outputs().into_iter().filter(is_data));
                if count.is_some() && loaded.is_some() {
                    self.effect.branch = self.inputs();
                }
            }
        }
    }

    fn move_scalar(&mut self, size: u64) {
        let value = low(self.operand(self.decoded.op_count() - 1), size);
        match self.memory {
            [] => self.insert(value, lanes::first(size)),
            _ => self.copy(value, self.operand(0)),
        }
    }

    /// Copies `value` to the lanes `to` of the first operand.
    fn insert(&mut self, value: Option<Place>, to: Mask) {
        self.copy(value, self.operand(0).map(|first| first.only(to)));
        self.carry_lanes_beside(to);
    }

    /// Computes one element from the last operand that is no immediate, and from `other`.
    fn scalar(&mut self, size: u64, other: Option<Place>) {
        let input = (0..self.decoded.op_count()).rev().find_map(|index| self.operand(index));
        let inputs: Vec<Place> =
            input.into_iter().chain(other).map(|place| self.element(place)).collect();
        self.mix(inputs, low(self.operand(0), size));
        self.carry_lanes_beside(lanes::first(size));
    }

    fn carry_lanes_beside(&mut self, mask: Mask) {
        let rest = |place: Option<Place>| {
            place.filter(|place| place.is_vector()).map(|place| place.only(!mask))
        };
        self.copy(rest(self.merged()), rest(self.operand(0)));
    }

    /// The operand whose other lanes a scalar instruction keeps.
    fn merged(&self) -> Option<Place> {
        self.operand(u32::from(self.decoded.encoding() != EncodingKind::Legacy))
    }

    /// The one element that a scalar instruction reads of a vector.
    fn element(&self, place: Place) -> Place {
        let size = self.decoded.memory_size().size() as u64;
        if place.is_vector() { place.only(lanes::first(size)) } else { place }
    }

    fn copy(&mut self, from: Option<Place>, to: Option<Place>) {
        if let (Some(from), Some(to)) = (from, to) {
            let shift = to.mask.trailing_zeros() as i32 - from.mask.trailing_zeros() as i32;
            let from = from.only(lanes::shift(to.mask, -shift));
            self.effect.moves.push(Move { from, to: to.holder, shift });
        }
    }

    fn mix(&mut self, from: impl IntoIterator<Item = Place>, to: impl IntoIterator<Item = Place>) {
        let mix = Mix { from: from.into_iter().collect(), to: to.into_iter().collect() };
        if !mix.from.is_empty() && !mix.to.is_empty() {
            self.effect.mixes.push(mix);
        }
    }

    /// iced already leaves out the inputs of `xor r, r`, `sub r, r` and their vector forms.
    fn inputs(&self) -> Vec<Place> {
        let loaded = self.accesses(|kind| kind != AccessKind::Store);
        self.registers(reads)
            .chain(loaded)
            .chain(Place::flags(self.decoded.rflags_read()))
            .collect()
    }

    /// What is computed, which the lanes that a write merely zeroes are not.
    fn outputs(&self) -> Vec<Place> {
        let narrowed = self.registers(writes).map(|place| match self.operand(0) {
            Some(first) if first.holder == place.holder && first.is_vector() => first,
            _ => place,
        });
        let stored = self.accesses(|kind| kind != AccessKind::Load);
        narrowed.chain(stored).chain(Place::flags(self.decoded.rflags_written())).collect()
    }

    fn registers(&self, wanted: fn(OpAccess) -> bool) -> impl Iterator<Item = Place> {
        let used = self.info.used_registers().iter().filter(move |used| wanted(used.access()));
        used.filter_map(|used| Place::register(used.register()))
    }

    fn accesses(&self, wanted: impl Fn(AccessKind) -> bool) -> impl Iterator<Item = Place> {
        let operands = self.memory.iter().map(|memory| memory.operand).enumerate();
        operands
            .filter(move |(_, operand)| wanted(operand.kind))
            .map(|(index, operand)| Place::memory(index, operand.size))
    }

    fn access(&self, kind: AccessKind) -> Option<Place> {
        self.accesses(|other| other == kind).next()
    }

    /// An operand as the instruction is written, unless it is an immediate or is not tracked.
    fn operand(&self, index: u32) -> Option<Place> {
        match self.decoded.op_kind(index) {
            _ if index >= self.decoded.op_count() => None,
            OpKind::Register => Place::register(self.decoded.op_register(index)),
            OpKind::Memory if writes(self.info.op_access(index)) => {
                self.accesses(|kind| kind != AccessKind::Load).next()
            }
            OpKind::Memory => self.access(AccessKind::Load),
            _ => None,
        }
    }
}

const LOW_HALF: Mask = 0x00ff;
const HIGH_HALF: Mask = 0xff00;

fn low(place: Option<Place>, size: u64) -> Option<Place> {
    place.map(|place| place.only(lanes::first(size)))
}
