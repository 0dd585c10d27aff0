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

fn main() {
    support::show(scenario);
}

#[test]
fn the_broken_form_races_in_the_critical_section() {
    support::assert_caught(scenario, &["data race"]);
}

#[test]
fn the_mended_form_is_verified() {
    support::assert_verified(scenario, 54);
}
