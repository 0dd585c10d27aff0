//! Loops that wait, and loops that only look as if they did.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gam_rt::model::{Builder, LeftOut};
use gam_rt::sync::atomic::{AtomicBool, AtomicU32, Ordering::*, fence};
use gam_rt::{outcomes, thread};

use crate::support::fails_with;

/// Runs `wait` beside a thread that raises the flag.
fn beside_raiser<R>(wait: impl FnOnce(&AtomicBool) -> R) -> R {
    let flag = Arc::new(AtomicBool::new(false));
    let theirs = flag.clone();
    let raiser = thread::spawn(move || theirs.store(true, Release));
    let result = wait(&flag);
    raiser.join().unwrap();
    result
}

#[test]
fn a_wait_is_explored_completely_with_or_without_a_hint() {
    for pause in [|| (), thread::yield_now, gam_rt::hint::spin_loop, || fence(SeqCst)] {
        let summary = Builder::new().run(move || {
            beside_raiser(|flag| {
                while !flag.load(Acquire) {
                    pause();
                }
            })
        });
        assert!(summary.is_complete() && summary.executions <= 4, "{summary}");
    }
}

#[test]
fn a_wait_through_a_helper_function_is_explored_completely() {
    #[inline(never)]
    fn is_raised(flag: &AtomicBool) -> bool {
        flag.load(Acquire)
    }
    let summary = Builder::new().run(|| {
        beside_raiser(|flag| {
            while !is_raised(flag) {
                thread::yield_now();
            }
        })
    });
    assert!(summary.is_complete(), "{summary}");
}

#[test]
fn a_bounded_loop_ends_at_every_try() {
    let seen = outcomes(|| beside_raiser(|flag| (0..50).find(|_| flag.load(Acquire))));
    assert_eq!(seen, (0..50).map(Some).chain([None]).collect());
}

#[test]
fn a_long_bounded_loop_can_give_up() {
    let seen = outcomes(|| beside_raiser(|flag| (0..5000).any(|_| flag.load(Acquire))));
    assert_eq!(seen, [false, true].into());
}

#[test]
fn a_loop_bounded_by_the_heap_ends_at_every_try() {
    let seen = outcomes(|| {
        let tries = std::hint::black_box(Box::new(Cell::new(0)));
        beside_raiser(|flag| {
            while tries.get() < 10 && !flag.load(Acquire) {
                tries.set(tries.get() + 1);
            }
        });
        tries.get()
    });
    assert_eq!(seen, (0..=10).collect());
}

#[test]
fn a_bounded_loop_ends_at_every_try_though_an_endless_one_has_its_site() {
    fn is_raised(flag: &AtomicBool) -> bool {
        flag.load(Acquire)
    }
    for bound in [None, Some(1)] {
        let mut builder = Builder::new();
        builder.preemption_bound = bound;
        let seen = builder.outcomes(|| {
            beside_raiser(|flag| while !is_raised(flag) {});
            beside_raiser(|flag| (0..30).find(|_| is_raised(flag)))
        });
        assert_eq!(seen, (0..30).map(Some).chain([None]).collect());
    }
}

fn count_tries() -> u64 {
    beside_raiser(|flag| {
        let mut tries = 0;
        while !flag.load(Acquire) {
            tries += 1;
        }
        tries
    })
}

#[test]
fn a_loop_that_counts_its_tries_is_cut_and_the_summary_says_so() {
    assert!(outcomes(count_tries).is_superset(&(0..=16).collect()));
    let summary = Builder::new().run(|| _ = std::hint::black_box(count_tries()));
    assert!(matches!(summary.left_out[..], [LeftOut::Spins { .. }]), "{summary}");
}

/// aarch64 and Windows keep such a count in a callee-saved vector register, once optimised.
#[test]
fn a_loop_that_counts_in_a_float_is_cut_too() {
    let count = || {
        beside_raiser(|flag| {
            let mut tries = 0.0_f64;
            while !flag.load(Acquire) {
                tries += 1.0;
            }
            tries as u64
        })
    };
    assert!(outcomes(count).is_superset(&(0..=16).collect()));
}

#[test]
fn a_counting_loop_that_can_go_back_to_old_stores_ends_and_says_so() {
    let mut builder = Builder::new();
    (builder.model, builder.max_spins) = (gam_rt::model::Model::Gam0, 1);
    let summary = builder.run(|| {
        let word = gam_rt::sync::atomic::AtomicU8::new(0);
        thread::scope(|scope| {
            scope.spawn(|| (1..=3).for_each(|value| word.store(value, Relaxed)));
            std::hint::black_box((0_u64..).find(|_| word.load(Relaxed) == 3));
        });
    });
    let retries = |what: &LeftOut| matches!(what, LeftOut::Retries { .. });
    assert!(summary.left_out.iter().any(retries), "{summary}");
}

