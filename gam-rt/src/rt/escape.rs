//! Leaves a function without unwinding it, so that the stack of a lost thread can be used again.

/// Whether [`Exit::take`] may be called.
pub(super) const IS_SUPPORTED: bool = cfg!(all(unix, target_arch = "x86_64", not(miri)));

/// The way out of a call: its stack pointer, its return address, and the two registers that inline
/// assembly may not clobber.
#[derive(Default)]
#[repr(C)]
pub(super) struct Exit([usize; 4]);

impl Exit {
    /// Calls `f`.
    ///
    /// # Safety
    ///
    /// `exit` must be valid until this returns.
    #[inline(always)]
    pub unsafe fn call(exit: *mut Self, f: extern "C" fn()) {
        cfg_select! {
            all(unix, target_arch = "x86_64", not(miri)) => {
                // SAFETY: `f` does not unwind. Whether it returns or `take` jumps to the label,
                // every register is either as it was or declared clobbered.
                unsafe {
                    std::arch::asm!(
                        "mov [rax], rsp", "lea rdx, [rip + 2f]", "mov [rax + 8], rdx",
                        "mov [rax + 16], rbx", "mov [rax + 24], rbp",
                        "call rcx",
                        "2:",
                        in("rax") exit, in("rcx") f,
                        out("r12") _, out("r13") _, out("r14") _, out("r15") _,
                        clobber_abi("C"),
                    );
                }
            }
            _ => {
                let _ = exit;
                f();
            }
        }
    }

    /// Makes the [`call`](Self::call) return at once.
    ///
    /// # Safety
    ///
    /// The call must be under way on this stack, and nothing may refer to its frames any more.
    pub unsafe fn take(exit: *const Self) -> ! {
        cfg_select! {
            all(unix, target_arch = "x86_64", not(miri)) => {
                // SAFETY: the caller's promise.
                unsafe {
                    std::arch::asm!(
                        "mov rsp, [rax]", "mov rbx, [rax + 16]", "mov rbp, [rax + 24]",
                        "jmp [rax + 8]",
                        in("rax") exit,
                        options(noreturn),
                    );
                }
            }
            _ => unreachable!("{exit:p} cannot be taken on this platform"),
        }
    }
}
