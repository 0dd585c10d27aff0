//! What threads cost each other, and what the estimate says of it.

use std::cell::Cell;
use std::sync::Arc;

use gam_rt::sync::atomic::Ordering::*;
use gam_rt::sync::atomic::{AtomicBool, AtomicUsize, fence};
use gam_rt::sync::{self, Condvar, Mutex};
use gam_rt::timing::{self, Builder, Cause, Estimate, Feed, Place};
use gam_rt::{hint, thread};

use super::{accesses, feeds};

#[derive(Default)]
#[repr(align(64))]
struct Counters([AtomicUsize; 8]);

/// Runs `work` on two new threads and on this one.
fn on_three<T: 'static>(shared: T, work: fn(&T, usize)) -> Arc<T> {
    let shared = Arc::new(shared);
    let others = [1, 2].map(|id| (id, shared.clone()));
    let others = others.map(|(id, shared)| thread::spawn(move || work(&shared, id)));
    work(&shared, 0);
    others.into_iter().for_each(|other| other.join().unwrap());
    shared
}

fn count(builder: &Builder, work: fn(&Counters, usize)) -> Estimate {
    builder.estimate(|| drop(on_three(Counters::default(), work)))
}

#[test]
fn false_sharing_is_named_with_its_line() {
    for builder in feeds() {
        let line = line!() + 2;
        let packed =
            count(&builder, |c, id| (0..99).for_each(|_| _ = c.0[id].fetch_add(1, AcqRel)));
        let hottest = &packed.contended[0];
        assert!(hottest.is_false_sharing() && hottest.cores == 3, "{packed}");
        assert_eq!(hottest.places[0], Place::new(file!(), line));
        let shared = count(&builder, |c, _| (0..99).for_each(|_| _ = c.0[0].fetch_add(1, AcqRel)));
        assert!(!shared.contended[0].is_false_sharing(), "{shared}");
    }
}

#[test]
fn contention_makes_a_compare_and_swap_fail() {
    let increments = |(counter, failures): &(AtomicUsize, Cell<u32>), _| {
        for _ in 0..50 {
            let mut seen = counter.load(Relaxed);
            while let Err(found) = counter.compare_exchange_weak(seen, seen + 1, Relaxed, Relaxed) {
                seen = found;
                failures.set(failures.get() + 1);
            }
        }
    };
    for builder in feeds() {
        builder.estimate(|| {
            let shared = on_three(Default::default(), increments);
            assert_eq!(shared.0.load(Relaxed), 150);
            assert!(shared.1.get() > 10);
        });
    }
}

#[test]
fn a_spin_lock_excludes_on_any_number_of_cores() {
    let increments = |(locked, counter): &(AtomicBool, AtomicUsize), _| {
        for _ in 0..20 {
            while locked.swap(true, Acquire) {
                hint::spin_loop();
            }
            counter.store(counter.load(Relaxed) + 1, Relaxed);
            locked.store(false, Release);
            timing::operation();
        }
    };
    for (builder, cores) in feeds().flat_map(|b| [1, 2, 64].map(|cores| (b.clone(), cores))) {
        let estimate = builder.cores(cores).estimate(|| {
            assert_eq!(on_three(Default::default(), increments).1.load(Relaxed), 60);
        });
        assert_eq!((estimate.cores, estimate.operations), (cores, 60));
    }
}

#[test]
fn a_thread_starts_after_its_spawn_and_is_joined_after_its_end() {
    let stages = || {
        timing::work(3000);
        let child = thread::spawn(|| timing::work(5000));
        timing::work(2000);
        child.join().unwrap();
        timing::work(1000);
    };
    assert!((9000..10_000).contains(&accesses().estimate(stages).cycles));
    assert!((11_000..12_000).contains(&accesses().cores(1).estimate(stages).cycles));
}

#[test]
fn a_fence_is_charged_to_its_line() {
    let line = line!() + 5;
    let estimate = accesses().estimate(|| {
        let words: Vec<Counters> = (0..50).map(|_| Counters::default()).collect();
        for word in &words {
            word.0[0].store(1, Relaxed);
            fence(SeqCst);
        }
    });
    assert_eq!((estimate.counters.stores, estimate.counters.fences), (50, 50));
    assert_eq!(estimate.lines[0].place, Place::new(file!(), line));
    assert!(estimate.lines[0].causes[&Cause::Ordering] > 50 * 200, "{estimate}");
}

#[test]
fn only_the_region_is_measured_and_the_feed_is_named() {
    let closure = || {
        timing::work(700);
        assert_eq!(timing::measure(|| (timing::work(10_000), 7).1), 7);
        timing::work(700);
    };
    let estimate = accesses().estimate(closure);
    assert_eq!((estimate.cycles, estimate.instructions), (10_000, 10_000));
    assert_eq!(estimate.feed, Feed::Accesses);
    assert!(estimate.to_string().contains("Only modelled accesses and work hints were timed"));
    assert_eq!(gam_rt::model::Builder::new().run(closure).executions, 1);
    closure();
}

#[test]
fn a_store_that_is_still_buffered_follows_its_word() {
    for builder in feeds() {
        builder.estimate(|| {
            let mut words = [Counters::default(), Counters::default()];
            words[1].0[0].load(Relaxed);
            words[0].0[0].store(5, Relaxed);
            words.swap(0, 1);
            assert_eq!(words[1].0[0].fetch_add(1, Relaxed), 5);
            words[0].0[7].store(9, Relaxed);
            assert_eq!(*words[0].0[7].get_mut(), 9);
            assert_eq!(words[1].0[0].load(SeqCst), 6);
        });
    }
}

#[test]
fn the_last_owner_of_an_arc_sees_what_the_others_stored() {
    struct Checked(Counters);

    impl Drop for Checked {
        fn drop(&mut self) {
            assert_eq!([0, 7].map(|index| self.0.0[index].load(Relaxed)), [1, 1]);
        }
    }

    for builder in feeds() {
        builder.estimate(|| {
            let shared = sync::Arc::new(Checked(Counters::default()));
            for (index, shared) in [(0, shared.clone()), (7, shared)] {
                thread::spawn(move || shared.0.0[index].store(1, Relaxed));
            }
        });
    }
}

#[test]
fn locks_condition_variables_and_scopes_work() {
    for (builder, cores) in feeds().flat_map(|b| [1, 3].map(|cores| (b.clone(), cores))) {
        builder.cores(cores).estimate(|| {
            let (turn, changed) = (Mutex::new(0), Condvar::new());
            let take_turns = |id: usize| {
                for _ in 0..4 {
                    let mine = changed.wait_while(turn.lock().unwrap(), |turn| *turn % 3 != id);
                    *mine.unwrap() += 1;
                    changed.notify_all();
                }
            };
            thread::scope(|scope| (0..3).for_each(|id| _ = scope.spawn(move || take_turns(id))));
            assert_eq!(turn.into_inner().unwrap(), 12);
        });
    }
}
