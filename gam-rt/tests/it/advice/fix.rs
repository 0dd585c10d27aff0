use std::sync::{Arc, Mutex};

use gam_report::Verdict;
use gam_rt::cell::UnsafeCell;
use gam_rt::model::{Advise, Orderings};
use gam_rt::sync::atomic::{AtomicU8, Ordering::*, fence};

use super::{assert_advice, both, fix, report_of};

static X: AtomicU8 = AtomicU8::new(0);
static Y: AtomicU8 = AtomicU8::new(0);

struct Shared(UnsafeCell<u8>);

// SAFETY: nothing is read or written through it.
unsafe impl Sync for Shared {}

impl Shared {
    fn write(&self) {
        self.0.with_mut(|_| ());
    }
}

fn message_arrives() -> bool {
    let send = || {
        X.store(1, Relaxed);
        Y.store(1, Relaxed);
    };
    let receive = || {
        let flag = Y.load(Relaxed);
        X.load(Relaxed) >= flag
    };
    both(send, receive).1
}

const PAIRED: [&str; 2] = ["Y.store(1, Release);", "let flag = Y.load(Acquire);"];

#[test]
fn a_message_gets_a_release_and_an_acquire() {
    let report = fix(|| assert!(message_arrives()));
    let words = [
        "help: strengthen this store to `Release`",
        "-         Y.store(1, Relaxed);",
        "+         Y.store(1, Release);",
        "the cheaper `fence_ss()` before",
        "the cheaper `fence_ll()` after",
        "a dependency would serve instead",
        "verified: with these 2 changes, every execution passes",
    ];
    assert_advice(&report, &PAIRED, &words);
    assert_eq!(report.verdict, Verdict::Failed);
    assert!(report.advice.iter().all(|advice| advice.verified && !advice.gam_only));
}

#[test]
fn the_mapping_to_fences_gets_the_same_advice() {
    let report = report_of(Advise::Fix, |mut builder| {
        builder.orderings = Orderings::Fences;
        builder.check(|| assert!(message_arrives()));
    });
    assert_advice(&report, &PAIRED, &[]);
}

#[test]
fn a_poisoned_lock_does_not_hide_the_fix() {
    let report = report_of(Advise::Fix, |builder| {
        let runs = Arc::new(Mutex::new(0));
        builder.check(move || {
            let arrived = message_arrives();
            let mut runs = runs.lock().unwrap();
            *runs += 1;
            assert!(arrived);
        });
    });
    assert_advice(&report, &PAIRED, &[]);
}

#[test]
fn a_check_outside_the_harness_is_advised_in_place() {
    let report = std::thread::spawn(|| fix(|| assert!(message_arrives()))).join().unwrap();
    assert_advice(&report, &PAIRED, &[]);
}

#[test]
fn a_store_and_a_load_both_become_seqcst() {
    let report = fix(|| {
        let left = || {
            X.store(1, Release);
            Y.load(Acquire)
        };
        let right = || {
            Y.store(1, Relaxed);
            fence(AcqRel);
            X.load(Relaxed)
        };
        assert_ne!(both(left, right), (0, 0));
    });
    let lines = ["X.store(1, SeqCst);", "Y.load(SeqCst)", "fence(SeqCst);"];
    assert_advice(&report, &lines, &["`fence_sl()`"]);
}

#[test]
fn a_race_is_mended_at_the_failure_ordering() {
    let report = fix(|| {
        let cell = Shared(UnsafeCell::new(0));
        let first = || {
            cell.write();
            X.store(1, Release);
        };
        both(first, || {
            if X.compare_exchange(0, 0, Relaxed, Relaxed).is_err() {
                cell.write();
            }
        });
    });
    assert_advice(&report, &["if X.compare_exchange(0, 0, Relaxed, Acquire).is_err() {"], &[]);
}

#[test]
fn a_fence_is_added_where_no_ordering_will_do() {
    let report = fix(|| {
        let cell = gam_rt::sync::Arc::new(Shared(UnsafeCell::new(0)));
        let other = cell.clone();
        gam_rt::thread::spawn(move || other.write());
        if gam_rt::sync::Arc::strong_count(&cell) == 1 {
            cell.0.with(|_| ());
        }
    });
    let lines = ["AddFenceBefore fence(Acquire): cell.0.with(|_| ());"];
    assert_advice(&report, &lines, &["add `fence(Acquire)` before", "    fence(Acquire);"]);
}

#[test]
fn a_fix_that_only_gam_honours_says_so() {
    let report = fix(|| {
        let side = |from: &AtomicU8, to: &AtomicU8| {
            let seen = from.load(Relaxed);
            to.store(1, Relaxed);
            seen
        };
        assert_ne!(both(|| side(&X, &Y), || side(&Y, &X)), (1, 1));
    });
    assert_advice(&report, &["let seen = from.load(Acquire);"], &["may not be under Rust's own"]);
    assert!(report.advice[0].gam_only);
}

#[test]
fn no_fence_helps_a_bug_that_sc_has_too() {
    let report = fix(|| {
        assert!(message_arrives());
        let increment = || X.store(X.load(Relaxed) + 1, Relaxed);
        both(increment, increment);
        assert_eq!(X.load(Relaxed), 3);
    });
    assert_advice(&report, &[], &["no fence will help: the test also fails under `sc`"]);
}

#[test]
fn a_search_that_is_cut_short_gives_no_advice() {
    let report = report_of(Advise::Fix, |mut builder| {
        builder.max_permutations = Some(50);
        builder.check(|| {
            let counter = AtomicU8::new(0);
            let count = || (0..5).for_each(|_| _ = counter.fetch_add(1, Relaxed));
            both(count, count);
            assert!(message_arrives());
        });
    });
    assert_advice(&report, &[], &["no change could be verified", "limit on executions"]);
}
