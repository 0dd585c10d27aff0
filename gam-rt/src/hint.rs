//! Modelled versions of [`std::hint`].

#[doc(no_inline)]
pub use std::hint::{black_box, cold_path, select_unpredictable};

use crate::rt;

/// Says that the thread is in a loop that waits. Such loops are recognised without it too.
#[inline]
#[track_caller]
pub fn spin_loop() {
    rt::yield_now("spin_loop");
}

/// Fails the test, where [`std::hint::unreachable_unchecked`] would be undefined behaviour.
///
/// # Safety
///
/// It must never be reached. The model checks that.
#[track_caller]
pub const unsafe fn unreachable_unchecked() -> ! {
    panic!("unreachable_unchecked was reached!")
}

/// Fails the test, where [`std::hint::assert_unchecked`] would be undefined behaviour.
///
/// # Safety
///
/// `condition` must hold. The model checks that.
#[track_caller]
pub const unsafe fn assert_unchecked(condition: bool) {
    assert!(condition, "the condition of assert_unchecked is false");
}
