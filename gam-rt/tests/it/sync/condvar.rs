use std::time::Duration;

use gam_rt::cell::UnsafeCell;
use gam_rt::model::Builder;
use gam_rt::sync::{Arc, Condvar, Mutex, Notify};
use gam_rt::{model, outcomes, thread};

use super::{executions, team};
use crate::support::fails_with;

const LONG: Duration = Duration::MAX;

fn punctual() -> Builder {
    let mut builder = Builder::new();
    builder.max_spurious = 0;
    builder
}

/// Has `wait` wait for a flag that another thread sets.
fn with_setter<R>(wait: impl FnOnce(&Mutex<bool>, &Condvar) -> R) -> R {
    let (ready, bell) = (Mutex::new(false), Condvar::new());
    thread::scope(|scope| {
        scope.spawn(|| {
            *ready.lock().unwrap() = true;
            bell.notify_one();
        });
        wait(&ready, &bell)
    })
}

#[test]
fn wait_while_ends_when_the_condition_does() {
    let test = || {
        with_setter(|ready, bell| {
            assert!(*bell.wait_while(ready.lock().unwrap(), |ready| !*ready).unwrap());
        });
    };
    assert_eq!(punctual().run(test).executions, 2);
    assert_eq!(executions(test), 4);
}

#[test]
fn a_wait_may_end_spuriously() {
    let test = || {
        with_setter(|ready, bell| {
            let guard = ready.lock().unwrap();
            *guard || *bell.wait(guard).unwrap()
        })
    };
    assert_eq!(outcomes(test), [false, true].into());
    assert_eq!(punctual().outcomes(test), [true].into());
}

#[test]
fn a_lost_notification_is_a_deadlock() {
    fails_with(&["deadlock", "wait"], || {
        model(|| with_setter(|ready, bell| drop(bell.wait(ready.lock().unwrap()))));
    });
}

#[test]
fn a_timed_wait_may_time_out_before_or_after_the_change() {
    let seen = punctual().outcomes(|| {
        with_setter(|ready, bell| {
            let (ready, result) = bell.wait_timeout(ready.lock().unwrap(), LONG).unwrap();
            (*ready, result.timed_out())
        })
    });
    assert_eq!(seen, [(false, true), (true, false), (true, true)].into());
}

#[test]
fn wait_timeout_while_times_out_only_if_the_condition_holds() {
    let seen = outcomes(|| {
        with_setter(|ready, bell| {
            let waited = bell.wait_timeout_while(ready.lock().unwrap(), LONG, |ready| !*ready);
            waited.map(|(ready, result)| (*ready, result.timed_out())).unwrap()
        })
    });
    assert_eq!(seen, [(false, true), (true, false)].into());
}

#[test]
fn a_loop_of_timed_waits_is_a_wait() {
    let count = executions(|| {
        with_setter(|ready, bell| {
            let mut guard = ready.lock().unwrap();
            while !*guard {
                guard = bell.wait_timeout(guard, LONG).unwrap().0;
            }
        });
    });
    assert!(count > 2);
}

#[test]
fn notify_one_wakes_any_one_waiter() {
    let seen = punctual().outcomes(|| {
        let (log, bell, progress) = (Mutex::new(Vec::new()), Condvar::new(), Condvar::new());
        team::<3, _>(|me| {
            let mut guard = log.lock().unwrap();
            if me == 2 {
                for length in [2, 3] {
                    guard = progress.wait_while(guard, |log| log.len() < length).unwrap();
                    assert_eq!(guard.len(), length);
                    bell.notify_one();
                }
                return;
            }
            guard.push(me);
            progress.notify_one();
            bell.wait(guard).unwrap().push(me);
            progress.notify_one();
        });
        log.into_inner().unwrap()
    });
    let expected = [[0, 1, 0, 1], [0, 1, 1, 0], [1, 0, 0, 1], [1, 0, 1, 0]];
    assert_eq!(seen, expected.map(Vec::from).into());
}

#[test]
fn only_notify_all_wakes_every_waiter() {
    let gate = |notify: fn(&Condvar)| {
        model(move || {
            let (open, bell) = (Mutex::new(false), Condvar::new());
            team::<3, _>(|me| {
                if me == 0 {
                    *open.lock().unwrap() = true;
                    notify(&bell);
                }
                drop(bell.wait_while(open.lock().unwrap(), |open| !*open));
            });
        });
    };
    gate(Condvar::notify_all);
    fails_with(&["deadlock"], || gate(Condvar::notify_one));
}

#[test]
fn notify_orders_unless_it_wakes_spuriously() {
    let test = || {
        let shared = Arc::new((Notify::new(), UnsafeCell::new(0)));
        let other = shared.clone();
        thread::spawn(move || {
            other.1.with_mut(|_| ());
            other.0.notify();
        });
        shared.0.wait();
        shared.1.with(|_| ());
    };
    assert_eq!(punctual().run(test).executions, 1);
    fails_with(&["race"], || model(test));
}

#[test]
fn each_notify_may_wake_once_before_it_is_notified() {
    let seen = outcomes(|| {
        let (notifies, sent) = ([(); 2].map(|()| Notify::new()), Mutex::new([false; 2]));
        team::<2, _>(|me| {
            [0, 1].map(|index| {
                if me == 0 {
                    sent.lock().unwrap()[index] = true;
                    notifies[index].notify();
                } else {
                    notifies[index].wait();
                }
                sent.lock().unwrap()[index]
            })
        })[1]
    });
    assert_eq!(seen, [[false, false], [false, true], [true, false], [true, true]].into());
}

#[test]
fn a_spurious_wake_lets_another_thread_step_first() {
    let seen = outcomes(|| {
        let (notify, count) = (Notify::new(), gam_rt::sync::atomic::AtomicU8::new(0));
        let ticket = || count.fetch_add(1, gam_rt::sync::atomic::Ordering::Relaxed);
        thread::scope(|scope| {
            let waiter = scope.spawn(|| {
                notify.wait();
                ticket()
            });
            ticket();
            ticket();
            notify.notify();
            waiter.join().unwrap()
        })
    });
    assert_eq!(seen, [1, 2].into());
    fails_with(&["deadlock"], || model(|| Notify::new().wait()));
}

#[test]
fn notify_has_one_waiter() {
    fails_with(&["only a single thread may wait"], || {
        model(|| {
            let notify = Notify::new();
            team::<2, _>(|_| notify.wait());
        });
    });
}
