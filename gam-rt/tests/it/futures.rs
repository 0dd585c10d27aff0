//! `block_on` and `AtomicWaker`.
#![cfg(feature = "futures")]

use std::future::{pending, poll_fn};
use std::task::Poll;

use gam_rt::future::{AtomicWaker, block_on};
use gam_rt::sync::atomic::{AtomicBool, Ordering::Relaxed};
use gam_rt::{model, outcomes, thread};

use crate::support::fails_with;

/// How often a task may be polled, if `poll` waits for a flag that another thread sets.
fn polls(poll: fn(&dyn Fn(), &AtomicBool) -> bool) -> Vec<u32> {
    let seen = outcomes(move || {
        let (waker, flag, mut polls) = (AtomicWaker::new(), AtomicBool::new(false), 0);
        thread::scope(|scope| {
            scope.spawn(|| {
                flag.store(true, Relaxed);
                waker.wake();
            });
            block_on(poll_fn(|context| {
                polls += 1;
                let is_ready = poll(&|| waker.register_by_ref(context.waker()), &flag);
                if is_ready { Poll::Ready(polls) } else { Poll::Pending }
            }))
        })
    });
    seen.into_iter().collect()
}

#[test]
fn a_task_that_registers_first_is_woken() {
    let seen = polls(|register, flag| {
        register();
        flag.load(Relaxed)
    });
    assert_eq!(seen, [1, 2, 3]);
}

#[test]
fn a_task_may_be_polled_once_for_no_reason() {
    let seen = outcomes(|| {
        let (flag, mut polls) = (std::sync::Arc::new(AtomicBool::new(false)), 0);
        block_on(poll_fn(|context| {
            polls += 1;
            if polls == 1 {
                let (flag, waker) = (flag.clone(), context.waker().clone());
                thread::spawn(move || {
                    flag.store(true, Relaxed);
                    waker.wake();
                });
            }
            if flag.load(Relaxed) { Poll::Ready(polls) } else { Poll::Pending }
        }))
    });
    assert_eq!(seen, [1, 2, 3].into());
}

#[test]
fn a_task_that_registers_too_late_misses_its_wake_up() {
    fails_with(&["deadlock"], || {
        polls(|register, flag| {
            let is_ready = flag.load(Relaxed);
            register();
            is_ready
        })
    });
}

#[test]
fn a_task_that_is_never_woken_is_a_deadlock() {
    fails_with(&["deadlock", "futures.rs"], || model(|| block_on(pending())));
}

#[test]
fn a_forgotten_waker_is_a_leak() {
    let forget = |context: &mut std::task::Context<'_>| {
        std::mem::forget(context.waker().clone());
        Poll::Ready(())
    };
    fails_with(&["Waker leaked"], || model(move || block_on(poll_fn(forget))));
}
