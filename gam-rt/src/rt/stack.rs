//! A digest of a thread's registers and stack, which tells a loop that waits from one that counts.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr;

use super::coroutine;

/// Larger stacks are not digested, and so always count as changed.
const MAX_BYTES: usize = 64 << 10;

/// The words that are digested at a time.
type Row = [u64; 4];
const ROW: usize = size_of::<Row>();

/// The callee-saved registers of a frame, copied into that frame, and where the frame ends.
#[derive(Clone, Copy)]
pub(crate) struct StackMark {
    /// Every value that outlives a call is here or on the stack.
    registers: MaybeUninit<[usize; 12]>,
    pointer: usize,
}

impl StackMark {
    /// A mark that is not [set](Self::set), and has no digest.
    pub const UNSET: Self = Self { registers: MaybeUninit::uninit(), pointer: 0 };

    /// Marks the calling frame, in which `self` must lie.
    #[inline(always)]
    pub fn set(&mut self) {
        let registers = self.registers.as_mut_ptr();
        cfg_select! {
            all(target_arch = "x86_64", not(miri)) => {
                // On Windows a frame ends in room for its callees' use, where old values linger.
                const HOME_SPACE: usize = if cfg!(windows) { 32 } else { 0 };
                // SAFETY: it writes six words of `registers`, and otherwise only reads registers.
                unsafe {
                    std::arch::asm!(
                        "mov [rax], rbx", "mov [rax + 8], rbp", "mov [rax + 16], r12",
                        "mov [rax + 24], r13", "mov [rax + 32], r14", "mov [rax + 40], r15",
                        "lea rax, [rsp + {home_space}]",
                        home_space = const HOME_SPACE,
                        inout("rax") registers.expose_provenance() => self.pointer,
                        clobber_abi("sysv64"),
                    );
                }
            }
            all(target_arch = "aarch64", not(miri)) => {
                // SAFETY: it writes eleven words of `registers`, and otherwise only reads registers.
                unsafe {
                    std::arch::asm!(
                        "stp x19, x20, [x0]", "stp x21, x22, [x0, 16]", "stp x23, x24, [x0, 32]",
                        "stp x25, x26, [x0, 48]", "stp x27, x28, [x0, 64]", "str x29, [x0, 80]",
                        "mov x0, sp",
                        inout("x0") registers.expose_provenance() => self.pointer,
                        clobber_abi("C"),
                    );
                }
            }
            _ => { let _ = registers; }
        }
    }

    /// A hash of the running coroutine's stack from the mark up. Words in `alike` count as equal.
    pub fn digest(&self, alike: Range<u64>) -> Option<u64> {
        let bytes = coroutine::stack_base().checked_sub(self.pointer)?;
        if self.pointer == 0 || bytes > MAX_BYTES {
            return None;
        }
        // Written to be quick without optimisation too. Up to three last words are left out, which
        // belong to the coroutine's first frame.
        let (mut row, end) = (self.pointer, self.pointer + bytes / ROW * ROW);
        let (mut lanes, has_alike) = ([bytes as u64; 4], alike.start < alike.end);
        while row < end {
            // SAFETY: it lies in the live, aligned part of this coroutine's own stack, and the volatile
            // read takes whatever bits padding holds.
            let [a, b, c, d] = unsafe { ptr::with_exposed_provenance::<Row>(row).read_volatile() };
            let blur =
                |word| if alike.start <= word && word < alike.end { alike.start } else { word };
            let [a, b, c, d] =
                if has_alike { [blur(a), blur(b), blur(c), blur(d)] } else { [a, b, c, d] };
            lanes = [mix(lanes[0], a), mix(lanes[1], b), mix(lanes[2], c), mix(lanes[3], d)];
            row += ROW;
        }
        Some(lanes.into_iter().fold(0, |hash, lane| mix(hash.rotate_left(29), lane)))
    }
}

#[inline(always)]
fn mix(hash: u64, word: u64) -> u64 {
    hash.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(word)
}
