//! Cells: their races, and how long an access lasts.

use gam_rt::cell::{Cell, EagerCell, UnsafeCell};
use gam_rt::sync::atomic::{AtomicBool, AtomicPtr, Ordering, Ordering::*};
use gam_rt::{model, outcomes, thread};

use crate::support::fails_with;

/// Runs `writer` beside a thread that reads the cell if it acquires the flag.
fn publish(writer: fn(&UnsafeCell<u32>, &AtomicBool)) -> Vec<bool> {
    let seen = outcomes(move || {
        let (cell, flag) = (UnsafeCell::new(0), AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| writer(&cell, &flag));
            flag.load(Acquire) && cell.with(|_| true)
        })
    });
    seen.into_iter().collect()
}

#[test]
fn a_guard_that_is_dropped_before_the_release_is_ordered() {
    let seen = publish(|cell, flag| {
        // SAFETY: the flag is not set yet.
        unsafe { *cell.get_mut().deref() = 1 };
        flag.store(true, Release);
    });
    assert_eq!(seen, [false, true]);
}

#[test]
fn a_guard_may_be_dropped_just_after_the_release() {
    let seen = publish(|cell, flag| {
        let _guard = cell.get_mut();
        AtomicBool::new(false).store(true, Release);
        flag.store(true, Release);
    });
    assert_eq!(seen, [false, true]);
}

#[test]
fn an_access_that_goes_on_after_the_release_is_caught() {
    let report = crate::support::failure(|| {
        publish(|cell, flag| {
            cell.with_mut(|_| {
                flag.store(true, Release);
                flag.load(Relaxed);
            })
        })
    });
    let report = report.to_lowercase();
    assert!(report.contains("race") || report.contains("currently writing"), "{report}");
}

#[test]
fn a_loop_that_reads_a_cell_as_it_waits_counts_nothing() {
    let summary = gam_rt::model::Builder::new().run(|| {
        let (cell, flag) = (UnsafeCell::new(0), AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| flag.store(true, Release));
            while !flag.load(Acquire) {
                let _guard = cell.get();
            }
        });
    });
    assert!(summary.is_complete(), "{summary}");
}

#[test]
fn only_reads_may_overlap() {
    let nest = |f: fn(&UnsafeCell<u8>)| move || model(move || f(&UnsafeCell::new(0)));
    nest(|cell| assert!(cell.with(|outer| cell.get().with(|inner| inner == outer))))();
    fails_with(&["currently reading"], nest(|cell| cell.with(|_| cell.with_mut(|_| ()))));
    fails_with(&["currently writing"], nest(|cell| cell.with_mut(|_| cell.with(|_| ()))));
    fails_with(&["`get_mut` at", "cells.rs"], nest(|cell| drop((cell.get_mut(), cell.get_mut()))));
}

#[test]
fn a_guard_may_outlive_its_cell_and_its_model() {
    struct Kept(#[expect(dead_code)] gam_rt::cell::MutPtr<u8>);
    // SAFETY: the pointer is never used.
    unsafe impl Send for Kept {}
    static KEPT: std::sync::Mutex<Vec<Kept>> = std::sync::Mutex::new(Vec::new());
    model(|| KEPT.lock().unwrap().push(Kept(UnsafeCell::new(0).get_mut())));
    assert_eq!(KEPT.lock().unwrap().drain(..).count(), 1);
}

#[test]
fn the_creation_of_an_eager_cell_is_a_write() {
    let hand_over = |order: Ordering| {
        model(move || {
            let slot = AtomicPtr::<EagerCell<u8>>::default();
            thread::scope(|scope| {
                scope.spawn(|| slot.store(Box::into_raw(Box::new(EagerCell::new(7))), order));
                // SAFETY: the box is freed only after the scope.
                if let Some(cell) = unsafe { slot.load(Acquire).as_ref() } {
                    cell.with(|_| ());
                }
            });
            // SAFETY: the thread has left a box here.
            drop(unsafe { Box::from_raw(slot.into_inner()) });
        })
    };
    hand_over(Release);
    fails_with(&["data race"], || hand_over(Relaxed));
}

#[test]
fn a_static_cell_starts_each_execution_afresh() {
    struct Shared(UnsafeCell<Vec<u32>>);
    // SAFETY: only one thread uses it.
    unsafe impl Sync for Shared {}
    static LOG: Shared = Shared(UnsafeCell::new(Vec::new()));
    static FLAG: AtomicBool = AtomicBool::new(false);
    let seen = outcomes(|| {
        thread::spawn(|| FLAG.store(true, Relaxed));
        let entry = FLAG.load(Relaxed).into();
        // SAFETY: as above.
        LOG.0.with_mut(|log| unsafe { (*log).push(entry) });
        // SAFETY: as above.
        LOG.0.with(|log| unsafe { (*log).clone() })
    });
    assert_eq!(seen, [vec![0], vec![1]].into());
}

#[test]
fn a_cell_behaves_as_stds() {
    macro_rules! exercise {
        ($cell:ty) => {{
            let (mut a, b) = (<$cell>::new(1), <$cell>::from(2));
            a.swap(&b);
            a.swap(&a);
            a.update(|value| value * 10);
            *a.get_mut() += 1;
            let copy = a.clone();
            let order = (a == copy, a.cmp(&b), a.partial_cmp(&<$cell>::default()));
            b.set(b.get() + 4);
            (order, a.replace(3), a.take(), a.into_inner(), b.into_inner())
        }};
    }
    assert_eq!(outcomes(|| exercise!(Cell<u8>)), [exercise!(std::cell::Cell<u8>)].into());
}

#[test]
fn a_shared_cell_races() {
    fails_with(&["data race", "set"], || {
        model(|| {
            let cell = Cell::new(0);
            thread::scope(|scope| {
                scope.spawn(|| cell.set(1));
                cell.get();
            });
        })
    });
}
