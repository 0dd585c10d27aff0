//! Reads the program's basic blocks, and refuses the instructions that cannot be followed.

use std::{
    collections::BTreeMap,
    fmt, ptr, slice,
    sync::{LazyLock, Mutex, OnceLock, PoisonError},
};

use iced_x86::{
    Code, Decoder, DecoderError, DecoderOptions, FastFormatter, FlowControl,
    InstructionInfo, InstructionInfoFactory, Mnemonic, OpAccess, OpKind, Register, UsedMemory,
};

use super::common::{self, Miss};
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
    bytes: [u8; MAX_LENGTH],
    pub(super) base: Option<Register>,
    pub memory: Box<[MemoryOperand]>,
    pub footprint: Footprint,
    effect: OnceLock<Box<Effect>>,
}

impl Detail {
    /// What the translation executes in its place.
    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.decoded.len()]
    }

    #[inline]
    pub fn operands(&self) -> impl ExactSizeIterator<Item = Operand> {
        self.memory.iter().map(|memory| memory.operand)
    }

    #[inline]
    pub fn effect(&self) -> &Effect {
        self.effect.get_or_init(|| {
            let mut factory = InstructionInfoFactory::new();
            Box::new(Effect::of(&self.decoded, factory.info(&self.decoded), &self.memory))
        })
    }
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
    static PROGRAM: LazyLock<Mutex<Program>> = LazyLock::new(|| Mutex::new(Program::new()));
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
    /// How many instructions the blocks have.
    count: u32,
    factory: InstructionInfoFactory,
    /// Room for the block that is being read.
    instructions: Vec<Instruction>,
}

impl Program {
    fn new() -> Self {
        let (factory, instructions) = (InstructionInfoFactory::new(), Vec::new());
        Self { blocks: BTreeMap::new(), count: 0, factory, instructions }
    }

    fn block(&mut self, address: u64) -> Result<&'static Block, Refusal> {
        if let Some(block) = self.blocks.get(&address) {
            return Ok(block);
        }
        self.add_instruction(address)?;
        while let [.., last] = &self.instructions[..]
            && last.decoded().flow_control() == FlowControl::Next
            && self.instructions.len() < MAX_INSTRUCTIONS
            // A refusal waits until the thread gets there, so that the stream is whole up to it.
            && self.add_instruction(last.end()).is_ok()
        {}
        let instructions: Box<[Instruction]> = self.instructions.drain(..).collect();
        let (mut footprint, mut words) = (Footprint::default(), 0);
        let mut operands = Vec::with_capacity(instructions.iter().map(|it| it.detail.memory.len()).sum());
        for Instruction { detail, words: own_words, .. } in &instructions {
            footprint = footprint.then(detail.footprint);
            let moved = |it: Operand| Operand { first_word: it.first_word + words, ..it };
            operands.extend(detail.operands().map(moved));
            words += own_words;
        }
        let (words, operands) = (words.into(), operands.into());
        let block = Box::leak(Box::new(Block { address, instructions, words, footprint, operands }));
        self.blocks.insert(address, block);
        Ok(block)
    }

    fn add_instruction(&mut self, address: u64) -> Result<(), Refusal> {
        let (decoded, mut bytes, displacement) = fetch(address)?;
        let info = self.factory.info(&decoded);
        if let Some(reason) = objection(&decoded, info) {
            return Err(Refusal { text: disassemble(&decoded), reason });
        }
        let (memory, words) = memory_operands(&decoded, info);
        let base = decoded.is_ip_rel_memory_operand().then(|| rebase(&mut bytes, displacement, info));
        let (footprint, effect) = (Footprint::of(&decoded, info), OnceLock::new());
        self.instructions.push(Instruction {
            id: self.count,
            address,
            length: decoded.len() as u8,
            words,
            detail: Detail { decoded, bytes, base, memory, footprint, effect },
        });
        self.count += 1;
        Ok(())
    }
}

/// The instruction at the start of `bytes`, and where its displacement is.
fn decode(bytes: &[u8], address: u64) -> (iced_x86::Instruction, usize, DecoderError) {
    match common::decode(bytes, address) {
        Ok((decoded, displacement)) => return (decoded, displacement, DecoderError::None),
        Err(Miss::Cut) if bytes.len() < MAX_LENGTH => {
            return (iced_x86::Instruction::new(), 0, DecoderError::NoMoreBytes);
        }
        Err(_) => {}
    }
    let mut decoder = Decoder::with_ip(64, bytes, address, DecoderOptions::NONE);
    let decoded = decoder.decode();
    (decoded, decoder.get_constant_offsets(&decoded).displacement_offset(), decoder.last_error())
}

/// Decodes at `address`, and reads the next page only if the instruction goes on there.
fn fetch(address: u64) -> Result<(iced_x86::Instruction, [u8; MAX_LENGTH], usize), Refusal> {
    let (mut bytes, mut size) = ([0; MAX_LENGTH], MAX_LENGTH.min(PAGE - address as usize % PAGE));
    loop {
        // SAFETY: the processor would fetch from these pages next, and fault where this does.
        let text =
            unsafe { slice::from_raw_parts(ptr::with_exposed_provenance(address as usize), size) };
        bytes[..size].copy_from_slice(text);
        let (decoded, displacement, error) = decode(text, address);
        match error {
            DecoderError::None => return Ok((decoded, bytes, displacement)),
            DecoderError::NoMoreBytes if size < MAX_LENGTH => size = MAX_LENGTH,
            _ => {
                let text: Vec<String> =
                    text[..decoded.len()].iter().map(|byte| format!("{byte:02x}")).collect();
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
    let (mut operands, mut words) = (Vec::with_capacity(info.used_memory().len()), 0);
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
fn rebase(bytes: &mut [u8; MAX_LENGTH], displacement: usize, info: &InstructionInfo) -> Register {
    bytes[displacement..displacement + 4].fill(0);
    // A prefix may add 8 to the number, so the decoder says which register each one means.
    let mut candidates = [6, 7, 3, 5, 2, 1, 0].into_iter().map(|number| {
        bytes[displacement - 1] = bytes[displacement - 1] & 0x38 | 0x80 | number;
        decode(bytes, 0).0.memory_base()
    });
    let used = info.used_registers();
    candidates
        .find(|&base| used.iter().all(|used| used.register().full_register() != base))
        .expect("no instruction uses seven of these registers")
}
