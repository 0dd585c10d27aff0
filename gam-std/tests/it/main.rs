//! The same code in both builds: run it with `cargo test` and with `cargo gam test`.

use gam_std::cell::UnsafeCell;
use gam_std::sync::atomic::{AtomicBool, Ordering, Ordering::*};
use gam_std::{hint, thread};

struct Mailbox {
    letter: UnsafeCell<u32>,
    is_full: AtomicBool,
}

// SAFETY: the letter is read only after `is_full` says that it has been written.
unsafe impl Sync for Mailbox {}

fn deliver(order: Ordering) -> u32 {
    let mailbox = &Mailbox { letter: UnsafeCell::new(0), is_full: AtomicBool::new(false) };
    thread::scope(|scope| {
        scope.spawn(move || {
            // SAFETY: see `Mailbox`.
            mailbox.letter.with_mut(|letter| unsafe { *letter = 7 });
            mailbox.is_full.store(true, order);
        });
        while !mailbox.is_full.load(Acquire) {
            hint::spin_loop();
        }
        // SAFETY: see `Mailbox`.
        mailbox.letter.with(|letter| unsafe { *letter })
    })
}

#[test]
#[cfg(not(loom))]
fn a_normal_build_is_std() {
    use std::any::TypeId;
    assert_eq!(deliver(Release), 7);
    assert_eq!(TypeId::of::<AtomicBool>(), TypeId::of::<std::sync::atomic::AtomicBool>());
    assert_eq!(size_of::<UnsafeCell<u8>>(), 1);
    assert_eq!(UnsafeCell::from(1).into_inner(), 1);
}

#[test]
#[cfg(loom)]
fn a_release_is_enough() {
    assert_eq!(gam_std::outcomes(|| deliver(Release)), [7].into());
}

#[test]
#[cfg(loom)]
#[should_panic(expected = "data race")]
fn a_relaxed_store_is_not() {
    gam_std::outcomes(|| deliver(Relaxed));
}
