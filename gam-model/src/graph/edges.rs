//! The edges of a graph, as a list for each event that they leave.

use std::{iter, mem};

use crate::{EventId, Relation};

const NONE: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(super) struct Edges {
    all: Vec<Edge>,
    /// By event, the latest edge that leaves it.
    last: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    to: EventId,
    relation: Relation,
    previous: u32,
}

impl Edges {
    pub fn clear(&mut self) {
        self.all.clear();
        self.last.clear();
    }

    #[inline(always)]
    pub fn add_event(&mut self) {
        self.last.push(NONE);
    }

    #[inline(always)]
    pub fn link(&mut self, from: EventId, to: EventId, relation: Relation) {
        let previous = mem::replace(&mut self.last[from.index()], self.all.len() as u32);
        self.all.push(Edge { to, relation, previous });
    }

    #[inline]
    pub fn leaving(&self, event: EventId) -> impl Iterator<Item = (EventId, Relation)> + '_ {
        let mut next = self.last[event.index()];
        iter::from_fn(move || {
            let edge = self.all.get(next as usize)?;
            next = edge.previous;
            Some((edge.to, edge.relation))
        })
    }
}
