//! Waiting loops that change memory outside their stack. Seeing that takes std's own allocator, and
//! the other tests have another.
#![cfg(all(feature = "tracing", target_arch = "x86_64", target_os = "linux"))]

use std::hint::black_box;
use std::sync::atomic::AtomicU32 as Tally;

use gam_rt::model::{Builder, LeftOut};
use gam_rt::sync::atomic::{AtomicBool, Ordering::*};
use gam_rt::sync::{Arc, Mutex};
use gam_rt::{outcomes, thread};

const NEVER: u32 = u32::MAX;

/// Waits for another thread, as long as `goes_on` says so.
fn wait(goes_on: impl Fn() -> bool + Sync) {
    let flag = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| while !flag.load(Acquire) && goes_on() {});
        scope.spawn(|| flag.store(true, Release));
    });
}

/// Counts the tries on another thread's stack, up to `most`, and gives up after `limit`.
fn count(most: u32, limit: u32) -> u32 {
    let tries = Tally::new(0);
    wait(|| tries.fetch_update(Relaxed, Relaxed, |n| Some(most.min(n + 1))) != Ok(limit));
    tries.into_inner()
}

#[test]
fn an_endless_count_is_cut_and_the_summary_says_so() {
    static TRIES: Tally = Tally::new(0);
    assert!(outcomes(|| count(NEVER, NEVER)).is_superset(&(0..=16).collect()));
    let summary = Builder::new().run(|| wait(|| TRIES.fetch_add(1, Relaxed) != NEVER));
    assert!(matches!(summary.left_out[..], [LeftOut::Spins { .. }]), "{summary}");
}

#[test]
fn a_count_that_stops_growing_is_explored_completely() {
    assert_eq!(outcomes(|| count(5, NEVER)), (0..=5).collect());
    assert!(Builder::new().run(|| _ = count(5, NEVER)).is_complete());
}

#[test]
fn a_long_count_can_end_the_loop() {
    assert!(outcomes(|| count(NEVER, 20_000)).contains(&20_001));
}

#[test]
fn a_wait_that_undoes_its_changes_is_explored_completely() {
    let summary = Builder::new().run(|| {
        let (shared, lock) = (Arc::new(0), Mutex::new(1));
        wait(|| black_box((vec![1_u8; 100], shared.clone())).0[0] == *lock.lock().unwrap());
    });
    assert!(summary.is_complete(), "{summary}");
}
