//! Fatal signals.

use std::ffi::c_int;
use std::sync::OnceLock;
use std::{mem, ptr};

const SIGNALS: [(c_int, &str); 5] = [
    (libc::SIGSEGV, "SIGSEGV (an invalid address)"),
    (libc::SIGBUS, "SIGBUS (an invalid address)"),
    (libc::SIGABRT, "SIGABRT (an abort)"),
    (libc::SIGILL, "SIGILL (an invalid instruction)"),
    (libc::SIGFPE, "SIGFPE (an arithmetic fault)"),
];

/// What each of [`SIGNALS`] did before.
static PREVIOUS: OnceLock<[libc::sigaction; SIGNALS.len()]> = OnceLock::new();

pub(super) fn install() {
    // SAFETY: zeros are a valid `sigaction`, and each pointer is to a live one or null.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        PREVIOUS.get_or_init(|| {
            SIGNALS.map(|(signal, _)| {
                let mut previous = action;
                libc::sigaction(signal, ptr::null(), &raw mut previous);
                previous
            })
        });
        action.sa_sigaction = handle as extern "C" fn(c_int) as libc::sighandler_t;
        action.sa_flags = libc::SA_ONSTACK;
        for (signal, _) in SIGNALS {
            libc::sigaction(signal, &raw const action, ptr::null_mut());
        }
    }
}

/// Reports the signal, and lets it come again to whatever handled it before.
extern "C" fn handle(signal: c_int) {
    let Some(index) = SIGNALS.iter().position(|known| known.0 == signal) else { return };
    let Some(previous) = PREVIOUS.get() else { return };
    super::announce(SIGNALS[index].1);
    // SAFETY: both calls may be made in a handler, and the action is one that the system gave.
    unsafe {
        libc::sigaction(signal, &raw const previous[index], ptr::null_mut());
        // A fault comes again by itself, with its address.
        if signal == libc::SIGABRT {
            libc::raise(signal);
        }
    }
}
