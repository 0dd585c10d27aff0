//! A ticket lock under three threads. The broken form unlocks without a release, so its critical
//! section can still be under way when the next one begins.
//!
//! `cargo run --example ticket_lock`

mod support;

use gam_rt::hint;
use gam_rt::sync::atomic::{AtomicU32, Ordering::*};
use support::Form;

struct TicketLock {
    next: AtomicU32,
    serving: AtomicU32,
    form: Form,
}

impl TicketLock {
    fn lock(&self) -> u32 {
        let ticket = self.next.fetch_add(1, Relaxed);
        while self.serving.load(Acquire) != ticket {
            hint::spin_loop();
        }
        ticket
    }

    fn unlock(&self, ticket: u32) {
        match self.form {
            Form::Broken => self.serving.store(ticket.wrapping_add(1), Relaxed),
            Form::Mended => self.serving.store(ticket.wrapping_add(1), Release),
        }
    }
}

fn scenario(form: Form) {
    let lock = TicketLock { next: 0.into(), serving: 0.into(), form };
    support::lock::contend(|_, critical_section| {
        let ticket = lock.lock();
        critical_section();
        lock.unlock(ticket);
    });
}

support::example!(scenario, fails_with: ["data race"], executions: 48);
