//! The changes that could forbid a failing execution.
//!
//! Its memory order stays valid unless some pair that it reorders becomes ordered. A race also goes
//! away if a chain of releases and acquires comes to join its two accesses.

use std::collections::BTreeSet;

use gam_advice::Strength::{self, Acquire, Release, SeqCst};
use gam_advice::{Catalog, Cause, Ending, Knob, KnobKind, Plan};
use gam_model::machine::{self, Reordering};
use gam_model::{EventId, Kind};

use super::events::{Execution, MAX_EVENTS};
use crate::checker::{Failure, Witness};
use crate::model::{Orderings, Races};

pub(super) fn diagnose(witness: &Witness, catalog: &Catalog) -> Ending {
    let beyond_help = |cause| Ending::Failed { cause, remedies: Vec::new() };
    match &witness.failure {
        Failure::Panic { message: Some(message), .. } if message.contains("PoisonError") => {
            return beyond_help(Cause::Poison);
        }
        Failure::Nondeterministic { .. } => return beyond_help(Cause::Unknown),
        _ if witness.graph.events().len() > MAX_EVENTS => return beyond_help(Cause::Unknown),
        _ => {}
    }
    let Ok(performance) = machine::perform(&witness.graph) else {
        return beyond_help(Cause::Unknown);
    };
    let execution = Execution::new(&witness.graph, &witness.notes);
    let orderings = witness.replay.settings().orderings;
    let mut remedies = Remedies { execution, catalog, orderings, found: BTreeSet::new() };
    for &Reordering { older, younger, .. } in &performance.reordered {
        remedies.order(older, younger);
    }
    let is_linked = match witness.failure {
        Failure::Race { earlier, later, rule, .. } => {
            remedies.link(earlier, later, rule) | remedies.link(later, earlier, rule)
        }
        _ => false,
    };
    if performance.reordered.is_empty() && !is_linked {
        return beyond_help(Cause::Interleaving);
    }
    Ending::Failed { cause: Cause::Ordering, remedies: Vec::from_iter(remedies.found) }
}

struct Remedies<'a> {
    execution: Execution<'a>,
    catalog: &'a Catalog,
    orderings: Orderings,
    found: BTreeSet<Plan>,
}

impl Remedies<'_> {
    /// The ways to give an event's own ordering what it needs.
    fn raised(&self, event: EventId, need: Strength) -> Vec<Plan> {
        let Some((site, role)) = self.execution.call(event) else { return Vec::new() };
        let knobs = self.catalog.at(&site.into(), role).filter(|knob| !knob.written.covers(need));
        knobs.filter_map(|knob| self.catalog.raise(Plan::default(), knob, need)).collect()
    }

    fn raise(&mut self, event: EventId, need: Strength) {
        self.found.extend(self.raised(event, need));
    }

    fn add_fence(&mut self, event: EventId, side: KnobKind, need: Strength) {
        let gap = self.execution.note(event).map(|note| Knob::gap(note.site.into(), side));
        self.found.extend(gap.and_then(|gap| self.catalog.raise(Plan::default(), &gap, need)));
    }

    /// The ways to make an access strong. Two strong accesses keep their order.
    fn strong(&self, event: EventId) -> Vec<Plan> {
        match self.execution.graph[event] {
            it if it.order.strong => vec![Plan::default()],
            it if it.kind == Kind::Update => {
                [Acquire, Release].iter().flat_map(|&need| self.raised(event, need)).collect()
            }
            _ => self.raised(event, SeqCst),
        }
    }

    fn order(&mut self, older: EventId, younger: EventId) {
        let graph = self.execution.graph;
        let needs = [
            (graph[older].kind.loads(), Acquire),
            (graph[younger].kind.stores(), Release),
            (true, SeqCst),
        ];
        let (from, to) = (self.execution.position(older), self.execution.position(younger));
        let span = self.execution.program(older).get(from..=to).unwrap_or_default();
        for need in needs.into_iter().filter_map(|(applies, need)| applies.then_some(need)) {
            for &event in span {
                let is_fence = matches!(graph[event].kind, Kind::Fence(_));
                let is_own =
                    (event, need) == (older, Acquire) || (event, need) == (younger, Release);
                if is_fence || is_own || self.orderings == Orderings::Fences {
                    self.raise(event, need);
                }
                self.add_fence(
                    event,
                    if event == older { KnobKind::After } else { KnobKind::Before },
                    need,
                );
            }
        }
        for (first, seconds) in
            self.strong(older).iter().zip(std::iter::repeat(self.strong(younger)))
        {
            self.found.extend(seconds.iter().filter_map(|second| self.catalog.join(first, second)));
        }
    }

    /// Returns whether `po ∪ rf` leads from one to the other at all.
    fn link(&mut self, from: EventId, to: EventId, rule: Races) -> bool {
        let graph = self.execution.graph;
        let (future, past) = (self.execution.future(from), self.execution.past(to));
        for event in graph.events().filter(|&event| future.has(event) && past.has(event)) {
            let source = graph[event].source.filter(|&source| future.has(source));
            let source = source.filter(|&source| graph[source].thread != graph[event].thread);
            if let Some(source) = source {
                self.raise(source, Release);
                self.add_fence(source, KnobKind::Before, Release);
                self.raise(event, Acquire);
                self.add_fence(event, KnobKind::After, Acquire);
            }
            // In GAM's order any access can be a link, and in Rust's any fence.
            if rule == Races::Gam || matches!(graph[event].kind, Kind::Fence(_)) {
                [Acquire, Release].into_iter().for_each(|need| self.raise(event, need));
            }
        }
        self.add_fence(to, KnobKind::Before, Acquire);
        future.has(to)
    }
}
