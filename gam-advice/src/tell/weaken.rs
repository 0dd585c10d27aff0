//! What is said of tests that pass.

use gam_report::{Advice, Diagnostic, Level, Saving, counted};

use super::{Counsel, change, show_reliance};
use crate::search::Trials;
use crate::search::weaken::{self, Weakening};
use crate::{Ending, Judge, Library, Plan, Request};

/// What the weakened code must be right on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// GAM, and Rust's own rules as far as that can be told.
    Rust,
    /// GAM alone.
    Gam,
}

/// Finds the weakest orderings with which the tests still pass.
pub fn weaken(judge: &mut dyn Judge, target: Target, library: &mut Library) -> Counsel {
    let mut trials = Trials::new(judge);
    let found = match weaken::search(&mut trials) {
        Ok(found) => found,
        Err(Ending::CutShort(why)) => {
            return Counsel::note(format!("no advice, since no change could be verified: {why}"));
        }
        Err(_) => return Counsel::note("no advice: the test failed when it was run again"),
    };
    let plan = if target == Target::Gam { &found.on_gam } else { &found.portable };
    let mut counsel = match plan.changes().len() {
        0 if found.on_gam == *plan => Counsel::note("no ordering can be weakened"),
        0 => Counsel::note("no ordering can be weakened under Rust's own rules"),
        _ => advise(&mut trials, &found, plan, library),
    };
    counsel.suggestions.extend(gam_only(&found, target));
    if found.undecided > 0 {
        let title = format!(
            "left out: {} that met no failure, in a search that was not complete",
            counted(found.undecided, "weakening")
        );
        counsel.suggestions.push(Diagnostic::new(Level::Note, title));
    }
    counsel
}

fn advise(
    trials: &mut Trials<'_>,
    found: &Weakening,
    plan: &Plan,
    library: &mut Library,
) -> Counsel {
    let bounds = found.baseline.left_out().cloned().unwrap_or_default();
    let confirmed = trials.judge.confirm(&Request::of(plan));
    if confirmed.is_some_and(|it| !it.left_out().is_some_and(|it| it.is_subset(&bounds))) {
        return Counsel::note("no advice: the weakenings passed test by test, but not as a whole");
    }
    let saving = trials.judge.judge(&Request { time: true, ..Request::of(plan) }).saving;
    let mut counsel = Counsel { saving, ..Counsel::default() };
    for change @ (knob, to) in plan.changes() {
        let (advice, suggestion) = change::describe(change, "weaken", &trials.catalog, library);
        let portable = found.portable.get(knob);
        let gam_only = portable != to;
        counsel.advice.push(Advice { verified: bounds.is_empty(), gam_only, ..advice });
        counsel.suggestions.push(match gam_only {
            true => {
                suggestion.note(format!("on GAM alone: for Rust's own rules, keep `{portable}`"))
            }
            false => suggestion,
        });
    }
    let changes = counted(plan.changes().len(), "change");
    let title = match bounds.is_empty() {
        true => format!("verified: with {changes} in all, every execution still passes"),
        false => {
            format!("incomplete: with {changes} in all no execution fails, but some were left out")
        }
    };
    let verdict = bounds.iter().fold(Diagnostic::new(Level::Note, title), Diagnostic::note);
    let mut verdict = verdict
        .note("each is either a saving or a hole in the tests: if the ordering is needed, no test shows why")
        .note(cycles(saving));
    if !found.baseline.reliances.is_empty() {
        verdict = verdict
            .note("the code already relies on orders that GAM keeps and Rust's rules do not");
    }
    if *plan == found.portable {
        verdict = verdict.note(
            "no execution newly relies on an order that only GAM keeps; that is a check against \
             Rust's own rules, and no proof",
        );
    }
    counsel.suggestions.push(verdict);
    counsel
}

fn cycles(saving: Option<Saving>) -> String {
    let Some(Saving { cycles_before: before, cycles_after: after }) = saving else {
        return "the cycles could not be modelled".to_owned();
    };
    format!(
        "modelled cycles: {before} before, {after} after; {} saved",
        before.saturating_sub(after)
    )
}

/// What holds on GAM alone, and why.
fn gam_only(found: &Weakening, target: Target) -> Vec<Diagnostic> {
    let further = found.on_gam.only(|knob| found.on_gam.get(knob) != found.portable.get(knob));
    let title = "left out: what holds on GAM hardware, but not by Rust's own rules";
    let list = further.changes().fold(Diagnostic::new(Level::Note, title), |list, (knob, to)| {
        list.label(Some(knob.place.clone()), format!("`{to}` would do on GAM"))
    });
    let list = list.help("`GAM_ADVISE=weaken-for-gam` or `cargo gam weaken --for-gam` includes it");
    let list = (target == Target::Rust && further != Plan::default()).then_some(list);
    let title = "what holds on GAM alone relies on this order, and may fail on other hardware";
    list.into_iter().chain(found.reliances.first().map(|it| show_reliance(title, it))).collect()
}
