//! Where an execution relies on an order that GAM keeps and Rust's own model does not.
//!
//! The search makes only GAM's executions. But one that Rust allows and GAM forbids has a first
//! event at which it leaves GAM, and up to that event it is part of an execution that was made. So
//! each access is asked whether Rust would have let it come before something that GAM holds it after.
//! What would have followed is not known: a reliance may be harmless.

use std::collections::{BTreeMap, BTreeSet};

use gam_advice::Role;
use gam_explore::Content;
use gam_model::{EventId, Kind, Relation, Sparse};

use super::events::{Events, Execution};
use super::rust_order::{RustOrder, rank};
use crate::checker::Cell;
use crate::rt::Site;

/// By pair of calls, the calls on a way from the first to the second.
pub(super) type Reliances = BTreeMap<[Site; 2], BTreeSet<(Site, Role)>>;

/// Adds those of one execution. Cells matter only if their races were judged `by_gam`.
pub(super) fn find(
    execution: &Execution<'_>,
    cells: &Sparse<Cell>,
    by_gam: bool,
    found: &mut Reliances,
) {
    let graph = execution.graph;
    let mut edges_into = vec![Vec::new(); graph.events().len()];
    let mut by_location = vec![Vec::new(); graph.locations().len()];
    for event in graph.events().filter(|&event| graph[event].thread.is_some()) {
        graph.successors(event).for_each(|(to, how)| edges_into[to.index()].push((event, how)));
        graph[event].location.iter().for_each(|at| by_location[at.index()].push(event));
    }
    let audit = Audit { execution, rust: RustOrder::new(execution), edges_into };
    for (location, peers) in by_location.iter().enumerate() {
        let cell = cells.get(location);
        let is_users = cell.is_some_and(|cell| cell.shape.content != Content::Internal);
        for &event in peers {
            let earlier = match graph[event].kind {
                Kind::PlainLoad | Kind::PlainStore if by_gam => audit.races(event, peers),
                Kind::Load if is_users => audit.unseen_stores(event, peers),
                Kind::Store | Kind::Update if is_users => {
                    [audit.unseen_stores(event, peers), audit.early_loads(event, peers)].concat()
                }
                _ => continue,
            };
            for earlier in earlier {
                let Some((a, b)) = execution.note(earlier).zip(execution.note(event)) else {
                    continue;
                };
                found.entry([a.site, b.site]).or_insert_with(|| audit.way(earlier, event));
            }
        }
    }
}

struct Audit<'a> {
    execution: &'a Execution<'a>,
    rust: RustOrder<'a>,
    edges_into: Vec<Vec<(EventId, Relation)>>,
}

impl Audit<'_> {
    /// What GAM keeps before `event` whatever that reads or overwrites, by way of edges that `count`.
    fn held_before(&self, event: EventId, count: impl Fn(EventId, Relation) -> bool) -> Events {
        let into = |to: EventId| {
            self.edges_into[to.index()].iter().filter(|&&(from, how)| count(from, how))
        };
        let own = into(event).filter(|(_, how)| matches!(how, Relation::Ppo(_))).map(|it| it.0);
        Events::reach(self.execution.graph, own, |to| into(to).map(|it| it.0))
    }

    /// Keeps those of `events` that a chain of `ppo` and `rf` leads from to `to`.
    fn causes(&self, mut events: Vec<EventId>, to: EventId) -> Vec<EventId> {
        if !events.is_empty() {
            let held = self.held_before(to, |_, how| how.is_causal());
            events.retain(|&event| held.has(event));
        }
        events
    }

    /// The stores that Rust would let an access miss, or go before.
    fn unseen_stores(&self, event: EventId, peers: &[EventId]) -> Vec<EventId> {
        let (execution, graph) = (self.execution, self.execution.graph);
        let rank = |it: EventId| rank(execution, it).unwrap_or(0);
        let is_known =
            |it| execution.previous(event).is_some_and(|last| self.rust.precedes(it, last));
        let floor = peers.iter().filter(|&&it| is_known(it)).map(|&it| rank(it)).max().unwrap_or(0);
        // No store can come between a read-modify-write and what it read.
        let can_pass = |it: EventId| match graph[it].kind {
            Kind::Update => graph[event].kind == Kind::Load,
            kind => kind == Kind::Store,
        };
        let is_passable =
            |&it: &EventId| can_pass(it) && floor < rank(it) && rank(it) < rank(event);
        let mut stores: Vec<EventId> = peers.iter().copied().filter(is_passable).collect();
        if !stores.is_empty() {
            let future = execution.future(event);
            let held = self.held_before(event, |from, _| !future.has(from));
            stores.retain(|&store| held.has(store));
            let floor =
                if stores.is_empty() { 0 } else { self.rust.sequential_floor(event, &future) };
            stores.retain(|&store| floor < rank(store));
        }
        stores
    }

    /// The loads that Rust would let read a store that follows from them.
    fn early_loads(&self, store: EventId, peers: &[EventId]) -> Vec<EventId> {
        let (execution, graph) = (self.execution, self.execution.graph);
        let is_not_after = |&&it: &&EventId| {
            graph[it].kind.stores() && rank(execution, it) <= rank(execution, store)
        };
        let is_free = |&load: &EventId| {
            graph[load].kind == Kind::Load
                && !peers.iter().filter(is_not_after).any(|&it| self.rust.precedes(load, it))
        };
        self.causes(peers.iter().copied().filter(is_free).collect(), store)
    }

    /// The accesses to a cell that would race with this one under Rust's rules.
    fn races(&self, event: EventId, peers: &[EventId]) -> Vec<EventId> {
        let stores = |it: EventId| self.execution.graph[it].kind.stores();
        let races = |&it: &EventId| {
            (stores(it) || stores(event))
                && !self.rust.precedes(it, event)
                && !self.rust.precedes(event, it)
        };
        self.causes(peers.iter().copied().filter(races).collect(), event)
    }

    fn way(&self, from: EventId, to: EventId) -> BTreeSet<(Site, Role)> {
        let graph = self.execution.graph;
        let after = Events::reach(graph, [from], |it| graph.successors(it).map(|edge| edge.0));
        let before = self.held_before(to, |_, _| true);
        let between = graph.events().filter(|&it| after.has(it) && before.has(it));
        between.chain([to]).filter_map(|it| self.execution.call(it)).collect()
    }
}
