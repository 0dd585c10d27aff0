//! Paths in the graph: the incremental form of the acyclicity axiom.

use std::mem;

use super::Graph;
use crate::{Access, Event, EventId, Kind, Relation, ThreadId};

/// The marks of a breadth-first walk. Raising `round` clears them all.
#[derive(Clone, Debug, Default)]
pub(super) struct Walk {
    marks: Vec<u64>,
    round: u64,
    queue: Vec<EventId>,
}

impl Walk {
    #[inline]
    fn aim_at(&mut self, goal: EventId) {
        self.marks[goal.index()] = self.round + 1;
    }

    /// Whether a path from `start` meets a goal. Events that earlier calls visited lead to none.
    #[inline]
    fn meets_goal(
        &mut self,
        graph: &Graph,
        start: EventId,
        follows: impl Fn(EventId, Relation) -> bool,
        also_goal: impl Fn(&Event) -> bool,
    ) -> bool {
        self.queue.clear();
        self.queue.push(start);
        let mut next = 0;
        while let Some(&event) = self.queue.get(next) {
            next += 1;
            let mark = mem::replace(&mut self.marks[event.index()], self.round);
            if mark > self.round || also_goal(&graph[event]) {
                return true;
            }
            if mark < self.round {
                let onward =
                    graph.successors(event).filter(|&(_, relation)| follows(event, relation));
                self.queue.extend(onward.map(|(to, _)| to));
            }
        }
        false
    }
}

impl Graph {
    #[inline]
    fn walk<R>(&mut self, with: impl FnOnce(&Self, &mut Walk) -> R) -> R {
        let mut walk = mem::take(&mut self.walk);
        walk.round += 2;
        if walk.marks.len() < self.nodes.len() {
            walk.marks.resize(self.nodes.len() * 2, 0);
        }
        let result = with(self, &mut walk);
        self.walk = walk;
        result
    }

    /// The earliest position in `co` that the thread's next access may read, or be put right after.
    ///
    /// Every later position is allowed too, atomicity apart: the access would come before the next
    /// store in `co`, which makes a cycle only if that store already comes before the access.
    pub fn floor(&mut self, thread: ThreadId, kind: Kind, access: &Access<'_>) -> usize {
        let own = self.own_floor(thread, access.location);
        if own + 1 == self.stores(access.location).len() {
            return own;
        }
        self.walk(|graph, walk| {
            let next = Event::access(kind, thread, access);
            graph.ppo(thread, &next, Some(access), &mut |earlier, _| walk.aim_at(earlier));
            let stores = graph.stores(access.location);
            // Any of the thread's acquires leads to its latest, however long the chain.
            let acquired = |event: &Event| event.thread == Some(thread) && event.order.acquire;
            let mut later = (own + 1..stores.len()).rev();
            later.find(|&p| walk.meets_goal(graph, stores[p], |_, _| true, acquired)).unwrap_or(own)
        })
    }

    /// Whether a chain of `ppo` and `rf` leads from one event to another.
    pub fn causes(&mut self, from: EventId, to: EventId) -> bool {
        self.causes_without(from, to, &[])
    }

    /// The same, if `ppo` kept nothing after the `unsure` events, which are in order.
    pub fn causes_without(&mut self, from: EventId, to: EventId, unsure: &[EventId]) -> bool {
        let follows = |event: EventId, relation: Relation| {
            relation.is_causal()
                && (relation == Relation::Rf || unsure.binary_search(&event).is_err())
        };
        self.walk(|graph, walk| {
            walk.aim_at(to);
            walk.meets_goal(graph, from, follows, |_| false)
        })
    }

    /// Whether `ppo` keeps `event` before every store that its thread has yet to make.
    pub fn holds_back_stores(&mut self, thread: ThreadId, event: EventId) -> bool {
        self.walk(|graph, walk| {
            let mut aim = |barrier, _| walk.aim_at(barrier);
            graph.before_stores(thread, &mut aim);
            graph.before_accesses(thread, &mut aim);
            walk.meets_goal(
                graph,
                event,
                |_, relation| matches!(relation, Relation::Ppo(_)),
                |_| false,
            )
        })
    }

    pub(super) fn is_on_cycle(&mut self, event: EventId) -> bool {
        self.walk(|graph, walk| {
            walk.aim_at(event);
            graph
                .successors(event)
                .any(|(to, _)| walk.meets_goal(graph, to, |_, _| true, |_| false))
        })
    }
}
