//! A least plan under which a failing test passes.
//!
//! Each failure names the remedies that could forbid its execution, and any fix must cover one of
//! them. So the next plan to try is the cheapest that covers a remedy of every failure so far.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::Trials;
use crate::{Catalog, Cause, Ending, Knob, KnobKind, Means, Plan, Request};
use crate::{Role, Strength, Substitute};

/// Past these, the strongest plan is pared down instead.
const MAX_PLANS: usize = 20_000;
const MAX_TRIALS: usize = 300;
const MAX_TIME: Duration = Duration::from_secs(30);

/// A plan that passes.
pub(crate) struct Fix {
    pub plan: Plan,
    /// What its search left out.
    pub left_out: BTreeSet<String>,
    /// Whether the test failed with each change dropped or weakened, rather than being cut short.
    pub is_needed: bool,
}

/// Why there is no fix.
pub(crate) enum Obstacle {
    /// The test passed when it was run again.
    Vanished,
    CutShort(String),
    /// It fails whatever is changed.
    Persists(Cause),
}

pub(crate) fn search(trials: &mut Trials<'_>) -> Result<Fix, Obstacle> {
    if trials.outcome(&Plan::default()).left_out().is_some() {
        return Err(Obstacle::Vanished);
    }
    let (strongest, adds_fences) = match strongest(trials, false) {
        Err(Obstacle::Persists(Cause::Ordering)) => (strongest(trials, true)?, true),
        other => (other?, false),
    };
    let plan = cheapest(trials, adds_fences).unwrap_or(strongest);
    let mut knobs: Vec<Knob> = plan.changes().map(|(knob, _)| knob.clone()).collect();
    knobs.sort_by_key(|knob| !knob.is_gap());
    let mut is_needed = true;
    let plan = trials.descend(
        plan,
        &knobs,
        |knob| knob.written,
        |outcome| {
            is_needed &= !matches!(outcome.ending, Ending::CutShort(_));
            outcome.left_out().is_some()
        },
    );
    let left_out = trials.outcome(&plan).left_out().cloned();
    Ok(Fix { plan, left_out: left_out.ok_or(Obstacle::Persists(Cause::Unknown))?, is_needed })
}

/// The plan with every knob at `SeqCst`, if it passes. Each trial may reach further knobs.
fn strongest(trials: &mut Trials<'_>, adds_fences: bool) -> Result<Plan, Obstacle> {
    let mut plan = Plan::default();
    loop {
        let cause = match &trials.outcome(&plan).ending {
            Ending::Passed { .. } => return Ok(plan),
            Ending::CutShort(why) => return Err(Obstacle::CutShort(why.clone())),
            Ending::Failed { cause, .. } => *cause,
        };
        let knobs = trials.catalog.orderings().chain(trials.catalog.gaps().filter(|_| adds_fences));
        let next = knobs.fold(Plan::default(), |plan, knob| plan.with(knob, Strength::SeqCst));
        if next == plan || matches!(cause, Cause::Interleaving | Cause::Poison) {
            return Err(Obstacle::Persists(cause));
        }
        plan = next;
    }
}

/// New fences count most, then changes, then those that cannot be shown, then strength.
fn cost(plan: &Plan) -> [usize; 4] {
    let count = |is: fn(&Knob) -> bool| plan.changes().filter(|(knob, _)| is(knob)).count();
    let steps = plan.changes().map(|(knob, to)| to.height() - knob.written.height()).sum();
    let untraced = count(|knob| matches!(knob.kind, KnobKind::Untraced(_)));
    [count(Knob::is_gap), plan.changes().len(), untraced, steps]
}

fn cheapest(trials: &mut Trials<'_>, adds_fences: bool) -> Option<Plan> {
    let start = Instant::now();
    let mut queue = BTreeSet::from([(cost(&Plan::default()), Plan::default())]);
    let mut failures: Vec<Vec<Plan>> = Vec::new();
    for _ in 0..MAX_PLANS {
        let (_, plan) = queue.pop_first()?;
        let stands = |remedies: &&Vec<Plan>| !remedies.iter().any(|remedy| plan.covers(remedy));
        let remedies = match failures.iter().filter(stands).min_by_key(|remedies| remedies.len()) {
            Some(remedies) => remedies,
            None if trials.count() > MAX_TRIALS || start.elapsed() > MAX_TIME => return None,
            None => match &trials.outcome(&plan).ending {
                Ending::Passed { .. } => return Some(plan),
                Ending::CutShort(_) => return None,
                Ending::Failed { remedies, .. } if remedies.is_empty() => continue,
                Ending::Failed { remedies, .. } => {
                    let is_open = |remedy: &&Plan| {
                        !plan.covers(remedy) && (adds_fences || cost(remedy)[0] == 0)
                    };
                    failures.push(remedies.iter().filter(is_open).cloned().collect());
                    failures.last()?
                }
            },
        };
        let next = remedies.iter().filter_map(|remedy| trials.catalog.join(&plan, remedy));
        queue.extend(next.map(|plan| (cost(&plan), plan)));
    }
    None
}

/// What passes on GAM in place of the change to `knob`: at most a fence and a dependency.
pub(crate) fn substitutes(trials: &mut Trials<'_>, fix: &Fix, knob: &Knob) -> Vec<Substitute> {
    let plan = fix.plan.clone().with(knob, knob.written);
    let (dependencies, fences): (Vec<Substitute>, Vec<Substitute>) =
        candidates(&trials.catalog, knob).into_iter().partition(|it| it.means == Means::Dependency);
    let mut serves = |substitute: &Substitute| {
        let request = Request { substitute: Some(substitute.clone()), ..Request::of(&plan) };
        trials.judge.judge(&request).left_out().is_some_and(|it| it.is_subset(&fix.left_out))
    };
    [fences, dependencies]
        .into_iter()
        .filter_map(|them| them.into_iter().find(&mut serves))
        .collect()
}

fn candidates(catalog: &Catalog, knob: &Knob) -> Vec<Substitute> {
    use KnobKind::{After, Before};
    use Means::{Dependency, FenceLL, FenceLS, FenceSL, FenceSS};

    let calls = catalog.usage(knob).map(|usage| Vec::from_iter(&usage.calls)).unwrap_or_default();
    let [(call, role)] = calls[..] else { return Vec::new() };
    let side = if knob.is_gap() { knob.kind } else { Before };
    let before = [(Before, FenceSS), (Before, FenceLS)];
    let after = [(After, FenceLL), (After, FenceLS), (After, Dependency)];
    let options = match role {
        Role::Fence => [FenceLL, FenceSS, FenceLS, FenceSL].map(|means| (side, means)).to_vec(),
        Role::Load => [&after[..], &[(Before, FenceLL), (Before, FenceSL)]].concat(),
        Role::Store => [&before[..], &[(After, FenceSS), (After, FenceSL)]].concat(),
        Role::Update => [&before[..], &after].concat(),
    };
    let substitute = |(side, means)| Substitute { gap: Knob::gap(call.clone(), side), means };
    options.into_iter().map(substitute).collect()
}
