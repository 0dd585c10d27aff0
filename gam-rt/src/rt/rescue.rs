//! Survives a panic that std would turn into an abort, such as a second one in a `Drop`.
//!
//! std calls the panic hook just before it aborts, so the hook gives up the coroutine and never
//! returns. That leaves std with a lock held, a flag set and a count too high, each of which is put
//! right here. It leans on how std is written: should that change, the process aborts as it would
//! have anyway, and the tests of this module say so.

use std::panic::{self, PanicHookInfo};

use super::hook::Raised;
use super::{Runtime, coroutine, enter_gate};
use crate::checker::Failure;

/// What std says of a panic that leaves a `Drop` while its thread unwinds.
const SECOND_PANIC: &str = "panic in a destructor during cleanup";

/// The payload of a panic that only serves to lower std's count.
struct Correction;

/// Called in the hook, this clears std's flag for being in it and takes one panic off the thread's
/// count: std does not count a panic that starts there, but does count its end.
fn leave_hook() {
    let _ = panic::catch_unwind(|| panic::resume_unwind(Box::new(Correction)));
}

/// Whether the hook has been called by [`forget_lost_panics`], and has now done its part.
pub(super) fn is_correction(info: &PanicHookInfo<'_>) -> bool {
    info.payload().is::<Correction>().then(leave_hook).is_some()
}

/// Makes std forget the panics of lost threads. No other panic may be under way on this OS thread.
pub(super) fn forget_lost_panics(lost: usize) {
    // Bounded, since the user may have replaced the hook.
    for _ in (0..lost * 8).take_while(|_| std::thread::panicking()) {
        let _ = panic::catch_unwind(|| panic::panic_any(Correction));
    }
}

/// Fails the run and gives up the running thread. It returns only where that cannot be done.
pub(super) fn avert_abort(info: &PanicHookInfo<'_>) {
    if !unlock::IS_SUPPORTED || coroutine::stack_base() == 0 {
        return crate::crash::announce("a panic that cannot unwind");
    }
    enter_gate("panic", |context, gate| {
        gate.detach();
        context.runtime().fail_without_unwinding();
    });
    leave_hook();
    unlock::unwind_past(std::ptr::from_ref(info).addr(), coroutine::give_up);
}

impl Runtime {
    fn fail_without_unwinding(&mut self) {
        let (thread, state) = (self.current, self.thread());
        let is_second = |raised: &Raised| raised.message.as_deref() == Some(SECOND_PANIC);
        let (Raised { message, place }, in_drop) = match &state.raised[..] {
            _ if state.cancelled => return,
            [.., first, second, last] if is_second(last) => (first.clone(), Some(second.clone())),
            [only, last] if is_second(last) => (only.clone(), None),
            [.., last] => (last.clone(), None),
            [] => return,
        };
        self.driver.fail(Failure::Panic { thread, message, place, in_drop });
    }
}

cfg_select! {
    all(
        any(target_os = "linux", target_os = "macos"),
        any(target_arch = "x86_64", target_arch = "aarch64"),
        panic = "unwind",
        not(miri),
    ) => {
        /// Releases the lock that std holds around the hook, by unwinding only the frames up to it.
        mod unlock {
            use std::ffi::{c_int, c_void};

            pub const IS_SUPPORTED: bool = true;

            /// The Itanium ABI's `_Unwind_Exception`, and then what `stop` needs.
            #[repr(C, align(16))]
            struct Exception {
                header: [u64; 8],
                local: usize,
                then: fn() -> !,
            }

            type Stop =
                extern "C" fn(c_int, c_int, u64, *mut Exception, *mut c_void, *mut c_void) -> c_int;

            unsafe extern "C-unwind" {
                fn _Unwind_ForcedUnwind(exception: *mut c_void, stop: Stop, data: *mut c_void) -> c_int;
                fn _Unwind_GetCFA(frame: *mut c_void) -> usize;
            }

            /// Unwinds up to and including the frame that has a local at this address, and calls `then`.
            pub fn unwind_past(local: usize, then: fn() -> !) {
                let exception = Box::into_raw(Box::new(Exception { header: [0; 8], local, then }));
                // SAFETY: the frames unwound are those of panic hooks and of std's call to them,
                // which catch nothing. `stop` ends the unwinding before any other.
                unsafe { _Unwind_ForcedUnwind(exception.cast(), stop, std::ptr::null_mut()) };
            }

            /// Called before each frame is unwound.
            extern "C" fn stop(
                _version: c_int,
                _actions: c_int,
                _class: u64,
                exception: *mut Exception,
                frame: *mut c_void,
                _data: *mut c_void,
            ) -> c_int {
                // SAFETY: the unwinder passes its own frame and our box, and is never returned to
                // once the box is freed.
                unsafe {
                    if _Unwind_GetCFA(frame) > (*exception).local {
                        let then = Box::from_raw(exception).then;
                        then();
                    }
                }
                0
            }
        }
    }
    _ => {
        mod unlock {
            pub const IS_SUPPORTED: bool = false;

            pub fn unwind_past(_local: usize, _then: fn() -> !) {}
        }
    }
}
