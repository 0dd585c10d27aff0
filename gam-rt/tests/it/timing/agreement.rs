//! Timing and checking agree: a timed run is one of the executions that a check explores.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::{self, *};

use gam_rt::model::{self, Orderings};
use gam_rt::sync::atomic::{AtomicU32, fence};
use gam_rt::thread;
use gam_rt::timing::{self, Model};

use super::{accesses, feeds};

#[repr(align(64))]
struct Line(AtomicU32);

static X: Line = Line(AtomicU32::new(0));
static Y: Line = Line(AtomicU32::new(0));

fn store_buffering(order: Ordering) -> (u32, u32) {
    let side = move |own: &Line, other: &Line| {
        own.0.store(1, order);
        other.0.load(order)
    };
    let threads = [thread::spawn(move || side(&X, &Y)), thread::spawn(move || side(&Y, &X))];
    threads.map(|thread| thread.join().unwrap()).into()
}

/// The writer owns the flag's line, and has to fetch the message's.
fn message_passing(order: Ordering) -> (u32, u32) {
    let reader = thread::spawn(|| (Y.0.load(Acquire), X.0.load(Relaxed)));
    Y.0.swap(0, Relaxed);
    X.0.store(1, Relaxed);
    Y.0.store(1, if order == Relaxed { Relaxed } else { Release });
    reader.join().unwrap()
}

/// What timed runs give, all of which a check must give too.
#[track_caller]
fn timed(
    (model, orderings): (Model, Orderings),
    shape: fn(Ordering) -> (u32, u32),
    order: Ordering,
) -> BTreeSet<(u32, u32)> {
    let mut seen = BTreeSet::new();
    for seed in 0..60 {
        let builder = accesses().variant(model).orderings(orderings).seed(seed).jitter(600);
        builder.estimate(|| _ = seen.insert(shape(order)));
    }
    let mut check = model::Builder::new();
    (check.model, check.orderings) = (model, orderings);
    let allowed = check.outcomes(move || shape(order));
    assert!(seen.is_subset(&allowed), "{model} gave {seen:?}, and allows {allowed:?}");
    seen
}

#[test]
fn stores_are_buffered_unless_the_orderings_or_the_variant_forbid_it() {
    let is_weak = |settings, order| timed(settings, store_buffering, order).contains(&(0, 0));
    assert!(is_weak((Model::Gam, Orderings::OneWay), Relaxed));
    assert!(is_weak((Model::Tso, Orderings::OneWay), Relaxed));
    assert!(!is_weak((Model::Sc, Orderings::OneWay), Relaxed));
    assert!(!is_weak((Model::Gam, Orderings::OneWay), SeqCst));
    assert!(!is_weak((Model::Gam, Orderings::Fences), SeqCst));
}

#[test]
fn a_flag_overtakes_its_message_unless_it_is_released() {
    let is_weak = |settings, order| timed(settings, message_passing, order).contains(&(1, 0));
    assert!(is_weak((Model::Gam, Orderings::OneWay), Relaxed));
    assert!(!is_weak((Model::Tso, Orderings::OneWay), Relaxed));
    assert!(!is_weak((Model::Gam, Orderings::OneWay), Release));
    assert!(!is_weak((Model::Gam, Orderings::Fences), Release));
}

fn random_accesses(seed: u64) {
    let mut state = seed;
    let mut roll = |bound: usize| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % bound
    };
    for value in 0..25 {
        let word = [&X.0, &Y.0][roll(2)];
        match roll(9) {
            0..3 => _ = word.load([Relaxed, Relaxed, Acquire, SeqCst][roll(4)]),
            3..6 => word.store(value % 3, [Relaxed, Relaxed, Release, SeqCst][roll(4)]),
            6 => {
                _ = word.compare_exchange(
                    1,
                    2,
                    [Relaxed, AcqRel][roll(2)],
                    [Relaxed, SeqCst][roll(2)],
                )
            }
            7 => fence([Acquire, Release, SeqCst][roll(3)]),
            _ => timing::work(roll(100) as u64),
        }
    }
}

#[test]
fn the_abstract_machine_performs_random_timed_runs() {
    for seed in 0..36 {
        let orderings = [Orderings::OneWay, Orderings::Fences][seed as usize / 6 % 2];
        for builder in feeds().take(if seed < 6 { 2 } else { 1 }) {
            let builder = builder.variant(Model::ALL[seed as usize % 6]).orderings(orderings);
            let result =
                builder.cores(2 + seed as usize / 12).seed(seed).jitter(80).try_estimate(|| {
                    let threads =
                        [1, 2, 3].map(|n| thread::spawn(move || random_accesses(4 * seed + n)));
                    random_accesses(4 * seed);
                    threads.into_iter().for_each(|thread| thread.join().unwrap());
                });
            assert_eq!(result.err(), None, "seed {seed}");
        }
    }
}
