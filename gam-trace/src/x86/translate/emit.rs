//! Writes a block's translation.
//!
//! Between blocks, the thread's `rax` and `rcx` are in their slots and `rax` holds the address of
//! the next block. Within one they are loaded only for an instruction that uses them. Added code
//! changes no flag and nothing on the stack, the red zone included.

use std::{ptr, sync::atomic::Ordering::Relaxed};

use iced_x86::{Code, CodeSize, FlowControl, OpKind, Register};

use super::{
    MemoryOperand,
    assembler::{Assembler, Gpr, Memory, R10, R11, RAX, RCX, RSP},
    region::{Region, Slot},
};
use crate::{
    AccessKind, Error, Instruction,
    stream::{Block, Layout, Operand},
    x86::{Footprint, switch},
};

/// The addresses of the code that all blocks share.
#[derive(Clone, Copy, Default)]
pub struct Stubs {
    /// Calls the engine about the block in `rax`.
    interrupt: u64,
    /// Goes on at [`Slot::Target`], traced.
    pub dispatch: u64,
    /// Goes on at [`Slot::Target`], natively.
    pub leave: u64,
}

impl Stubs {
    pub fn emit(region: &Region) -> Result<Self, Error> {
        let mut e = Emitter::new(region, Self::default());
        e.stubs.interrupt = e.asm.here();
        e.asm.load(RCX, e.slot(Slot::Engine));
        e.asm.jump_far(switch::interrupt as *const () as u64);

        e.stubs.dispatch = e.asm.here();
        e.asm.load(RAX, e.slot(Slot::Target));
        e.go_to_rax();

        e.stubs.leave = e.asm.here();
        e.restore();
        e.asm.jump_through(e.slot(Slot::Target));

        let stubs = e.stubs;
        e.finish().map(|()| stubs)
    }
}

/// Where the thread's `rax` and `rcx` are, at a point of the translation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Home {
    Slots,
    Registers,
    Both,
}

pub struct Emitter<'a> {
    asm: Assembler,
    region: &'a Region,
    stubs: Stubs,
    /// Where the current instruction's words are, in words from the cursor, which is past them.
    first_word: i32,
    home: Home,
}

impl<'a> Emitter<'a> {
    pub fn new(region: &'a Region, stubs: Stubs) -> Self {
        Self { asm: Assembler::new(region.code_end()), region, stubs, first_word: 0, home: Home::Slots }
    }

    pub fn finish(self) -> Result<(), Error> {
        self.region.append(self.asm.code())
    }

    /// Passes any other address on to the next block of the same bucket.
    pub fn check_address(&mut self, address: u64) {
        self.asm.constant(RCX, address.wrapping_neg());
        self.asm.lea(RCX, Memory::indexed(RCX, RAX, 1));
        let found = self.asm.skip_if_rcx_is_zero();
        self.asm.jump(self.first_in_bucket(address));
        self.asm.land(found);
    }

    /// Goes on natively at the address in `rax`.
    pub fn leave(&mut self) {
        self.asm.store(self.slot(Slot::Target), RAX);
        self.asm.jump(self.stubs.leave);
    }

    pub fn native_call(&mut self, index: usize) {
        self.restore();
        self.asm.load(R10, self.slot(Slot::Engine));
        self.asm.constant(R11, index as u64);
        self.asm.jump_far(switch::call_natively as *const () as u64);
    }

    pub fn block(&mut self, block: &'static Block) {
        self.asm.load_signed(RCX, self.slot(Slot::Cursor), 2);
        self.asm.high_byte_of_rcx();
        let full = self.asm.skip_if_rcx_is_zero();

        self.asm.load(RCX, self.slot(Slot::Cursor));
        self.asm.constant(RAX, ptr::from_ref(block).expose_provenance() as u64);
        self.asm.store(Memory::at(RCX, 0), RAX);
        self.asm.lea(RCX, Memory::at(RCX, 8 * (1 + block.words as i32)));
        self.asm.store(self.slot(Slot::Cursor), RCX);
        let body = self.asm.skip();
        self.asm.land(full);
        self.asm.jump(self.stubs.interrupt);
        self.asm.land(body);

        self.first_word = -(block.words as i32);
        for (index, instruction) in block.instructions.iter().enumerate() {
            self.record_before(instruction);
            if !self.branch(instruction) {
                self.copy(instruction);
                self.record_after(instruction);
                if index + 1 == block.instructions.len() {
                    self.go_to(instruction.end());
                }
            }
            self.first_word += i32::from(instruction.words);
        }
    }

