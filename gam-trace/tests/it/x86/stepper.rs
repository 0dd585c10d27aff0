//! Single-steps a thread with the trap flag. It shares no code with the translator.

use std::{arch::asm, cell::Cell, ffi::c_void, mem, ptr, sync::Once};

/// The registers before an instruction, as the kernel lists them.
pub type Registers = [i64; 23];

const TRAP_FLAG: u64 = 1 << 8;
const MAX_STEPS: usize = 1 << 20;

thread_local!(static LOG: Cell<*mut Vec<Registers>> = const { Cell::new(ptr::null_mut()) });

/// Gives the registers at each step that `f` takes inside [`stepping`].
pub fn log_steps<R>(f: impl FnOnce() -> R) -> (R, Vec<Registers>) {
    static HANDLER: Once = Once::new();
    // SAFETY: all zeroes is a valid `sigaction`, and the handler has the signature of its flag.
    HANDLER.call_once(|| unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_trap as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO;
        assert_eq!(libc::sigaction(libc::SIGTRAP, &action, ptr::null_mut()), 0);
    });
    let mut log = Vec::with_capacity(MAX_STEPS);
    LOG.set(&raw mut log);
    let result = f();
    assert!(log.len() < MAX_STEPS, "the log is full");
    (result, log)
}

/// Calls `f`, in single steps if `on`. Either way it runs the same instructions on the same stack.
#[inline(never)]
pub fn stepping<R>(on: bool, f: fn() -> R) -> R {
    let flip = || {
        // SAFETY: this changes the trap flag alone, and `log_steps` has set its handler.
        unsafe { asm!("pushfq", "xor [rsp], {}", "popfq", in(reg) u64::from(on) * TRAP_FLAG) }
    };
    flip();
    let result = std::hint::black_box(f)();
    flip();
    result
}

extern "C" fn on_trap(_: i32, _: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes a context, and only `log_steps` lets this thread trap.
    let (context, log) = unsafe { (&*context.cast::<libc::ucontext_t>(), &mut *LOG.get()) };
    if log.len() < MAX_STEPS {
        log.push(context.uc_mcontext.gregs);
    }
}
