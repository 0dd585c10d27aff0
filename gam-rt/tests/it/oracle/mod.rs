//! Random programs as real closures, against a brute-force reading of the axioms.
//! `ORACLE_SEEDS=0..100000` makes a long run.

mod closure;
mod word;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use gam_oracle::{
    Features, Instruction, Program, Verdict, check_property, enumerate, model_of, seeds,
};
use gam_rt::model::{Builder, Dependencies, LeftOut, Orderings, Summary};
use gam_rt::sync::atomic::{AtomicPtr, AtomicUsize};

use closure::{Outcome, Style};

const LOOP_FREE: Features = Features { dependencies: true, waits: false, reservations: false };

#[derive(Clone, Copy, Debug, Default)]
struct Count {
    found: usize,
    /// How many executions give the outcome, and how many more would with no dependencies.
    allowed: usize,
    excused: usize,
}

/// Checks a closure against the axioms. Gives `None` if the program can wait for ever.
fn compare(program: &Program, seed: u64, tracked: bool) -> Result<Option<Summary>, String> {
    let (pointers, style) = (seed % 4 == 3, Style { tracked, touched: seed.is_multiple_of(3) });
    let mut program = program.clone();
    for instruction in program.0.iter_mut().flatten().filter(|_| pointers) {
        if let Instruction::Update { xor, .. } = instruction {
            *xor = false;
        }
    }
    let mut builder = Builder::new();
    (builder.model, builder.verify) = (model_of(seed), true);
    (builder.orderings, builder.dependencies) = (Orderings::OneWay, Dependencies::Declared);

    let (mut counts, mut sticks) = (BTreeMap::<Outcome, Count>::new(), false);
    enumerate(&program, builder.model, |candidate| {
        let (allowed, excused) = match candidate.verdict() {
            Verdict::Allowed => (1, 0),
            Verdict::ForbiddenByDependencies if !tracked && candidate.is_grounded() => (0, 1),
            _ => return,
        };
        let execution = candidate.execution();
        let count = counts.entry(Outcome::of(&execution)).or_default();
        (count.allowed, count.excused) = (count.allowed + allowed, count.excused + excused);
        sticks |= execution.stuck;
    });
    if sticks {
        return Ok(None);
    }

    let loops = program.0.iter().flatten().any(|instruction| instruction.waits());
    let (program, counts) = (Arc::new(program), Arc::new(Mutex::new(counts)));
    let sink = counts.clone();
    let run = if pointers { closure::run::<AtomicPtr<u8>> } else { closure::run::<AtomicUsize> };
    // Only an execution may come to the end of the closure.
    let closure = move || {
        let outcome = run(&program, style);
        sink.lock().unwrap().entry(outcome).or_default().found += 1;
    };
    let context = format!("{} {style:?} pointers: {pointers}", builder.model);
    let summary = catch_unwind(AssertUnwindSafe(|| builder.run(closure)))
        .map_err(|report| format!("{context}: {:?}", report.downcast_ref::<String>()))?;

    let early = |what: &LeftOut| matches!(what, LeftOut::EarlyStores { .. });
    for (outcome, count) in counts.lock().unwrap().iter() {
        let Count { found, allowed, excused } = *count;
        // A loop's failed tries are accesses too, so there only the outcomes can be compared.
        let [found, least, most] =
            [found, allowed, allowed + excused].map(|n| if loops { n.min(1) } else { n });
        if found > most || (found < least && !summary.left_out.iter().any(early)) {
            return Err(format!("{context}: {count:?} {outcome:?} {summary:?}"));
        }
    }
    Ok(Some(summary))
}

fn check(quick: u64, features: Features, tracked: bool) {
    let (seeds, totals) = (seeds(quick), Cell::new([0; 4]));
    check_property(seeds.clone(), features, |program, seed| {
        if let Some(summary) = compare(program, seed, tracked)? {
            // A doubt about a creation leaves no execution out.
            let is_cut = summary.left_out.iter().any(|it| !matches!(it, LeftOut::Creation { .. }));
            let counts = [1, summary.executions, summary.abandoned, is_cut.into()];
            totals.set(std::array::from_fn(|index| totals.get()[index] + counts[index]));
        }
        Ok(())
    });
    let [programs, executions, abandoned, incomplete] = totals.get();
    println!(
        "seeds {seeds:?}: {programs} programs, {executions} executions, {abandoned} abandoned runs, \
         {incomplete} incomplete searches"
    );
    assert!(incomplete * 10 <= programs.max(50), "too many searches make excuses");
}

#[test]
fn plain_values_without_dependencies_give_exactly_the_executions() {
    check(20, Features::NONE, false);
}

#[test]
fn tracked_values_give_exactly_the_executions() {
    check(40, LOOP_FREE, true);
}

#[test]
fn plain_values_give_them_all_and_nothing_out_of_thin_air() {
    check(40, LOOP_FREE, false);
}

#[test]
fn spin_loops_give_exactly_the_outcomes() {
    check(40, Features { waits: true, ..LOOP_FREE }, true);
}
