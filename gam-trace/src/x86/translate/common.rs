//! Decodes the instructions that most compiled code is made of, exactly as iced does.
//!
//! iced builds its tables at its first use, which takes longer than all the rest of a small check.
//! Most checks never come to an instruction that needs them.

use iced_x86::{Code, CodeSize, Instruction, OpKind, Register};

/// The operands that an opcode has, each with the first register of its kind.
#[derive(Clone, Copy)]
enum Operand {
    /// The ModRM byte's register or memory.
    Rm(Register),
    /// The ModRM byte's other register.
    Reg(Register),
    /// The register in the opcode's low bits.
    Low(Register),
    Fixed(Register),
    Immediate(OpKind),
    /// The count of a shift by one.
    One,
    /// A branch's distance, in this many bytes.
    Relative(usize),
}

const LOCK: u8 = 0xf0;
const WORD: u8 = 0x66;
const ESCAPE: u8 = 0x0f;
const REX_B: u8 = 1;
const REX_X: u8 = 2;
const REX_R: u8 = 4;
const REX_W: u8 = 8;

/// Why there is no instruction.
pub enum Miss {
    /// It goes on past the bytes.
    Cut,
    Uncommon,
}

/// The instruction at the start of `bytes`, and where its displacement is.
pub fn decode(bytes: &[u8], address: u64) -> Result<(Instruction, usize), Miss> {
    let mut reader = Reader { bytes, ..Reader::default() };
    if reader.instruction().is_none() {
        return Err(if reader.length > bytes.len() { Miss::Cut } else { Miss::Uncommon });
    }
    let Reader { mut decoded, length, displacement, .. } = reader;
    let end = address.wrapping_add(length as u64);
    decoded.set_code_size(CodeSize::Code64);
    decoded.set_len(length);
    decoded.set_next_ip(end);
    if decoded.op0_kind() == OpKind::NearBranch64 {
        decoded.set_near_branch64(end.wrapping_add(decoded.near_branch64()));
    } else if decoded.memory_base() == Register::RIP {
        decoded.set_memory_displacement64(end.wrapping_add(decoded.memory_displacement64()));
    }
    Ok((decoded, displacement))
}

#[derive(Default)]
struct Reader<'a> {
    bytes: &'a [u8],
    length: usize,
    decoded: Instruction,
    /// The prefix that changes the opcode's meaning or size, or 0.
    prefix: u8,
    rex: u8,
    opcode: u8,
    /// The byte after the opcode, which is the ModRM byte if there is one.
    modrm: u8,
    displacement: usize,
}

