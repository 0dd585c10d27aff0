//! The searches among plans.

pub(crate) mod fix;
pub(crate) mod weaken;

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::{Catalog, Judge, Knob, Outcome, Plan, Request, Strength};

/// The trials that have been made.
pub(crate) struct Trials<'a> {
    pub judge: &'a mut dyn Judge,
    pub catalog: Catalog,
    /// Whether trials are to be audited.
    audit: bool,
    /// With whether each was.
    made: BTreeMap<Plan, (Rc<Outcome>, bool)>,
}

impl<'a> Trials<'a> {
    pub fn new(judge: &'a mut dyn Judge) -> Self {
        Self { judge, catalog: Catalog::default(), audit: false, made: BTreeMap::new() }
    }

    pub fn count(&self) -> usize {
        self.made.len()
    }

    fn outcome(&mut self, plan: &Plan) -> Rc<Outcome> {
        let lacks_audit = |(outcome, audited): &(Rc<Outcome>, bool)| {
            self.audit && !audited && !outcome.has_failed()
        };
        if self.made.get(plan).is_none_or(lacks_audit) {
            let outcome = self.judge.judge(&Request { audit: self.audit, ..Request::of(plan) });
            self.catalog.merge(&outcome.catalog);
            self.made.insert(plan.clone(), (Rc::new(outcome), self.audit));
        }
        // The trial may have found a use of a knob that rules out what it was turned to.
        if self.catalog.allows(plan) {
            self.made[plan].0.clone()
        } else {
            Rc::new(Outcome::failure())
        }
    }

    fn audited<R>(&mut self, f: impl FnOnce(&mut Self) -> R) -> R {
        self.audit = true;
        let result = f(self);
        self.audit = false;
        result
    }

    /// Turns each knob in turn as far down towards its floor as `accept` allows.
    fn descend(
        &mut self,
        mut plan: Plan,
        knobs: &[Knob],
        floor: impl Fn(&Knob) -> Strength,
        mut accept: impl FnMut(&Outcome) -> bool,
    ) -> Plan {
        for knob in knobs {
            let now = plan.get(knob);
            let is_lower = |&it: &Strength| it != now && now.covers(it) && it.covers(floor(knob));
            let lower = self.catalog.choices(knob).into_iter().filter(is_lower);
            let mut plans = lower.map(|strength| plan.clone().with(knob, strength));
            plan = plans.find(|plan| accept(&self.outcome(plan))).unwrap_or(plan);
        }
        plan
    }
}
