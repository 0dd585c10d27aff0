//! Atomic accesses with tracked addresses, data and results.
//!
//! An atomic gets a `_tracked` form of each access. A tracked reference to one has both forms.

use std::sync::atomic::Ordering;

use gam_explore::Effect;

use super::{Exchange, IntoTracked, Tracked};
use crate::checker::Sources;
use crate::rt::{Inputs, Scalar, Word};
use crate::sync::atomic::common::{self, Strength};
use crate::sync::atomic::{
    AtomicBool, AtomicI8, AtomicI16, AtomicI32, AtomicI64, AtomicIsize, AtomicPtr, AtomicU8,
    AtomicU16, AtomicU32, AtomicU64, AtomicUsize,
};

/// A word at a tracked address, and the method that was called on it.
struct Call<'a, T> {
    word: &'a Word<T>,
    address: Sources,
    name: &'static str,
}

impl<T: Scalar + PartialEq> Call<'_, T> {
    #[inline(always)]
    #[track_caller]
    fn load(self, order: Ordering) -> Tracked<T> {
        common::check_load(order);
        let (op, inputs) = (self.word.op(self.name), self.inputs(Sources::NONE));
        let (loaded, sources) = op.read_fed(inputs, (Some(order), None), |_| Effect::Load);
        Tracked { value: loaded.value, sources }
    }

    #[inline(always)]
    #[track_caller]
    fn store(self, val: Tracked<T>, order: Ordering) {
        common::check_store(order);
        self.word.op(self.name).store_fed(self.inputs(val.sources), val.value, order);
    }

    #[inline(always)]
    #[track_caller]
    fn update<U: Copy>(self, val: Tracked<U>, order: Ordering, new: fn(T, U) -> T) -> Tracked<T> {
        let (op, inputs, val) = (self.word.op(self.name), self.inputs(val.sources), val.value);
        let effect = move |old| Effect::Store(new(old, val).into_value());
        let (loaded, sources) = op.read_fed(inputs, (None, Some(order)), effect);
        Tracked { value: loaded.value, sources }
    }

    #[inline(always)]
    #[track_caller]
    fn exchange(
        self,
        strength: Strength,
        (current, new): (Tracked<T>, Tracked<T>),
        (success, failure): (Ordering, Ordering),
    ) -> Exchange<T> {
        common::check_failure(failure);
        let op = self.word.op(self.name).weak(strength == Strength::Weak);
        let inputs = self.inputs(current.sources.union(new.sources));
        let (expected, new) = (current.value, new.value.into_value());
        let effect = move |found| if found == expected { Effect::Store(new) } else { Effect::Load };
        let (loaded, sources) = op.read_fed(inputs, (Some(failure), Some(success)), effect);
        Exchange {
            found: Tracked { value: loaded.value, sources },
            stored: Tracked { value: loaded.stored, sources: sources.union(current.sources) },
        }
    }

    #[inline(always)]
    fn inputs(&self, data: Sources) -> Inputs {
        Inputs { address: self.address, data }
    }
}

/// Defines the three forms of an access, from what it does with a [`Call`].
macro_rules! access {
    (
        $atomic:ident $(<$generic:ident>)?, $plain:ident, $tracked:ident,
        ($($parameter:ident: $type:ty),*) -> $result:ty $(as $untracked:ident $plain_result:ty)?,
        $doc:literal, |$call:ident| $body:expr
    ) => {
        impl $(<$generic>)? $atomic $(<$generic>)? {
            #[doc = concat!("[`", stringify!($plain), "`](Self::", stringify!($plain), "), ", $doc)]
            #[inline(always)]
            #[track_caller]
            pub fn $tracked(&self, $($parameter: $type),*) -> $result {
                Tracked::new(self).$tracked($($parameter),*)
            }
        }

        impl $(<$generic>)? Tracked<&$atomic $(<$generic>)?> {
            #[doc = concat!("[`", stringify!($atomic), "::", stringify!($tracked), "`], at a tracked address.")]
            #[inline(always)]
            #[track_caller]
            pub fn $tracked(self, $($parameter: $type),*) -> $result {
                let $call = Call { word: &self.value.word, address: self.sources, name: stringify!($plain) };
                $body
            }

            #[doc = concat!("[`", stringify!($atomic), "::", stringify!($plain), "`], at a tracked address.")]
            #[inline(always)]
            #[track_caller]
            pub fn $plain(self, $($parameter: $type),*) $(-> $plain_result)? {
                self.$tracked($($parameter),*) $(.$untracked())?
            }
        }
    };
}

