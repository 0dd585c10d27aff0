//! The file with which docs/tutorial.md ends.

use gam_rt::cell::UnsafeCell;
use gam_rt::sync::atomic::{AtomicBool, Ordering::*};
use gam_rt::{hint, thread};

#[derive(Default)]
struct Counter {
    locked: AtomicBool,
    count: UnsafeCell<u32>,
}

// SAFETY: `locked` lets one thread at a time use `count`.
unsafe impl Sync for Counter {}

impl Counter {
    fn next(&self) -> u32 {
        while self.locked.swap(true, Acquire) {
            hint::spin_loop();
        }
        // SAFETY: this thread holds the lock.
        let count = self.count.with_mut(|count| unsafe { count.replace(*count + 1) });
        self.locked.store(false, Release);
        count
    }
}

#[gam_rt::test]
fn numbers_differ() {
    let counter = Counter::default();
    thread::scope(|scope| {
        let other = scope.spawn(|| counter.next());
        assert_ne!(counter.next(), other.join().unwrap());
    });
}

#[test]
fn cost() {
    use gam_rt::timing::{Builder, Feed, operation};

    let estimate = Builder::new().feed(Feed::Accesses).estimate(|| {
        let counter = Counter::default();
        let count = || {
            for _ in 0..1000 {
                counter.next();
                operation();
            }
        };
        thread::scope(|scope| {
            scope.spawn(count);
            count();
        });
    });
    println!("{estimate}");
    assert!(estimate.counters.true_sharing_misses > 0);
}
