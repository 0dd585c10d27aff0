//! One whole check: the search, its budgets, and what is said at the end.

use std::io::{self, Write};
use std::panic::Location;
use std::time::Instant;

use gam_explore::Search;

use super::{Builder, LeftOut, Summary};
use crate::checker::{Closure, Ending, Session, Witness};
use crate::report;

#[track_caller]
pub(super) fn check(settings: &Builder, closure: Closure) -> Summary {
    assert!(
        settings.model.has_axioms(),
        "the model `{}` has no axioms, so only `gam litmus --engine machine` can run it",
        settings.model
    );
    crate::compiled::check_platform(settings);
    let check = report::Check::begin(settings, closure.clone());
    let outcome = check.replay().unwrap_or_else(|| search(&check.settings, closure));
    let summary = check.conclude(outcome);
    if settings.summary || !summary.is_complete() {
        // Not `eprintln!`, which the test harness would hide behind the pass.
        let line = format!("gam-rt: {}: {summary}\n", Location::caller());
        let _ = io::stderr().write_all(line.as_bytes());
    }
    summary
}

/// Searches until an execution fails, none is left, or a budget is spent.
pub(crate) fn search(settings: &Builder, closure: Closure) -> Result<Summary, Box<Witness>> {
    let start = Instant::now();
    let mut session = Session::new(settings, Search::new(settings.model), closure);
    let (mut executions, mut abandoned, mut spent) = (0, 0, None);
    while let Some(ending) = session.run() {
        match ending {
            Ending::Passed => executions += 1,
            Ending::Abandoned => abandoned += 1,
            Ending::Failed(witness) => return Err(witness),
        }
        if settings.max_permutations.is_some_and(|limit| executions >= limit as u64) {
            spent = Some(LeftOut::ExecutionLimit);
        } else if settings.max_duration.is_some_and(|limit| start.elapsed() >= limit) {
            spent = Some(LeftOut::TimeLimit);
        }
        if spent.is_some() {
            break;
        }
    }
    let mut left_out = session.left_out();
    left_out.extend(spent.filter(|_| session.with_checker(|checker| checker.search.has_next())));
    Ok(Summary {
        model: settings.model,
        executions,
        abandoned,
        left_out,
        duration: start.elapsed(),
    })
}
