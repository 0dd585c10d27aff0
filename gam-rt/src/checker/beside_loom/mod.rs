//! Tests that a lean search has every outcome that loom finds within the same preemption bound.
//!
//! A search turns lean only once it has proved large, so these make their own, which is lean at once.

mod program;

mod on_gam {
    use crate as checker;
    include!("interpreter.rs");
}

mod on_loom {
    use loom as checker;
    include!("interpreter.rs");
}

use std::collections::BTreeSet;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use gam_explore::Search;

use super::{Ending, Session};
use crate::model::Builder;
use program::{By, Op, Op::*, Outcome, Program, generate};

/// A program that takes either checker more runs is skipped.
const MAX_RUNS: usize = 3000;

/// loom has an outcome of this seed's program by an execution that GAM forbids, and the execution that
/// GAM allows needs another preemption. Outcomes alone cannot tell that from a miss.
const UNJUDGED_SEED: u64 = 42_672;

fn loom_outcomes(program: &Program, bound: usize) -> Option<BTreeSet<Outcome>> {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(bound);
    (builder.max_permutations, builder.checkpoint_interval) = (Some(MAX_RUNS), MAX_RUNS);
    let (outcomes, runs) = (Arc::new(Mutex::new(BTreeSet::new())), Arc::new(AtomicUsize::new(1)));
    let (program, found, made) = (program.clone(), outcomes.clone(), runs.clone());
    let closure = move || {
        let outcome = on_loom::outcome(&program);
        found.lock().unwrap().insert(outcome);
        made.fetch_add(1, Relaxed);
    };
    // A few programs trip an assertion of loom's own about racing stores.
    std::panic::catch_unwind(move || builder.check(closure)).ok()?;
    (runs.load(Relaxed) < MAX_RUNS).then(|| outcomes.lock().unwrap().clone())
}

fn gam_outcomes(program: &Program, bound: Option<usize>) -> Option<BTreeSet<Outcome>> {
    let settings = Builder { preemption_bound: bound, ..Builder::new() };
    let mut search = Search::new(settings.model);
    search.set_thorough_runs(0);
    let outcomes = Arc::new(Mutex::new(BTreeSet::new()));
    let (code, found) = (program.clone(), outcomes.clone());
    let closure = move || {
        let outcome = on_gam::outcome(&code);
        found.lock().unwrap().insert(outcome);
    };
    let mut session = Session::new(&settings, search, Arc::new(closure));
    for _ in 0..MAX_RUNS {
        match session.run() {
            None => return Some(outcomes.lock().unwrap().clone()),
            Some(Ending::Failed(witness)) => panic!("{program:?}: {:?}", witness.failure),
            Some(_) => {}
        }
    }
    None
}

/// Returns whether the bound cut anything, and all three searches ended.
fn compare(program: &Program, bound: usize) -> Result<bool, String> {
    let Some(allowed) = gam_outcomes(program, None) else { return Ok(false) };
    let kept = gam_outcomes(program, Some(bound)).filter(|kept| *kept != allowed);
    let Some(kept) = kept else { return Ok(false) };
    let Some(by_loom) = loom_outcomes(program, bound) else { return Ok(false) };
    // loom's model is not GAM, and also has outcomes that cannot happen.
    match by_loom.intersection(&allowed).find(|outcome| !kept.contains(*outcome)) {
        Some(missed) => Err(format!("bound {bound} of {program:?} misses {missed:?}")),
        None => Ok(true),
    }
}

/// Drops operations for as long as the comparison fails, and returns its last complaint.
fn shrink(program: &Program, bound: usize, complaint: String) -> String {
    for (thread, code) in program.iter().enumerate() {
        // A wait whose notification is gone would be a deadlock.
        for at in (0..code.len()).filter(|&at| !matches!(code[at], Wake(_))) {
            let mut smaller = program.clone();
            smaller[thread].remove(at);
            if let Err(complaint) = compare(&smaller, bound) {
                return shrink(&smaller, bound, complaint);
            }
        }
    }
    complaint
}

#[test]
fn random_programs() {
    let mut compared = 0;
    let miss = |seed| {
        let mut rng = Rng::with_seed(seed);
        let (program, bound) = (generate(&mut rng), rng.usize(..=2));
        let result = compare(&program, bound);
        compared += usize::from(result == Ok(true));
        Some(format!("seed {seed}: {}", shrink(&program, bound, result.err()?)))
    };
    let seeds = gam_oracle::seeds(100).filter(|&seed| seed != UNJUDGED_SEED);
    let misses: Vec<String> = seeds.filter_map(miss).take(5).collect();
    println!("the bound cut {compared} programs");
    assert!(misses.is_empty(), "\n{}", misses.join("\n"));
    assert!(compared > 0);
}

#[track_caller]
fn check(bound: usize, program: &[&[Op]]) {
    let program: Program = program.iter().map(|code| code.to_vec()).collect();
    // `compare` would skip a program that has grown too large.
    assert!(
        gam_outcomes(&program, None).is_some() && gam_outcomes(&program, Some(bound)).is_some()
    );
    assert!(loom_outcomes(&program, bound).is_some());
    compare(&program, bound).unwrap();
}

#[test]
fn a_writer_may_find_a_reader_inside_a_lock() {
    check(1, &[&[ReadLock, WriteLock], &[Add(0), WriteLock], &[]]);
}

#[test]
fn an_exchange_may_fail_on_a_revived_store() {
    let (store, load) = (|value| Store(0, value, Relaxed), Load(0, Relaxed));
    check(0, &[&[store(2)], &[store(4), Add(0)], &[load, load], &[Exchange(0, 0, 10)]]);
    check(1, &[&[Exchange(0, 0, 2), load, Fence, Load(0, Acquire)], &[store(6), store(8), Fence]]);
    check(1, &[&[Exchange(0, 0, 1), load], &[Exchange(0, 100, 3)], &[store(5), store(8)]]);
}

#[test]
fn a_load_passes_again_for_a_store_that_only_a_cut_run_would_show() {
    let last = [Exchange(1, 100, 8), Store(0, 10, Release)];
    check(1, &[&[Exchange(0, 0, 1)], &[StoreInLock(1, 2), Add(0)], &[Exchange(0, 0, 5)], &last]);
}

#[test]
fn a_yield_that_finds_no_thread_ready_is_made_once_one_is() {
    let waiter = [Wait(By::Notify), Store(0, 2, Release), Exchange(0, 100, 4)];
    check(1, &[&waiter, &[Yield, Exchange(0, 100, 8), Wake(By::Notify), Add(0)]]);
}
