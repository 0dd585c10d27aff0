//! Reads the program's basic blocks, and refuses the instructions that cannot be followed.

use std::{
    collections::BTreeMap,
    fmt, ptr, slice,
    sync::{Mutex, PoisonError},
};

use iced_x86::{
    Code, ConstantOffsets, Decoder, DecoderError, DecoderOptions, FastFormatter, FlowControl,
    InstructionInfo, InstructionInfoFactory, Mnemonic, OpAccess, OpKind, Register, UsedMemory,
};

use crate::{
    AccessKind, Error, Instruction,
    stream::{Block, Layout, Operand},
    x86::{
        flow::{Effect, Footprint},
        symbol,
    },
};

/// Keeps a block's words within the slack after the record.
const MAX_INSTRUCTIONS: usize = 64;
const MAX_LENGTH: usize = 15;
const PAGE: usize = 4096;
/// The part of an `xsave` area whose size does not depend on the processor.
const XSAVE_FIXED_SIZE: usize = 576;

/// What only the engine knows of an instruction.
#[derive(Debug)]
pub struct Detail {
    pub decoded: iced_x86::Instruction,
    /// For a `rip`-relative instruction, with `base` in place of `rip` and no displacement.
    pub(super) bytes: Box<[u8]>,
    pub(super) base: Option<Register>,
    pub(super) memory: Box<[MemoryOperand]>,
    pub effect: Effect,
}

/// How to compute one of an instruction's addresses.
#[derive(Clone, Copy, Debug)]
pub struct MemoryOperand {
    pub used: UsedMemory,
    /// For a gather or scatter, which element of the index vector to take.
    pub element: u16,
    /// Whether a mask decides which of the bytes are accessed.
    pub masked: bool,
    pub operand: Operand,
}

impl Instruction {
    /// The instruction as `iced_x86` decodes it, with its registers and flags.
    pub fn decoded(&self) -> &iced_x86::Instruction {
        &self.detail.decoded
    }
}

impl fmt::Display for Detail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&disassemble(&self.decoded))
    }
}

fn disassemble(decoded: &iced_x86::Instruction) -> String {
    let (mut formatter, mut text) = (FastFormatter::new(), String::new());
    let options = formatter.options_mut();
    options.set_space_after_operand_separator(true);
    options.set_use_hex_prefix(true);
    options.set_uppercase_hex(false);
    formatter.format(decoded, &mut text);
    text
}

/// The block at `address`, to which the thread is about to jump.
pub fn block_at(address: u64) -> Result<&'static Block, Error> {
    static PROGRAM: Mutex<Program> =
        Mutex::new(Program { blocks: BTreeMap::new(), instructions: BTreeMap::new() });
    let block = PROGRAM.lock().unwrap_or_else(PoisonError::into_inner).block(address);
    block.map_err(|Refusal { text, reason }| Error::Instruction {
        address,
        symbol: symbol(address),
        text,
        reason,
    })
}

struct Refusal {
    text: String,
    reason: &'static str,
}

/// All the code that any thread has come to.
struct Program {
    blocks: BTreeMap<u64, &'static Block>,
    instructions: BTreeMap<u64, &'static Instruction>,
}

impl Program {
    fn block(&mut self, address: u64) -> Result<&'static Block, Refusal> {
        if let Some(block) = self.blocks.get(&address) {
            return Ok(block);
        }
        let mut last = self.instruction(address)?;
        let mut instructions = vec![last];
        while last.decoded().flow_control() == FlowControl::Next
            && instructions.len() < MAX_INSTRUCTIONS
        {
            // A refusal waits until the thread gets there, so that the stream is whole up to it.
            let Ok(next) = self.instruction(last.end()) else { break };
            instructions.push(next);
            last = next;
        }
        let block = Box::leak(Box::new(Block {
            address,
            words: instructions.iter().map(|instruction| instruction.words).sum(),
            footprint: Footprint::of_block(&instructions),
            instructions: instructions.into(),
        }));
        self.blocks.insert(address, block);
        Ok(block)
    }

    fn instruction(&mut self, address: u64) -> Result<&'static Instruction, Refusal> {
        if let Some(instruction) = self.instructions.get(&address) {
            return Ok(instruction);
        }
        let (decoded, offsets, bytes) = fetch(address)?;
        let mut factory = InstructionInfoFactory::new();
        let info = factory.info(&decoded);
        if let Some(reason) = objection(&decoded, info) {
            return Err(Refusal { text: disassemble(&decoded), reason });
        }
        let (memory, words) = memory_operands(&decoded, info);
        let (bytes, base) = match decoded.is_ip_rel_memory_operand() {
            true => rebase(bytes, offsets, info),
            false => (bytes.into(), None),
        };
        let effect = Effect::of(&decoded, info, &memory);
        let instruction = Box::leak(Box::new(Instruction {
            id: self.instructions.len() as u32,
            address,
            length: decoded.len() as u8,
            operands: memory.iter().map(|memory| memory.operand).collect(),
            words: words.into(),
            detail: Detail { decoded, bytes, base, memory, effect },
        }));
        self.instructions.insert(address, instruction);
        Ok(instruction)
    }
}

