//! However a run goes wrong, the check ends with one panic that can be caught.

use std::panic::{AssertUnwindSafe, catch_unwind, panic_any, resume_unwind};
use std::sync::atomic::AtomicUsize as Tally;

use gam_rt::alloc::Track;
use gam_rt::model::Builder;
use gam_rt::sync::Mutex;
use gam_rt::sync::atomic::{AtomicU32, Ordering::*};
use gam_rt::{model, outcomes, thread};

use crate::support::{OnDrop, failure};

/// Like `fails_with`, and the OS thread must be fit for more.
#[track_caller]
fn ends_with(parts: &[&str], closure: fn()) -> String {
    let report = failure(|| model(closure));
    parts.iter().for_each(|part| assert!(report.contains(part), "no {part:?} in:\n{report}"));
    assert!(!std::thread::panicking());
    assert_eq!(outcomes(|| load_buffering(|| ())).len(), 4);
    report
}

/// Four executions, and runs that are given up in which each thread has called `enter`.
fn load_buffering<G>(enter: fn() -> G) -> (u32, u32) {
    let (x, y) = (AtomicU32::new(0), AtomicU32::new(0));
    let side = |from: &AtomicU32, to: &AtomicU32| {
        let _guard = enter();
        let seen = from.load(Relaxed);
        to.store(1, Relaxed);
        seen
    };
    thread::scope(|scope| {
        let other = scope.spawn(|| side(&x, &y));
        (side(&y, &x), other.join().unwrap())
    })
}

fn recurse(depth: u64, step: &dyn Fn()) -> u64 {
    step();
    let frame = std::hint::black_box([depth; 512]);
    if frame[0] == u64::MAX { 0 } else { recurse(depth + 1, step) + frame[1] }
}

#[test]
fn a_panic_in_a_drop() {
    ends_with(&["in the drop"], || drop(OnDrop::new(|| panic!("in the drop"))));
}

#[test]
fn a_panic_in_two_threads() {
    let report = ends_with(&["thread gives up"], || {
        let give_up = || {
            let _wait = OnDrop::new(thread::yield_now);
            panic!("a thread gives up");
        };
        thread::spawn(give_up);
        give_up();
    });
    assert_eq!(report.matches("panicked here").count(), 1, "{report}");
}

#[test]
fn a_deadlock_with_guards_held() {
    ends_with(&["deadlock"], || {
        let (a, b) = (Mutex::new(()), Mutex::new(()));
        let both = |first: &Mutex<()>, second: &Mutex<()>| {
            let _relock = OnDrop::new(|| drop(first.lock().unwrap()));
            let _guards = (first.lock().unwrap(), second.lock().unwrap());
        };
        thread::scope(|scope| {
            scope.spawn(|| both(&a, &b));
            both(&b, &a);
        });
    });
}

#[test]
fn a_leak() {
    ends_with(&["Allocation leaked"], || std::mem::forget(Track::new(())));
}

#[test]
fn a_payload_that_is_no_string() {
    ends_with(&["payload is not a string", "panic_any(7)"], || panic_any(7));
    ends_with(&["payload is not a string"], || resume_unwind(Box::new(())));
    ends_with(&["payload is not a string"], || panic_any(OnDrop::new(|| panic!("again"))));
}

#[test]
fn a_panic_that_was_caught_is_not_blamed() {
    let report = ends_with(&["the real one"], || {
        let _catch = OnDrop::new(|| drop(catch_unwind(|| panic!("harmless"))));
        panic!("the real one");
    });
    assert!(report.contains(&format!("teardown.rs:{}", line!() - 2)), "{report}");
}

#[test]
fn a_drop_that_joins_a_cancelled_thread() {
    ends_with(&["deadlock"], || {
        let worker = thread::spawn(thread::park);
        let _join = OnDrop::new(|| worker.join().unwrap());
        thread::park();
    });
}

