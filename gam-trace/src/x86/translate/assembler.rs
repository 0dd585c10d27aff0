//! Encodes the few instructions that the translator adds. None changes a flag.

/// A general register, by its number in the encoding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Gpr(pub u8);

pub const RAX: Gpr = Gpr(0);
pub const RCX: Gpr = Gpr(1);
pub const RSP: Gpr = Gpr(4);
pub const R10: Gpr = Gpr(10);
pub const R11: Gpr = Gpr(11);

#[derive(Clone, Copy)]
pub enum Memory {
    /// An address within 2 GiB of the code.
    Near(u64),
    Computed {
        base: Option<Gpr>,
        index: Option<(Gpr, u32)>,
        displacement: i32,
    },
}

impl Memory {
    pub fn at(base: Gpr, displacement: i32) -> Self {
        Self::Computed { base: Some(base), index: None, displacement }
    }

    pub fn indexed(base: Gpr, index: Gpr, scale: u32) -> Self {
        Self::Computed { base: Some(base), index: Some((index, scale)), displacement: 0 }
    }
}

/// The 8-bit distance of a forward jump, still to be filled in.
#[must_use]
pub struct Forward(usize);

pub struct Assembler {
    origin: u64,
    code: Vec<u8>,
}

impl Assembler {
    pub fn new(origin: u64) -> Self {
        Self { origin, code: Vec::with_capacity(1024) }
    }

    pub fn code(&self) -> &[u8] {
        &self.code
    }

    pub fn here(&self) -> u64 {
        self.origin + self.code.len() as u64
    }

