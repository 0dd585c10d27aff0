//! Trials of a whole suite. A test is run again only when a knob that it uses has been turned.

use std::collections::BTreeMap;
use std::time::Duration;

use gam_advice::{Catalog, Exchange, Judge, Order, Outcome, Request, Rerun, Run};
use indicatif::ProgressBar;

use crate::suite::Suite;

pub(super) struct SuiteJudge<'a> {
    suite: &'a Suite,
    /// The quickest first.
    tests: Vec<Unit>,
    /// All of `cargo test`. Its catalog is that of the checks that can be reached in no other way.
    whole: Unit,
    progress: ProgressBar,
}

/// Something that can be run by itself.
struct Unit {
    rerun: Option<Rerun>,
    catalog: Catalog,
    /// How many of its checks it expects to fail.
    failures: usize,
    patience: Duration,
    known: Vec<(Request, Outcome)>,
}

impl<'a> SuiteJudge<'a> {
    pub(super) fn new(suite: &'a Suite, survey: &Run) -> Self {
        let mut catalogs: BTreeMap<Option<Rerun>, Catalog> = BTreeMap::new();
        for answer in survey.answers.iter().filter(|answer| !answer.outcome.has_failed()) {
            catalogs.entry(answer.rerun.clone()).or_default().merge(&answer.outcome.catalog);
        }
        let (mut tests, mut whole) = (Vec::new(), Unit::new(None, Catalog::default(), survey));
        for (rerun, catalog) in catalogs {
            // Without cargo around it, a test may lack a variable or a runner.
            let alone = rerun
                .as_ref()
                .and_then(|test| run_alone(suite, test, &Order::default(), survey.patience()));
            match alone.filter(|run| run.has_passed() && !run.answers.is_empty()) {
                Some(run) => tests.push(Unit::new(rerun, catalog, &run)),
                None => whole.catalog.merge(&catalog),
            }
        }
        tests.sort_by_key(|test| test.patience);
        Self { suite, tests, whole, progress: ProgressBar::new_spinner() }
    }
}

impl Judge for SuiteJudge<'_> {
    fn judge(&mut self, request: &Request) -> Outcome {
        self.progress.inc(1);
        self.progress.set_message(format!("trial {}", self.progress.position()));
        let rest = Some(&mut self.whole).filter(|whole| whole.catalog != Catalog::default());
        // The whole suite holds each test, whose cycles must not be counted twice.
        let tests = if request.time && rest.is_some() { &mut [] } else { &mut self.tests[..] };
        let mut outcome = Outcome::default();
        for unit in tests.iter_mut().chain(rest) {
            outcome = outcome.and(unit.judge(self.suite, request));
            if outcome.has_failed() && !request.time {
                break;
            }
        }
        outcome
    }

    fn confirm(&mut self, request: &Request) -> Option<Outcome> {
        Some(self.whole.run(self.suite, request))
    }
}

impl Drop for SuiteJudge<'_> {
    fn drop(&mut self) {
        self.progress.finish_and_clear();
    }
}

impl Unit {
    fn new(rerun: Option<Rerun>, catalog: Catalog, run: &Run) -> Self {
        Self {
            rerun,
            catalog,
            failures: run.failures(),
            patience: run.patience(),
            known: Vec::new(),
        }
    }

    fn judge(&mut self, suite: &Suite, request: &Request) -> &Outcome {
        let key = |catalog: &Catalog| {
            let plan = request.plan.only(|knob| catalog.usage(knob).is_some());
            Request { plan, ..request.clone() }
        };
        let wanted = key(&self.catalog);
        let index =
            self.known.iter().position(|(known, _)| *known == wanted).unwrap_or_else(|| {
                let outcome = self.run(suite, request);
                self.catalog.merge(&outcome.catalog);
                self.known.push((key(&self.catalog), outcome));
                self.known.len() - 1
            });
        &self.known[index].1
    }

    fn run(&self, suite: &Suite, request: &Request) -> Outcome {
        let order = Order { request: request.clone(), ..Order::default() };
        let run = match &self.rerun {
            Some(test) => run_alone(suite, test, &order, self.patience),
            None => {
                // Ending cargo would leave its test running, so each check keeps the time itself.
                const LIMIT: &str = "GAM_MAX_DURATION";
                let limit = suite.variable(LIMIT).or_else(|| suite.variable("LOOM_MAX_DURATION"));
                let mut cargo = suite.cargo_test();
                cargo.env(
                    LIMIT,
                    limit.unwrap_or_else(|| self.patience.as_secs().to_string().into()),
                );
                Exchange::run_quietly(cargo, &order, None).ok()
            }
        };
        run.map_or_else(Outcome::failure, |run| run.outcome(self.failures))
    }
}

fn run_alone(suite: &Suite, test: &Rerun, order: &Order, patience: Duration) -> Option<Run> {
    let mut command = test.command();
    command.envs(suite.settings()).env("CARGO_MANIFEST_DIR", &test.folder);
    Exchange::run_quietly(command, order, Some(patience)).ok()
}
