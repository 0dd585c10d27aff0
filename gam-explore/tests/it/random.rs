//! The search on random programs. `ORACLE_SEEDS=0..100000` makes a long run.

use std::cell::Cell;

use gam_oracle::{Features, check_property, seeds};

use crate::compare::compare;
use crate::driver::Settings;

fn check(quick: u64, features: Features, settings: impl Fn(u64) -> Settings) {
    let (seeds, runs) = (seeds(quick), Cell::new((0, 0)));
    check_property(seeds.clone(), features, |program, seed| {
        let (found, (complete, abandoned)) = (compare(program, settings(seed))?, runs.get());
        runs.set((complete + found.executions.len(), abandoned + found.abandoned));
        Ok(())
    });
    let (complete, abandoned) = runs.get();
    println!("seeds {seeds:?}: {complete} executions, {abandoned} abandoned runs");
}

#[test]
fn without_dependencies_finds_exactly_the_executions() {
    check(500, Features::NONE, Settings::of);
}

#[test]
fn with_declared_dependencies_finds_exactly_the_executions() {
    check(1000, Features::ALL, Settings::of);
}

#[test]
fn with_hidden_dependencies_finds_them_all_and_nothing_out_of_thin_air() {
    check(1000, Features::ALL, |seed| Settings { hidden: true, ..Settings::of(seed) });
}

#[test]
fn with_a_bound_finds_all_that_a_scheduler_reaches() {
    let bound = |seed| Some((seed % 3) as usize);
    check(1000, Features::ALL, |seed| Settings {
        bound: bound(seed),
        hidden: seed & 8 == 0,
        ..Settings::of(seed)
    });
}
