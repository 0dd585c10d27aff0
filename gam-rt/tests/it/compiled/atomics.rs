use std::arch::naked_asm;
use std::hint::black_box;
use std::ptr;
use std::sync::Arc;

use gam_rt::model::Builder;
use gam_rt::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::*};
use gam_rt::{hint, thread};

use super::compiled;
use crate::support::fails_with;

pub struct Board {
    pub slots: [AtomicUsize; 4],
    pub index: AtomicUsize,
    pub pointer: AtomicPtr<AtomicUsize>,
}

/// Fills slot 1 and publishes it, while `read` looks for it. A stale slot holds 0.
pub fn publish(read: fn(&Board) -> Option<usize>) -> Option<usize> {
    let board = Arc::new(Board {
        slots: [9, 0, 9, 9].map(AtomicUsize::new),
        index: AtomicUsize::new(0),
        pointer: AtomicPtr::default(),
    });
    let theirs = board.clone();
    let writer = thread::spawn(move || {
        theirs.slots[1].store(7, Relaxed);
        theirs.index.store(1, Release);
        theirs.pointer.store(ptr::from_ref(&theirs.slots[1]).cast_mut(), Release);
    });
    let found = read(&board);
    writer.join().unwrap();
    found
}

/// Whether `read` can find the slot stale: with declared dependencies, and with compiled ones.
fn stale(read: fn(&Board) -> Option<usize>) -> [bool; 2] {
    [Builder::new(), compiled()].map(|builder| {
        let outcomes = builder.outcomes(move || publish(read));
        assert!(outcomes.contains(&Some(7)));
        outcomes.contains(&Some(0))
    })
}

#[test]
fn following_a_pointer_orders_loads() {
    // SAFETY: the pointer is null or to a slot.
    let read = |b: &Board| unsafe { b.pointer.load(Relaxed).as_ref() }.map(|s| s.load(Relaxed));
    assert_eq!(stale(read), [true, false]);
}

#[test]
fn indexing_orders_loads() {
    assert_eq!(stale(|b| Some(b.slots[b.index.load(Relaxed)].load(Relaxed))), [true, false]);
}

#[test]
fn an_index_from_an_update_orders_loads() {
    let added = |b: &Board| Some(b.slots[b.index.fetch_add(0, Relaxed)].load(Relaxed));
    let refused = |b: &Board| {
        let index = b.index.compare_exchange(5, 6, Relaxed, Relaxed).err()?;
        Some(b.slots[index].load(Relaxed))
    };
    assert_eq!([stale(added), stale(refused)], [[true, false]; 2]);
}

#[test]
fn a_dependency_survives_the_heap_and_a_table() {
    let read = |b: &Board| {
        let indices = black_box(vec![b.index.load(Relaxed); 40]).clone();
        Some(b.slots[black_box([0, 1])[indices[33]]].load(Relaxed))
    };
    assert_eq!(stale(read), [true, false]);
}

#[test]
fn the_load_that_ends_a_spin_orders_what_it_feeds() {
    let read = |b: &Board| loop {
        match black_box(b.index.load(Relaxed)) {
            0 => hint::spin_loop(),
            index => break Some(b.slots[index].load(Relaxed)),
        }
    };
    assert_eq!(stale(read), [true, false]);
}

#[test]
fn a_branch_orders_no_load() {
    assert_eq!(
        stale(|b| (b.index.load(Relaxed) != 0).then(|| b.slots[1].load(Relaxed))),
        [true; 2]
    );
}

pub fn compare_then_use(b: &Board) -> Option<usize> {
    let index = b.index.load(Relaxed);
    if index == 1 { Some(b.slots[index].load(Relaxed)) } else { None }
}

#[test]
fn the_optimiser_removes_a_dependency_on_a_known_value() {
    assert_eq!(stale(compare_then_use), [true, !cfg!(debug_assertions)]);
}

/// Whether two threads that each run `side` on their own and the other's word can both see 1.
fn load_buffering(side: fn(&AtomicUsize, &AtomicUsize) -> usize) -> bool {
    let outcomes = compiled().outcomes(move || {
        let words = Arc::new([0, 0].map(AtomicUsize::new));
        let theirs = words.clone();
        let other = thread::spawn(move || side(&theirs[0], &theirs[1]));
        (side(&words[1], &words[0]), other.join().unwrap())
    });
    outcomes.contains(&(1, 1))
}

#[test]
fn the_runtime_adds_no_dependency() {
    assert!(load_buffering(|from, to| (from.load(Relaxed), to.store(1, Relaxed)).0));
    assert!(load_buffering(|from, to| {
        let found = from.compare_exchange(5, 6, Relaxed, Relaxed);
        to.store(1, Relaxed);
        black_box(found).unwrap_err()
    }));
    assert!(load_buffering(|from, to| {
        (from.compare_and_swap(5, 6, Relaxed), to.swap(1, Relaxed)).0
    }));
}

#[test]
fn tracked_values_get_the_machines_dependencies() {
    assert!(load_buffering(|from, to| {
        let found = from.load_tracked(Relaxed) & 1;
        to.store_tracked(1, Relaxed);
        found.untracked()
    }));
    assert!(!load_buffering(|from, to| {
        let found = from.load_tracked(Relaxed).untracked();
        to.store_tracked(black_box(found) | 1, Relaxed);
        found
    }));
}

#[test]
fn data_orders_a_store_or_an_update() {
    assert!(!load_buffering(|from, to| {
        let found = from.load(Relaxed);
        to.store(black_box(found) | 1, Relaxed);
        found
    }));
    assert!(!load_buffering(|from, to| {
        let found = from.load(Relaxed);
        to.fetch_or(black_box(found) | 1, Relaxed);
        found
    }));
}

#[test]
fn a_branch_orders_a_store() {
    assert!(!load_buffering(|from, to| {
        let found = from.load(Relaxed);
        assert!(found < 5);
        to.store(1, Relaxed);
        found
    }));
}

#[test]
fn the_address_of_a_plain_load_orders_a_store() {
    assert!(!load_buffering(|from, to| {
        let (found, table) = (from.load(Relaxed), black_box([0_u8; 2]));
        // SAFETY: `found` is 0 or 1. Assembly, since a debug build would check the pointer.
        unsafe { std::arch::asm!("cmp byte ptr [{} + {}], 0", in(reg) &table, in(reg) found) };
        to.store(1, Relaxed);
        found
    }));
}

#[test]
fn an_instruction_that_cannot_be_followed_is_an_error() {
    #[unsafe(naked)]
    extern "C" fn look_up(table: &[u8; 1]) -> u8 {
        naked_asm!("xchg rbx, rdi", "xor eax, eax", "xlatb", "mov rbx, rdi", "ret")
    }

    let parts = ["cannot check compiled dependencies: cannot follow `xlat", "look_up+0x5"];
    fails_with(&parts, || compiled().check(|| assert_eq!(look_up(&[3]), 3)));
    // Nor is a failure believed that comes after it.
    fails_with(&parts, || compiled().check(|| assert_eq!(look_up(&[3]), 4)));
}
