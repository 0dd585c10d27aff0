//! The search on random programs. `ORACLE_SEEDS=0..100000` makes a long run.

use std::cell::Cell;

use gam_oracle::{Features, check_property, seeds};

use crate::compare::compare;
use crate::driver::{Found, Settings};

fn check(quick: u64, features: Features, settings: impl Fn(u64) -> Settings) {
    let (seeds, totals) = (seeds(quick), Cell::new([0; 4]));
    check_property(seeds.clone(), features, |program, seed| {
        let Found { executions, abandoned, tally, incomplete, .. } =
            compare(program, settings(seed))?;
        let counts =
            [executions.len(), abandoned, (tally.unpromised > 0).into(), incomplete.into()];
        totals.set(std::array::from_fn(|index| totals.get()[index] + counts[index]));
        Ok(())
    });
    let [executions, abandoned, warned, incomplete] = totals.get();
    println!(
        "seeds {seeds:?}: {executions} executions, {abandoned} abandoned runs; \
         {warned} searches said that they left stores out, and {incomplete} had to"
    );
    assert!(warned * 50 <= seeds.count().max(500), "too many searches make excuses");
}

#[test]
fn without_dependencies_finds_exactly_the_executions() {
    check(100, Features::NONE, Settings::of);
}

#[test]
fn with_declared_dependencies_finds_exactly_the_executions() {
    check(120, Features::ALL, Settings::of);
}

#[test]
fn with_hidden_dependencies_finds_them_all_and_nothing_out_of_thin_air() {
    check(120, Features::ALL, |seed| Settings { hidden: true, ..Settings::of(seed) });
}

#[test]
fn with_a_bound_finds_all_that_a_scheduler_reaches() {
    let bound = |seed| Some((seed % 3) as usize);
    check(120, Features::ALL, |seed| Settings {
        bound: bound(seed),
        hidden: seed & 8 == 0,
        ..Settings::of(seed)
    });
}

#[test]
fn a_lean_search_finds_all_that_looms_scheduler_reaches() {
    let bound = |seed| Some((seed % 3) as usize);
    check(120, Features::ALL, |seed| Settings {
        bound: bound(seed),
        lean: true,
        ..Settings::of(seed)
    });
}
