//! The dependencies that tracked values declare.
//!
//! A tracked value holds a number that names a node here: one load, or the union of two nodes. No
//! two runs share a number and each node knows its thread, so a value that has left its thread or
//! its run depends on nothing.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use gam_model::{EventId, Location, ThreadId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::model::Dependencies;
use crate::rt::{Inputs, Site};

/// How many numbers a run takes. Its nodes would fill any memory before they ran out.
const BLOCK: u64 = 1 << 30;

/// It starts far from small numbers and addresses, since a stack digest skips what looks like one.
static NEXT_BLOCK: AtomicU64 = AtomicU64::new(0x5bd1_e995 << 32);

/// The loads that a value was computed from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sources(u64);

impl Sources {
    pub const NONE: Self = Self(0);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Load(EventId),
    Union(usize, usize),
}

/// What the [`Sources`] of the current run stand for.
#[derive(Default)]
pub(crate) struct Declared {
    /// The number of the first node.
    base: u64,
    nodes: Vec<(ThreadId, Node)>,
    indexes: FxHashMap<Node, usize>,
}

impl Declared {
    #[inline]
    pub(super) fn clear(&mut self) {
        if !self.nodes.is_empty() {
            self.nodes.clear();
            self.indexes.clear();
        }
    }

    /// The numbers in use. A turn of a loop that changes only these has changed nothing.
    #[inline]
    pub(super) fn numbers(&self) -> Range<u64> {
        self.base..self.base + self.nodes.len() as u64
    }

    /// The sources of a value that `thread` computes from two others.
    pub fn union(&mut self, thread: ThreadId, a: Sources, b: Sources) -> Sources {
        match (self.find(thread, a), self.find(thread, b)) {
            (Some(a), Some(b)) if a != b => self.name(thread, Node::Union(a.min(b), a.max(b))),
            (Some(_), _) => a,
            (None, Some(_)) => b,
            (None, None) => Sources::NONE,
        }
    }

    /// The events of `thread` that `sources` stands for.
    fn events(&self, thread: ThreadId, sources: Sources) -> Vec<EventId> {
        let (mut events, mut waiting, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        let mut next = self.find(thread, sources);
        while let Some(index) = next {
            match self.nodes[index].1 {
                Node::Load(event) => events.push(event),
                Node::Union(a, b) => waiting.extend([a, b].into_iter().filter(|&i| seen.insert(i))),
            }
            next = waiting.pop();
        }
        events
    }

    fn find(&self, thread: ThreadId, sources: Sources) -> Option<usize> {
        let index = usize::try_from(sources.0.wrapping_sub(self.base)).ok()?;
        (self.nodes.get(index)?.0 == thread).then_some(index)
    }

    fn name(&mut self, thread: ThreadId, node: Node) -> Sources {
        if self.nodes.is_empty() {
            self.base = NEXT_BLOCK.fetch_add(BLOCK, Relaxed);
        }
        let index = *self.indexes.entry(node).or_insert_with(|| {
            self.nodes.push((thread, node));
            self.nodes.len() - 1
        });
        Sources(self.base + index as u64)
    }
}

/// What a thread does with a tracked value, short of a modelled access.
#[derive(Clone, Copy)]
pub(crate) enum Use {
    Branch,
    /// It is the address of an access to ordinary memory.
    Address,
}

impl Checker {
    /// The address and data feeds of a tracked access, unless the machine code is to give them.
    pub fn declare(&mut self, thread: ThreadId, inputs: Inputs) -> Option<[Vec<EventId>; 2]> {
        self.rely_on_gam();
        let feeds = [inputs.address, inputs.data].map(|input| self.declared.events(thread, input));
        (self.settings.dependencies == Dependencies::Declared).then_some(feeds)
    }

    /// The sources of what `thread` has just loaded from `location`.
    ///
    /// A load of a coasting loop is no event, and the one that it repeats stands in for it.
    pub fn loaded(&mut self, thread: ThreadId, location: Location) -> Sources {
        let graph = self.search.graph();
        let last = graph.program(thread).iter().rfind(|&&id| graph[id].location == Some(location));
        let load = last.filter(|&&id| graph[id].kind.loads());
        load.map_or(Sources::NONE, |&load| self.declared.name(thread, Node::Load(load)))
    }

    /// Keeps the thread's later stores after `sources`.
    pub fn used(&mut self, thread: ThreadId, sources: Sources, how: Use, site: Site) {
        if self.declared.find(thread, sources).is_none() || self.is_part_of_coasting(thread, site) {
            return;
        }
        let feeds = self.declared.events(thread, sources);
        let event = self.search.graph().next_event();
        match how {
            Use::Branch => {
                self.note(event, site, "branch", None);
                self.search.branch(thread, &feeds);
            }
            Use::Address => {
                self.note(event, site, "address", None);
                self.search.address(thread, &feeds);
            }
        }
    }
}
