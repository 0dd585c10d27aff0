//! A test-and-set lock under three threads. The broken form locks without an acquire, so its
//! critical section can begin before the lock is taken.
//!
//! `cargo run --example tas_lock`

mod support;

use gam_rt::hint;
use gam_rt::sync::atomic::{AtomicBool, Ordering::*};
use support::Form;

struct SpinLock {
    locked: AtomicBool,
    form: Form,
}

impl SpinLock {
    fn try_lock(&self) -> bool {
        match self.form {
            Form::Broken => !self.locked.swap(true, Relaxed),
            Form::Mended => !self.locked.swap(true, Acquire),
        }
    }

    fn lock(&self) {
        while !self.try_lock() {
            hint::spin_loop();
        }
    }

    fn unlock(&self) {
        self.locked.store(false, Release);
    }
}

fn scenario(form: Form) {
    let lock = SpinLock { locked: false.into(), form };
    support::lock::contend(|_, critical_section| {
        lock.lock();
        critical_section();
        lock.unlock();
    });
}

support::example!(scenario, fails_with: ["data race"], executions: 54);
