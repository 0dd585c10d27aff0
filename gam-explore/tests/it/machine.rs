//! The abstract machine on every candidate of random programs, the forbidden ones too.

use std::collections::HashSet;

use gam_model::machine::{Guard, Performance, perform};
use gam_model::{Access, EventId, Graph, Kind, Model, ThreadId};
use gam_oracle::{
    Candidate, Features, Operation, Program, Verdict, check_property, enumerate, model_of, seeds,
};

#[test]
fn performs_exactly_the_allowed_candidates() {
    check_property(seeds(30), Features::ALL, |program, seed| {
        judge(program, model_of(seed)).map(drop)
    });
}

/// Checks the machine, and the graph's own verdict. Returns the guards that refused candidates.
pub fn judge(program: &Program, model: Model) -> Result<HashSet<Guard>, String> {
    let (mut result, mut guards) = (Ok(()), HashSet::new());
    enumerate(program, model, |candidate| {
        let (graph, ids) = graph_of(candidate, program.0.len(), model);
        let error = match (perform(&graph), candidate.verdict() == Verdict::Allowed) {
            (Ok(performance), true) => check_order(candidate, &ids, &performance).err(),
            (Ok(_), false) => Some("performed, though forbidden".to_owned()),
            (Err(refusal), true) => Some(refusal.to_string()),
            (Err(refusal), false) => {
                guards.extend(refusal.waits.iter().map(|wait| wait.guard));
                None
            }
        };
        let edges_agree = graph.violation().is_none() == (candidate.verdict() == Verdict::Allowed);
        let error = error.or((!edges_agree).then(|| "the graph's edges disagree".to_owned()));
        if let Some(error) = error {
            result = Err(format!("{model}: {error}: {}", candidate.execution()));
        }
    });
    result.map(|()| guards)
}

/// The candidate as a graph, and there the number of each of its accesses.
fn graph_of(candidate: &Candidate, threads: usize, model: Model) -> (Graph, Vec<Option<EventId>>) {
    let mut graph = Graph::new(model);
    let mut ids = vec![None; candidate.events.len()];
    (0..threads).for_each(|_| _ = graph.add_thread());
    let mut locations = Vec::new();
    for stores in &candidate.stores {
        let location = graph.add_location(0);
        locations.push(location);
        for (position, &store) in stores.iter().enumerate() {
            let (thread, event) = candidate.events[store];
            let kind = if event.read.is_some() { Kind::Update } else { Kind::Store };
            let (thread, value) = (ThreadId::new(thread), event.written.unwrap());
            ids[store] = Some(graph.promise(thread, kind, location, position, value));
        }
    }
    for (index, &(thread, event)) in candidate.events.iter().enumerate() {
        let first = candidate.events.iter().position(|other| other.0 == thread).unwrap();
        let [address, data, reservation] =
            [event.address, event.data, event.reservation].map(|feed| ids[first + feed?]);
        let (thread, address, data) = (ThreadId::new(thread), address.as_slice(), data.as_slice());
        match event.operation {
            Operation::Fence(fence) => graph.fence(thread, fence),
            Operation::Branch => graph.branch(thread, data),
            Operation::Access(at) => {
                let (location, order) = (locations[at], event.order);
                let access = Access { location, order, address, data, reservation };
                if let Some(store) = ids[index] {
                    graph.fulfil(thread, store, &access);
                } else {
                    let source = candidate.sources[index].and_then(|source| ids[source]);
                    let position = source.map_or(0, |source| graph.position(source));
                    ids[index] = Some(graph.load(thread, &access, position));
                }
            }
        }
    }
    (graph, ids)
}

/// Holds the machine's memory order to the paper's two axioms, as the paper words them.
fn check_order(
    candidate: &Candidate,
    ids: &[Option<EventId>],
    performance: &Performance,
) -> Result<(), String> {
    let time = |index: usize| performance.memory_order.iter().position(|&e| Some(e) == ids[index]);
    let accesses = || (0..ids.len()).filter(|&index| ids[index].is_some());
    let precedes = |a: usize, b: usize| a < b && candidate.events[a].0 == candidate.events[b].0;
    if performance.memory_order.len() != accesses().count() {
        return Err("the memory order does not have each access once".to_owned());
    }
    let mut reordered = 0;
    for b in accesses() {
        for a in accesses().filter(|&a| precedes(a, b) && time(b) < time(a)) {
            let pair = (ids[a], ids[b]);
            let listed =
                performance.reordered.iter().any(|r| (Some(r.older), Some(r.younger)) == pair);
            if candidate.keeps(a, b) || !listed {
                return Err(format!("InstOrder is broken, or the pair {pair:?} is not listed"));
            }
            reordered += 1;
        }
        let load = candidate.events[b].1;
        let stores = candidate.stores[load.location().unwrap()].iter().copied();
        let visible = stores.filter(|&store| time(store) < time(b) || precedes(store, b));
        if load.read.is_some() && visible.max_by_key(|&store| time(store)) != candidate.sources[b] {
            return Err("LoadValue is broken".to_owned());
        }
    }
    let interleaves = perform(&graph_of(candidate, 4, Model::Sc).0).is_ok();
    if reordered != performance.reordered.len() || interleaves != (reordered == 0) {
        return Err("needless reorderings are listed".to_owned());
    }
    Ok(())
}
