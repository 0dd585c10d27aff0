//! Enough to pass over an instruction or a block that meets no source. Most never meet one.

use iced_x86::{Instruction, InstructionInfo, Mnemonic, OpAccess};

use super::effect::{Place, Registers};

/// The registers that some code uses.
#[derive(Clone, Copy, Debug, Default)]
pub struct Footprint {
    /// The registers whose sources may matter, which includes those that are overwritten in part.
    pub reads: Registers,
    /// The registers that are overwritten whole.
    pub kills: Registers,
}

impl Footprint {
    pub fn of(decoded: &Instruction, info: &InstructionInfo) -> Self {
        // iced does not list all that these use.
        if decoded.mnemonic() == Mnemonic::Syscall || decoded.is_save_restore_instruction() {
            return Self { reads: Registers::MAX, kills: 0 };
        }
        let mut footprint = Self::default();
        for used in info.used_registers() {
            footprint.add(Place::register(used.register()), used.access());
        }
        footprint.add(Place::flags(decoded.rflags_read()), OpAccess::Read);
        footprint.add(Place::flags(decoded.rflags_modified()), OpAccess::Write);
        footprint
    }

    /// The footprint of this code followed by `next`.
    pub fn then(self, next: Self) -> Self {
        Self { reads: self.reads | next.reads & !self.kills, kills: self.kills | next.kills }
    }

    #[inline]
    fn add(&mut self, place: Option<Place>, access: OpAccess) {
        match place {
            Some(place) if access == OpAccess::Write && place.is_whole_register() => {
                self.kills |= place.bit();
            }
            Some(place) => self.reads |= place.bit(),
            None => {}
        }
    }
}