impl Reader<'_> {
    /// Gives the byte after them.
    fn prefixes(&mut self) -> Option<u8> {
        loop {
            match self.byte()? {
                LOCK => self.decoded.set_has_lock_prefix(true),
                0x2e if !self.decoded.has_segment_prefix() => self.decoded.set_segment_prefix(Register::CS),
                0x64 => self.decoded.set_segment_prefix(Register::FS),
                prefix @ (WORD | 0xf2 | 0xf3) if [0, prefix].contains(&self.prefix) => self.prefix = prefix,
                rex @ 0x40..=0x4f => {
                    self.rex = rex;
                    return self.byte();
                }
                other => return Some(other),
            }
        }
    }

    fn instruction(&mut self) -> Option<()> {
        let first = self.prefixes()?;
        self.opcode = if first == ESCAPE { self.byte()? } else { first };
        self.modrm = self.bytes.get(self.length).copied().unwrap_or(0);
        match first {
            ESCAPE => self.two_byte(),
            _ => self.one_byte(),
        }?;
        let can_lock = || {
            use iced_x86::Mnemonic::*;
            self.decoded.op0_kind() == OpKind::Memory
                && matches!(self.decoded.mnemonic(), Add | Sub | And | Or | Inc | Dec | Xadd | Cmpxchg)
        };
        (!self.decoded.has_lock_prefix() || can_lock()).then_some(())
    }

    #[rustfmt::skip]
    fn one_byte(&mut self) -> Option<()> {
        use {Code::*, OpKind::*, Operand::*, self::Register::{AL, AX, CL, EAX, RAX}};

        // By operation, as the opcode or the ModRM byte numbers them.
        const ARITHMETIC: [[Code; 14]; 8] = [
            [Add_rm8_r8, Add_rm32_r32, Add_rm64_r64, Add_r8_rm8, Add_r32_rm32, Add_r64_rm64, Add_AL_imm8, Add_EAX_imm32, Add_RAX_imm32, Add_rm8_imm8, Add_rm32_imm32, Add_rm64_imm32, Add_rm32_imm8, Add_rm64_imm8],
            [Or_rm8_r8, Or_rm32_r32, Or_rm64_r64, Or_r8_rm8, Or_r32_rm32, Or_r64_rm64, Or_AL_imm8, Or_EAX_imm32, Or_RAX_imm32, Or_rm8_imm8, Or_rm32_imm32, Or_rm64_imm32, Or_rm32_imm8, Or_rm64_imm8],
            [Adc_rm8_r8, Adc_rm32_r32, Adc_rm64_r64, Adc_r8_rm8, Adc_r32_rm32, Adc_r64_rm64, Adc_AL_imm8, Adc_EAX_imm32, Adc_RAX_imm32, Adc_rm8_imm8, Adc_rm32_imm32, Adc_rm64_imm32, Adc_rm32_imm8, Adc_rm64_imm8],
            [Sbb_rm8_r8, Sbb_rm32_r32, Sbb_rm64_r64, Sbb_r8_rm8, Sbb_r32_rm32, Sbb_r64_rm64, Sbb_AL_imm8, Sbb_EAX_imm32, Sbb_RAX_imm32, Sbb_rm8_imm8, Sbb_rm32_imm32, Sbb_rm64_imm32, Sbb_rm32_imm8, Sbb_rm64_imm8],
            [And_rm8_r8, And_rm32_r32, And_rm64_r64, And_r8_rm8, And_r32_rm32, And_r64_rm64, And_AL_imm8, And_EAX_imm32, And_RAX_imm32, And_rm8_imm8, And_rm32_imm32, And_rm64_imm32, And_rm32_imm8, And_rm64_imm8],
            [Sub_rm8_r8, Sub_rm32_r32, Sub_rm64_r64, Sub_r8_rm8, Sub_r32_rm32, Sub_r64_rm64, Sub_AL_imm8, Sub_EAX_imm32, Sub_RAX_imm32, Sub_rm8_imm8, Sub_rm32_imm32, Sub_rm64_imm32, Sub_rm32_imm8, Sub_rm64_imm8],
            [Xor_rm8_r8, Xor_rm32_r32, Xor_rm64_r64, Xor_r8_rm8, Xor_r32_rm32, Xor_r64_rm64, Xor_AL_imm8, Xor_EAX_imm32, Xor_RAX_imm32, Xor_rm8_imm8, Xor_rm32_imm32, Xor_rm64_imm32, Xor_rm32_imm8, Xor_rm64_imm8],
            [Cmp_rm8_r8, Cmp_rm32_r32, Cmp_rm64_r64, Cmp_r8_rm8, Cmp_r32_rm32, Cmp_r64_rm64, Cmp_AL_imm8, Cmp_EAX_imm32, Cmp_RAX_imm32, Cmp_rm8_imm8, Cmp_rm32_imm32, Cmp_rm64_imm32, Cmp_rm32_imm8, Cmp_rm64_imm8],
        ];
        const SHORT_JUMPS: [Code; 16] = [
            Jo_rel8_64, Jno_rel8_64, Jb_rel8_64, Jae_rel8_64, Je_rel8_64, Jne_rel8_64, Jbe_rel8_64, Ja_rel8_64,
            Js_rel8_64, Jns_rel8_64, Jp_rel8_64, Jnp_rel8_64, Jl_rel8_64, Jge_rel8_64, Jle_rel8_64, Jg_rel8_64,
        ];

        let (opcode, digit, wide) = (self.opcode, self.digit(), usize::from(self.rex & REX_W != 0));
        let (first, short, long) = [(EAX, Immediate8to32, Immediate32), (RAX, Immediate8to64, Immediate32to64)][wide];
        let (rm, reg, short, long, byte) = (Rm(first), Reg(first), Immediate(short), Immediate(long), Immediate(Immediate8));
        if self.prefix != 0 {
            return match (self.prefix, wide, opcode) {
                (WORD, 0, 0x89) => self.form(Mov_rm16_r16, &[Rm(AX), Reg(AX)]),
                (WORD, 0, 0x90) if self.rex == 0 => self.form(Nopw, &[]),
                (WORD, 0, 0xc7) if digit == 0 => self.form(Mov_rm16_imm16, &[Rm(AX), Immediate(Immediate16)]),
                _ => None,
            };
        }
        let operation = &ARITHMETIC[if opcode < 0x40 { usize::from(opcode >> 3) } else { digit }];
        let count = match opcode { 0xc0 | 0xc1 => byte, 0xd0 | 0xd1 => One, _ => Fixed(CL) };
        let shift = |codes: [Code; 6]| codes[match count { One => 2, Fixed(_) => 4, _ => 0 } + wide];
        match (opcode, digit) {
            (..0x40, _) => match opcode & 7 {
                0 => self.form(operation[0], &[Rm(AL), Reg(AL)]),
                1 => self.form(operation[1 + wide], &[rm, reg]),
                2 => self.form(operation[3], &[Reg(AL), Rm(AL)]),
                3 => self.form(operation[4 + wide], &[reg, rm]),
                4 => self.form(operation[6], &[Fixed(AL), byte]),
                5 => self.form(operation[7 + wide], &[Fixed(first), long]),
                _ => None,
            },
            (0x50..=0x57, _) => self.form(Push_r64, &[Low(RAX)]),
            (0x58..=0x5f, _) => self.form(Pop_r64, &[Low(RAX)]),
            (0x63, _) if wide == 1 => self.form(Movsxd_r64_rm32, &[reg, Rm(EAX)]),
            (0x69, _) => self.form([Imul_r32_rm32_imm32, Imul_r64_rm64_imm32][wide], &[reg, rm, long]),
            (0x6a, _) => self.form(Pushq_imm8, &[Immediate(Immediate8to64)]),
            (0x6b, _) => self.form([Imul_r32_rm32_imm8, Imul_r64_rm64_imm8][wide], &[reg, rm, short]),
            (0x70..=0x7f, _) => self.form(SHORT_JUMPS[usize::from(opcode & 15)], &[Relative(1)]),
            (0x80, _) => self.form(operation[9], &[Rm(AL), byte]),
            (0x81, _) => self.form(operation[10 + wide], &[rm, long]),
            (0x83, _) => self.form(operation[12 + wide], &[rm, short]),
            (0x84, _) => self.form(Test_rm8_r8, &[Rm(AL), Reg(AL)]),
            (0x85, _) => self.form([Test_rm32_r32, Test_rm64_r64][wide], &[rm, reg]),
            (0x86, _) => self.form(Xchg_rm8_r8, &[Rm(AL), Reg(AL)]),
            (0x87, _) => self.form([Xchg_rm32_r32, Xchg_rm64_r64][wide], &[rm, reg]),
            (0x88, _) => self.form(Mov_rm8_r8, &[Rm(AL), Reg(AL)]),
            (0x89, _) => self.form([Mov_rm32_r32, Mov_rm64_r64][wide], &[rm, reg]),
            (0x8a, _) => self.form(Mov_r8_rm8, &[Reg(AL), Rm(AL)]),
            (0x8b, _) => self.form([Mov_r32_rm32, Mov_r64_rm64][wide], &[reg, rm]),
            (0x8d, _) if self.has_memory() => self.form([Lea_r32_m, Lea_r64_m][wide], &[reg, rm]),
            (0x90, _) if self.rex == 0 => self.form(Nopd, &[]),
            (0xa8, _) => self.form(Test_AL_imm8, &[Fixed(AL), byte]),
            (0xa9, _) => self.form([Test_EAX_imm32, Test_RAX_imm32][wide], &[Fixed(first), long]),
            (0xb0..=0xb7, _) => self.form(Mov_r8_imm8, &[Low(AL), byte]),
            (0xb8..=0xbf, _) => self.form([Mov_r32_imm32, Mov_r64_imm64][wide], &[Low(first), [long, Immediate(Immediate64)][wide]]),
            (0xc0, 4) => self.form(Shl_rm8_imm8, &[Rm(AL), count]),
            (0xc0, 5) => self.form(Shr_rm8_imm8, &[Rm(AL), count]),
            (0xc1 | 0xd1 | 0xd3, 0) => self.form(shift([Rol_rm32_imm8, Rol_rm64_imm8, Rol_rm32_1, Rol_rm64_1, Rol_rm32_CL, Rol_rm64_CL]), &[rm, count]),
            (0xc1 | 0xd1 | 0xd3, 4) => self.form(shift([Shl_rm32_imm8, Shl_rm64_imm8, Shl_rm32_1, Shl_rm64_1, Shl_rm32_CL, Shl_rm64_CL]), &[rm, count]),
            (0xc1 | 0xd1 | 0xd3, 5) => self.form(shift([Shr_rm32_imm8, Shr_rm64_imm8, Shr_rm32_1, Shr_rm64_1, Shr_rm32_CL, Shr_rm64_CL]), &[rm, count]),
            (0xc1 | 0xd1 | 0xd3, 7) => self.form(shift([Sar_rm32_imm8, Sar_rm64_imm8, Sar_rm32_1, Sar_rm64_1, Sar_rm32_CL, Sar_rm64_CL]), &[rm, count]),
            (0xc3, _) => self.form(Retnq, &[]),
            (0xc6, 0) => self.form(Mov_rm8_imm8, &[Rm(AL), byte]),
            (0xc7, 0) => self.form([Mov_rm32_imm32, Mov_rm64_imm32][wide], &[rm, long]),
            (0xd0, 5) => self.form(Shr_rm8_1, &[Rm(AL), count]),
            (0xe8, _) => self.form(Call_rel32_64, &[Relative(4)]),
            (0xe9, _) => self.form(Jmp_rel32_64, &[Relative(4)]),
            (0xeb, _) => self.form(Jmp_rel8_64, &[Relative(1)]),
            (0xf6, 0) => self.form(Test_rm8_imm8, &[Rm(AL), byte]),
            (0xf6, 2) => self.form(Not_rm8, &[Rm(AL)]),
            (0xf6, 3) => self.form(Neg_rm8, &[Rm(AL)]),
            (0xf7, 0) => self.form([Test_rm32_imm32, Test_rm64_imm32][wide], &[rm, long]),
            (0xf7, 2) => self.form([Not_rm32, Not_rm64][wide], &[rm]),
            (0xf7, 3) => self.form([Neg_rm32, Neg_rm64][wide], &[rm]),
            (0xf7, 4) => self.form([Mul_rm32, Mul_rm64][wide], &[rm]),
            (0xf7, 6) => self.form([Div_rm32, Div_rm64][wide], &[rm]),
            (0xfe, 0) => self.form(Inc_rm8, &[Rm(AL)]),
            (0xfe, 1) => self.form(Dec_rm8, &[Rm(AL)]),
            (0xff, 0) => self.form([Inc_rm32, Inc_rm64][wide], &[rm]),
            (0xff, 1) => self.form([Dec_rm32, Dec_rm64][wide], &[rm]),
            (0xff, 2) => self.form(Call_rm64, &[Rm(RAX)]),
            (0xff, 4) => self.form(Jmp_rm64, &[Rm(RAX)]),
            (0xff, 6) => self.form(Push_rm64, &[Rm(RAX)]),
            _ => None,
        }
    }

    #[rustfmt::skip]
    fn two_byte(&mut self) -> Option<()> {
        use {Code::*, OpKind::Immediate8, Operand::*, Register::{AL, AX, EAX, RAX, XMM0}};

        const CONDITIONAL: [[Code; 4]; 16] = [
            [Cmovo_r32_rm32, Cmovo_r64_rm64, Jo_rel32_64, Seto_rm8], [Cmovno_r32_rm32, Cmovno_r64_rm64, Jno_rel32_64, Setno_rm8],
            [Cmovb_r32_rm32, Cmovb_r64_rm64, Jb_rel32_64, Setb_rm8], [Cmovae_r32_rm32, Cmovae_r64_rm64, Jae_rel32_64, Setae_rm8],
            [Cmove_r32_rm32, Cmove_r64_rm64, Je_rel32_64, Sete_rm8], [Cmovne_r32_rm32, Cmovne_r64_rm64, Jne_rel32_64, Setne_rm8],
            [Cmovbe_r32_rm32, Cmovbe_r64_rm64, Jbe_rel32_64, Setbe_rm8], [Cmova_r32_rm32, Cmova_r64_rm64, Ja_rel32_64, Seta_rm8],
            [Cmovs_r32_rm32, Cmovs_r64_rm64, Js_rel32_64, Sets_rm8], [Cmovns_r32_rm32, Cmovns_r64_rm64, Jns_rel32_64, Setns_rm8],
            [Cmovp_r32_rm32, Cmovp_r64_rm64, Jp_rel32_64, Setp_rm8], [Cmovnp_r32_rm32, Cmovnp_r64_rm64, Jnp_rel32_64, Setnp_rm8],
            [Cmovl_r32_rm32, Cmovl_r64_rm64, Jl_rel32_64, Setl_rm8], [Cmovge_r32_rm32, Cmovge_r64_rm64, Jge_rel32_64, Setge_rm8],
            [Cmovle_r32_rm32, Cmovle_r64_rm64, Jle_rel32_64, Setle_rm8], [Cmovg_r32_rm32, Cmovg_r64_rm64, Jg_rel32_64, Setg_rm8],
        ];

        let (digit, wide) = (self.digit(), usize::from(self.rex & REX_W != 0));
        let (rm, reg) = (Rm([EAX, RAX][wide]), Reg([EAX, RAX][wide]));
        let (load, store) = (&[Reg(XMM0), Rm(XMM0)], &[Rm(XMM0), Reg(XMM0)]);
        let conditional = &CONDITIONAL[usize::from(self.opcode & 15)];
        match (self.prefix, self.opcode) {
            (0, 0x10) => self.form(Movups_xmm_xmmm128, load),
            (0, 0x11) => self.form(Movups_xmmm128_xmm, store),
            (0, 0x16) if !self.has_memory() => self.form(Movlhps_xmm_xmm, load),
            (0, 0x1f) if digit == 0 => self.form([Nop_rm32, Nop_rm64][wide], &[rm]),
            (0, 0x28) => self.form(Movaps_xmm_xmmm128, load),
            (0, 0x29) => self.form(Movaps_xmmm128_xmm, store),
            (0, 0x40..=0x4f) => self.form(conditional[wide], &[reg, rm]),
            (0, 0x57) => self.form(Xorps_xmm_xmmm128, load),
            (0, 0x80..=0x8f) => self.form(conditional[2], &[Relative(4)]),
            (0, 0x90..=0x9f) => self.form(conditional[3], &[Rm(AL)]),
            (0, 0xa3) => self.form([Bt_rm32_r32, Bt_rm64_r64][wide], &[rm, reg]),
            (0, 0xaf) => self.form([Imul_r32_rm32, Imul_r64_rm64][wide], &[reg, rm]),
            (0, 0xb0) => self.form(Cmpxchg_rm8_r8, &[Rm(AL), Reg(AL)]),
            (0, 0xb1) => self.form([Cmpxchg_rm32_r32, Cmpxchg_rm64_r64][wide], &[rm, reg]),
            (0, 0xb6) => self.form([Movzx_r32_rm8, Movzx_r64_rm8][wide], &[reg, Rm(AL)]),
            (0, 0xb7) => self.form([Movzx_r32_rm16, Movzx_r64_rm16][wide], &[reg, Rm(AX)]),
            (0, 0xba) if digit == 4 => self.form([Bt_rm32_imm8, Bt_rm64_imm8][wide], &[rm, Immediate(Immediate8)]),
            (0, 0xbe) => self.form([Movsx_r32_rm8, Movsx_r64_rm8][wide], &[reg, Rm(AL)]),
            (0, 0xc1) => self.form([Xadd_rm32_r32, Xadd_rm64_r64][wide], &[rm, reg]),
            (WORD, 0x1f) if digit == 0 && wide == 0 => self.form(Nop_rm16, &[Rm(AX)]),
            (WORD, 0x6c) => self.form(Punpcklqdq_xmm_xmmm128, load),
            (WORD, 0x6e) => self.form([Movd_xmm_rm32, Movq_xmm_rm64][wide], &[Reg(XMM0), rm]),
            (WORD, 0x6f) => self.form(Movdqa_xmm_xmmm128, load),
            (WORD, 0x70) => self.form(Pshufd_xmm_xmmm128_imm8, &[Reg(XMM0), Rm(XMM0), Immediate(Immediate8)]),
            (WORD, 0x76) => self.form(Pcmpeqd_xmm_xmmm128, load),
            (WORD, 0x7e) => self.form([Movd_rm32_xmm, Movq_rm64_xmm][wide], &[rm, Reg(XMM0)]),
            (WORD, 0x7f) => self.form(Movdqa_xmmm128_xmm, store),
            (WORD, 0xd4) => self.form(Paddq_xmm_xmmm128, load),
            (WORD, 0xd6) => self.form(Movq_xmmm64_xmm, store),
            (WORD, 0xef) => self.form(Pxor_xmm_xmmm128, load),
            (0xf2, 0x10) => self.form(Movsd_xmm_xmmm64, load),
            (0xf2, 0x11) => self.form(Movsd_xmmm64_xmm, store),
            (0xf3, 0x6f) => self.form(Movdqu_xmm_xmmm128, load),
            (0xf3, 0x7e) => self.form(Movq_xmm_xmmm64, load),
            (0xf3, 0x7f) => self.form(Movdqu_xmmm128_xmm, store),
            (0xf3, 0xbc) => self.form([Tzcnt_r32_rm32, Tzcnt_r64_rm64][wide], &[reg, rm]),
            _ => None,
        }
    }

    /// Reads the rest of an instruction whose opcode is known.
    fn form(&mut self, code: Code, operands: &[Operand]) -> Option<()> {
        self.decoded.set_code(code);
        for (index, &operand) in (0..).zip(operands) {
            match operand {
                Operand::Rm(_) if self.has_memory() => self.memory(index)?,
                Operand::Rm(first) => {
                    self.byte()?;
                    self.register(index, first, self.extend(self.modrm, REX_B));
                }
                Operand::Reg(first) => self.register(index, first, self.extend(self.modrm >> 3, REX_R)),
                Operand::Low(first) => self.register(index, first, self.extend(self.opcode, REX_B)),
                Operand::Fixed(register) => self.register(index, register, 0),
                Operand::Immediate(kind) => {
                    let value = self.signed(match kind {
                        OpKind::Immediate16 => 2,
                        OpKind::Immediate32 | OpKind::Immediate32to64 => 4,
                        OpKind::Immediate64 => 8,
                        _ => 1,
                    })?;
                    self.immediate(index, kind, value);
                }
                Operand::One => self.immediate(index, OpKind::Immediate8, 1),
                Operand::Relative(size) => {
                    let distance = self.signed(size)?;
                    self.decoded.set_op0_kind(OpKind::NearBranch64);
                    self.decoded.set_near_branch64(distance);
                }
            }
        }
        Some(())
    }

    fn register(&mut self, index: u32, first: Register, number: u32) {
        // With a REX prefix, `spl` and the rest take the numbers of `ah` to `bh`.
        let skipped = if first == Register::AL && self.rex != 0 && number >= 4 { 4 } else { 0 };
        self.decoded.set_op_register(index, first + (number + skipped));
    }

    fn immediate(&mut self, index: u32, kind: OpKind, value: u64) {
        self.decoded.set_op_kind(index, kind);
        match kind {
            OpKind::Immediate16 => self.decoded.set_immediate16(value as u16),
            OpKind::Immediate32 | OpKind::Immediate32to64 => self.decoded.set_immediate32(value as u32),
            OpKind::Immediate64 => self.decoded.set_immediate64(value),
            _ => self.decoded.set_immediate8(value as u8),
        }
    }

    fn memory(&mut self, index: u32) -> Option<()> {
        self.decoded.set_op_kind(index, OpKind::Memory);
        let (mode, mut base, mut baseless) = (self.modrm >> 6, self.byte()?, Register::RIP);
        if base & 7 == 4 {
            (base, baseless) = (self.byte()?, Register::None);
            self.decoded.set_memory_index_scale(1 << (base >> 6));
            let index = Register::RAX + self.extend(base >> 3, REX_X);
            if index != Register::RSP {
                self.decoded.set_memory_index(index);
            }
        }
        let has_base = mode != 0 || base & 7 != 5;
        self.decoded.set_memory_base(if has_base { Register::RAX + self.extend(base, REX_B) } else { baseless });
        if mode != 0 || !has_base {
            self.displacement = self.length;
            let displacement = self.signed(if mode == 1 { 1 } else { 4 })?;
            self.decoded.set_memory_displacement64(displacement);
            self.decoded.set_memory_displ_size(if mode == 1 { 1 } else { 8 });
        }
        Some(())
    }

    /// The bits of the ModRM byte that choose among the operations of one opcode.
    fn digit(&self) -> usize {
        usize::from(self.modrm >> 3 & 7)
    }

    fn has_memory(&self) -> bool {
        self.modrm < 0xc0
    }

    /// A register's number, from the low three bits of `field` and one of the REX prefix.
    fn extend(&self, field: u8, rex_bit: u8) -> u32 {
        u32::from(field & 7) | u32::from(self.rex & rex_bit != 0) << 3
    }

    fn byte(&mut self) -> Option<u8> {
        self.length += 1;
        self.bytes.get(self.length - 1).copied()
    }

    fn signed(&mut self, size: usize) -> Option<u64> {
        self.length += size;
        let (&highest, rest) = self.bytes.get(self.length - size..self.length)?.split_last()?;
        Some(rest.iter().rfold(highest as i8 as u64, |value, &byte| value << 8 | u64::from(byte)))
    }
}

