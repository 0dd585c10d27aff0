//! Cells: their races, and how long an access lasts.

use gam_rt::cell::{Cell, EagerCell, UnsafeCell};
use gam_rt::model::{Builder, LeftOut, Model, Races, Summary};
use gam_rt::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering, Ordering::*, fence};
use gam_rt::tracked::Tracked;
use gam_rt::{model, outcomes, thread};

use crate::support::fails_with;

type Writer = fn(&UnsafeCell<u32>, &AtomicBool);

/// Checks `writer` with a thread that starts later, and reads the cell if it acquires the flag.
fn publish(races: Races, writer: Writer) -> Summary {
    let mut builder = Builder::new();
    builder.races = races;
    builder.run(move || {
        let (cell, flag) = (UnsafeCell::new(0), AtomicBool::new(false));
        let started = AtomicBool::new(false);
        thread::scope(|scope| {
            scope.spawn(|| started.load(Relaxed) && flag.load(Acquire) && cell.with(|_| true));
            writer(&cell, &flag);
            // This orders nothing, but keeps the reader from running in the middle of the access.
            started.store(true, Relaxed);
        });
    })
}

#[track_caller]
fn is_ordered(writer: Writer) {
    for races in [Races::Rust, Races::Gam] {
        let summary = publish(races, writer);
        assert!(summary.is_complete() && summary.executions >= 3, "{summary}");
    }
}

#[track_caller]
fn races(writer: Writer) {
    for races in [Races::Rust, Races::Gam] {
        fails_with(&["data race", "with_mut"], || publish(races, writer));
    }
}

#[test]
fn a_guard_that_is_dropped_before_the_release_is_ordered() {
    is_ordered(|cell, flag| {
        // SAFETY: the flag is not set yet.
        unsafe { *cell.get_mut().deref() = 1 };
        flag.store(true, Release);
    });
}

#[test]
fn a_guard_may_be_dropped_just_after_the_release() {
    is_ordered(|cell, flag| {
        let _guard = cell.get_mut();
        AtomicBool::new(false).store(true, Release);
        flag.store(true, Release);
    });
    is_ordered(|cell, flag| {
        let _guard = cell.get_mut();
        AtomicBool::new(false).store(true, Release);
        fence(Release);
        flag.store(true, Relaxed);
    });
}

#[test]
fn an_access_that_goes_on_after_the_release_is_caught() {
    races(|cell, flag| {
        cell.with_mut(|_| {
            flag.store(true, Release);
            UnsafeCell::new(0).with(|_| ());
        })
    });
}

#[test]
fn an_access_that_goes_on_until_a_later_release_is_caught() {
    races(|cell, flag| {
        cell.with_mut(|_| {
            flag.store(true, Release);
            AtomicBool::new(false).store(true, Release);
        })
    });
}

#[test]
fn a_dependency_on_the_last_release_orders_a_long_access() {
    for model in [Model::Gam, Model::Gam0] {
        let mut builder = Builder::new();
        builder.model = model;
        let summary = builder.run(|| {
            let cells = [UnsafeCell::new(0), UnsafeCell::new(0)];
            let (index, other) = (AtomicUsize::new(0), AtomicBool::new(false));
            thread::scope(|scope| {
                scope.spawn(|| {
                    index.load_tracked(Relaxed).map(|i| &cells[i]).with(|_| {
                        other.store(true, Relaxed);
                        other.load(Relaxed);
                    })
                });
                let _guard = cells[1].get_mut();
                AtomicBool::new(false).store(true, Release);
                index.store(1, Release);
            });
        });
        assert!(summary.is_complete() && summary.executions == 2, "{summary}");
    }
}

#[test]
fn a_tracked_access_lasts_as_long_as_its_closure() {
    races(|cell, flag| {
        Tracked::new(cell).with_mut(|_| {
            flag.store(true, Release);
            UnsafeCell::new(0).with(|_| ());
        })
    });
}

#[test]
fn a_loop_that_reads_a_cell_as_it_waits_counts_nothing() {
    let summary = Builder::new().run(|| {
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

/// One thread makes a box and sends it, and another touches it if `receive` finds it.
fn hand_over<T: 'static>(
    make: fn() -> T,
    touch: fn(&T),
    send: fn(&AtomicPtr<T>, *mut T),
    receive: Ordering,
) -> Summary {
    Builder::new().run(move || {
        let slot = AtomicPtr::<T>::default();
        thread::scope(|scope| {
            scope.spawn(|| send(&slot, Box::into_raw(Box::new(make()))));
            // SAFETY: the box is freed only after the scope.
            unsafe { slot.load(receive).as_ref() }.map(touch);
        });
        // SAFETY: the thread has left a box here.
        drop(unsafe { Box::from_raw(slot.into_inner()) });
    })
}

#[test]
fn the_creation_of_an_eager_cell_is_a_write() {
    let check = |send| hand_over(|| EagerCell::new(7), |cell| cell.with(|_| ()), send, Acquire);
    assert!(check(|slot, it| slot.store(it, Release)).is_complete());
    fails_with(&["data race"], || check(|slot, it| slot.store(it, Relaxed)));
}

#[test]
fn a_pass_is_incomplete_if_a_const_creation_may_race() {
    fn check<T: 'static>(make: fn() -> T, touch: fn(&T)) {
        let is_doubted = |send, receive| match &hand_over(make, touch, send, receive).left_out[..] {
            [] => false,
            [LeftOut::Creation { place, .. }] if place.contains("cells.rs") => true,
            other => panic!("{other:?}"),
        };
        assert!(is_doubted(|slot, it| slot.store(it, Relaxed), Acquire));
        assert!(is_doubted(|slot, it| slot.store(it, Release), Relaxed));
        assert!(!is_doubted(|slot, it| slot.store(it, Release), Acquire));
        assert!(!is_doubted(|slot, it| (fence(Release), slot.store(it, Relaxed)).1, Acquire));
        // As when a node is linked to another before either is published.
        let link = |slot: &AtomicPtr<T>, it| {
            AtomicPtr::default().store(it, Relaxed);
            slot.store(it, Release);
        };
        assert!(!is_doubted(link, Acquire));
    }
    check(|| ([0_u64; 9], UnsafeCell::new(7)), |node| node.1.with(|_| ()));
    check(|| AtomicUsize::new(7), |atomic| _ = atomic.load(Relaxed));
}

#[test]
fn a_static_was_made_before_any_thread() {
    static TARGET: AtomicUsize = AtomicUsize::new(7);
    static SLOT: AtomicPtr<AtomicUsize> = AtomicPtr::new(std::ptr::null_mut());
    let summary = Builder::new().run(|| {
        thread::spawn(|| SLOT.store((&raw const TARGET).cast_mut(), Relaxed));
        // SAFETY: it is null, or points at a `static`.
        unsafe { SLOT.load(Relaxed).as_ref() }.map(|target| target.load(Relaxed));
    });
    assert!(summary.is_complete() && summary.executions == 2, "{summary}");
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
