//! Modelled versions of [`std::sync::atomic`], and the paper's four basic fences.

mod boolean;
pub(crate) mod common;
mod fence;
mod integer;
mod pointer;
mod raw;

pub use std::sync::atomic::Ordering;

pub use boolean::AtomicBool;
pub use fence::{compiler_fence, fence, fence_ll, fence_ls, fence_sl, fence_ss};
pub use integer::{
    AtomicI8, AtomicI16, AtomicI32, AtomicI64, AtomicIsize, AtomicU8, AtomicU16, AtomicU32,
    AtomicU64, AtomicUsize,
};
pub use pointer::AtomicPtr;

/// The old name of [`hint::spin_loop`](crate::hint::spin_loop).
#[inline]
#[track_caller]
pub fn spin_loop_hint() {
    crate::hint::spin_loop();
}
