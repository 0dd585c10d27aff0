//! The searches that follow a failure.

use std::sync::Mutex as StdMutex;
use std::sync::atomic::Ordering::Relaxed;

use gam_rt::model::{Builder, Races};
use gam_rt::sync::atomic::AtomicU32;
use gam_rt::thread;

use super::{assert_has, builder, counted, programs};
use crate::support::{fails_with, failure};

#[test]
fn a_closure_with_one_execution_runs_once() {
    let race = || {
        let cell = std::rc::Rc::new(gam_rt::cell::UnsafeCell::new(0));
        let other = cell.clone();
        thread::spawn(move || other.with_mut(|_| ()));
        cell.with_mut(|_| ());
    };
    let cases: [(fn(), &str); 2] = [(|| panic!("at once"), "at once"), (race, "data race")];
    for (program, cause) in cases {
        let (program, runs) = counted(program);
        let check = || builder(|b| b.races = Races::Gam).check(program);
        fails_with(&[cause, "also happens under `sc` and `tso`"], check);
        assert_eq!(runs(), 1);
    }
}

#[test]
fn a_search_that_is_cut_short_says_so() {
    let check =
        |runs| builder(|b| b.follow_up_runs = runs).check(|| programs::message_passing(Relaxed));
    fails_with(&["does not happen under `sc` or `tso`"], || check(100));
    fails_with(&["`sc` or `tso` before the search was cut short"], || check(1));
}

/// Fails at one assertion both with a reordering, which the search meets first, and with none.
fn fails_in_two_ways() {
    static DATA: AtomicU32 = AtomicU32::new(0);
    static FLAG: AtomicU32 = AtomicU32::new(0);
    thread::spawn(|| {
        DATA.store(1, Relaxed);
        FLAG.store(1, Relaxed);
    });
    assert!(FLAG.load(Relaxed) | DATA.load(Relaxed) << 1 >= 2, "stale");
}

#[test]
fn the_execution_with_the_fewest_reorderings_is_shown() {
    let first = failure(|| builder(|b| b.follow_up_runs = 0).check(fails_in_two_ways));
    assert_has(&first, &["took effect before"]);
    let simplest = failure(|| gam_rt::model(fails_in_two_ways));
    assert_has(&simplest, &["stale", "also happens under `sc` and `tso`", "no fence will help"]);
    assert!(!simplest.contains("took effect before"), "{simplest}");
}

#[test]
fn a_poisoned_std_mutex_does_not_change_the_failure() {
    static LOG: StdMutex<()> = StdMutex::new(());
    let report = failure(|| {
        builder(|b| b.backtrace = true).check(|| {
            let _guard = LOG.lock().unwrap();
            programs::store_buffering();
        });
    });
    assert_has(
        &report,
        &["error: both entered", "where the test failed in another way", "no call stacks"],
    );
    assert!(!report.contains("Poison") && !report.contains("also happens"), "{report}");
}

#[test]
fn verifying_changes_no_result() {
    let count = |builder: Builder| {
        builder.run(|| {
            static X: AtomicU32 = AtomicU32::new(0);
            thread::spawn(|| X.fetch_add(1, Relaxed));
            X.store(X.load(Relaxed) + 2, Relaxed);
        })
    };
    assert_eq!(count(builder(|b| b.verify = true)).executions, 3);
    assert_eq!(count(Builder::new()).executions, 3);
}
