//! What each fence and one-way ordering costs.

use std::num::NonZeroU32;

use gam_model::{Fence, Model, OneWay};
use gam_timing::*;

use crate::script::*;

fn fence(fence: Fence) -> Uop {
    on_line(Uop::new(Op::Fence(fence)), 7)
}

fn ordered_load(address: u64, order: OneWay) -> Uop {
    Uop::new(Op::Load(word(address).ordered(order)))
}

fn ordered_store(address: u64, order: OneWay) -> Uop {
    Uop::new(Op::Store(word(address).ordered(order), Reg::NONE))
}

fn measure(variant: Model, uops: &[Uop]) -> Estimate {
    run(&machine(|m| m.variant = variant), vec![[&[mark(Mark::Begin)], uops].concat()])
}

/// Whether the two misses among `uops` happen one after the other.
fn in_turn(variant: Model, uops: &[Uop]) -> bool {
    measure(variant, uops).cycles > 500
}

#[test]
fn each_basic_fence_holds_back_its_own_pair() {
    for kind in [Fence::LL, Fence::LS, Fence::SL, Fence::SS] {
        let holds = |a: Uop, b: Uop| in_turn(Model::Gam, &[a, fence(kind), b]);
        assert_eq!(holds(load(line(1)), load(line(2))), kind == Fence::LL, "{kind}");
        assert_eq!(holds(store(line(1)), load(line(2))), kind == Fence::SL, "{kind}");
        let commit_waits = kind == Fence::SS || kind == Fence::SL;
        assert_eq!(holds(store(line(1)), store(line(2))), commit_waits, "{kind}");
        assert!(holds(load(line(1)), store(line(2))), "a store always waits to commit");
    }
}

#[test]
fn an_acquire_works_one_way() {
    let acquire = ordered_load(line(1), OneWay::ACQUIRE);
    assert!(in_turn(Model::Gam, &[acquire, load(line(2))]));
    assert!(!in_turn(Model::Gam, &[load(line(2)), acquire]));
    assert!(!in_turn(Model::Tso, &[acquire, load(line(2))]), "tso speculates instead");
}

#[test]
fn only_two_strong_accesses_keep_a_store_before_a_load() {
    for variant in [Model::Gam, Model::Tso] {
        for (strong_store, strong_load) in
            [(false, false), (true, false), (false, true), (true, true)]
        {
            let store = ordered_store(line(1), OneWay { strong: strong_store, ..OneWay::RELEASE });
            let load = ordered_load(line(2), OneWay { strong: strong_load, ..OneWay::ACQUIRE });
            assert_eq!(in_turn(variant, &[store, load]), strong_store && strong_load);
        }
    }
}

#[test]
fn a_release_update_waits_for_older_stores_and_a_relaxed_one_does_not() {
    let release = Uop::new(Op::Update(word(line(2)).ordered(OneWay::RELEASE)));
    assert!(in_turn(Model::Gam, &[store(line(1)), release]));
    assert!(!in_turn(Model::Gam, &[store(line(1)), update(line(2))]));
    assert!(in_turn(Model::Tso, &[store(line(1)), update(line(2))]));
}

#[test]
fn an_update_takes_an_l1_hit_and_the_atomic_latency_at_the_head_of_the_rob() {
    assert_near(cycles_each(&Machine::default(), 100, |_| vec![update(DATA)]), 4.0 + 12.0 + 1.0);
}

#[test]
fn the_wait_is_charged_to_the_fence() {
    for (first, kind) in [(load(line(1)), Fence::LL), (store(line(1)), Fence::SL)] {
        let estimate = measure(Model::Gam, &[first, fence(kind), load(line(2))]);
        let line = estimate.lines.iter().find(|line| line.place.line == Some(7)).unwrap();
        assert_eq!(line.causes.keys().collect::<Vec<_>>(), [&Cause::Ordering]);
        assert!((240..260).contains(&line.cycles()), "{kind}: {estimate}");
    }
}

#[test]
fn modelled_loads_overlap_like_plain_ones() {
    let tagged = |i| Uop::new(Op::Load(word(line(i)).tagged(Tag(NonZeroU32::MIN))));
    let plain: Vec<Uop> = (0..64).map(|i| load(line(i))).collect();
    let modelled: Vec<Uop> = (0..64).map(tagged).collect();
    assert_eq!(measure(Model::Gam, &modelled).cycles, measure(Model::Gam, &plain).cycles);
}
