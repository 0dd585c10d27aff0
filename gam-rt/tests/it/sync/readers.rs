//! The readers of an `RwLock` commute.

use std::collections::BTreeSet;

use gam_rt::cell::UnsafeCell;
use gam_rt::sync::atomic::{AtomicBool, AtomicU32, Ordering::*};
use gam_rt::sync::{Arc, RwLock};
use gam_rt::{model, outcomes, thread};

use super::{executions, runs, team};
use crate::support::fails_with;

/// `r` reads, `w` writes, `t` takes a ticket, and `R` takes two in a read section.
fn run(program: [&str; 3], counts_readers: bool) -> [Vec<u32>; 3] {
    let (lock, tickets) = (RwLock::new(0), AtomicU32::new(0));
    if counts_readers {
        drop(lock.try_write());
    }
    let ticket = || tickets.fetch_add(1, SeqCst);
    let step = |step| match step {
        'r' => vec![*lock.read().unwrap()],
        't' => vec![ticket()],
        'R' => {
            let guard = lock.read().unwrap();
            vec![*guard, ticket(), ticket()]
        }
        _ => {
            let mut guard = lock.write().unwrap();
            *guard += 1;
            vec![*guard]
        }
    };
    team(|me| program[me].chars().flat_map(step).collect())
}

#[test]
fn commuting_readers_have_the_outcomes_of_counted_ones_each_once() {
    let threads = ["r", "w", "rw", "wr", "R", "twt"];
    let pairs = threads.iter().flat_map(|a| threads.map(|b| [*a, b]));
    for program in pairs.flat_map(|[a, b]| [[a, "w", b], ["r", a, b]]) {
        let counted: BTreeSet<_> = outcomes(move || run(program, true));
        assert_eq!(outcomes(move || run(program, false)), counted, "{program:?}");
        let count = executions(move || drop(run(program, false)));
        assert_eq!(count, counted.len() as u64, "{program:?}");
    }
}

#[test]
fn readers_alone_have_one_execution() {
    assert_eq!(runs(|| drop(run(["rr"; 3], false))), (1, 0));
}

#[test]
fn two_threads_can_poll_under_a_read_lock() {
    let count = executions(|| {
        let ready = RwLock::new(false);
        team::<3, _>(|me| match me {
            1 => *ready.write().unwrap() = true,
            _ => while !*ready.read().unwrap() {},
        });
    });
    assert!(count >= 4);
}

#[test]
fn try_write_fails_on_a_reader_that_came_first_in_the_search() {
    let seen = outcomes(|| {
        let lock = RwLock::new(());
        team::<2, _>(|me| if me == 0 { lock.read().is_ok() } else { lock.try_write().is_ok() })[1]
    });
    assert_eq!(seen, [false, true].into());
}

#[test]
fn a_reader_that_waits_for_a_later_writer_is_a_livelock() {
    fails_with(&["livelock", "write"], || {
        model(|| {
            let (lock, done) = (RwLock::new(()), AtomicBool::new(false));
            team::<2, _>(|me| {
                if me == 0 {
                    drop(lock.write());
                    return done.store(true, Release);
                }
                let _guard = lock.read();
                while !done.load(Acquire) {}
            });
        });
    });
}

#[test]
fn a_read_lock_orders_readers_with_writers_but_not_with_each_other() {
    let test = |writes: bool| {
        let shared = Arc::new((RwLock::new(()), UnsafeCell::new(0)));
        let other = shared.clone();
        let reader = thread::spawn(move || {
            let _guard = other.0.read();
            other.1.with_mut(|_| ());
        });
        let guards = (writes.then(|| shared.0.write()), (!writes).then(|| shared.0.read()));
        shared.1.with_mut(|_| ());
        drop(guards);
        reader.join().unwrap();
    };
    assert_eq!(executions(move || test(true)), 2);
    fails_with(&["race"], || model(move || test(false)));
}
