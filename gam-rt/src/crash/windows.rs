//! Fatal exceptions. An abort raises none, so only a panic that leads to one is reported.

use std::ffi::c_void;

const EXCEPTIONS: [(u32, &str); 3] = [
    (0xC000_0005, "an access violation"),
    (0xC000_001D, "an invalid instruction"),
    (0xC000_0374, "a corrupted heap"),
];

const CONTINUE_SEARCH: i32 = 0;

/// Its argument is an `EXCEPTION_POINTERS`, which begins with a record that begins with its code.
type Handler = unsafe extern "system" fn(*const *const u32) -> i32;

#[link(name = "kernel32")]
unsafe extern "system" {
    fn AddVectoredExceptionHandler(first: u32, handler: Handler) -> *mut c_void;
}

pub(super) fn install() {
    // SAFETY: the handler has the right type, and lasts as long as the process.
    unsafe { AddVectoredExceptionHandler(0, handle) };
}

unsafe extern "system" fn handle(pointers: *const *const u32) -> i32 {
    // SAFETY: the system passes a live record.
    let code = unsafe { **pointers };
    if let Some((_, cause)) = EXCEPTIONS.iter().find(|known| known.0 == code) {
        super::announce(cause);
    }
    CONTINUE_SEARCH
}
