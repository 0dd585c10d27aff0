use gam_model::machine::{Action, Guard, Machine, perform};
use gam_model::{Access, EventId, Graph, Kind, Model, OneWay, Rule};

use crate::start;

fn guards(graph: &Graph) -> Vec<Guard> {
    perform(graph).unwrap_err().waits.iter().map(|wait| wait.guard).collect()
}

fn reordered(graph: &Graph) -> Vec<(EventId, EventId)> {
    perform(graph).unwrap().reordered.iter().map(|pair| (pair.older, pair.younger)).collect()
}

#[test]
fn the_steps_show_each_rob_and_memory() {
    let (mut graph, [p, _], [a, b, _]) = start(Model::Gam);
    let load = graph.load(p, &a, 0);
    let store = graph.store(p, Kind::Store, &Access { address: &[load], ..b }, 0, 1);
    let steps = perform(&graph).unwrap().steps;
    let names: Vec<String> = steps.iter().map(|step| step.action.to_string()).collect();
    let [fetch, address] = ["Fetch", "Compute-Mem-Addr"];
    let expected =
        [fetch, address, "Execute-Load", fetch, address, "Compute-Store-Data", "Execute-Store"];
    assert_eq!(names, expected);

    let mut machine = Machine::new(&graph);
    steps[..5].iter().for_each(|&step| machine.apply(step));
    let bits: Vec<_> =
        machine.rob(p).iter().map(|e| (e.event, e.address, e.data, e.done)).collect();
    assert_eq!(bits, [(load, true, false, true), (store, true, false, false)]);
    assert_eq!(graph[machine.memory(b.location)].value, 0);
    steps[5..].iter().for_each(|&step| machine.apply(step));
    assert_eq!(machine.memory(b.location), store);
}

#[test]
fn the_cheapest_way_out_of_a_cycle_is_taken() {
    let (mut graph, [p, q], [a, b, c]) = start(Model::Gam);
    graph.store(p, Kind::Store, &a, 0, 1);
    graph.plain(p, Kind::PlainStore, &c);
    graph.load(p, &b, 0);
    let store = graph.store(q, Kind::Store, &b, 0, 1);
    let load = graph.load(q, &a, 0);
    assert_eq!(reordered(&graph), [(store, load)]);
}

#[test]
fn a_load_takes_its_own_store_from_the_rob() {
    let (mut graph, [p, q], [a, b, _]) = start(Model::Tso);
    graph.store(p, Kind::Store, &a, 0, 1);
    let forwarded = graph.load(p, &a, 1);
    graph.load(p, &b, 0);
    graph.store(q, Kind::Update, &b, 0, 1);
    graph.load(q, &a, 0);
    let steps = perform(&graph).unwrap().steps;
    assert!(steps.iter().any(|step| (step.event, step.action) == (forwarded, Action::BypassLoad)));
}

#[test]
fn a_signal_orders_what_came_before_it_with_what_follows_its_await() {
    let (mut graph, [p, q], [a, _, cell]) = start(Model::Gam);
    let store = graph.store(p, Kind::Store, &a, 0, 1);
    let write = graph.plain(p, Kind::PlainStore, &cell);
    let signal = graph.signal(p);
    let wait = graph.await_signal(q, signal);
    let read = graph.plain(q, Kind::PlainLoad, &cell);
    assert_eq!(perform(&graph).unwrap().memory_order, [store, write, signal, wait, read]);

    graph.load(q, &a, 0);
    assert!(guards(&graph).contains(&Guard::Order(Rule::Acquire)));
    assert!(graph.violation().is_some());
}

#[test]
fn an_await_may_take_a_signal_of_its_own_thread_from_the_rob() {
    let (mut graph, [p, q], [a, b, _]) = start(Model::Gam);
    graph.store(p, Kind::Store, &a, 0, 1);
    let signal = graph.signal(p);
    graph.await_signal(p, signal);
    graph.load(p, &b, 0);
    graph.store(q, Kind::Update, &Access { order: OneWay::ACQUIRE, ..b }, 0, 1);
    graph.load(q, &a, 0);
    assert_eq!(reordered(&graph).len(), 4);
    assert_eq!(graph.violation(), None);
}

#[test]
fn an_await_may_overtake_a_signal_that_it_does_not_read() {
    let (mut graph, [p, q], [a, b, _]) = start(Model::Gam);
    let theirs = graph.signal(q);
    graph.store(q, Kind::Update, &Access { order: OneWay::ACQUIRE, ..b }, 0, 1);
    graph.load(q, &a, 0);
    graph.store(p, Kind::Store, &a, 0, 1);
    let ours = graph.signal(p);
    let wait = graph.await_signal(p, theirs);
    graph.load(p, &b, 0);
    assert!(reordered(&graph).contains(&(ours, wait)));
}

#[test]
fn the_data_of_an_overtaken_store_waits_for_its_feed() {
    let (mut graph, [p, q], [a, b, c]) = start(Model::Gam);
    graph.store(q, Kind::Store, &b, 0, 1);
    graph.store(q, Kind::Store, &Access { order: OneWay::RELEASE, ..a }, 0, 1);
    let feed = graph.load(p, &a, 1);
    let store = graph.store(p, Kind::Store, &Access { data: &[feed], ..c }, 0, 1);
    let early = graph.load(p, &b, 0);
    let steps = perform(&graph).unwrap().steps;
    let time = |event, action| steps.iter().position(|s| (s.event, s.action) == (event, action));
    let [early, feed] = [early, feed].map(|load| time(load, Action::ExecuteLoad).unwrap());
    assert!(early < feed && Some(feed) < time(store, Action::ComputeStoreData));
}

#[test]
fn the_address_of_an_access_outside_the_graph_holds_back_stores() {
    let (mut graph, [p, q], [a, b, _]) = start(Model::Gam);
    let promise = graph.promise(p, Kind::Store, b.location, 0, 1);
    graph.load(q, &Access { order: OneWay::ACQUIRE, ..b }, 1);
    graph.store(q, Kind::Store, &a, 0, 1);
    let load = graph.load(p, &a, 1);
    let mut free = graph.clone();
    assert!(free.fulfil(p, promise, &b));
    assert_eq!(reordered(&free), [(load, promise)]);

    graph.address(p, &[load]);
    assert!(!graph.fulfil(p, promise, &b));
    assert!(guards(&graph).contains(&Guard::Order(Rule::AddrSt)));
}

#[test]
fn a_promise_that_was_not_kept_is_refused() {
    let (mut graph, [p, _], [a, _, _]) = start(Model::Gam);
    graph.promise(p, Kind::Store, a.location, 0, 1);
    assert_eq!(
        perform(&graph).unwrap_err().to_string(),
        "the abstract machine cannot perform this execution: event 3 can never meet the guard Fetch"
    );
}
