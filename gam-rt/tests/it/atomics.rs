//! Every method of every atomic gives what std's gives.

use std::sync::atomic::Ordering::{self, *};

use gam_rt::sync::atomic::AtomicU16;
use gam_rt::{model, outcomes};

use crate::support::{fails_with, failure};

/// Calls each method with each pair of `values`, and lists the results and what was left.
macro_rules! results {
    ($atomic:ty, $values:expr, $($method:ident($operand:expr))*) => {{
        let mut log = Vec::new();
        for (first, second) in $values.into_iter().flat_map(|a| $values.map(|b| (a, b))) {
            let mut call = |method: &dyn Fn(&mut $atomic) -> String| {
                let mut atomic = <$atomic>::from(first);
                let result = method(&mut atomic);
                // SAFETY: no other thread exists.
                let raw = unsafe { (*atomic.as_ptr(), <$atomic>::from_ptr(atomic.as_ptr()).load(Relaxed)) };
                log.push(format!("{result} {raw:?} {atomic:?}"));
                log.push(format!("{:?}", atomic.into_inner()));
            };
            let (old, new) = (second, $values[0]);
            call(&|a| format!("{:?}", (a.load(Acquire), a.store(old, Release), a.swap(new, AcqRel))));
            call(&|a| format!("{:?}", a.compare_exchange(old, new, SeqCst, Relaxed)));
            call(&|a| format!("{:?}", a.compare_exchange_weak(old, new, Release, Acquire)));
            call(&|a| format!("{:?}", a.compare_and_swap(old, new, AcqRel)));
            call(&|a| format!("{:?}", a.fetch_update(SeqCst, SeqCst, |v| (v == old).then_some(new))));
            call(&|a| format!("{:?}", a.try_update(SeqCst, SeqCst, |v| (v != old).then_some(new))));
            call(&|a| format!("{:?}", a.update(Relaxed, Relaxed, |_| old)));
            call(&|a| format!("{:?}", std::mem::replace(a.get_mut(), old)));
            call(&|a| format!("{:?}", std::mem::take(a)));
            $(call(&|a| format!("{:?}", a.$method($operand(second), Relaxed)));)*
        }
        log
    }};
}

macro_rules! agree {
    ($test:ident, $atomic:ident $(<$generic:ty>)?, $values:expr, $($methods:tt)*) => {
        #[test]
        #[allow(deprecated)]
        fn $test() {
            let mut builder = gam_rt::model::Builder::new();
            builder.max_spurious = 0;
            let ours = builder.outcomes(|| results!(gam_rt::sync::atomic::$atomic $(<$generic>)?, $values, $($methods)*));
            assert_eq!(ours, [results!(std::sync::atomic::$atomic $(<$generic>)?, $values, $($methods)*)].into());
        }
    };
}

use std::convert::identity as same;

macro_rules! integers {
    ($($int:ident $atomic:ident)*) => {$(
        agree!($int, $atomic, [1, $int::MIN, $int::MAX, !1],
            fetch_add(same) fetch_sub(same) fetch_and(same) fetch_nand(same) fetch_or(same)
            fetch_xor(same) fetch_max(same) fetch_min(same));
    )*};
}

integers! {
    i8 AtomicI8 i16 AtomicI16 i32 AtomicI32 i64 AtomicI64 isize AtomicIsize
    u8 AtomicU8 u16 AtomicU16 u32 AtomicU32 u64 AtomicU64 usize AtomicUsize
}

agree!(boolean, AtomicBool, [false, true],
    fetch_and(same) fetch_nand(same) fetch_or(same) fetch_xor(same));

fn address(pointer: *mut u32) -> usize {
    pointer.addr()
}

agree!(pointer, AtomicPtr<u32>, [12, 0, usize::MAX].map(std::ptr::without_provenance_mut::<u32>),
    fetch_ptr_add(address) fetch_ptr_sub(address) fetch_byte_add(address) fetch_byte_sub(address)
    fetch_and(address) fetch_or(address) fetch_xor(address));

#[test]
fn fetch_not_flips() {
    let seen = outcomes(|| {
        let flag = gam_rt::sync::atomic::AtomicBool::new(true);
        [flag.fetch_not(Relaxed), flag.fetch_not(SeqCst), flag.into_inner()]
    });
    assert_eq!(seen, [[true, false, true]].into());
}

#[test]
fn a_wrong_ordering_is_refused_in_stds_words() {
    macro_rules! misuses {
        ($atomic:ty) => {{
            let misuses: [(fn(&$atomic, Ordering), Ordering); 3] = [
                (|a, order| _ = a.load(order), Release),
                (|a, order| a.store(0, order), Acquire),
                (|a, order| _ = a.compare_exchange(0, 1, SeqCst, order), Release),
            ];
            misuses.into_iter().flat_map(|(call, order)| {
                [order, AcqRel].map(|order| move || call(&<$atomic>::new(0), order))
            })
        }};
    }
    for (ours, stds) in misuses!(AtomicU16).zip(misuses!(std::sync::atomic::AtomicU16)) {
        fails_with(&[&failure(stds)], || model(ours));
    }
}

#[test]
fn raw_accesses_that_cannot_be_modelled_are_refused() {
    // SAFETY: each pointer is valid, and no other thread exists.
    unsafe {
        fails_with(&["written through", "atomics.rs"], || {
            model(|| *AtomicU16::new(0).as_ptr() = 1)
        });
        fails_with(&["a pointer from `as_ptr`"], || model(|| _ = AtomicU16::from_ptr(&mut 0)));
    }
}