#[cfg(test)]
mod tests {
    use iced_x86::{Decoder, DecoderOptions};

    use super::*;

    /// Whether the bytes are a common instruction, which must then be the one that iced finds.
    fn agrees(bytes: &[u8]) -> bool {
        const ADDRESS: u64 = 0x5555_8000_0000;
        let Ok((ours, displacement)) = decode(bytes, ADDRESS) else { return false };
        let mut decoder = Decoder::with_ip(64, bytes, ADDRESS, DecoderOptions::NONE);
        let theirs = decoder.decode();
        assert!(ours.eq_all_bits(&theirs), "{bytes:02x?} is\n{theirs:?}, not\n{ours:?}");
        assert_eq!(displacement, decoder.get_constant_offsets(&theirs).displacement_offset());
        assert!(decode(&bytes[..ours.len()], ADDRESS).is_ok_and(|(it, _)| it.eq_all_bits(&ours)));
        assert!(decode(&bytes[..ours.len() - 1], ADDRESS).is_err());
        true
    }

    #[test]
    fn every_opcode_and_modrm_byte_is_decoded_as_by_iced() {
        const PREFIXES: [u8; 8] = [LOCK, WORD, 0xf2, 0xf3, 0x2e, 0x64, 0x65, 0x67];
        let mut state: u64 = 1;
        let mut random = || {
            state = state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
            (state >> 56) as u8
        };
        let mut common = 0;
        for prefix in [&[][..], &[LOCK], &[WORD], &[0xf2], &[0xf3]] {
            for rex in [None, Some(0x40), Some(0x40 | REX_W)] {
                for escape in [None, Some(ESCAPE)] {
                    for opcode_and_modrm in 0..=u16::MAX {
                        let extra = PREFIXES.get(usize::from(random() % 32));
                        let mut bytes: Vec<u8> = extra.into_iter().chain(prefix).copied().collect();
                        bytes.extend(rex.map(|rex| rex | random() & 7).into_iter().chain(escape));
                        bytes.extend(opcode_and_modrm.to_le_bytes());
                        bytes.resize_with(15, &mut random);
                        common += usize::from(agrees(&bytes));
                    }
                }
            }
        }
        assert!(common > 100_000, "only {common} were compared");
    }
}
