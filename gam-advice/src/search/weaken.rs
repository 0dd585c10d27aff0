//! The weakest plan under which a test still passes.
//!
//! A plan is *portable* if it also makes the test rely on GAM in no new way. Portable plans are not
//! joined by single steps: among `SeqCst` accesses, the first to be weakened is held in place by
//! the rest. So the search goes down on GAM alone, climbs to a portable plan, and goes down again.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Trials;
use crate::{Ending, Knob, Outcome, Plan, Reliance, Strength};

/// What can be weakened.
pub(crate) struct Weakening {
    /// The trial of the source as it is.
    pub baseline: Rc<Outcome>,
    pub portable: Plan,
    /// At least as weak as `portable`.
    pub on_gam: Plan,
    /// What `on_gam` newly relies on.
    pub reliances: Vec<Reliance>,
    /// How many weakenings met no failure, but left out more than the baseline does.
    pub undecided: usize,
}

/// Fails with the baseline's ending, if that is no pass.
pub(crate) fn search(trials: &mut Trials<'_>) -> Result<Weakening, Ending> {
    let baseline = trials.audited(|trials| trials.outcome(&Plan::default()));
    let bounds = baseline.left_out().ok_or_else(|| baseline.ending.clone())?;
    let passes = |outcome: &Outcome| outcome.left_out().is_some_and(|it| it.is_subset(bounds));
    let is_portable =
        |outcome: &Outcome| passes(outcome) && outcome.new_reliances(&baseline).is_empty();

    let mut knobs: Vec<Knob> = baseline.catalog.orderings().filter(is_users).cloned().collect();
    // A fence that is kept lets many accesses be relaxed.
    knobs.sort_by_key(|knob| baseline.catalog.is_fence(knob));

    let weakest = trials.descend(Plan::default(), &knobs, floor, passes);
    let portable = trials.audited(|trials| {
        let mut plan = weakest.clone();
        loop {
            let outcome = trials.outcome(&plan);
            if is_portable(&outcome) || plan == Plan::default() {
                break;
            }
            let paths = outcome.new_reliances(&baseline).into_iter().flat_map(|it| &it.path);
            plan = climb(trials, &plan, &paths.collect());
        }
        // The fences go back first, so that none stays stronger only to spare an access.
        let fences = &knobs[knobs.partition_point(|knob| !baseline.catalog.is_fence(knob))..];
        plan = trials.descend(plan, fences, |knob| weakest.get(knob), is_portable);
        loop {
            let lower = trials.descend(plan.clone(), &knobs, floor, is_portable);
            if lower == plan {
                break plan;
            }
            plan = lower;
        }
    });
    let mut undecided = 0;
    let on_gam = trials.descend(portable.clone(), &knobs, floor, |outcome| {
        undecided += usize::from(!passes(outcome) && !outcome.has_failed());
        passes(outcome)
    });
    let audit = trials.audited(|trials| trials.outcome(&on_gam));
    let reliances = audit.new_reliances(&baseline).into_iter().cloned().collect();
    Ok(Weakening { baseline, portable, on_gam, reliances, undecided })
}

fn floor(_: &Knob) -> Strength {
    Strength::Relaxed
}

/// Cargo's copies of dependencies are not the user's to edit.
fn is_users(knob: &&Knob) -> bool {
    let file = knob.place.file.replace('\\', "/");
    !["/registry/src/", "/git/checkouts/"].iter().any(|folder| file.contains(folder))
}

/// The first of some ever longer steps back towards the source that changes anything.
fn climb(trials: &Trials<'_>, plan: &Plan, path: &BTreeSet<&Knob>) -> Plan {
    let catalog = &trials.catalog;
    let paired = path.iter().fold(plan.clone(), |plan, &knob| {
        let fits = |it: &Strength| *it != Strength::SeqCst && knob.written.covers(*it);
        match catalog.choices(knob).into_iter().rfind(fits) {
            Some(strength) if strength.covers(plan.get(knob)) => plan.with(knob, strength),
            _ => plan,
        }
    });
    let steps =
        [paired, plan.only(|knob| !catalog.is_fence(knob)), plan.only(|knob| !path.contains(knob))];
    steps.into_iter().find(|step| step != plan).unwrap_or_default()
}
