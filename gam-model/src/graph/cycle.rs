//! Judging a whole graph, and naming the cycle that rules it out.

use std::collections::VecDeque;
use std::fmt;

use super::Graph;
use crate::{EventId, Kind, Model, Relation, Rule};

/// What an allowed execution must meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axiom {
    /// `ppo ∪ rfe ∪ co ∪ fr` has no cycle.
    InstOrder,
    /// No load reads a store that its own thread has overwritten or has yet to make.
    LoadValue,
    /// No other thread stores between the two halves of an atomic access.
    Atomicity,
}

/// An edge of a [`Violation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Link {
    /// One of the graph's relations. Under LoadValue, `rf` lies within a thread.
    By(Relation),
    /// Program order between two accesses to one address.
    Po,
    /// From a store-conditional back to its load-reserved.
    Pair,
}

/// Why a graph is not allowed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    /// The axiom that it breaks.
    pub axiom: Axiom,
    /// Accesses, each with its edge to the next. The last leads to the first.
    pub cycle: Vec<(EventId, Link)>,
}

impl Graph {
    /// A short cycle that rules the graph out, if there is one. Every promise must be fulfilled.
    ///
    /// This takes quadratic time, and is for explanations and cross-checks.
    pub fn violation(&self) -> Option<Violation> {
        let of = |axiom: Axiom| move |cycle| Violation { axiom, cycle };
        (self.events().find_map(|event| self.misread(event)).map(of(Axiom::LoadValue)))
            .or_else(|| self.events().find_map(|e| self.intrusion(e)).map(of(Axiom::Atomicity)))
            .or_else(|| self.shortest_cycle().map(of(Axiom::InstOrder)))
    }

    fn misread(&self, load: EventId) -> Option<Vec<(EventId, Link)>> {
        let event = &self[load];
        let (source, location, program) =
            (event.source?, event.location?, self.program(event.thread?));
        let (earlier, later) = program.split_at(program.iter().position(|&e| e == load)?);
        if later.contains(&source) {
            return Some(vec![(load, Link::Po), (source, Link::By(Relation::Rf))]);
        }
        let newer = &self.stores(location)[self.position(source) + 1..];
        let own = earlier.iter().rev().find(|store| newer.contains(store))?;
        Some(vec![(*own, Link::Po), (load, Link::By(Relation::Fr))])
    }

    fn intrusion(&self, store: EventId) -> Option<Vec<(EventId, Link)>> {
        let (load, location) = (self[store].reservation?, self[store].location?);
        let source = self[load].source.filter(|_| self[load].location == Some(location))?;
        let between = self.stores(location).get(self.position(source) + 1..self.position(store))?;
        let other = between.iter().find(|&&other| self[other].thread != self[store].thread)?;
        let [fr, co] = [Relation::Fr, Relation::Co].map(Link::By);
        Some(vec![(load, fr), (*other, co), (store, Link::Pair)])
    }

    fn shortest_cycle(&self) -> Option<Vec<(EventId, Link)>> {
        let edges: Vec<Vec<(EventId, Relation)>> =
            self.events().map(|event| self.next_accesses(event)).collect();
        let cycles = self.events().filter_map(|start| cycle_through(&edges, start));
        let shortest = cycles.map(|cycle| self.condensed(cycle)).min_by_key(Vec::len)?;
        Some(shortest.into_iter().map(|(event, relation)| (event, Link::By(relation))).collect())
    }

    /// The edges from an access to others, with fence, branch and address events passed through.
    fn next_accesses(&self, access: EventId) -> Vec<(EventId, Relation)> {
        let is_barrier = |event: EventId| {
            matches!(self[event].kind, Kind::Fence(_) | Kind::Branch | Kind::Address)
        };
        let (mut found, mut passed) = (Vec::new(), Vec::new());
        passed.extend(Some(access).filter(|&access| !is_barrier(access)));
        let mut next = 0;
        while let Some(&event) = passed.get(next) {
            next += 1;
            for (to, relation) in self.successors(event) {
                if !is_barrier(to) {
                    found.push((to, relation));
                } else if !passed.contains(&to) {
                    passed.push(to);
                }
            }
        }
        found
    }

    /// Drops the events that a transitive relation only passes through.
    fn condensed(&self, mut cycle: Vec<(EventId, Relation)>) -> Vec<(EventId, Relation)> {
        const PO: Relation = Relation::Ppo(Rule::ProgramOrder);
        let is_passed = |cycle: &[(EventId, Relation)], index: usize| match (
            cycle[(index + cycle.len() - 1) % cycle.len()].1,
            cycle[index].1,
        ) {
            (Relation::Co | Relation::Fr, Relation::Co) => cycle.len() > 2,
            (PO, PO) => self.model == Model::Sc,
            _ => false,
        };
        while let Some(index) = (0..cycle.len()).find(|&index| is_passed(&cycle, index)) {
            cycle.remove(index);
        }
        cycle
    }
}

/// A breadth-first search from `start` back to itself.
fn cycle_through(
    edges: &[Vec<(EventId, Relation)>],
    start: EventId,
) -> Option<Vec<(EventId, Relation)>> {
    let mut reached_by: Vec<Option<(EventId, Relation)>> = vec![None; edges.len()];
    let mut queue = VecDeque::from([start]);
    while reached_by[start.index()].is_none() {
        let from = queue.pop_front()?;
        for &(to, relation) in &edges[from.index()] {
            if reached_by[to.index()].is_none() {
                reached_by[to.index()] = Some((from, relation));
                queue.push_back(to);
            }
        }
    }
    let before =
        |&(event, _): &(EventId, Relation)| reached_by[event.index()].filter(|_| event != start);
    let mut cycle: Vec<_> = std::iter::successors(reached_by[start.index()], before).collect();
    cycle.reverse();
    Some(cycle)
}

impl fmt::Display for Axiom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::By(relation) => relation.fmt(f),
            Self::Po => f.pad("po"),
            Self::Pair => f.pad("pair"),
        }
    }
}
