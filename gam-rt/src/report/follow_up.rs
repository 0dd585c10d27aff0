//! Further short searches after a failure: for a simpler execution, and under stronger models.
//!
//! The first failure may have left the closure's outside state broken, such as a poisoned std
//! `Mutex`. So only a failure that is the same as the first ever takes its place.

use std::mem;
use std::time::{Duration, Instant};

use gam_explore::Search;
use gam_model::{EventId, Graph, Model, machine};
use gam_report::{Diagnostic, Level, Recurrence};

use crate::checker::{Closure, Ending, Failure, Session, Waiter, Witness};
use crate::compiled;
use crate::model::{Builder, Races};

/// How long each search may take, and how long a loop in it may spin with nothing new to see.
const TIME_LIMIT: Duration = Duration::from_secs(2);
const PATIENCE: Duration = Duration::from_millis(20);

/// What is known of a failure.
pub(super) struct Findings {
    /// Its simplest execution.
    pub witness: Box<Witness>,
    /// Whether it happens under stronger models, the strongest first.
    pub under: Vec<(Model, Recurrence)>,
}

impl Findings {
    pub fn only(witness: Box<Witness>) -> Self {
        Self { witness, under: Vec::new() }
    }
}

pub(super) fn investigate(
    witness: Box<Witness>,
    settings: &Builder,
    closure: &Closure,
) -> Findings {
    if matches!(witness.failure, Failure::Nondeterministic { .. } | Failure::Refused(_)) {
        return Findings::only(witness);
    }
    let mut inquiry = Inquiry { cost: cost(&witness), witness, settings, closure };
    let mut under = Vec::new();
    for model in [Model::Sc, Model::Tso].into_iter().take_while(|&model| model != settings.model) {
        let is_known = under.contains(&(Model::Sc, Recurrence::Fails)) || inquiry.fails_as_it_is();
        under.push((model, if is_known { Recurrence::Fails } else { inquiry.search(model) }));
    }
    let least = usize::from(under.contains(&(Model::Sc, Recurrence::Passes)));
    if inquiry.cost > least {
        inquiry.simplify(settings.model, least);
    }
    let mut witness = inquiry.witness;
    if settings.backtrace {
        add_stacks(&mut witness, closure);
    }
    let remarks = compiled::remarks(settings, closure, &witness);
    witness.remarks.extend(remarks);
    Findings { witness, under }
}

fn add_stacks(witness: &mut Witness, closure: &Closure) {
    match witness.replay.run(closure, true) {
        Ok(Err(again)) if is_same(witness, &again) => witness.stacks = again.stacks,
        _ => witness.remarks.push(
            Diagnostic::new(
                Level::Note,
                "there are no call stacks, as the run could not be repeated",
            )
            .help("`GAM_REPLAY` with `GAM_BACKTRACE=1` captures them in a first run"),
        ),
    }
}

struct Inquiry<'a> {
    witness: Box<Witness>,
    /// How many pairs it reorders.
    cost: usize,
    settings: &'a Builder,
    closure: &'a Closure,
}

impl Inquiry<'_> {
    /// Whether the witness is itself a failure under `sc`.
    fn fails_as_it_is(&self) -> bool {
        self.cost == 0
            && match self.witness.failure {
                Failure::Race { earlier, later, rule: Races::Gam, .. } => {
                    !leads_to(&self.witness.graph, earlier, later)
                }
                _ => true,
            }
    }

    fn search(&mut self, model: Model) -> Recurrence {
        self.simplify(model, usize::MAX)
    }

    /// Searches until the failure is met with at most `enough` reorderings, or the budget is spent.
    fn simplify(&mut self, model: Model, enough: usize) -> Recurrence {
        let settings = Builder { model, ..self.witness.replay.settings().clone() };
        let mut session = Session::new(&settings, Search::new(model), self.closure.clone());
        session.with_checker(|checker| checker.patience = PATIENCE);
        let (start, mut found) = (Instant::now(), None);
        for _ in (0..self.settings.follow_up_runs).take_while(|_| start.elapsed() < TIME_LIMIT) {
            match session.run() {
                None => break,
                Some(Ending::Failed(other)) if is_same(&self.witness, &other) => {
                    found = Some(Recurrence::Fails);
                    if self.consider(other) <= enough {
                        break;
                    }
                }
                Some(Ending::Failed(_)) => _ = found.get_or_insert(Recurrence::FailsOtherwise),
                Some(_) => {}
            }
        }
        found.unwrap_or_else(|| {
            let is_whole = !session.with_checker(|checker| checker.search.has_next());
            if is_whole && session.take_left_out().is_empty() {
                Recurrence::Passes
            } else if is_whole {
                Recurrence::PassesWithinBounds
            } else {
                Recurrence::CutShort
            }
        })
    }

    /// Takes `other` as the witness if it is simpler. Returns its cost.
    fn consider(&mut self, other: Box<Witness>) -> usize {
        let cost = cost(&other);
        // What a report says of GAM's order must come from a graph of the user's model.
        let is_usable = other.graph.model() == self.settings.model
            || !matches!(other.failure, Failure::Race { .. });
        if cost < self.cost && is_usable {
            (self.witness, self.cost) = (other, cost);
        }
        cost
    }
}

fn cost(witness: &Witness) -> usize {
    machine::perform(&witness.graph).map_or(usize::MAX, |performance| performance.reordered.len())
}

/// Whether `po ∪ rf` leads from one event to another.
fn leads_to(graph: &Graph, from: EventId, to: EventId) -> bool {
    let mut reached = vec![false; graph.events().len()];
    let mut threads = vec![false; graph.threads().len()];
    for id in graph.events() {
        let Some(thread) = graph[id].thread else { continue };
        threads[thread.index()] |=
            id == from || graph[id].source.is_some_and(|s| reached[s.index()]);
        reached[id.index()] = threads[thread.index()];
    }
    reached[to.index()]
}

/// Whether two failures are one bug: the same sort, at the same places, in the same words.
fn is_same(a: &Witness, b: &Witness) -> bool {
    mem::discriminant(&a.failure) == mem::discriminant(&b.failure) && signature(a) == signature(b)
}

fn signature(witness: &Witness) -> Vec<String> {
    let site = |&event: &EventId| witness.note(event).map(|note| note.site.to_string());
    let mut parts: Vec<String> = match &witness.failure {
        Failure::Panic { message, place, .. } => {
            let words = message.iter().map(|message| message.replace(char::is_numeric, ""));
            words.chain(place.iter().map(ToString::to_string)).collect()
        }
        Failure::Race { earlier, later, .. } => {
            [earlier, later].into_iter().filter_map(site).collect()
        }
        Failure::Deadlock(waiters) | Failure::Livelock(waiters) => {
            waiters.iter().map(|Waiter { site, .. }| site.to_string()).collect()
        }
        _ => Vec::new(),
    };
    parts.sort_unstable();
    parts
}
