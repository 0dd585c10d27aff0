//! The scenario of the lock examples.

use gam_rt::cell::UnsafeCell;
use gam_rt::thread;

struct Counter(UnsafeCell<u32>);

// SAFETY: it is used under the lock, which is what the checker is asked to confirm.
unsafe impl Sync for Counter {}

impl Counter {
    fn increment(&self) {
        // SAFETY: as above.
        self.0.with_mut(|count| unsafe { *count += 1 });
    }
}

/// Three threads each add to a counter. `locked` gets a thread's number and its critical section.
pub fn contend(locked: impl Fn(usize, &dyn Fn()) + Sync) {
    let counter = Counter(UnsafeCell::new(0));
    thread::scope(|scope| {
        for thread in 0..3 {
            let (locked, counter) = (&locked, &counter);
            scope.spawn(move || locked(thread, &|| counter.increment()));
        }
    });
    assert_eq!(counter.0.into_inner(), 3, "an increment was lost");
}
