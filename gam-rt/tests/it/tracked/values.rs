//! Tracked values, used through their methods.
#![allow(clippy::eq_op, clippy::erasing_op, reason = "dependencies are syntactic")]

use std::cell::Cell;
use std::ptr;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use gam_rt::cell::UnsafeCell;
use gam_rt::model::{Builder, Races};
use gam_rt::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::*};
use gam_rt::tracked::Tracked;
use gam_rt::{model, outcomes, thread};

use super::{Shared, can_read_stale, can_store_early};
use crate::support::fails_with;

fn load_at(index: Tracked<usize>, data: &Shared) -> usize {
    index.map(|index| &data[index]).load(Relaxed)
}

#[test]
fn a_load_stays_after_what_its_address_depends_on() {
    assert!(can_read_stale(|_, data| data[0].load(Relaxed)));
    assert!(can_read_stale(|r, data| data[(r - r).untracked()].load(Relaxed)));
    assert!(!can_read_stale(|r, data| load_at(r - r, data)));
    assert!(!can_read_stale(|r, data| load_at(0 & r, data)));
    assert!(!can_read_stale(|r, data| load_at((1usize << r) >> 2u8, data)));
    assert!(!can_read_stale(|r, data| load_at(r.gt(5).cast(), data)));
    assert!(!can_read_stale(|r, data| load_at(r.eq(1).select(0.into(), 0.into()), data)));
    assert!(!can_read_stale(|r, data| Tracked::new(data).at(r * 0).load(Relaxed)));
    assert!(!can_read_stale(|r, data| {
        let pointer = Tracked::new(data.as_ptr()).wrapping_add(r ^ r);
        // SAFETY: it is the first element.
        unsafe { pointer.as_ref_unchecked() }.fetch_add(0, Relaxed)
    }));
}

#[test]
fn a_result_depends_on_both_operands() {
    assert!(!can_read_stale(|r, data| load_at((r + data[1].load_tracked(Relaxed)) * 0, data)));
    assert!(!can_read_stale(|r, data| load_at(data[1].load_tracked(Relaxed).min(r), data)));
    assert!(!can_read_stale(|r, data| {
        let mut sum = r;
        (0..40).for_each(|_| sum += AtomicUsize::new(0).load_tracked(Relaxed) | sum);
        load_at(sum * 0, data)
    }));
    assert!(can_read_stale(|r, data| {
        let other = data[1].load_tracked(Relaxed);
        let _ = other + r;
        load_at(other, data)
    }));
}

#[test]
fn a_branch_orders_later_stores_and_no_load() {
    assert!(can_read_stale(|r, data| {
        r.branch();
        data[0].load(Relaxed)
    }));
    assert!(!can_store_early(|r, data| {
        r.eq(7).branch();
        data[0].store(1, Relaxed);
    }));
    assert!(can_store_early(|r, data| {
        data[0].store(1, Relaxed);
        r.branch();
    }));
    assert!(can_store_early(|r, data| {
        let _ = r.eq(7);
        data[0].store(1, Relaxed);
    }));
}

#[test]
fn a_store_stays_after_what_its_data_depends_on() {
    assert!(!can_store_early(|r, data| data[0].store_tracked(r - r + 1, Relaxed)));
    assert!(!can_store_early(|r, data| _ = data[0].fetch_add_tracked(r - r + 1, Relaxed)));
    assert!(!can_store_early(|r, d| _ = d[0].compare_exchange_tracked(r - r, 1, Relaxed, Relaxed)));
    assert!(!can_store_early(|r, d| _ = d[0].compare_exchange_tracked(0, r | 1, Relaxed, Relaxed)));
    assert!(can_store_early(|r, data| {
        data[1].store_tracked(r, Relaxed);
        data[0].store(1, Relaxed);
    }));
}

