//! Load buffering where real memory is at stake.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use gam_rt::cell::UnsafeCell;
use gam_rt::model::{Builder, LeftOut};
use gam_rt::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8, fence_ss};
use gam_rt::sync::{Mutex, Notify};
use gam_rt::thread;

/// Runs load buffering in which `ahead` overtakes a load and `look` tells whether it saw that.
/// Returns whether the cycle closed, and whether the summary says that stores were left out.
fn buffer<T: Default + Sync + 'static>(ahead: fn(&T), look: fn(&T) -> bool) -> (bool, bool) {
    let seen = std::sync::Arc::new(std::sync::Mutex::new(BTreeSet::new()));
    let sink = seen.clone();
    let summary = Builder::new().run(move || {
        let (shared, back) = (T::default(), AtomicBool::new(false));
        let outcome = thread::scope(|scope| {
            let looker = scope.spawn(|| {
                let saw = look(&shared);
                back.store(true, Release);
                saw
            });
            let came_back = back.load(Relaxed);
            ahead(&shared);
            (looker.join().unwrap(), came_back)
        });
        sink.lock().unwrap().insert(outcome);
    });
    let seen = seen.lock().unwrap();
    assert!(seen.contains(&(true, false)) && seen.contains(&(false, true)), "{seen:?}");
    let said = summary.left_out.iter().any(|what| matches!(what, LeftOut::EarlyStores { .. }));
    (seen.contains(&(true, true)), said)
}

#[derive(Default)]
struct Owner {
    pointer: AtomicPtr<u8>,
    flag: AtomicBool,
}

impl Drop for Owner {
    fn drop(&mut self) {
        let pointer = self.pointer.with_mut(|pointer| *pointer);
        if !pointer.is_null() {
            // SAFETY: it came from a box that nothing else frees.
            drop(unsafe { Box::from_raw(pointer) });
        }
    }
}

impl Owner {
    fn fill(&self) {
        self.pointer.store(Box::into_raw(Box::new(7)), Relaxed);
    }
}

#[test]
fn a_pointer_to_memory_that_does_not_exist_yet_is_left_out_and_counted() {
    assert_eq!(buffer(Owner::fill, |owner| !owner.pointer.load(Relaxed).is_null()), (false, true));
}

#[test]
fn so_is_a_store_that_stays_behind_such_a_pointer() {
    let ahead = |owner: &Owner| {
        owner.fill();
        fence_ss();
        owner.flag.store(true, Relaxed);
    };
    assert_eq!(buffer(ahead, |owner| owner.flag.load(Relaxed)), (false, true));
}

#[test]
fn a_pointer_to_memory_that_is_in_use_already_can_overtake() {
    let ahead = |own: &AtomicPtr<()>| own.store(ptr::from_ref(own).cast_mut().cast(), Relaxed);
    let look = |own: &AtomicPtr<()>| ptr::addr_eq(own.load(Relaxed), own);
    assert_eq!(buffer(ahead, look), (true, false));
}

#[derive(Default)]
struct Message(UnsafeCell<u8>, AtomicBool);

// SAFETY: only one thread uses the cell.
unsafe impl Sync for Message {}

#[test]
fn a_store_that_publishes_a_cell_that_is_not_written_yet_is_left_out_and_counted() {
    let ahead = |message: &Message| {
        message.0.with_mut(|_| ());
        fence_ss();
        message.1.store(true, Relaxed);
    };
    assert_eq!(buffer(ahead, |message| message.1.load(Relaxed)), (false, true));
}

#[test]
fn a_store_inside_a_lock_can_overtake_a_load_before_it() {
    let ahead = |(lock, flag): &(Mutex<()>, AtomicBool)| {
        let _guard = lock.lock().unwrap();
        flag.store(true, Relaxed);
    };
    assert_eq!(buffer(ahead, |(_, flag)| flag.load(Relaxed)), (true, false));
}

#[test]
fn a_store_that_lies_too_far_ahead_is_left_out_and_counted() {
    let ahead = |flag: &AtomicBool| {
        (0..300).for_each(|_| AtomicU8::new(0).store(1, Relaxed));
        flag.store(true, Relaxed);
    };
    assert!(buffer(ahead, |flag| flag.load(Relaxed)).1);
}

#[test]
fn no_run_sees_a_critical_section_half_done() {
    use std::sync::atomic::AtomicBool as Real;
    static TORN: Real = Real::new(false);
    gam_rt::model(|| {
        let (lock, spin) = (Mutex::new(()), AtomicBool::new(false));
        let [a, b, x, y] = [(); 4].map(|()| AtomicU8::new(0));
        let section = || {
            let first = a.load(Relaxed);
            TORN.fetch_or(first != b.load(Relaxed), Relaxed);
            a.store(first + 1, Relaxed);
            b.store(first + 1, Relaxed);
        };
        let with_mutex = || drop(lock.lock().map(|_guard| section()));
        let with_exchange = || {
            if spin.compare_exchange(false, true, Acquire, Relaxed).is_ok() {
                section();
                spin.store(false, Release);
            }
        };
        let chosen: &(dyn Fn() + Sync) = thread::scope(|scope| {
            scope.spawn(|| x.store(2, Relaxed));
            if x.load(Relaxed) == 2 { &with_mutex as &(dyn Fn() + Sync) } else { &with_exchange }
        });
        thread::scope(|scope| {
            for (from, to) in [(&x, &y), (&y, &x)] {
                scope.spawn(move || {
                    from.load(Relaxed);
                    chosen();
                    to.store(1, Relaxed);
                });
            }
        });
    });
    assert!(!TORN.load(Relaxed));
}

#[test]
fn no_run_sees_a_value_that_was_promised_to_another_unused_location() {
    use std::sync::atomic::AtomicBool as Real;
    static MIXED_UP: Real = Real::new(false);
    gam_rt::model(|| {
        let [x, y, written, untouched] = [(); 4].map(|()| AtomicU8::new(0));
        thread::scope(|scope| {
            scope.spawn(|| {
                x.load(Relaxed);
                written.store(1, Relaxed);
                y.store(1, Relaxed);
            });
            y.load(Relaxed);
            MIXED_UP.fetch_or(untouched.load(Relaxed) != 0, Relaxed);
            x.store(1, Relaxed);
        });
    });
    assert!(!MIXED_UP.load(Relaxed));
}

#[test]
fn a_primitive_in_the_place_of_a_promise_is_not_shown_its_value() {
    // The checker drops a panic under a promise, but the user would see it printed.
    static PANIC: OnceLock<String> = OnceLock::new();
    gam_rt::model(|| {
        let (count, back, notify) = (AtomicU8::new(100), AtomicBool::new(false), Notify::new());
        thread::scope(|scope| {
            scope.spawn(|| back.store(count.load(Acquire) == 101, Release));
            if back.load(Relaxed)
                && let Err(payload) = catch_unwind(AssertUnwindSafe(|| notify.notify()))
            {
                payload.downcast_ref::<String>().map(|message| PANIC.set(message.clone()));
                resume_unwind(payload);
            }
            count.fetch_add(1, Relaxed);
        });
    });
    assert_eq!(PANIC.get(), None);
}
