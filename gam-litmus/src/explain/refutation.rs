//! The cycles behind a forbidden outcome.
//!
//! Neither engine ever meets a forbidden execution, so the candidates that have the outcome are
//! made here by brute force, and the axioms judge each.

use std::cmp::Reverse;

use super::candidate::{Candidate, Violation};
use super::choices::Choices;
use super::guess::guesses;
use super::{Cycle, Edge, Refutation};
use crate::condition::Proposition;
use crate::error::Error;
use crate::options::{Budget, Options};
use crate::program::Test;

/// The most cycles in a refutation.
const CYCLES_KEPT: usize = 16;

/// Why no execution meets `goal`.
pub(super) fn of(test: &Test, options: &Options, goal: &Proposition) -> Result<Refutation, Error> {
    if !options.model.has_axioms() {
        return Ok(Refutation { candidates: 0, exhaustive: false, cycles: Vec::new() });
    }
    let grounded = examine(test, options, goal, &[])?;
    if grounded.candidates > 0 || !grounded.exhaustive {
        return Ok(grounded);
    }
    let mut thin_air = vec![1];
    goal.for_each_place(&mut |_, value| thin_air.extend(value));
    examine(test, options, goal, &thin_air)
}

fn examine(
    test: &Test,
    options: &Options,
    goal: &Proposition,
    thin_air: &[i64],
) -> Result<Refutation, Error> {
    let guesses = guesses(test, options, thin_air);
    let longest =
        guesses.threads.iter().filter_map(|runs| runs.iter().map(|g| g.actions.len()).max());
    let size = longest.sum::<usize>() + test.cells.len();
    let mut found = Refutation { candidates: 0, exhaustive: false, cycles: Vec::new() };
    let (mut choices, mut budget) = (Choices::default(), Budget::new(options));
    while budget.spend(1 + size * size / 256).is_ok() {
        if let Some(candidate) = Candidate::choose(test, &guesses.threads, goal, &mut choices) {
            if budget.spend(size * size / 4).is_err() {
                break;
            }
            let allowed =
                || Error::bug("the axioms allow an execution that the engine did not find");
            let violation = candidate.violation(test, options.model).ok_or_else(allowed)?;
            found.add(cycle(test, &candidate, violation));
        }
        if !choices.advance() {
            found.exhaustive = guesses.exhaustive;
            break;
        }
    }
    Ok(found)
}

fn cycle(test: &Test, candidate: &Candidate<'_, '_>, (axiom, mut links): Violation) -> Cycle {
    let first = (0..links.len()).min_by_key(|&index| links[index].0).unwrap_or(0);
    links.rotate_left(first);
    let ends = links.iter().zip(links.iter().cycle().skip(1));
    let edges = ends.map(|(&(from, link), &(to, _))| Edge { from, to, rule: link.to_string() });
    Cycle {
        graph: candidate.execution.graph(test),
        axiom: axiom.to_string(),
        edges: edges.collect(),
    }
}

impl Refutation {
    fn add(&mut self, cycle: Cycle) {
        self.candidates += 1;
        if !self.cycles.iter().any(|known| known.outline().eq(cycle.outline())) {
            self.cycles.push(cycle);
            self.cycles.sort_by_key(|cycle| Reverse(cycle.edges.len()));
            self.cycles.truncate(CYCLES_KEPT);
        }
    }
}

impl Cycle {
    /// What makes two cycles the same: their instructions and rules.
    fn outline(&self) -> impl Iterator<Item = (u32, usize, &str)> {
        self.edges.iter().map(|edge| {
            let event = &self.graph.events[edge.from];
            (event.thread, event.line, &*edge.rule)
        })
    }
}
