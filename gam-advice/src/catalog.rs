//! The knobs that a test has been seen to use.

use std::collections::{BTreeMap, BTreeSet};

use gam_report::Place;
use serde::{Deserialize, Serialize};

use crate::plan::pairs;
use crate::{Knob, KnobKind, Plan, Role, Strength};

/// The knobs that runs have met.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Catalog(#[serde(with = "pairs")] BTreeMap<Knob, Usage>);

/// Where a knob's ordering goes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Usage {
    /// The calls that get it, and what for.
    pub calls: BTreeSet<(Place, Role)>,
    /// Whether it is written elsewhere than in such a call.
    pub is_passed: bool,
    /// Whether only the text of the source, and no call stack, says that they get it.
    pub is_inferred: bool,
}

impl Usage {
    pub(crate) fn is_of_fences(&self) -> bool {
        self.calls.iter().all(|&(_, role)| role == Role::Fence)
    }

    /// `fence(Relaxed)` panics, so a fence can only be taken out where it is called.
    fn allows(&self, strength: Strength) -> bool {
        let is_stuck =
            |role| role == Role::Fence && strength == Strength::Relaxed && self.is_passed;
        self.calls.iter().all(|&(_, role)| role.allows(strength) && !is_stuck(role))
    }
}

impl Catalog {
    /// Adds to what is known of a knob.
    pub fn add(&mut self, knob: Knob, usage: Usage) {
        let known = self.0.entry(knob).or_default();
        known.calls.extend(usage.calls);
        known.is_passed |= usage.is_passed;
        known.is_inferred |= usage.is_inferred;
    }

    /// Adds all that `other` knows.
    pub fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|(knob, usage)| self.add(knob.clone(), usage.clone()));
    }

    /// What is known of a knob, if it has been met.
    pub fn usage(&self, knob: &Knob) -> Option<&Usage> {
        self.0.get(knob)
    }

    /// The knobs whose orderings a call has been given, from any of its callers.
    pub fn at<'a>(&'a self, call: &Place, role: Role) -> impl Iterator<Item = &'a Knob> + use<'a> {
        let call = (call.clone(), role);
        self.orderings().filter(move |knob| self.0[knob].calls.contains(&call))
    }

    /// The knobs that are orderings in the source.
    pub(crate) fn orderings(&self) -> impl Iterator<Item = &Knob> {
        self.0.keys().filter(|knob| !knob.is_gap())
    }

    /// The room for a fence before each access.
    pub(crate) fn gaps(&self) -> impl Iterator<Item = &Knob> {
        self.0.keys().filter(|knob| knob.kind == KnobKind::Before)
    }

    pub(crate) fn is_fence(&self, knob: &Knob) -> bool {
        self.usage(knob).is_some_and(Usage::is_of_fences)
    }

    /// What a knob can be turned to, the weakest first.
    pub(crate) fn choices(&self, knob: &Knob) -> Vec<Strength> {
        let allows = |&it: &Strength| self.usage(knob).is_some_and(|usage| usage.allows(it));
        Strength::ALL.into_iter().filter(allows).collect()
    }

    /// Whether the source would still be valid Rust, as far as the runs tell.
    pub(crate) fn allows(&self, plan: &Plan) -> bool {
        plan.changes().all(|(knob, it)| self.usage(knob).is_none_or(|usage| usage.allows(it)))
    }

    /// `plan`, with `knob` just strong enough to cover `need` too. `None` if it has not been met.
    pub fn raise(&self, plan: Plan, knob: &Knob, need: Strength) -> Option<Plan> {
        let now = plan.get(knob);
        let least = self.choices(knob).into_iter().find(|it| it.covers(need) && it.covers(now))?;
        Some(plan.with(knob, least))
    }

    /// The weakest plan that covers both.
    pub fn join(&self, plan: &Plan, other: &Plan) -> Option<Plan> {
        other.changes().try_fold(plan.clone(), |plan, (knob, need)| self.raise(plan, knob, need))
    }
}
