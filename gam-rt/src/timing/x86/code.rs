//! Every instruction that a run has come to, cracked once.

use std::ops::Range;

use gam_timing::{AddressMap, Site};
use gam_trace::Instruction;
use gam_trace::iced_x86::{self, FlowControl, Mnemonic, OpKind, Register};

use super::crack::{Template, crack};

/// What an instruction means to the stream, beyond its uOPs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// Copies a register, with an offset at most.
    Copy,
    Jump,
    Call,
    Return,
    /// A `rep` string.
    Sweep,
}

impl Role {
    fn of(decoded: &iced_x86::Instruction) -> Self {
        let has_memory = decoded.op_kinds().any(|kind| kind == OpKind::Memory);
        let repeats = decoded.has_rep_prefix() || decoded.has_repne_prefix();
        match decoded.mnemonic() {
            Mnemonic::Call => Self::Call,
            Mnemonic::Ret => Self::Return,
            Mnemonic::Mov | Mnemonic::Movzx if !has_memory => Self::Copy,
            Mnemonic::Lea if decoded.memory_index() == Register::None => Self::Copy,
            _ if decoded.is_string_instruction() && repeats => Self::Sweep,
            _ if decoded.flow_control() != FlowControl::Next => Self::Jump,
            _ => Self::Plain,
        }
    }
}

#[derive(Debug, Default)]
pub struct Code {
    by_id: Vec<Option<(Range<usize>, Role)>>,
    templates: Vec<Template>,
}

impl Code {
    #[inline]
    pub(super) fn get(&mut self, instruction: &Instruction, addresses: &mut AddressMap) -> (&[Template], Role) {
        let (range, role) = match self.by_id.get(instruction.id()) {
            Some(Some(known)) => known.clone(),
            _ => self.add(instruction, addresses),
        };
        (&self.templates[range], role)
    }

    #[cold]
    fn add(&mut self, instruction: &Instruction, addresses: &mut AddressMap) -> (Range<usize>, Role) {
        let (decoded, start) = (instruction.decoded(), self.templates.len());
        let (pc, site) = (addresses.translate(instruction.address()), Site(instruction.address()));
        let placed = |template: Template| Template { uop: template.uop.at(pc, site), ..template };
        self.templates.extend(crack(decoded).into_iter().map(placed));
        let cracked = (start..self.templates.len(), Role::of(decoded));
        self.by_id.resize(self.by_id.len().max(instruction.id() + 1), None);
        self.by_id[instruction.id()] = Some(cracked.clone());
        cracked
    }
}
