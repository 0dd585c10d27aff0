//! Straight-line kernels. The model and llvm-mca get the same text.

use std::arch::asm;

use gam_rt::timing::{self, Builder, Estimate, Feed};

use crate::Result;

/// Each kernel is unrolled this often, so that the loop around it hardly counts.
const UNROLLED: u64 = 64;

pub struct Kernel {
    pub name: &'static str,
    pub lines: &'static [&'static str],
    run: fn(u64),
}

impl Kernel {
    /// How often the kernel must run to make about this many instructions.
    pub fn passes(&self, instructions: u64) -> u64 {
        (instructions / self.lines.len() as u64).next_multiple_of(UNROLLED)
    }

    /// Times about this many instructions of the kernel, with warm caches.
    pub fn time(&self, instructions: u64) -> Result<Estimate> {
        let (run, rounds) = (self.run, self.passes(instructions) / UNROLLED);
        Ok(Builder::new().feed(Feed::Instructions).try_estimate(move || {
            run(1);
            timing::measure(|| run(rounds));
        })?)
    }
}

/// `rsi` and `rdi` each point at 64 bytes of zeros, and `rax` at itself.
macro_rules! kernel {
    ($name:literal: $($line:literal),+) => {
        Kernel { name: $name, lines: &[$($line),+], run: |rounds| {
            let mut memory = [0_usize; 17];
            let start = memory.as_mut_ptr();
            // SAFETY: a kernel stays within `memory`, and writes only registers that a call may.
            unsafe {
                start.add(16).write(start.add(16).expose_provenance());
                asm!(
                    "2:", ".rept {unrolled}", $($line),+, ".endr", "dec r12", "jnz 2b",
                    unrolled = const UNROLLED,
                    inout("r12") rounds => _,
                    in("rsi") start,
                    in("rdi") start.add(8),
                    in("rax") start.add(16),
                    clobber_abi("C"),
                );
            }
        }}
    };
}

pub const KERNELS: [Kernel; 14] = [
    kernel!("four sums": "add r8, rsi", "add r9, rsi", "add r10, rsi", "add r11, rsi"),
    kernel!("xorshift": "mov rcx, rax", "shl rcx, 13", "xor rax, rcx", "mov rcx, rax", "shr rcx, 7",
        "xor rax, rcx", "mov rcx, rax", "shl rcx, 17", "xor rax, rcx"),
    kernel!("FNV hash": "movzx ecx, byte ptr [rsi]", "xor rax, rcx", "imul rax, r8"),
    kernel!("ChaCha quarter round": "add eax, ecx", "xor r8d, eax", "rol r8d, 16", "add edx, r8d",
        "xor ecx, edx", "rol ecx, 12", "add eax, ecx", "xor r8d, eax", "rol r8d, 8", "add edx, r8d",
        "xor ecx, edx", "rol ecx, 7"),
    kernel!("bit count": "popcnt rax, [rsi]", "add r8, rax", "popcnt rcx, [rsi + 8]", "add r9, rcx"),
    kernel!("pointer chase": "mov rax, [rax]"),
    kernel!("sum of an array": "add r8, [rsi]", "add r9, [rsi + 8]", "add r10, [rsi + 16]",
        "add r11, [rsi + 24]"),
    kernel!("copy": "movups xmm0, [rsi]", "movups xmm1, [rsi + 16]", "movups [rdi], xmm0",
        "movups [rdi + 16], xmm1"),
    kernel!("dot product": "movupd xmm0, [rsi]", "movupd xmm1, [rdi]", "mulpd xmm0, xmm1",
        "addpd xmm2, xmm0"),
    kernel!("Horner's rule": "mulsd xmm0, xmm1", "addsd xmm0, xmm2"),
    kernel!("vector mixing": "paddd xmm0, xmm1", "pxor xmm2, xmm0", "pshufd xmm2, xmm2, 57",
        "paddd xmm1, xmm2"),
    kernel!("running maximum": "mov rcx, [rsi]", "cmp rax, rcx", "cmovl rax, rcx"),
    kernel!("four products": "movupd xmm0, [rsi]", "mulpd xmm0, xmm4", "movupd xmm1, [rsi]",
        "mulpd xmm1, xmm4", "movupd xmm2, [rsi]", "mulpd xmm2, xmm4", "movupd xmm3, [rsi]",
        "mulpd xmm3, xmm4"),
    kernel!("division": "movsd xmm0, [rsi]", "divsd xmm0, xmm1", "addsd xmm2, xmm0"),
];
