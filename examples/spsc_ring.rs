//! A ring for one producer and one consumer. The broken form gives a slot back without releasing
//! it, so the producer can overwrite a value that is still to be read.
//!
//! `cargo run --example spsc_ring`

mod support;

use std::iter;

use gam_rt::cell::UnsafeCell;
use gam_rt::sync::atomic::{AtomicUsize, Ordering::*};
use gam_rt::{hint, thread};
use support::Form;

const CAPACITY: usize = 2;

struct Ring<T> {
    slots: [UnsafeCell<Option<T>>; CAPACITY],
    /// How many values have been popped.
    head: AtomicUsize,
    /// How many values have been pushed.
    tail: AtomicUsize,
    form: Form,
}

// SAFETY: `head` and `tail` give each slot to one side at a time.
unsafe impl<T: Send> Sync for Ring<T> {}

impl<T> Ring<T> {
    fn new(form: Form) -> Self {
        Self { slots: Default::default(), head: 0.into(), tail: 0.into(), form }
    }

    /// Waits for room. Only the producer may call it.
    fn push(&self, value: T) {
        let tail = self.tail.load(Relaxed);
        while tail - self.head.load(Acquire) == CAPACITY {
            hint::spin_loop();
        }
        // SAFETY: the consumer is done with this slot.
        self.slots[tail % CAPACITY].with_mut(|slot| unsafe { *slot = Some(value) });
        self.tail.store(tail + 1, Release);
    }

    /// Waits for a value. Only the consumer may call it.
    fn pop(&self) -> T {
        let head = self.head.load(Relaxed);
        while self.tail.load(Acquire) == head {
            hint::spin_loop();
        }
        // SAFETY: the producer is done with this slot.
        let value = self.slots[head % CAPACITY].with_mut(|slot| unsafe { (*slot).take() });
        match self.form {
            Form::Broken => self.head.store(head + 1, Relaxed),
            Form::Mended => self.head.store(head + 1, Release),
        }
        value.expect("the slot has been filled")
    }
}

/// One value more than the ring holds, so that a slot is used again.
fn scenario(form: Form) {
    let ring = Ring::new(form);
    let received: Vec<u32> = thread::scope(|scope| {
        scope.spawn(|| (1..=3).for_each(|value| ring.push(value)));
        iter::repeat_with(|| ring.pop()).take(3).collect()
    });
    assert_eq!(received, [1, 2, 3]);
}

support::example!(scenario, fails_with: ["data race"], executions: 80);