#[test]
fn a_store_stays_after_what_any_earlier_address_depends_on() {
    fn then_store<R>(data: &Shared, _: R) {
        data[0].store(1, Relaxed);
    }
    assert!(!can_store_early(|r, data| then_store(data, load_at(r | 1, data))));
    assert!(!can_store_early(|r, data| then_store(data, Tracked::new(&[3, 4]).at(r).read())));
    assert!(!can_store_early(|r, data| {
        r.zip(Tracked::new(&mut [0, 0])).map(|(r, table)| &mut table[r]).write(1);
        data[0].store(1, Relaxed);
    }));
    assert!(!can_store_early(|r, data| {
        let cell = UnsafeCell::new(0);
        r.map(|_| &cell).with(|_| ());
        data[0].store(1, Relaxed);
    }));
    assert!(can_store_early(|r, data| then_store(data, Tracked::new(&[3, 4]).at(r))));
}

#[test]
fn a_dependency_passes_through_the_threads_own_memory() {
    assert!(!can_read_stale(|r, data| {
        data[1].store_tracked(r - r, Relaxed);
        load_at(data[1].load_tracked(Relaxed), data)
    }));
    assert!(!can_read_stale(|r, data| load_at(Tracked::new(&[0, 0]).at(r).read(), data)));
    assert!(!can_read_stale(|r, data| {
        let cell = UnsafeCell::new(1);
        // SAFETY: nothing refers to the content.
        let index = unsafe {
            cell.write_tracked(r - r);
            cell.read_tracked()
        };
        load_at(index, data)
    }));
}

#[test]
fn the_comparison_of_a_compare_exchange_is_no_branch() {
    assert!(can_store_early(|r, data| {
        let _ = data[1].compare_exchange_tracked(r + 5, 1, Relaxed, Relaxed);
        data[0].store(1, Relaxed);
    }));
    assert!(!can_store_early(|r, data| {
        let _ = data[1].compare_exchange_tracked(r + 5, 1, Relaxed, Relaxed).branch();
        data[0].store(1, Relaxed);
    }));
}

#[test]
fn a_failed_compare_exchange_is_a_load_whose_verdict_alone_depends_on_what_was_expected() {
    assert!(can_read_stale(|r, data| {
        load_at(data[1].compare_exchange_tracked(r + 5, r, Relaxed, Relaxed).found(), data)
    }));
    assert!(!can_read_stale(|r, data| {
        load_at(data[1].compare_exchange_tracked(r + 5, 1, Relaxed, Relaxed).is_ok().cast(), data)
    }));
}

#[test]
fn a_value_from_another_thread_depends_on_nothing() {
    // The first thread's load stays after the store to `X`, and the value goes on unordered.
    static X: AtomicUsize = AtomicUsize::new(0);
    static FLAG: AtomicUsize = AtomicUsize::new(0);
    static PASSED: AtomicBool = AtomicBool::new(false);
    let seen = outcomes(|| {
        let mailbox = Rc::new(Cell::new(Tracked::new(0)));
        let theirs = mailbox.clone();
        thread::spawn(|| {
            X.store(1, Relaxed);
            FLAG.store(1, Release);
        });
        thread::spawn(move || {
            theirs.set(FLAG.load_tracked(Relaxed));
            PASSED.store(true, Relaxed);
        });
        PASSED
            .load(Relaxed)
            .then(|| (mailbox.get().untracked(), mailbox.get().map(|_| &X).load(Relaxed)))
    });
    assert!(seen.contains(&Some((1, 0))), "{seen:?}");
}

#[test]
fn a_value_from_another_run_depends_on_nothing() {
    static KEPT: Mutex<Tracked<usize>> = Mutex::new(Tracked::new(0));
    assert!(can_read_stale(|r, data| {
        let old = std::mem::replace(&mut *KEPT.lock().unwrap(), r);
        load_at(old - old, data)
    }));
    let old = *KEPT.lock().unwrap();
    assert_eq!((old - old + 2).branch(), 2, "it works outside a model too");
}

