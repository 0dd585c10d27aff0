use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use gam_report::Report;
use gam_rt::model::{Advise, Builder};
use gam_rt::sync::atomic::{AtomicU8, Ordering::*, fence};

use super::{assert_advice, both, report_of, weaken};

static X: AtomicU8 = AtomicU8::new(0);
static Y: AtomicU8 = AtomicU8::new(0);

/// The flag and the data that were seen.
fn message() -> (u8, u8) {
    let send = || {
        X.store(1, SeqCst);
        Y.store(1, SeqCst);
    };
    let receive = || {
        let flag = Y.load(SeqCst);
        (flag, X.load(SeqCst))
    };
    both(send, receive).1
}

const PAIRED: [&str; 4] = [
    "X.store(1, Relaxed);",
    "Y.store(1, Release);",
    "let flag = Y.load(Acquire);",
    "(flag, X.load(Relaxed))",
];

#[test]
fn a_message_keeps_a_release_and_an_acquire() {
    let report = weaken(|| assert_ne!(message(), (1, 0)));
    assert_advice(
        &report,
        &PAIRED,
        &["verified: with 4 changes", "a saving or a hole in the tests"],
    );
    assert!(report.advice.iter().all(|advice| advice.verified && !advice.gam_only));
    assert_eq!(report.saving.is_some(), cfg!(feature = "timing"));
}

#[test]
fn an_assertion_after_the_check_counts_and_sees_no_extra_run() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join(format!("collected-{}", std::process::id()));
    let seen = Arc::new(Mutex::new(BTreeSet::new()));
    let sink = seen.clone();
    let mut builder = Builder::new();
    (builder.advise, builder.report) = (Advise::Weaken, Some(folder.clone()));
    builder.check(move || {
        let outcome = message();
        sink.lock().unwrap().insert(outcome);
    });
    assert_eq!(*seen.lock().unwrap(), [(0, 0), (0, 1), (1, 1)].into());
    // A trial, which runs this test again, stores no report.
    let files: Vec<_> = std::fs::read_dir(&folder).into_iter().flatten().collect();
    for file in files {
        let report = Report::from_json(std::fs::read(file.unwrap().path()).unwrap()).unwrap();
        std::fs::remove_dir_all(&folder).unwrap();
        assert_advice(&report, &PAIRED, &[]);
    }
}

#[test]
fn outcomes_stay_as_they_are_outside_the_harness() {
    let check = || {
        let mut seen = BTreeSet::new();
        (report_of(Advise::Weaken, |builder| seen = builder.outcomes(message)), seen)
    };
    let (report, seen) = std::thread::spawn(check).join().unwrap();
    assert_eq!(seen, [(0, 0), (0, 1), (1, 1)].into());
    assert_advice(&report, &PAIRED, &[]);
}

#[test]
fn a_needless_fence_is_removed_and_its_cycles_counted() {
    let report = weaken(|| {
        X.store(1, Relaxed);
        fence(SeqCst);
        Y.load(Relaxed);
    });
    assert_advice(&report, &["RemoveFence Relaxed: fence(SeqCst);"], &["remove this fence"]);
    assert!(report.saving.is_none_or(|it| it.cycles_after < it.cycles_before), "{report}");
}

/// Two readers agree on the order of two stores.
fn readers_agree() {
    let read = |first: &AtomicU8, second: &AtomicU8| {
        let one = first.load(SeqCst);
        (one, second.load(SeqCst))
    };
    let write = |to: &AtomicU8| to.store(1, SeqCst);
    let (_, seen) =
        both(|| both(|| write(&X), || write(&Y)), || both(|| read(&X, &Y), || read(&Y, &X)));
    assert_ne!(seen, ((1, 0), (1, 0)));
}

#[test]
fn what_holds_only_on_gam_is_left_out() {
    let words = ["left out: what holds on GAM hardware", "`Acquire` would do on GAM"];
    assert_advice(&weaken(readers_agree), &[], &words);
}

#[test]
fn what_holds_only_on_gam_is_given_if_asked_for() {
    let report = report_of(Advise::WeakenForGam, |builder| builder.check(readers_agree));
    let lines = [
        "let one = first.load(Acquire);",
        "(one, second.load(Relaxed))",
        "let write = |to: &AtomicU8| to.store(1, Relaxed);",
    ];
    assert_advice(&report, &lines, &["for Rust's own rules, keep `SeqCst`"]);
    assert!(report.advice.iter().all(|advice| advice.gam_only));
}

#[test]
fn a_swap_is_no_full_fence_in_rust() {
    let report = weaken(|| {
        let side = |own: &AtomicU8, other: &AtomicU8| {
            own.swap(1, SeqCst);
            other.load(SeqCst)
        };
        assert_ne!(both(|| side(&X, &Y), || side(&Y, &X)), (0, 0));
    });
    assert_advice(&report, &[], &["left out: what holds on GAM hardware"]);
}

#[test]
fn a_search_that_is_cut_short_gives_no_advice() {
    let report = report_of(Advise::Weaken, |mut builder| {
        builder.max_permutations = Some(1);
        builder.check(|| _ = message());
    });
    assert_advice(&report, &[], &["no change could be verified", "limit on executions"]);
}

#[test]
fn a_bounded_search_is_not_called_verified() {
    let report = report_of(Advise::Weaken, |mut builder| {
        builder.preemption_bound = Some(0);
        builder.check(|| {
            let count = || (0..3).for_each(|_| _ = X.fetch_add(1, SeqCst));
            both(count, count);
        });
    });
    assert!(!report.advice.is_empty() && report.advice.iter().all(|advice| !advice.verified));
    assert!(!report.to_string().contains("verified"), "{report}");
}
