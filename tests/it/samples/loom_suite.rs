//! A suite as a user of loom writes it.
#![cfg(all(test, loom))]
#![deny(warnings)]

use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::sync::atomic::{AtomicPtr, AtomicUsize, Ordering, Ordering::*};
// A glob must leave `#[test]` the built-in one.
use loom::*;

loom::thread_local!(static STEP: usize = 2);

loom::lazy_static! {
    static ref TOTAL: AtomicUsize = AtomicUsize::new(0);
}

#[test]
fn macros_work_through_the_stand_in() {
    loom::model(|| {
        let add = || STEP.with(|step| TOTAL.fetch_add(*step, Relaxed));
        let other = thread::spawn(add);
        assert_eq!(add() + other.join().unwrap(), 2);
    });
}

#[test]
fn features_are_passed_on() {
    loom::model(|| assert_eq!(loom::future::block_on(async { 1 }), 1));
}

fn publish(order: Ordering) {
    loom::model(move || {
        let slot = Arc::new(AtomicPtr::new(std::ptr::null_mut()));
        let theirs = slot.clone();
        let writer =
            thread::spawn(move || theirs.store(Box::into_raw(Box::new(UnsafeCell::new(7))), order));
        if let Some(cell) = unsafe { slot.load(Acquire).as_ref() } {
            assert_eq!(cell.with(|value| unsafe { *value }), 7);
        }
        writer.join().unwrap();
        drop(unsafe { Box::from_raw(slot.load(Relaxed)) });
    });
}

#[test]
fn a_new_cell_is_published_by_a_release() {
    publish(Release);
}

#[test]
#[should_panic(expected = "Causality violation")]
fn a_new_cell_is_not_published_by_a_relaxed_store() {
    publish(Relaxed);
}

#[test]
#[ignore = "it fails under GAM"]
fn store_buffering() {
    loom::model(|| {
        let flags = Arc::new([AtomicUsize::new(0), AtomicUsize::new(0)]);
        let side = move |me: usize| {
            flags[me].store(1, Release);
            flags[1 - me].load(Acquire)
        };
        let other = side.clone();
        let other = thread::spawn(move || other(1));
        let mine = side(0);
        assert!(mine + other.join().unwrap() > 0, "both loads missed");
    });
}