    fn copy(&mut self, instruction: &Instruction) {
        let detail = &instruction.detail;
        self.hand_over(instruction);
        match detail.base.and_then(gpr) {
            _ if detail.decoded.code() == Code::Syscall => self.system_call(instruction),
            Some(base) => {
                self.asm.store(self.slot(Slot::Base), base);
                self.asm.constant(base, detail.decoded.ip_rel_memory_address());
                self.asm.bytes(detail.bytes());
                self.asm.load(base, self.slot(Slot::Base));
            }
            None => self.asm.bytes(detail.bytes()),
        }
    }

    /// Lets the instruction that comes next have `rax` and `rcx`, if it may use either.
    fn hand_over(&mut self, instruction: &Instruction) {
        let Footprint { reads, kills } = instruction.detail.footprint;
        let traps = matches!(instruction.decoded().flow_control(), FlowControl::Interrupt | FlowControl::Exception);
        if traps || (reads | kills) & (1 << RAX.0 | 1 << RCX.0) != 0 {
            self.restore();
            self.home = Home::Registers;
        }
    }

    /// A new thread or process must leave the cache at once, without touching its data. The
    /// instruction overwrites `rcx`, so that is free.
    fn system_call(&mut self, instruction: &Instruction) {
        let spawns =
            [libc::SYS_clone, libc::SYS_clone3, libc::SYS_fork, libc::SYS_vfork].map(|number| {
                self.asm.lea(RCX, Memory::at(RAX, -(number as i32)));
                self.asm.skip_if_rcx_is_zero()
            });
        self.asm.bytes(instruction.detail.bytes());
        let other = self.asm.skip();

        spawns.into_iter().for_each(|spawn| self.asm.land(spawn));
        self.asm.bytes(instruction.detail.bytes());
        self.asm.lea(RCX, Memory::at(RAX, 0));
        let child = self.asm.skip_if_rcx_is_zero();
        let parent = self.asm.skip();
        self.asm.land(child);
        self.asm.constant(RCX, instruction.end());
        self.asm.jump_to_rcx();

        self.asm.land(other);
        self.asm.land(parent);
        self.asm.constant(RCX, instruction.end());
    }

    /// Emits the instruction if it is a branch, and says whether it was.
    fn branch(&mut self, instruction: &Instruction) -> bool {
        let (decoded, bytes) = (instruction.decoded(), instruction.detail.bytes());
        match decoded.flow_control() {
            FlowControl::UnconditionalBranch => self.go_to(decoded.near_branch64()),
            FlowControl::ConditionalBranch => {
                self.hand_over(instruction);
                let home = self.home;
                let taken = if decoded.is_jcc_near() {
                    self.asm.forward(&[0x70 | bytes[bytes.len() - 5] & 0xf])
                } else {
                    self.asm.forward(&bytes[..bytes.len() - 1])
                };
                self.go_to(instruction.end());
                self.asm.land(taken);
                self.home = home;
                self.go_to(decoded.near_branch64());
            }
            FlowControl::Call if decoded.is_call_near() => {
                self.save();
                self.push_return_address(instruction);
                self.go_to_saved(decoded.near_branch64());
            }
            FlowControl::IndirectBranch | FlowControl::IndirectCall => {
                if decoded.op0_kind() == OpKind::Memory {
                    let mut operands = instruction.detail.memory.iter();
                    let pointer = operands.find(|memory| memory.operand.kind == AccessKind::Load);
                    self.address_to_rax(pointer.expect("the target is loaded"));
                    self.asm.load(RAX, Memory::at(RAX, 0));
                } else {
                    self.save_after_reading([decoded.op0_register()]);
                    self.asm.lea(RAX, Memory::at(Gpr(decoded.op0_register().number() as u8), 0));
                }
                if decoded.flow_control() == FlowControl::IndirectCall {
                    self.push_return_address(instruction);
                }
                self.go_to_rax();
            }
            FlowControl::Return => {
                self.save();
                self.asm.pop_rax();
                if decoded.code() == Code::Retnq_imm16 {
                    self.asm.lea(RSP, Memory::at(RSP, decoded.immediate16().into()));
                }
                self.go_to_rax();
            }
            _ => return false,
        }
        true
    }

    fn push_return_address(&mut self, call: &Instruction) {
        self.asm.constant(RCX, call.end());
        self.asm.push_rcx();
    }

    fn go_to(&mut self, address: u64) {
        self.save();
        self.go_to_saved(address);
    }

    /// Jumps through the bucket, so that no code needs patching when the target is translated.
    fn go_to_saved(&mut self, address: u64) {
        self.first_in_bucket(address);
        self.asm.constant(RAX, address);
        self.asm.jump_through(Memory::Near(self.region.bucket_address(address)));
    }

    fn go_to_rax(&mut self) {
        self.asm.store(self.slot(Slot::Target), RAX);
        self.asm.low_word_of_rax_to_rcx();
        self.asm.lea(RAX, Memory::Near(self.region.bucket_address(0)));
        self.asm.load(RCX, Memory::indexed(RAX, RCX, 8));
        self.asm.load(RAX, self.slot(Slot::Target));
        let empty = self.asm.skip_if_rcx_is_zero();
        self.asm.jump_to_rcx();
        self.asm.land(empty);
        self.asm.jump(self.stubs.interrupt);
    }

