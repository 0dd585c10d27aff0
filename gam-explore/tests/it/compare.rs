//! What a search must find, and what it may.

use std::collections::HashMap;

use gam_oracle::{Execution, Program, Scheduler, Verdict, enumerate};

use crate::driver::{Found, Settings, explore};

/// Checks a search against the axioms.
///
/// It must find every allowed execution within its bound, and none twice. With dependencies hidden
/// it may also find those that only dependencies forbid, unless a value justifies itself.
pub fn compare(program: &Program, settings: Settings) -> Result<Found, String> {
    let found = explore(program, settings).map_err(|error| format!("{error} {settings:?}"))?;
    // A search that does not own up to its bound is held to all executions.
    let bound = settings.bound.filter(|_| found.tally.preempted > 0);
    // The oracle knows the threads by their places in the program, so it cannot follow another order.
    let spare = usize::from(settings.lean && found.is_renumbered);
    let bound = bound.map(|bound| bound.saturating_sub(spare));
    let scheduler = if settings.lean { Scheduler::Loom } else { Scheduler::Free };
    let mut required: HashMap<Execution, bool> = HashMap::new();
    enumerate(program, settings.model, |candidate| match candidate.verdict() {
        Verdict::Allowed => {
            let within = |bound| candidate.is_reached(scheduler, bound);
            // A waiting access takes a value that is there, so it cannot let one go by.
            let needed = !candidate.misses_a_value() && bound.is_none_or(within);
            required.insert(candidate.execution(), needed);
        }
        Verdict::ForbiddenByDependencies if settings.hidden && candidate.is_grounded() => {
            required.insert(candidate.execution(), false);
        }
        _ => {}
    });
    let fail = |what: &str, execution: &Execution| Err(format!("{what}: {execution} {settings:?}"));
    for (index, execution) in found.executions.iter().enumerate() {
        if required.remove(execution).is_none() {
            let twice = found.executions[..index].contains(execution);
            return fail(if twice { "found twice" } else { "forbidden" }, execution);
        }
    }
    match required.iter().filter(|(_, needed)| **needed).min() {
        Some((execution, _)) if found.tally.unpromised == 0 => fail("missed", execution),
        missed => Ok(Found { incomplete: missed.is_some(), ..found }),
    }
}
