//! Modelled versions of [`std::hint`].

pub use std::hint::{black_box, unreachable_unchecked};

use crate::rt;

/// Says that the thread is in a loop that waits. Such loops are recognised without it too.
#[inline]
#[track_caller]
pub fn spin_loop() {
    rt::yield_now("spin_loop");
}
