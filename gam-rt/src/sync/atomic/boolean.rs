//! The atomic `bool`.

use std::sync::atomic::Ordering;

use gam_explore::Content;
use gam_model::Value;

use super::common;
use crate::rt::Scalar;

impl Scalar for bool {
    const CONTENT: Content = Content::Numbers;

    #[inline(always)]
    fn into_value(self) -> Value {
        self.into()
    }

    #[inline(always)]
    fn from_value(value: Value) -> Self {
        value != 0
    }
}

common::atomic!(AtomicBool, bool, false);

impl AtomicBool {
    common::updates! { bool, bool:
        /// Logical "and".
        fetch_and = |old, val| old & val;
        /// Logical "nand".
        fetch_nand = |old, val| !(old & val);
        /// Logical "or".
        fetch_or = |old, val| old | val;
        /// Logical "xor".
        fetch_xor = |old, val| old ^ val;
    }

    /// Logical "not". Returns the previous value.
    #[inline(always)]
    #[track_caller]
    pub fn fetch_not(&self, order: Ordering) -> bool {
        self.word.op("fetch_not").update(order, |old| !old)
    }
}
