//! Leaves a function without unwinding it, so that the stack of a lost thread can be used again.

/// Whether [`Exit::take`] may be called.
pub(super) const IS_SUPPORTED: bool =
    cfg!(all(any(target_arch = "x86_64", target_arch = "aarch64"), not(miri)));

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
            all(target_arch = "x86_64", not(miri)) => {
                // Windows's own convention needs room on the stack, and moving `rsp` here to make
                // it would mislead a backtrace.
                extern "sysv64" fn adapter(f: extern "C" fn()) {
                    f();
                }
                let callee = if cfg!(windows) { adapter as *const () } else { f as *const () };
                // SAFETY: `f` does not unwind. Whether it returns or `take` jumps to the label,
                // every register is either as it was or declared clobbered.
                unsafe {
                    std::arch::asm!(
                        "mov [rax], rsp", "lea rdx, [rip + 2f]", "mov [rax + 8], rdx",
                        "mov [rax + 16], rbx", "mov [rax + 24], rbp",
                        "call rcx",
                        "2:",
                        in("rax") exit, in("rcx") callee, in("rdi") f,
                        out("r12") _, out("r13") _, out("r14") _, out("r15") _,
                        clobber_abi("sysv64"),
                    );
                }
            }
            all(target_arch = "aarch64", not(miri)) => {
                // SAFETY: as above.
                unsafe {
                    std::arch::asm!(
                        "mov x2, sp", "adr x3, 2f", "stp x2, x3, [x0]", "stp x19, x29, [x0, 16]",
                        "blr x1",
                        "2:",
                        in("x0") exit, in("x1") f,
                        out("x20") _, out("x21") _, out("x22") _, out("x23") _, out("x24") _,
                        out("x25") _, out("x26") _, out("x27") _, out("x28") _,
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
            all(target_arch = "x86_64", not(miri)) => {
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
            all(target_arch = "aarch64", not(miri)) => {
                // SAFETY: the caller's promise. Unlike `br`, `ret` needs no landing pad.
                unsafe {
                    std::arch::asm!(
                        "ldp x2, x30, [x0]", "ldp x19, x29, [x0, 16]", "mov sp, x2",
                        "ret",
                        in("x0") exit,
                        options(noreturn),
                    );
                }
            }
            _ => unreachable!("{exit:p} cannot be taken on this platform"),
        }
    }
}
