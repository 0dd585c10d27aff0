//! The edges of a graph, as a list for each event that they leave.

use std::cell::{RefCell, RefMut};
use std::{iter, mem};

use crate::{EventId, Relation};

const NONE: u32 = u32::MAX;

/// They are in a cell so that the rules can add them while they read the rest of the graph.
#[derive(Clone, Debug, Default)]
pub(super) struct Edges(RefCell<Lists>);

#[derive(Clone, Debug, Default)]
pub(super) struct Lists {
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
        let Lists { all, last } = self.0.get_mut();
        all.clear();
        last.clear();
    }

    #[inline(always)]
    pub fn add_event(&mut self) {
        self.0.get_mut().last.push(NONE);
    }

    #[inline(always)]
    pub fn link(&mut self, from: EventId, to: EventId, relation: Relation) {
        self.0.get_mut().link(from, to, relation);
    }

    #[inline(always)]
    pub fn lists(&self) -> RefMut<'_, Lists> {
        self.0.borrow_mut()
    }

    #[inline]
    pub fn leaving(&self, event: EventId) -> impl Iterator<Item = (EventId, Relation)> + '_ {
        let lists = self.0.borrow();
        let mut next = lists.last[event.index()];
        iter::from_fn(move || {
            let edge = lists.all.get(next as usize)?;
            next = edge.previous;
            Some((edge.to, edge.relation))
        })
    }
}

impl Lists {
    #[inline(always)]
    pub fn link(&mut self, from: EventId, to: EventId, relation: Relation) {
        let previous = mem::replace(&mut self.last[from.index()], self.all.len() as u32);
        self.all.push(Edge { to, relation, previous });
    }
}
