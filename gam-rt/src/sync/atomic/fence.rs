//! Rust's fences, and the paper's.

use std::sync::atomic::Ordering;

use gam_model::Fence;

use crate::rt;

/// A modelled [`std::sync::atomic::fence`].
///
/// # Panics
///
/// If `order` is `Relaxed`.
#[inline]
#[track_caller]
pub fn fence(order: Ordering) {
    assert!(order != Ordering::Relaxed, "there is no such thing as a relaxed fence");
    rt::fence(order);
}

/// A modelled [`std::sync::atomic::compiler_fence`]. It orders nothing between threads.
///
/// # Panics
///
/// If `order` is `Relaxed`.
#[inline]
#[track_caller]
pub fn compiler_fence(order: Ordering) {
    std::sync::atomic::compiler_fence(order);
}

macro_rules! basic_fences {
    ($($name:ident $fence:ident $before:literal $after:literal)*) => {$(
        #[doc = concat!("The paper's Fence", stringify!($fence), ": earlier ", $before, " stay before later ", $after, ".")]
        ///
        /// Rust's own model has no such fence, so races are judged by GAM's order once it is used.
        #[inline]
        #[track_caller]
        pub fn $name() {
            rt::basic_fence(stringify!($name), Fence::$fence);
        }
    )*};
}

basic_fences! {
    fence_ll LL "loads" "loads"
    fence_ls LS "loads" "stores"
    fence_sl SL "stores" "loads"
    fence_ss SS "stores" "stores"
}
