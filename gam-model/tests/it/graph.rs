use gam_model::{Access, Kind, Link, Model, OneWay, Relation, Rule};

use crate::start;

#[test]
fn a_cycle_tells_an_acquire_from_the_order_that_the_model_keeps() {
    for (order, rule) in [(OneWay::ACQUIRE, Rule::Acquire), (OneWay::PLAIN, Rule::ProgramOrder)] {
        let (mut graph, [p, q], [a, b, _]) = start(Model::Tso);
        graph.store(p, Kind::Store, &a, 0, 1);
        graph.store(p, Kind::Store, &b, 0, 1);
        let flag = graph.load(q, &Access { order, ..b }, 1);
        graph.load(q, &a, 0);
        let cycle = graph.violation().unwrap().cycle;
        assert!(cycle.contains(&(flag, Link::By(Relation::Ppo(rule)))), "{cycle:?}");
    }
}

#[test]
fn alpha_is_judged_as_gam0() {
    let loads_may_swap = |model| {
        let (mut graph, [p, q], [a, _, _]) = start(model);
        graph.store(p, Kind::Store, &a, 0, 1);
        graph.load(q, &a, 1);
        graph.load(q, &a, 0);
        graph.violation().is_none()
    };
    assert_eq!([Model::Gam, Model::Gam0, Model::Alpha].map(loads_may_swap), [false, true, true]);
}

#[test]
fn only_ppo_holds_back_stores() {
    let (mut graph, [p, q], [a, b, _]) = start(Model::Gam);
    graph.store(q, Kind::Store, &a, 0, 1);
    graph.store(q, Kind::Store, &Access { order: OneWay::RELEASE, ..b }, 0, 1);
    let free = graph.load(p, &a, 0);
    let tested = graph.load(p, &b, 1);
    graph.branch(p, &[tested]);
    // `fr` and `rf` lead from the first load to the branch, by way of the other thread.
    assert_eq!([free, tested].map(|load| graph.holds_back_stores(p, load)), [false, true]);
}