#[test]
fn a_loop_that_remembers_having_waited_goes_both_ways() {
    let seen = outcomes(|| {
        beside_raiser(|flag| {
            let mut waited = false;
            while !flag.load(Acquire) {
                waited = true;
            }
            waited
        })
    });
    assert_eq!(seen, [false, true].into());
}

#[test]
fn a_wait_for_either_of_two_flags_sees_each() {
    let seen = outcomes(|| {
        beside_raiser(|a| {
            beside_raiser(|b| {
                loop {
                    if a.load(Acquire) {
                        break 'a';
                    } else if b.load(Acquire) {
                        break 'b';
                    }
                }
            })
        })
    });
    assert_eq!(seen, ['a', 'b'].into());
}

fn three_share_a_lock(lock: fn(&AtomicBool)) -> BTreeSet<u32> {
    outcomes(move || {
        let shared = Arc::new((AtomicBool::new(false), AtomicU32::new(0)));
        let add = move |(locked, sum): &(AtomicBool, AtomicU32)| {
            lock(locked);
            sum.store(sum.load(Relaxed) + 1, Relaxed);
            locked.store(false, Release);
        };
        let others = [shared.clone(), shared.clone()].map(|s| thread::spawn(move || add(&s)));
        add(&shared);
        others.into_iter().for_each(|other| other.join().unwrap());
        shared.1.load(Relaxed)
    })
}

#[test]
fn spin_locks_exclude() {
    assert_eq!(three_share_a_lock(|l| while l.swap(true, Acquire) {}), [3].into());
    let weak =
        |l: &AtomicBool| while l.compare_exchange_weak(false, true, Acquire, Relaxed).is_err() {};
    assert_eq!(three_share_a_lock(weak), [3].into());
    let test_first = |l: &AtomicBool| while l.load(Relaxed) || l.swap(true, Acquire) {};
    assert_eq!(three_share_a_lock(test_first), [3].into());
}

#[test]
fn a_relaxed_spin_lock_does_not() {
    assert_eq!(three_share_a_lock(|l| while l.swap(true, Relaxed) {}), [1, 2, 3].into());
}

#[test]
fn a_loop_that_works_while_it_waits_ends() {
    let summary = Builder::new().run(|| {
        let work = AtomicU32::new(0);
        beside_raiser(|flag| {
            while !flag.load(Acquire) {
                work.fetch_add(1, Relaxed);
            }
        });
    });
    assert!(matches!(summary.left_out[..], [LeftOut::Spins { .. }]), "{summary}");
}

#[test]
fn a_wait_on_the_real_clock_ends() {
    for millis in [1, 100] {
        let seen = outcomes(move || {
            let (flag, start) = (AtomicBool::new(false), Instant::now());
            while !flag.load(Acquire) && start.elapsed() < Duration::from_millis(millis) {
                thread::yield_now();
            }
            flag.into_inner()
        });
        assert_eq!(seen, [false].into());
    }
}

#[test]
fn a_wait_on_a_std_atomic_ends() {
    let seen = outcomes(|| {
        let (flag, x) = (Arc::new(std::sync::atomic::AtomicU32::new(0)), AtomicU32::new(7));
        let theirs = flag.clone();
        thread::spawn(move || theirs.store(x.load(Relaxed), Release));
        while flag.load(Acquire) == 0 {
            thread::yield_now();
        }
        flag.load(Acquire)
    });
    assert_eq!(seen, [7].into());
}

#[test]
fn a_loop_that_cannot_end_is_a_livelock_at_its_line() {
    let line = format!("{}", line!() + 4);
    fails_with(&["ivelock", &line], || {
        gam_rt::model(|| {
            let flag = AtomicBool::new(false);
            while !flag.load(Acquire) {}
        })
    });
}

#[test]
fn yielding_for_ever_is_a_livelock() {
    fails_with(&["ivelock"], || {
        gam_rt::model(|| {
            loop {
                thread::yield_now();
            }
        })
    });
}

#[test]
fn two_loops_that_are_both_new_are_both_found_to_wait() {
    let summary = Builder::new().run(|| {
        let (ping, pong) = (AtomicBool::new(false), AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| {
                while !ping.load(Acquire) {}
                pong.store(true, Release);
            });
            scope.spawn(|| {
                ping.store(true, Release);
                while !pong.load(Acquire) {}
            });
        });
    });
    assert!(summary.is_complete() && summary.executions <= 16, "{summary}");
}

#[test]
fn a_long_backoff_hides_no_store_behind_it() {
    let seen = outcomes(|| {
        let flag = Arc::new(AtomicBool::new(false));
        let theirs = flag.clone();
        let raiser = thread::spawn(move || {
            (0..1000).for_each(|_| gam_rt::hint::spin_loop());
            theirs.store(true, Release);
        });
        let seen = flag.load(Acquire);
        raiser.join().unwrap();
        seen
    });
    assert_eq!(seen, [false, true].into());
}