    #[inline(always)]
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.code.extend_from_slice(bytes);
    }

    #[inline]
    pub fn load(&mut self, to: Gpr, from: Memory) {
        self.with_rex(&[0x8b], to, from);
    }

    /// Loads 1, 2, 4 or 8 bytes, and zeroes the rest of the register.
    pub fn load_unsigned(&mut self, to: Gpr, from: Memory, size: u16) {
        match size {
            1 => self.with_rex(&[0x0f, 0xb6], to, from),
            2 => self.with_rex(&[0x0f, 0xb7], to, from),
            4 => self.encode(0x40, &[0x8b], to, from),
            _ => self.load(to, from),
        }
    }

    /// Loads 2, 4 or 8 bytes, and extends their sign.
    pub fn load_signed(&mut self, to: Gpr, from: Memory, size: u16) {
        match size {
            2 => self.with_rex(&[0x0f, 0xbf], to, from),
            4 => self.with_rex(&[0x63], to, from),
            _ => self.load(to, from),
        }
    }

    /// Loads the base of `fs`, which the ABI keeps at `fs:0`.
    pub fn load_thread_pointer(&mut self, to: Gpr) {
        self.bytes(&[0x64]);
        self.load(to, Memory::Computed { base: None, index: None, displacement: 0 });
    }

    #[inline]
    pub fn store(&mut self, to: Memory, from: Gpr) {
        self.with_rex(&[0x89], from, to);
    }

    /// Stores vector register `number`, or at least its first `size` bytes.
    pub fn store_vector(&mut self, to: u64, number: u8, size: usize) {
        let (not_bit_3, not_bit_4) = (!number >> 3 & 1, !number >> 4 & 1);
        if size == 64 || number >= 16 {
            self.bytes(&[0x62, not_bit_3 << 7 | not_bit_4 << 4 | 0x61, 0x7e, 0x48, 0x7f]);
        } else {
            self.bytes(&[0xc5, not_bit_3 << 7 | 0x7e, 0x7f]);
        }
        self.operand(Gpr(number), Memory::Near(to));
    }

    #[inline]
    pub fn lea(&mut self, to: Gpr, address: Memory) {
        self.with_rex(&[0x8d], to, address);
    }

    /// Keeps the low 32 bits of `rax`.
    pub fn truncate_rax(&mut self) {
        self.bytes(&[0x89, 0xc0]);
    }

    /// Sets `rcx` to the low 16 bits of `rax`.
    pub fn low_word_of_rax_to_rcx(&mut self) {
        self.bytes(&[0x0f, 0xb7, 0xc8]);
    }

    /// Sets `rcx` to its own highest byte.
    pub fn high_byte_of_rcx(&mut self) {
        self.bytes(&[0x48, 0x0f, 0xc9, 0x0f, 0xb6, 0xc9]);
    }

    pub fn constant(&mut self, to: Gpr, value: u64) {
        self.bytes(&[0x48 | to.0 >> 3, 0xb8 | to.0 & 7]);
        self.bytes(&value.to_le_bytes());
    }

    pub fn push_rcx(&mut self) {
        self.bytes(&[0x51]);
    }

    pub fn pop_rax(&mut self) {
        self.bytes(&[0x58]);
    }

    pub fn jump(&mut self, target: u64) {
        self.bytes(&[0xe9]);
        self.relative(target);
    }

    /// Jumps to an address that may be too far for [`jump`](Self::jump).
    pub fn jump_far(&mut self, target: u64) {
        self.jump_through(Memory::Near(self.here() + 7));
        self.bytes(&target.to_le_bytes());
    }

    pub fn jump_through(&mut self, pointer: Memory) {
        self.encode(0x40, &[0xff], Gpr(4), pointer);
    }

    pub fn jump_to_rcx(&mut self) {
        self.bytes(&[0xff, 0xe1]);
    }

    /// Emits the short jump with this opcode.
    pub fn forward(&mut self, opcode: &[u8]) -> Forward {
        self.bytes(opcode);
        self.bytes(&[0]);
        Forward(self.code.len())
    }

    pub fn skip(&mut self) -> Forward {
        self.forward(&[0xeb])
    }

    /// The one conditional jump that needs no flags.
    pub fn skip_if_rcx_is_zero(&mut self) -> Forward {
        self.forward(&[0xe3])
    }

    /// Makes a jump lead here.
    pub fn land(&mut self, Forward(end): Forward) {
        let distance = i8::try_from(self.code.len() - end).expect("a short jump reaches");
        self.code[end - 1] = distance as u8;
    }

    #[inline(always)]
    fn with_rex(&mut self, opcode: &[u8], register: Gpr, memory: Memory) {
        self.encode(0x48, opcode, register, memory);
    }

    #[inline(always)]
    fn encode(&mut self, mut rex: u8, opcode: &[u8], register: Gpr, memory: Memory) {
        if let Memory::Computed { base, index, .. } = memory {
            rex |= base.map_or(0, |base| base.0 >> 3)
                | index.map_or(0, |(index, _)| index.0 >> 3 << 1);
        }
        self.bytes(&[rex | register.0 >> 3 << 2]);
        self.bytes(opcode);
        self.operand(register, memory);
    }

    /// Always takes a SIB byte and a displacement, which leaves no register a special case.
    #[inline]
    fn operand(&mut self, register: Gpr, memory: Memory) {
        let register = (register.0 & 7) << 3;
        match memory {
            Memory::Near(address) => {
                self.bytes(&[register | 5]);
                self.relative(address);
            }
            Memory::Computed { base, index, displacement } => {
                let (mode, size) = match base {
                    None => (0x00, 4),
                    Some(_) if i8::try_from(displacement).is_ok() => (0x40, 1),
                    Some(_) => (0x80, 4),
                };
                let (index, scale) =
                    index.map_or((4, 0), |(r, scale)| (r.0 & 7, scale.ilog2() as u8));
                let base = base.map_or(5, |base| base.0 & 7);
                self.bytes(&[mode | register | 4, scale << 6 | index << 3 | base]);
                match size {
                    1 => self.bytes(&[displacement as u8]),
                    _ => self.bytes(&displacement.to_le_bytes()),
                }
            }
        }
    }

    #[inline]
    fn relative(&mut self, target: u64) {
        let distance = target.wrapping_sub(self.here() + 4) as i64;
        self.bytes(&i32::try_from(distance).expect("the region is under 2 GiB").to_le_bytes());
    }
}