#[test]
fn a_drop_that_never_returns() {
    ends_with(&["first"], || {
        let _stuck = OnDrop::new(|| {
            loop {
                thread::park();
            }
        });
        panic!("first");
    });
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn the_stack_of_a_thread_that_cannot_be_unwound_is_used_again() {
    static LOCAL: Tally = Tally::new(0);
    let stuck = || {
        let local = 0_u8;
        LOCAL.store(std::hint::black_box(&raw const local).addr(), Relaxed);
        let _stuck = OnDrop::new(|| {
            loop {
                thread::park();
            }
        });
        panic!("first");
    };
    let [first, second] = [(); 2].map(|()| {
        assert!(failure(|| model(stuck)).contains("first"));
        LOCAL.load(Relaxed)
    });
    assert_eq!(first, second);
}

#[test]
fn catch_unwind_cannot_keep_a_cancelled_thread_going() {
    static WENT_ON: Tally = Tally::new(0);
    ends_with(&["deadlock"], || {
        loop {
            let _ = catch_unwind(thread::park);
            WENT_ON.fetch_add(1, Relaxed);
        }
    });
    assert_eq!(WENT_ON.load(Relaxed), 0);
}

#[test]
fn a_stack_overflow() {
    let parts = ["overflow", "GAM_REPLAY="];
    ends_with(&parts, || _ = recurse(0, &|| ()));
    ends_with(&parts, || _ = thread::spawn(|| recurse(0, &thread::yield_now)).join());
    ends_with(&parts, || _ = recurse(0, &|| AtomicU32::new(0).store(1, Relaxed)));
}

#[test]
fn a_model_inside_a_model() {
    ends_with(&["inside another model"], || model(|| ()));
}

#[test]
fn a_modelled_type_on_a_std_thread() {
    ends_with(&["`load` was used outside a model"], || {
        let outcome = std::thread::spawn(|| AtomicU32::new(0).load(Relaxed)).join();
        resume_unwind(outcome.unwrap_err());
    });
}

#[test]
fn a_model_in_a_drop_of_a_failing_test() {
    model(|| ());
    let mut seen = None;
    let outer = catch_unwind(AssertUnwindSafe(|| {
        let _check = OnDrop::new(|| seen = Some(outcomes(|| load_buffering(thread::panicking))));
        panic!("the test fails");
    }));
    assert_eq!((outer.is_err(), seen.map(|seen| seen.len())), (true, Some(4)));
}

#[test]
fn models_on_several_os_threads_do_not_meet() {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    static TOTAL: Mutex<u32> = Mutex::new(0);
    let check = |step: u32| {
        Builder::new().run(move || {
            let add = move || *TOTAL.lock().unwrap() += COUNT.fetch_add(step, Relaxed);
            let threads = [thread::spawn(add), thread::spawn(add)];
            threads.into_iter().for_each(|thread| thread.join().unwrap());
            assert_eq!((COUNT.load(Relaxed), *TOTAL.lock().unwrap()), (2 * step, step));
            assert!(step != 3, "the third fails");
        })
    };
    let executions = check(1).executions;
    std::thread::scope(|scope| {
        for step in [1, 2] {
            scope.spawn(move || {
                (0..200).for_each(|_| assert_eq!(check(step).executions, executions))
            });
        }
        (0..20).for_each(|_| assert!(failure(|| check(3)).contains("the third fails")));
    });
}

/// Panics that std would turn into an abort.
#[cfg(all(
    any(target_os = "linux", target_os = "macos"),
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
mod second_panics {
    use super::*;

    #[test]
    fn both_are_reported() {
        gam_rt::thread_local!(static LOCAL: OnDrop<fn()> = OnDrop::new(thread::yield_now));
        ends_with(&["the first", "and again here", "abort a real process: the second"], || {
            LOCAL.with(|_| ());
            let _second = OnDrop::new(|| panic!("the second"));
            panic!("the first");
        });
        // It would wait for ever if std's lock were still held.
        drop(std::thread::spawn(|| std::panic::set_hook(std::panic::take_hook())).join());
    }

    #[test]
    fn one_in_a_cancelled_thread_does_not_hide_the_failure() {
        let report = ends_with(&["deadlock"], || {
            let worker = thread::spawn(|| {
                let _second = OnDrop::new(|| panic!("unfinished"));
                thread::park();
                7
            });
            let _join = OnDrop::new(|| assert_eq!(worker.join().unwrap(), 7));
            thread::park();
        });
        assert!(!report.contains("panicked"), "{report}");
    }

    #[test]
    fn one_in_a_run_that_is_no_execution_is_no_failure() {
        static PANICS: Tally = Tally::new(0);
        let fussy = || {
            OnDrop::new(|| {
                if thread::panicking() {
                    PANICS.fetch_add(1, Relaxed);
                    panic!("unwound");
                }
            })
        };
        let summary = Builder::new().run(move || (0..3).for_each(|_| _ = load_buffering(fussy)));
        assert_eq!((summary.executions, std::thread::panicking()), (64, false));
        assert!(PANICS.load(Relaxed) > 0);
    }

    #[test]
    fn one_that_cannot_unwind() {
        extern "C" fn foreign() {
            panic!("through C");
        }
        ends_with(&["cannot unwind"], || foreign());
    }

    #[test]
    #[cfg(all(feature = "tracing", target_os = "linux", target_arch = "x86_64"))]
    fn under_compiled_dependencies() {
        let mut builder = Builder::new();
        builder.dependencies = gam_rt::model::Dependencies::Compiled;
        for _ in 0..2 {
            crate::support::fails_with(&["the first", "the second"], || {
                builder.check(|| {
                    let _second = OnDrop::new(|| panic!("the second"));
                    panic!("the first");
                })
            });
            assert_eq!(builder.outcomes(|| load_buffering(|| ())).len(), 4);
        }
    }
}
