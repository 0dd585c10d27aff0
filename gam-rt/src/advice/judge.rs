//! Where a check's trials are made.

use std::sync::Arc;
use std::time::Duration;

use gam_advice::{Exchange, Judge, Order, Outcome, Request, Rerun, Run};

use super::trial::{Overrides, Scene};
use crate::checker::Closure;
use crate::model::Builder;
use crate::search;

/// Runs the check's whole test again for each trial, in a new process.
pub(super) struct Afresh {
    rerun: Rerun,
    order: Order,
    patience: Option<Duration>,
}

impl Afresh {
    /// `None` unless a new process ends that check as this one did. `number` checks came before it.
    pub fn new(scene: &Scene, number: u64, has_failed: bool) -> Option<Self> {
        let rerun = scene.rerun()?;
        let order = Order {
            check: Some((rerun.test.clone(), number)),
            stop: has_failed,
            ..Order::default()
        };
        let mut judge = Self { rerun, order, patience: None };
        let run = judge.run(&Request::default())?;
        let [answer] = &run.answers[..] else { return None };
        // The rest of the test can judge a weakening only if it passes without one.
        judge.order.stop |= !run.has_passed();
        judge.patience = (!has_failed).then(|| run.patience());
        (answer.outcome.has_failed() == has_failed).then_some(judge)
    }

    fn run(&self, request: &Request) -> Option<Run> {
        let order = Order { request: request.clone(), ..self.order.clone() };
        Exchange::run_quietly(self.rerun.command(), &order, self.patience).ok()
    }
}

impl Judge for Afresh {
    fn judge(&mut self, request: &Request) -> Outcome {
        let Some(mut run) = self.run(request) else { return Outcome::failure() };
        match run.answers.pop_if(|answer| answer.outcome.has_failed()) {
            Some(answer) => answer.outcome,
            None => run.outcome(0),
        }
    }
}

/// Calls the check's closure again in this process.
pub(super) struct InPlace<'a> {
    pub scene: &'a Arc<Scene>,
    pub settings: &'a Builder,
    pub closure: &'a Closure,
}

impl Judge for InPlace<'_> {
    fn judge(&mut self, request: &Request) -> Outcome {
        let overrides = Overrides::new(self.scene, request.clone(), true);
        let settings = overrides.settings(self.settings);
        let Ok(found) = search::search(&settings, self.closure, None) else {
            return Outcome::failure();
        };
        overrides.outcome(
            found.witness.as_deref().map_or(Ok(&found.summary), Err),
            &settings,
            self.closure,
        )
    }
}
