//! The atomic integers.

use std::sync::atomic::Ordering;

use gam_explore::Content;
use gam_model::Value;

use super::common;
use crate::rt::Scalar;

macro_rules! integers {
    ($($name:ident $int:ident)*) => {$(
        impl Scalar for $int {
            const CONTENT: Content =
                if <$int>::BITS >= usize::BITS { Content::Words } else { Content::Numbers };

            #[inline(always)]
            fn into_value(self) -> Value {
                self as Value
            }

            #[inline(always)]
            fn from_value(value: Value) -> Self {
                value as Self
            }
        }

        common::atomic!($name, $int, 0);

        impl $name {
            common::updates! { $int, $int:
                /// Adds, wrapping around on overflow.
                fetch_add = |old, val| old.wrapping_add(val);
                /// Subtracts, wrapping around on overflow.
                fetch_sub = |old, val| old.wrapping_sub(val);
                /// Bitwise "and".
                fetch_and = |old, val| old & val;
                /// Bitwise "nand".
                fetch_nand = |old, val| !(old & val);
                /// Bitwise "or".
                fetch_or = |old, val| old | val;
                /// Bitwise "xor".
                fetch_xor = |old, val| old ^ val;
                /// Keeps the greater of the two.
                fetch_max = |old, val| old.max(val);
                /// Keeps the lesser of the two.
                fetch_min = |old, val| old.min(val);
            }
        }
    )*};
}

integers! {
    AtomicI8 i8 AtomicI16 i16 AtomicI32 i32 AtomicI64 i64 AtomicIsize isize
    AtomicU8 u8 AtomicU16 u16 AtomicU32 u32 AtomicU64 u64 AtomicUsize usize
}
