//! A seqlock for one writer. The broken form checks the sequence number again with an acquire
//! load, which holds back later accesses but does not wait for earlier ones, so a read can be torn.
//!
//! `cargo run --example seqlock`

mod support;

use gam_rt::sync::atomic::{AtomicU32, Ordering::*, fence};
use gam_rt::{hint, thread};
use support::Form;

struct SeqLock {
    /// Odd while a write is under way.
    sequence: AtomicU32,
    low: AtomicU32,
    high: AtomicU32,
    form: Form,
}

impl SeqLock {
    fn new(form: Form) -> Self {
        Self { sequence: 0.into(), low: 0.into(), high: 0.into(), form }
    }

    fn write(&self, low: u32, high: u32) {
        let sequence = self.sequence.load(Relaxed);
        self.sequence.store(sequence + 1, Relaxed);
        fence(Release);
        self.low.store(low, Relaxed);
        self.high.store(high, Relaxed);
        self.sequence.store(sequence + 2, Release);
    }

    fn read(&self) -> (u32, u32) {
        loop {
            let before = self.sequence.load(Acquire);
            let low = self.low.load(Relaxed);
            let high = self.high.load(Relaxed);
            let after = match self.form {
                Form::Broken => self.sequence.load(Acquire),
                Form::Mended => {
                    fence(Acquire);
                    self.sequence.load(Relaxed)
                }
            };
            if before == after && before.is_multiple_of(2) {
                return (low, high);
            }
            hint::spin_loop();
        }
    }
}

/// One thread reads while another writes.
fn scenario(form: Form) {
    let lock = SeqLock::new(form);
    thread::scope(|scope| {
        scope.spawn(|| lock.write(1, 1));
        let (low, high) = lock.read();
        assert_eq!(low, high, "the read is torn");
    });
}

support::example!(scenario, fails_with: ["the read is torn"], executions: 54);
