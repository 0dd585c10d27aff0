//! A location that holds a small number, either as itself or as a pointer.

use std::ptr;
use std::sync::atomic::Ordering;

use gam_rt::sync::atomic::{AtomicPtr, AtomicUsize};
use gam_rt::tracked::Tracked;

/// An access, apart from its address and data.
#[derive(Clone, Copy)]
pub enum Call {
    Load,
    Store,
    Swap,
    Xor,
    Exchange { expected: u64, weak: bool, failure: Ordering },
}

/// What an access read, and whether it stored.
pub type Done<T> = (Option<T>, bool);

pub trait Word: Default + Send + Sync + Sized + 'static {
    /// Makes the access with tracked values.
    fn tracked(
        all: &[Self],
        at: Tracked<usize>,
        call: Call,
        data: Tracked<u64>,
        order: Ordering,
    ) -> Done<Tracked<u64>>;

    /// Makes the access with std's methods alone.
    fn plain(all: &[Self], at: usize, call: Call, data: u64, order: Ordering) -> Done<u64>;
}

macro_rules! word {
    ($atomic:ty, $encode:ident, $decode:ident) => {
        impl Word for $atomic {
            fn tracked(
                all: &[Self],
                at: Tracked<usize>,
                call: Call,
                data: Tracked<u64>,
                order: Ordering,
            ) -> Done<Tracked<u64>> {
                let (word, value) = (at.map(|at| &all[at]), data.map(|data| $encode(all, data)));
                let (found, stored) = match call {
                    Call::Load => (word.load_tracked(order), false),
                    Call::Store => {
                        word.store(value, order);
                        return (None, true);
                    }
                    Call::Swap => (word.swap_tracked(value, order), true),
                    Call::Xor => (word.fetch_xor_tracked(data.cast::<usize>(), order), true),
                    Call::Exchange { expected, weak, failure } => {
                        let expected = $encode(all, expected);
                        let exchange = match weak {
                            true => {
                                word.compare_exchange_weak_tracked(expected, value, order, failure)
                            }
                            false => word.compare_exchange_tracked(expected, value, order, failure),
                        };
                        (exchange.found(), exchange.is_ok().untracked())
                    }
                };
                (Some(found.map(|found| $decode(all, found))), stored)
            }

            fn plain(all: &[Self], at: usize, call: Call, data: u64, order: Ordering) -> Done<u64> {
                let (word, value) = (&all[at], $encode(all, data));
                let (found, stored) = match call {
                    Call::Load => (word.load(order), false),
                    Call::Store => {
                        word.store(value, order);
                        return (None, true);
                    }
                    Call::Swap => (word.swap(value, order), true),
                    Call::Xor => (word.fetch_xor(data as usize, order), true),
                    Call::Exchange { expected, weak, failure } => {
                        let expected = $encode(all, expected);
                        let result = match weak {
                            true => word.compare_exchange_weak(expected, value, order, failure),
                            false => word.compare_exchange(expected, value, order, failure),
                        };
                        (result.unwrap_or_else(|found| found), result.is_ok())
                    }
                };
                (Some($decode(all, found)), stored)
            }
        }
    };
}

word!(AtomicUsize, to_number, from_number);
word!(AtomicPtr<u8>, to_pointer, from_pointer);

fn to_number(_: &[AtomicUsize], value: u64) -> usize {
    value as usize
}

fn from_number(_: &[AtomicUsize], number: usize) -> u64 {
    number as u64
}

/// Null for 0, and else the address of that location.
fn to_pointer(all: &[AtomicPtr<u8>], value: u64) -> *mut u8 {
    if value == 0 { ptr::null_mut() } else { ptr::from_ref(&all[value as usize]).cast_mut().cast() }
}

fn from_pointer(all: &[AtomicPtr<u8>], pointer: *mut u8) -> u64 {
    let value = (0..all.len() as u64).find(|&value| to_pointer(all, value) == pointer);
    value.expect("a pointer is to this run's memory")
}