/// Decodes at `address`, and reads the next page only if the instruction goes on there.
fn fetch(address: u64) -> Result<(iced_x86::Instruction, ConstantOffsets, &'static [u8]), Refusal> {
    let mut size = MAX_LENGTH.min(PAGE - address as usize % PAGE);
    loop {
        // SAFETY: the processor would fetch from these pages next, and fault where this does.
        let bytes =
            unsafe { slice::from_raw_parts(ptr::with_exposed_provenance(address as usize), size) };
        let mut decoder = Decoder::with_ip(64, bytes, address, DecoderOptions::NONE);
        let decoded = decoder.decode();
        match decoder.last_error() {
            DecoderError::None => {
                return Ok((
                    decoded,
                    decoder.get_constant_offsets(&decoded),
                    &bytes[..decoded.len()],
                ));
            }
            DecoderError::NoMoreBytes if size < MAX_LENGTH => size = MAX_LENGTH,
            _ => {
                let text: Vec<String> =
                    bytes[..decoded.len()].iter().map(|byte| format!("{byte:02x}")).collect();
                return Err(Refusal { text: text.join(" "), reason: "it is no known instruction" });
            }
        }
    }
}

fn objection(decoded: &iced_x86::Instruction, info: &InstructionInfo) -> Option<&'static str> {
    let followed = match decoded.flow_control() {
        FlowControl::Next | FlowControl::Exception | FlowControl::Interrupt => true,
        FlowControl::ConditionalBranch | FlowControl::UnconditionalBranch => {
            decoded.op0_kind() == OpKind::NearBranch64
        }
        _ => matches!(
            decoded.code(),
            Code::Call_rel32_64
                | Code::Call_rm64
                | Code::Jmp_rm64
                | Code::Retnq
                | Code::Retnq_imm16
                | Code::Syscall
        ),
    };
    let memory = info.used_memory();
    if !followed {
        Some("far branches and hardware transactions are not supported")
    } else if memory.iter().any(|used| used.segment() == Register::GS) {
        Some("the base of gs is not known")
    } else if decoded.memory_base() == Register::EIP
        || memory.iter().any(|used| used.index().is_gpr8())
        || decoded.is_string_instruction()
            && memory.iter().any(|used| !used.base().is_gpr64() || used.segment() == Register::FS)
    {
        Some("its way of addressing memory is not supported")
    } else {
        None
    }
}

/// The instruction's accesses, and the number of words that record them.
fn memory_operands(
    decoded: &iced_x86::Instruction,
    info: &InstructionInfo,
) -> (Box<[MemoryOperand]>, u16) {
    use Mnemonic::{Clflush, Clflushopt, Clwb, Maskmovdqu, Maskmovq, Vmaskmovdqu};
    use Mnemonic::{Vmaskmovpd, Vmaskmovps, Vpmaskmovd, Vpmaskmovq};

    let masked = decoded.op_mask() != Register::None
        || decoded.is_vsib()
        || matches!(
            decoded.mnemonic(),
            Maskmovq | Maskmovdqu | Vmaskmovdqu | Vmaskmovps | Vmaskmovpd | Vpmaskmovd | Vpmaskmovq
        );
    // Masked bytes may be unmapped, a return address carries no dependency, and a read would undo a flush.
    let has_values = !masked
        && decoded.flow_control() == FlowControl::Next
        && !matches!(decoded.mnemonic(), Clflush | Clflushopt | Clwb);
    let (mut operands, mut words) = (Vec::new(), 0);
    for &used in info.used_memory() {
        let kind = match used.access() {
            OpAccess::Read | OpAccess::CondRead => AccessKind::Load,
            OpAccess::Write | OpAccess::CondWrite => AccessKind::Store,
            OpAccess::ReadWrite | OpAccess::ReadCondWrite => AccessKind::Modify,
            OpAccess::None | OpAccess::NoMemAccess => continue,
        };
        let size = match used.memory_size().size() {
            _ if decoded.is_string_instruction() => decoded.memory_size().size(),
            0 if decoded.is_save_restore_instruction() => XSAVE_FIXED_SIZE,
            size => size,
        } as u16;
        let (layout, operand_words) = if decoded.is_string_instruction() {
            (Layout::String, 2)
        } else if has_values && size.is_power_of_two() && size <= 64 {
            (Layout::Values, 1 + size.div_ceil(8) * if kind == AccessKind::Modify { 2 } else { 1 })
        } else {
            (Layout::Address, 1)
        };
        for element in 0..elements(decoded, &used) {
            let operand = Operand { kind, size, first_word: words, layout };
            operands.push(MemoryOperand { used, element, masked, operand });
            words += operand_words;
        }
    }
    (operands.into(), words)
}

/// How many addresses an operand stands for: more than one in a gather or scatter.
fn elements(decoded: &iced_x86::Instruction, used: &UsedMemory) -> u16 {
    let Some(indices) = used.index().size().checked_div(used.vsib_size() as usize) else {
        return 1;
    };
    let data = decoded.op_register(u32::from(decoded.op0_kind() != OpKind::Register));
    indices.min(data.size() / used.memory_size().size()) as u16
}

/// Rewrites `[rip + displacement]`, which would not reach from the cache, to `[register + 0]`.
fn rebase(
    bytes: &[u8],
    offsets: ConstantOffsets,
    info: &InstructionInfo,
) -> (Box<[u8]>, Option<Register>) {
    let displacement = offsets.displacement_offset();
    // A prefix may add 8 to the number, so the decoder says which register each one means.
    let mut candidates = [6, 7, 3, 5, 2, 1, 0].into_iter().map(|number| {
        let mut bytes: Box<[u8]> = bytes.into();
        bytes[displacement - 1] = bytes[displacement - 1] & 0x38 | 0x80 | number;
        bytes[displacement..displacement + 4].fill(0);
        let base = Decoder::new(64, &bytes, DecoderOptions::NONE).decode().memory_base();
        (bytes, Some(base))
    });
    let is_free = |base| {
        info.used_registers().iter().all(|used| Some(used.register().full_register()) != base)
    };
    candidates
        .find(|(_, base)| is_free(*base))
        .expect("no instruction uses seven of these registers")
}
