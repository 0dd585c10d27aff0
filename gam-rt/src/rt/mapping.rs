//! What Rust's orderings mean on the modelled hardware.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use gam_model::{Fence, Kind, OneWay};

/// The one-way orderings of an access.
#[inline]
pub(super) fn one_way(kind: Kind, order: Ordering) -> OneWay {
    OneWay {
        acquire: kind.loads() && matches!(order, Acquire | AcqRel | SeqCst),
        release: kind.stores() && matches!(order, Release | AcqRel | SeqCst),
        strong: order == SeqCst || (kind == Kind::Update && order != Relaxed),
    }
}

/// What `fence(order)` is.
#[inline]
pub(super) fn fence(order: Ordering) -> Fence {
    match order {
        Acquire => Fence::ACQUIRE,
        Release => Fence::RELEASE,
        AcqRel => Fence::ACQUIRE | Fence::RELEASE,
        SeqCst => Fence::FULL,
        _ => Fence::NONE,
    }
}

/// Under the `fences` mapping, the fence before an access.
pub(super) fn leading_fence(order: Ordering) -> Fence {
    fence(if order == Acquire {
        Relaxed
    } else if order == AcqRel {
        Release
    } else {
        order
    })
}

/// Under the `fences` mapping, the fence after an access.
pub(super) fn trailing_fence(order: Ordering) -> Fence {
    fence(if order == Release {
        Relaxed
    } else if order == AcqRel {
        Acquire
    } else {
        order
    })
}
