//! The crossings between native and translated code.
//!
//! Translated code runs on the thread's own stack, and pushes the return addresses that native
//! code would. So unwinding works in both, and a thread can go native at any block.

use std::{
    arch::naked_asm,
    mem::{ManuallyDrop, MaybeUninit},
    panic::{self, AssertUnwindSafe},
    thread,
};

use super::Engine;
use crate::Gate;

/// Runs the [`Call`] at the pointer, for the thread that the engine traces.
pub type Thunk = unsafe extern "C-unwind" fn(*mut (), Option<&Engine>);

/// A closure and the room for its result, to pass through a non-generic function.
struct Call<F, R> {
    f: ManuallyDrop<F>,
    result: MaybeUninit<R>,
}

#[inline(always)]
pub fn through_gate<F: FnOnce(&mut Gate<'_>) -> R, R>(f: F) -> R {
    unsafe extern "C-unwind" fn thunk<F: FnOnce(&mut Gate<'_>) -> R, R>(
        call: *mut (),
        engine: Option<&Engine>,
    ) {
        // SAFETY: the gate passes the pointer below on, at most once.
        let (f, result) = unsafe {
            let call = &mut *call.cast::<Call<F, R>>();
            (ManuallyDrop::take(&mut call.f), &mut call.result)
        };
        let value = Gate::open(engine, f, result.as_ptr());
        result.write(value);
    }

    let mut call = Call { f: ManuallyDrop::new(f), result: MaybeUninit::<R>::uninit() };
    // SAFETY: the thunk is the one for this `Call`, and has written the result if the gate returns.
    unsafe {
        gate((&raw mut call).cast(), thunk::<F, R>);
        call.result.assume_init()
    }
}

/// Natively this calls `thunk(call, None)`. The translator knows its address, and calls the engine
/// in its place. It is assembly so that no optimiser inlines, clones or looks into it.
#[unsafe(naked)]
pub unsafe extern "C-unwind" fn gate(call: *mut (), thunk: Thunk) {
    naked_asm!(".cfi_startproc", "mov rax, rsi", "xor esi, esi", "jmp rax", ".cfi_endproc")
}

/// Runs `f` from the code cache. `resume_at` gives the way into the cache for an address.
pub fn through_cache<F: FnOnce() -> R, R>(
    f: F,
    resume_at: impl FnOnce(u64) -> Entry,
) -> thread::Result<R> {
    unsafe extern "C" fn body<F: FnOnce() -> R, R>(call: *mut Call<F, thread::Result<R>>) {
        // SAFETY: `enter` passes the pointer below on, once.
        unsafe {
            let f = ManuallyDrop::take(&mut (*call).f);
            (*call).result.write(panic::catch_unwind(AssertUnwindSafe(f)));
        }
    }

    let mut call = Call { f: ManuallyDrop::new(f), result: MaybeUninit::uninit() };
    let entry = resume_at(body::<F, R> as *const () as u64);
    // SAFETY: `entry` does what `body` does, which is to write the result.
    unsafe {
        enter((&raw mut call).cast(), entry);
        call.result.assume_init()
    }
}

/// Code in the cache that goes on at the address that the engine has just set.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Entry(pub u64);

#[unsafe(naked)]
unsafe extern "C" fn enter(call: *mut (), entry: Entry) {
    naked_asm!(
        ".cfi_startproc",
        "push rax",
        ".cfi_adjust_cfa_offset 8",
        "call rsi",
        "pop rax",
        ".cfi_adjust_cfa_offset -8",
        "ret",
        ".cfi_endproc",
    )
}

/// The return address in [`enter`], at which tracing ends.
pub fn exit_address() -> u64 {
    // `push rax` takes one byte, and `call rsi` two.
    enter as *const () as u64 + 3
}

/// Traced in place of the `ret` of a function that ran natively.
#[unsafe(naked)]
pub unsafe extern "C" fn native_return() {
    naked_asm!(".cfi_startproc", "ret", ".cfi_endproc")
}

/// Stands in for a function that runs natively, with the engine in `r10` and the function's number
/// in `r11`. It goes on with the engine as the first argument, for [`Engine::rethrow`].
#[unsafe(naked)]
pub unsafe extern "C" fn call_natively() {
    naked_asm!(
        ".cfi_startproc",
        ".irp register, r10, r9, r8, rcx, rdx, rsi, rdi",
        "push \\register",
        ".cfi_adjust_cfa_offset 8",
        ".endr",
        "mov rdi, r10",
        "mov rsi, r11",
        "mov rdx, rsp",
        "call {handler}",
        "add rsp, 48",
        ".cfi_adjust_cfa_offset -48",
        "pop rdi",
        ".cfi_adjust_cfa_offset -8",
        "jmp rax",
        ".cfi_endproc",
        handler = sym Engine::on_native_call,
    )
}

/// The x87, SSE, AVX and AVX-512 state: all that Rust or libc might change in a handler.
const XSAVE_COMPONENTS: u32 = 0xe7;
/// Where the last of them ends, in the standard layout.
const XSAVE_SIZE: usize = 2688;
/// The red zone, and enough more that no frame of the thread's is likely to find what is left here.
const GAP: usize = 2048;

/// Calls the engine (in `rcx`) between two blocks, about the next one (in `rax`). The thread's own
/// `rax` and `rcx` are in the cache's slots; everything else is kept here.
#[unsafe(naked)]
pub unsafe extern "C" fn interrupt() {
    naked_asm!(
        ".cfi_startproc",
        // No call led here, so a backtrace ends here.
        ".cfi_undefined rip",
        "lea rsp, [rsp - {gap}]",
        "pushfq",
        ".irp register, rdx, rsi, rdi, r8, r9, r10, r11, rbp",
        "push \\register",
        ".endr",
        "cld",
        "mov rbp, rsp",
        "sub rsp, {size}",
        "and rsp, -64",
        "mov rdi, rcx",
        "mov rsi, rax",
        // `xrstor` faults on a header that is not clean, and `xsave` writes only part of it.
        ".irp offset, 512, 520, 528, 536, 544, 552, 560, 568",
        "mov qword ptr [rsp + \\offset], 0",
        ".endr",
        "mov eax, {components}",
        "xor edx, edx",
        "xsave64 [rsp]",
        "call {handler}",
        "mov rcx, rax",
        "mov eax, {components}",
        "xor edx, edx",
        "xrstor64 [rsp]",
        "mov rsp, rbp",
        ".irp register, rbp, r11, r10, r9, r8, rdi, rsi, rdx",
        "pop \\register",
        ".endr",
        "popfq",
        "lea rsp, [rsp + {gap}]",
        "jmp rcx",
        ".cfi_endproc",
        gap = const GAP,
        size = const XSAVE_SIZE,
        components = const XSAVE_COMPONENTS,
        handler = sym Engine::on_interrupt,
    )
}
