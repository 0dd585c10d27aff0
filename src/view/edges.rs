//! The edges between threads, from accesses in memory order.

use std::collections::HashMap;

use super::model::{Edge, EdgeKind};

/// What the edges need to know of a node.
pub(super) struct Access {
    pub thread: usize,
    /// Its location, if it is an atomic access.
    pub location: Option<usize>,
    pub stores: bool,
    pub source: Source,
}

/// What a node read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    /// Nothing, or nothing that is drawn.
    None,
    Initial,
    Node(usize),
}

pub(super) fn edge(from: usize, to: usize, kind: EdgeKind) -> Edge {
    let label = match kind {
        EdgeKind::Rf => "rf",
        EdgeKind::Co => "co",
        EdgeKind::Fr => "fr",
        EdgeKind::Ppo => "ppo",
        EdgeKind::Reordered => "reordered",
        EdgeKind::Race => "race",
    };
    Edge { from, to, kind, label: label.to_owned() }
}

/// `rf`, `co` and `fr`, where they join two threads.
pub(super) fn communication(accesses: &[Access]) -> Vec<Edge> {
    let mut edges = Vec::new();
    // By location and store, the next store.
    let (mut next, mut latest) = (HashMap::new(), HashMap::new());
    for (index, access) in accesses.iter().enumerate().filter(|(_, access)| access.stores) {
        let Some(location) = access.location else { continue };
        let previous = latest.insert(location, index);
        next.insert((location, previous), index);
        let is_rf_too = |&previous: &usize| access.source == Source::Node(previous);
        edges.extend(previous.filter(|p| !is_rf_too(p)).map(|p| edge(p, index, EdgeKind::Co)));
    }
    for (index, access) in accesses.iter().enumerate() {
        let source = match access.source {
            Source::None => continue,
            Source::Initial => None,
            Source::Node(store) => Some(store),
        };
        edges.extend(source.map(|store| edge(store, index, EdgeKind::Rf)));
        let overwriter = access.location.and_then(|location| next.get(&(location, source)));
        edges.extend(overwriter.map(|&store| edge(index, store, EdgeKind::Fr)));
    }
    edges.retain(|edge| accesses[edge.from].thread != accesses[edge.to].thread);
    edges
}
