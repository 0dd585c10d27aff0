//! Spawning, naming, parking and scopes.

use std::sync::atomic::AtomicUsize as Tally;
use std::time::Duration;

use gam_rt::cell::UnsafeCell;
use gam_rt::model::Builder;
use gam_rt::sync::atomic::{AtomicBool, AtomicU32, Ordering::*};
use gam_rt::{model, outcomes, thread};

use crate::support::{OnDrop, fails_with};

#[test]
fn a_thread_knows_its_name_and_id() {
    model(|| {
        let builder = thread::Builder::new().name("worker".to_owned());
        let handle = builder.spawn(thread::current).unwrap();
        let outside = handle.thread().clone();
        let inside = handle.join().unwrap();
        assert_eq!((inside.id(), inside.name()), (outside.id(), Some("worker")));
        assert_ne!(inside.id(), thread::current().id());
        assert_eq!(thread::current().name(), None);
    });
}

#[test]
fn a_stack_is_as_large_as_asked_for_and_never_small() {
    fn fill<const BYTES: usize>() -> u8 {
        std::hint::black_box(&mut [1; BYTES])[BYTES - 1]
    }
    model(|| {
        let sized = |bytes| thread::Builder::new().stack_size(bytes);
        assert_eq!(sized(1).spawn(fill::<{ 512 << 10 }>).unwrap().join().unwrap(), 1);
        assert_eq!(sized(16 << 20).spawn(fill::<{ 4 << 20 }>).unwrap().join().unwrap(), 1);
        let refusal = sized(usize::MAX).spawn(|| ()).unwrap_err();
        assert!(refusal.to_string().contains("at most 1 GiB"));
    });
}

#[test]
fn unpark_publishes_whether_it_comes_before_or_after_park() {
    let seen = outcomes(|| {
        let (data, main) = (AtomicU32::new(0), thread::current());
        thread::scope(|scope| {
            scope.spawn(|| {
                data.store(1, Relaxed);
                main.unpark();
            });
            thread::park();
            data.load(Relaxed)
        })
    });
    assert_eq!(seen, [1].into());
}

#[test]
fn tokens_do_not_add_up() {
    fails_with(&["deadlock", "park"], || {
        model(|| {
            thread::current().unpark();
            thread::current().unpark();
            thread::park();
            thread::park();
        })
    });
}

#[test]
fn park_timeout_may_run_out() {
    let seen = outcomes(|| {
        let (data, main) = (AtomicU32::new(0), thread::current());
        thread::scope(|scope| {
            scope.spawn(|| {
                data.store(1, Relaxed);
                main.unpark();
            });
            thread::park_timeout(Duration::MAX);
            data.load(Relaxed)
        })
    });
    assert_eq!(seen, [0, 1].into());
}

#[test]
fn loops_that_sleep_or_park_for_a_while_end() {
    for pause in [thread::sleep, thread::park_timeout] {
        let seen = outcomes(move || {
            let ready = AtomicBool::new(false);
            thread::scope(|scope| {
                scope.spawn(|| ready.store(true, Release));
                while !ready.load(Acquire) {
                    pause(Duration::from_secs(3600));
                }
                ready.load(Relaxed)
            })
        });
        assert_eq!(seen, [true].into());
    }
}

#[test]
fn is_finished_goes_from_false_to_true() {
    let seen = outcomes(|| {
        let handle = thread::spawn(|| ());
        thread::yield_now();
        (handle.is_finished(), handle.is_finished())
    });
    assert_eq!(seen, [(false, false), (false, true), (true, true)].into());
}

#[test]
fn a_thread_that_waits_is_not_finished() {
    model(|| {
        let handle = thread::spawn(thread::park);
        assert!(!handle.is_finished());
        handle.thread().unpark();
        while !handle.is_finished() {
            thread::yield_now();
        }
        handle.join().unwrap();
    });
}

#[test]
fn only_the_unwinding_thread_is_panicking() {
    let seen = outcomes(|| {
        let other = thread::spawn(|| {
            thread::park();
            thread::panicking()
        });
        let mut answers = None;
        let caught = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            let _wait = OnDrop::new(|| {
                other.thread().unpark();
                answers = Some((other.join().unwrap(), thread::panicking()));
            });
            panic!("expected");
        }));
        (caught.is_err(), answers, thread::panicking())
    });
    assert_eq!(seen, [(true, Some((false, true)), false)].into());
}

#[test]
fn a_scope_joins_threads_that_its_threads_start() {
    let seen = outcomes(|| {
        let cell = UnsafeCell::new(0);
        thread::scope(|scope| {
            scope.spawn(|| {
                // SAFETY: no other thread uses the cell meanwhile.
                scope.spawn(|| cell.with_mut(|value| unsafe { *value = 7 }));
            });
        });
        // SAFETY: every thread has been joined.
        cell.with(|value| unsafe { *value })
    });
    assert_eq!(seen, [7].into());
}

#[test]
fn a_scoped_thread_may_join_another() {
    let seen = outcomes(|| {
        let sum = AtomicU32::new(0);
        thread::scope(|scope| {
            let first = thread::Builder::new().spawn_scoped(scope, || sum.load(Relaxed) + 1);
            scope.spawn(|| sum.fetch_add(first.unwrap().join().unwrap(), Relaxed));
        });
        sum.into_inner()
    });
    assert_eq!(seen, [1].into());
}

#[test]
fn a_failing_scope_outlasts_its_threads() {
    static ORDER: std::sync::Mutex<Vec<&str>> = std::sync::Mutex::new(Vec::new());
    fails_with(&["in the scope"], || {
        model(|| {
            let _borrowed = OnDrop::new(|| ORDER.lock().unwrap().push("borrowed"));
            thread::scope(|scope| {
                scope.spawn(|| {
                    let _guard = OnDrop::new(|| {
                        thread::park();
                        ORDER.lock().unwrap().push("borrower");
                    });
                    thread::park();
                });
                panic!("in the scope");
            })
        })
    });
    assert_eq!(*ORDER.lock().unwrap(), ["borrower", "borrowed"]);
}

#[test]
fn an_execution_may_have_many_threads() {
    static RAN: Tally = Tally::new(0);
    let summary = Builder::new().run(|| {
        let flags = [const { AtomicBool::new(false) }; 200];
        thread::scope(|scope| {
            for flag in &flags {
                scope.spawn(|| flag.store(true, Relaxed));
            }
        });
        RAN.fetch_add(flags.iter().filter(|flag| flag.load(Relaxed)).count(), Relaxed);
    });
    assert_eq!((summary.executions, RAN.load(Relaxed)), (1, 200));
}

#[test]
fn too_many_threads_are_refused() {
    fails_with(&["at most 1024 threads"], || {
        model(|| (0..1024).for_each(|_| thread::spawn(|| ()).join().unwrap()))
    });
}

#[test]
fn handles_are_send_and_sync() {
    fn shareable<T: Send + Sync + std::fmt::Debug>() -> &'static str {
        std::any::type_name::<T>()
    }
    assert!(shareable::<thread::JoinHandle<std::cell::Cell<u8>>>().contains("JoinHandle"));
    assert!(shareable::<&thread::Scope<'_, '_>>().contains("Scope"));
    assert!(shareable::<thread::Thread>().contains("Thread"));
}
