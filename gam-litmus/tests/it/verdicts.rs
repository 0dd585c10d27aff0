//! The tests in `litmus/`. Each lists the models that allow its outcome on an `Allows=` line.

use gam_litmus::Model;

use crate::common::{allowing, catalogue, named, run};

#[test]
fn every_test_has_its_stated_verdict_under_six_models() {
    for test in catalogue() {
        let stated = test.source().lines().find_map(|line| line.strip_prefix("Allows="));
        assert_eq!(Some(&*allowing(&test)), stated, "{}", test.name());
        assert_eq!(run(&test, Model::Alpha).left_out, [], "{}", test.name());
    }
}

#[test]
fn only_alpha_allows_mp_with_a_prefetch() {
    assert_eq!(allowing(&named("MP+prefetch")), "alpha");
}

#[test]
fn each_execution_is_counted_once() {
    let count = |name: &str, model: Model| run(&named(name), model).executions();
    assert_eq!((count("IRIW", Model::Gam), count("IRIW", Model::Sc)), (16, 15));
    assert_eq!((count("LB", Model::Gam), count("LB+datas", Model::Gam)), (4, 3));
    assert_eq!((count("CoRR", Model::Gam0), count("CoRR", Model::Gam)), (4, 3));
    assert_eq!(count("Counter+atomics", Model::Gam), 2);
}
