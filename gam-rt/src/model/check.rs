//! One whole check: the search or replay, and what is said at the end.

use std::io::{self, Write};
use std::panic::Location;

use super::{Builder, Summary};
use crate::checker::Closure;
use crate::report;

#[track_caller]
pub(super) fn check(settings: &Builder, closure: Closure) -> Summary {
    assert!(
        settings.model.has_axioms(),
        "the model `{}` has no axioms, so only `gam litmus --engine machine` can run it",
        settings.model
    );
    crate::compiled::check_platform(settings);
    let mut check = report::Check::begin(settings, closure);
    let outcome = match check.replay() {
        Some(outcome) => outcome,
        None => check.search(),
    };
    let summary = check.conclude(outcome);
    if settings.summary || !summary.is_complete() {
        // Not `eprintln!`, which the test harness would hide behind the pass.
        let line = format!("gam-rt: {}: {summary}\n", Location::caller());
        let _ = io::stderr().write_all(line.as_bytes());
    }
    summary
}