fn publish(builder: &Builder, read: fn(Tracked<*mut UnsafeCell<u32>>)) {
    builder.check(move || {
        let shared = Rc::new((AtomicPtr::new(ptr::null_mut()), UnsafeCell::new(0)));
        let theirs = shared.clone();
        thread::spawn(move || {
            theirs.1.with_mut(|_| ());
            theirs.0.store(ptr::from_ref(&theirs.1).cast_mut(), Release);
        });
        read(shared.0.load_tracked(Relaxed));
    });
}

#[test]
fn an_address_dependency_settles_a_race_under_gam_alone() {
    let follow = |pointer: Tracked<*mut UnsafeCell<u32>>| {
        // SAFETY: the cell outlives the reader.
        unsafe { pointer.as_ref() }.into_iter().for_each(|cell| cell.with(|_| ()));
    };
    let mut builder = Builder::new();
    publish(&builder, follow);
    fails_with(&["ace"], || {
        publish(&builder, |pointer| {
            // SAFETY: as above.
            unsafe { pointer.branch().as_ref() }.into_iter().for_each(|cell| cell.with(|_| ()));
        });
    });
    builder.races = Races::Rust;
    fails_with(&["ace"], || publish(&builder, follow));
}

#[test]
fn a_tracked_wait_is_explored_completely() {
    #[inline(never)]
    fn is_raised(flag: &AtomicUsize) -> bool {
        flag.load_tracked(Relaxed).eq(1).branch()
    }
    let waits: [fn(&AtomicUsize); 4] = [
        |flag| while flag.load_tracked(Relaxed).eq(0).branch() {},
        |flag| while !is_raised(flag) {},
        |flag| while (flag.load_tracked(Relaxed) & flag.load_tracked(Relaxed)).branch() == 0 {},
        |flag| while flag.compare_exchange_tracked(1, 2, Relaxed, Relaxed).branch().is_err() {},
    ];
    for (index, wait) in waits.into_iter().enumerate() {
        let summary = Builder::new().run(move || {
            let flag = Arc::new(AtomicUsize::new(0));
            let theirs = flag.clone();
            thread::spawn(move || theirs.store(1, Relaxed));
            wait(&flag);
        });
        assert!(summary.is_complete() && summary.executions <= 10, "wait {index}: {summary}");
    }
}

#[test]
fn the_value_that_ends_a_wait_keeps_its_dependency() {
    static DATA: AtomicUsize = AtomicUsize::new(0);
    static FLAG: AtomicUsize = AtomicUsize::new(0);
    model(|| {
        thread::spawn(|| {
            DATA.store(1, Relaxed);
            FLAG.store(1, Release);
        });
        let mut flag = FLAG.load_tracked(Relaxed);
        while flag.eq(0).branch() {
            flag = FLAG.load_tracked(Relaxed);
        }
        assert_eq!(flag.map(|_| &DATA).load(Relaxed), 1);
    });
}

#[test]
fn values_are_those_of_the_plain_operations() {
    let (a, b) = (Tracked::new(-7i32), Tracked::new(3));
    let results = [a + b, a - 1, 2 * a, a / b, a % b, -a, !a, a >> 1, 1i32 << b, a.max(b)];
    assert_eq!(results.map(Tracked::untracked), [-4, -8, -14, -2, -1, 7, 6, -4, 8, 3]);
    assert_eq!(a.cast::<u128>().untracked(), -7i32 as u128);
    assert_eq!(Tracked::new(u128::MAX).cast::<i8>().untracked(), -1);
    model(|| {
        let x = AtomicUsize::new(6);
        let found = [
            x.fetch_sub_tracked(1, Relaxed),
            x.fetch_max_tracked(12, Relaxed),
            x.fetch_and_tracked(5, Relaxed),
            x.swap_tracked(9, Relaxed),
            x.compare_exchange_tracked(9, 2, Relaxed, Relaxed).found(),
            x.load_tracked(Relaxed),
        ];
        assert_eq!(found.map(Tracked::untracked), [6, 5, 12, 4, 9, 2]);
    });
}
