use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use gam_rt::model::Builder;
use gam_rt::sync::atomic::Ordering::*;

use super::atomics::{self, Board};
use super::{cells, compiled};
use crate::support::failure;

const PREVENTED: &str = "would have prevented this failure";
const MISSING: &str = "does not depend on that load in this build";

/// The report on a stale slot, with its lines joined up again.
fn report(builder: &Builder, read: fn(&Board) -> Option<usize>) -> String {
    unwrapped(|| builder.check(move || assert_ne!(atomics::publish(read), Some(0))))
}

fn unwrapped(check: impl FnOnce()) -> String {
    let report = failure(check);
    println!("{report}");
    report.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn branch_then_load(b: &Board) -> Option<usize> {
    if b.index.load(Relaxed) == 1 { Some(b.slots[1].load(Relaxed)) } else { None }
}

#[test]
fn a_missing_dependency_is_shown_with_its_instructions() {
    let report = report(&compiled(), branch_then_load);
    assert!(report.contains(MISSING) && report.contains("decides a branch"), "{report}");
    let words: Vec<&str> = report.split(' ').collect();
    let marked: Vec<&str> = words.windows(3).filter(|w| w[0] == ">").map(|w| w[2]).collect();
    assert!(marked.contains(&"cmp") && marked.iter().any(|name| name.starts_with('j')), "{report}");
}

#[test]
fn an_unused_value_is_not_blamed_on_the_optimiser() {
    let report = report(&compiled(), |b| {
        let (index, slot) = (b.index.load(Relaxed), b.slots[1].load(Relaxed));
        gam_trace::untraced(|_| (index == 1).then_some(slot))
    });
    assert!(report.contains(MISSING) && !report.contains("decides a branch"), "{report}");
}

#[test]
#[cfg(not(debug_assertions))]
fn a_dependency_that_the_optimiser_removed_is_pointed_out() {
    let report = report(&compiled(), atomics::compare_then_use);
    assert!(report.contains(MISSING) && report.contains("the optimiser has put"), "{report}");
}

#[test]
fn a_race_names_the_load_that_it_does_not_depend_on() {
    let read = |s: &cells::Shared| _ = (s.flag.load(Relaxed) == 1).then(|| s.get(1, 0));
    let report = unwrapped(|| compiled().check(move || cells::run_both(cells::publish, read)));
    assert!(report.contains("this read does not depend") && report.contains(MISSING), "{report}");
}

#[test]
fn the_default_mode_says_when_this_build_has_a_dependency() {
    let indexed = report(&Builder::new(), |b| Some(b.slots[b.index.load(Relaxed)].load(Relaxed)));
    assert!(indexed.contains(PREVENTED) && indexed.contains("GAM_DEPENDENCIES=compiled"));
    assert!(!report(&Builder::new(), branch_then_load).contains(PREVENTED));
}

#[test]
fn the_default_mode_says_so_of_a_race_too() {
    let says = |read: fn(&cells::Shared)| {
        let check = move || cells::run_both(cells::publish, read);
        unwrapped(|| gam_rt::model(check)).contains(PREVENTED)
    };
    assert!(says(|s| _ = s.get(s.flag.load(Relaxed), 0)));
    assert!(!says(|s| _ = (s.flag.load(Relaxed) == 1).then(|| s.get(1, 0))));
}

#[test]
fn a_failure_with_no_reordering_is_not_replayed() {
    let runs = Arc::new(AtomicUsize::new(0));
    let counter = runs.clone();
    let report = failure(|| {
        compiled().check(move || {
            counter.fetch_add(1, Relaxed);
            assert_eq!(gam_rt::sync::atomic::AtomicU8::new(0).load(Relaxed), 1, "it is not set");
        })
    });
    assert!(report.contains("it is not set"), "{report}");
    assert_eq!(runs.load(Relaxed), 1);
}
