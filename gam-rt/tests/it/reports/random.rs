//! Replays of seeded random programs. They share their source lines, so only what they do tells
//! one from another.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use gam_rt::sync::atomic::AtomicU64;
use gam_rt::thread;

use super::{builder, counted, replay_string};
use crate::support::failure;

const PROGRAMS: u64 = 60;

/// What each load of program number `seed` read.
fn program(seed: u64) -> Vec<Vec<u64>> {
    static CELLS: [AtomicU64; 2] = [const { AtomicU64::new(0) }; 2];
    let body = move |thread: u64| {
        let access = |step: u64| {
            let bits = gam_report::checksum([seed, thread, step].map(|n| n as u8).repeat(3)) >> 32;
            let (cell, value) = (&CELLS[bits as usize % 2], 1 + 2 * thread + step);
            match bits / 2 % 8 {
                0..=2 => return Some(cell.load(Relaxed)),
                3 => return Some(cell.load(Acquire)),
                4 => return Some(cell.swap(value, Relaxed)),
                5 => cell.store(value, Release),
                _ => cell.store(value, Relaxed),
            }
            None
        };
        (0..2).filter_map(access).collect()
    };
    let threads: Vec<_> = (0..2 + seed % 2).map(|n| thread::spawn(move || body(n))).collect();
    threads.into_iter().map(|thread| thread.join().unwrap()).collect()
}

#[test]
fn a_string_gives_its_own_outcome_and_never_an_impossible_one() {
    let quick = builder(|b| b.follow_up_runs = 0);
    let mut misfits = 0;
    for seed in 0..PROGRAMS {
        let outcomes = quick.outcomes(move || program(seed));
        let other = seed + 1 + seed / 2 % 2;
        let others = quick.outcomes(move || program(other));
        // The last has the most loads that read a store, and so the most promises.
        for outcome in [outcomes.first(), outcomes.last()].map(|o| o.unwrap().clone()) {
            let expected = format!("error: {outcome:?}\n");
            let first = move || assert!(program(seed) != outcome, "{outcome:?}");
            let string = replay_string(&failure(|| quick.check(first)));
            let replaying = builder(|b| b.replay = Some(string));

            let (again, runs) = counted(move || panic!("{:?}", program(seed)));
            assert!(failure(|| replaying.check(again)).starts_with(&expected), "seed {seed}");
            assert_eq!(runs(), 1, "seed {seed}");

            match catch_unwind(AssertUnwindSafe(|| replaying.outcomes(move || program(other)))) {
                Ok(seen) => assert!(seen.is_subset(&others), "seed {seed}"),
                Err(payload) => {
                    let error = payload.downcast::<String>().unwrap();
                    assert!(error.contains("no longer fits"), "seed {seed}: {error}");
                    misfits += 1;
                }
            }
        }
    }
    assert!(misfits > PROGRAMS);
}