    /// The code that looks among the blocks of this address's bucket. An empty one gets the engine.
    fn first_in_bucket(&self, address: u64) -> u64 {
        // One write, where a read and then a write would each fault on a new page.
        let filled = self.region.bucket(address).compare_exchange(0, self.stubs.interrupt, Relaxed, Relaxed);
        filled.err().unwrap_or(self.stubs.interrupt)
    }

    /// Records each address, and the bytes that are about to be loaded.
    fn record_before(&mut self, instruction: &Instruction) {
        for memory in &instruction.detail.memory {
            let operand = memory.operand;
            self.record_address(memory, operand.first_word);
            if let Some(word) = operand.loaded_word() {
                self.record_values(operand, word);
            }
        }
    }

    /// Records the bytes that were stored, and where each string ended.
    fn record_after(&mut self, instruction: &Instruction) {
        for memory in &instruction.detail.memory {
            let operand = memory.operand;
            if let Some(word) = operand.stored_word() {
                self.save();
                self.asm.load(RCX, self.slot(Slot::Cursor));
                self.asm.load(RAX, self.word(operand.first_word));
                self.record_values(operand, word);
            } else if operand.layout == Layout::String {
                self.record_address(memory, operand.first_word + 1);
            }
        }
    }

    /// Leaves the address in `rax` and the cursor in `rcx`.
    fn record_address(&mut self, memory: &MemoryOperand, word: u16) {
        self.address_to_rax(memory);
        self.asm.load(RCX, self.slot(Slot::Cursor));
        self.asm.store(self.word(word), RAX);
    }

    /// Takes the address in `rax` and the cursor in `rcx`.
    fn record_values(&mut self, operand: Operand, first_word: u16) {
        for index in 0..operand.size.div_ceil(8) {
            if index > 0 {
                self.asm.load(RAX, self.word(operand.first_word));
            }
            self.asm.load_unsigned(RAX, Memory::at(RAX, 8 * i32::from(index)), operand.size);
            self.asm.store(self.word(first_word + index), RAX);
        }
    }

    /// Overwrites `rcx` too.
    fn address_to_rax(&mut self, MemoryOperand { used, element, .. }: &MemoryOperand) {
        self.save_after_reading([used.base(), used.index()]);
        let (base, index) =
            (gpr(used.base()), gpr(used.index()).map(|index| (index, used.scale())));
        if base.is_none() && index.is_none() {
            self.asm.constant(RAX, used.displacement());
        } else {
            self.asm.lea(
                RAX,
                Memory::Computed { base, index, displacement: used.displacement() as i32 },
            );
        }
        if let size @ 1.. = used.vsib_size() as u16 {
            let indices = self.region.slot_address(Slot::Indices);
            self.asm.store_vector(indices, used.index().number() as u8, used.index().size());
            self.asm.load_signed(RCX, Memory::Near(indices + u64::from(element * size)), size);
            self.asm.lea(RAX, Memory::indexed(RAX, RCX, used.scale()));
        }
        if used.address_size() == CodeSize::Code32 {
            self.asm.truncate_rax();
        }
        if used.segment() == Register::FS {
            self.asm.load_thread_pointer(RCX);
            self.asm.lea(RAX, Memory::indexed(RAX, RCX, 1));
        }
    }

    /// Frees `rax` and `rcx` for added code.
    fn save(&mut self) {
        if self.home == Home::Registers {
            self.asm.store(self.slot(Slot::Rax), RAX);
            self.asm.store(self.slot(Slot::Rcx), RCX);
        }
        self.home = Home::Slots;
    }

    /// Likewise, for added code whose first instruction reads these of the thread's registers.
    fn save_after_reading<const N: usize>(&mut self, registers: [Register; N]) {
        if registers.into_iter().filter_map(gpr).any(|it| it == RAX || it == RCX) {
            self.restore();
        }
        self.save();
    }

    fn restore(&mut self) {
        if self.home == Home::Slots {
            self.asm.load(RAX, self.slot(Slot::Rax));
            self.asm.load(RCX, self.slot(Slot::Rcx));
            self.home = Home::Both;
        }
    }

    fn slot(&self, slot: Slot) -> Memory {
        Memory::Near(self.region.slot_address(slot))
    }

    /// A word of the current instruction, with the cursor in `rcx`.
    fn word(&self, index: u16) -> Memory {
        Memory::at(RCX, 8 * (self.first_word + i32::from(index)))
    }
}

fn gpr(register: Register) -> Option<Gpr> {
    register.is_gpr().then(|| Gpr(register.number() as u8))
}