macro_rules! update {
    ($atomic:ident $(<$generic:ident>)?, $value:ty, $operand:ty, $plain:ident, $tracked:ident, $new:expr) => {
        access! {
            $atomic $(<$generic>)?, $plain, $tracked,
            (val: impl IntoTracked<$operand>, order: Ordering) -> Tracked<$value> as untracked $value,
            "after the loads that `val` depends on. The result depends on this access.",
            |call| call.update(val.into_tracked(), order, $new)
        }
    };
}

macro_rules! exchange {
    ($atomic:ident $(<$generic:ident>)?, $value:ty, $plain:ident, $tracked:ident, $strength:ident) => {
        access! {
            $atomic $(<$generic>)?, $plain, $tracked,
            (current: impl IntoTracked<$value>, new: impl IntoTracked<$value>, success: Ordering, failure: Ordering)
                -> Exchange<$value> as untracked Result<$value, $value>,
            "which if it stores comes after the loads that `current` and `new` depend on.",
            |call| call.exchange(Strength::$strength, (current.into_tracked(), new.into_tracked()), (success, failure))
        }
    };
}

macro_rules! atomic {
    ($atomic:ident $(<$generic:ident>)?, $value:ty) => {
        access! {
            $atomic $(<$generic>)?, load, load_tracked,
            (order: Ordering) -> Tracked<$value> as untracked $value,
            "with a result that depends on this access.",
            |call| call.load(order)
        }
        access! {
            $atomic $(<$generic>)?, store, store_tracked,
            (val: impl IntoTracked<$value>, order: Ordering) -> (),
            "after the loads that `val` depends on.",
            |call| call.store(val.into_tracked(), order)
        }
        update!($atomic $(<$generic>)?, $value, $value, swap, swap_tracked, |_, val| val);
        exchange!($atomic $(<$generic>)?, $value, compare_exchange, compare_exchange_tracked, Strong);
        exchange!($atomic $(<$generic>)?, $value, compare_exchange_weak, compare_exchange_weak_tracked, Weak);
    };
}

macro_rules! bitwise {
    ($atomic:ident, $value:ty) => {
        atomic!($atomic, $value);
        update!($atomic, $value, $value, fetch_and, fetch_and_tracked, |old, val| old & val);
        update!($atomic, $value, $value, fetch_nand, fetch_nand_tracked, |old, val| !(old & val));
        update!($atomic, $value, $value, fetch_or, fetch_or_tracked, |old, val| old | val);
        update!($atomic, $value, $value, fetch_xor, fetch_xor_tracked, |old, val| old ^ val);
    };
}

macro_rules! integers {
    ($($atomic:ident $int:ident)*) => {$(
        bitwise!($atomic, $int);
        update!($atomic, $int, $int, fetch_add, fetch_add_tracked, $int::wrapping_add);
        update!($atomic, $int, $int, fetch_sub, fetch_sub_tracked, $int::wrapping_sub);
        update!($atomic, $int, $int, fetch_max, fetch_max_tracked, $int::max);
        update!($atomic, $int, $int, fetch_min, fetch_min_tracked, $int::min);
    )*};
}

macro_rules! pointer_updates {
    ($($plain:ident $tracked:ident = $new:expr;)*) => {$(
        update!(AtomicPtr<T>, *mut T, usize, $plain, $tracked, $new);
    )*};
}

bitwise!(AtomicBool, bool);

integers! {
    AtomicI8 i8 AtomicI16 i16 AtomicI32 i32 AtomicI64 i64 AtomicIsize isize
    AtomicU8 u8 AtomicU16 u16 AtomicU32 u32 AtomicU64 u64 AtomicUsize usize
}

atomic!(AtomicPtr<T>, *mut T);

pointer_updates! {
    fetch_ptr_add fetch_ptr_add_tracked = <*mut T>::wrapping_add;
    fetch_ptr_sub fetch_ptr_sub_tracked = <*mut T>::wrapping_sub;
    fetch_byte_add fetch_byte_add_tracked = <*mut T>::wrapping_byte_add;
    fetch_byte_sub fetch_byte_sub_tracked = <*mut T>::wrapping_byte_sub;
    fetch_and fetch_and_tracked = |old, val| old.map_addr(|address| address & val);
    fetch_or fetch_or_tracked = |old, val| old.map_addr(|address| address | val);
    fetch_xor fetch_xor_tracked = |old, val| old.map_addr(|address| address ^ val);
}
