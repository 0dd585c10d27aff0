use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicUsize as Tally;

use gam_rt::sync::atomic::{AtomicBool, AtomicU32, Ordering::*};
use gam_rt::sync::{Arc, Mutex, RwLock, RwLockWriteGuard, TryLockError};
use gam_rt::{model, outcomes, thread};

use super::{executions, runs, team};
use crate::support::fails_with;

#[test]
fn each_order_of_locking_is_one_execution() {
    let counted = runs(|| {
        let count = Mutex::new(0);
        team::<3, _>(|_| (0..2).for_each(|_| *count.lock().unwrap() += 1));
        assert_eq!(count.into_inner().unwrap(), 6);
    });
    assert_eq!(counted, (90, 0));
}

#[test]
fn try_lock_fails_only_while_the_lock_is_held() {
    let seen = outcomes(|| {
        let lock = Mutex::new(());
        team::<2, _>(|_| lock.try_lock().is_ok())
    });
    assert_eq!(seen, [[false, true], [true, false], [true, true]].into());
}

#[test]
fn locking_is_no_full_fence() {
    let seen = outcomes(|| {
        let (locks, flags) = ([(); 2].map(Mutex::new), [0; 2].map(AtomicU32::new));
        team::<2, _>(|me| {
            flags[me].store(1, Relaxed);
            drop(locks[me].lock());
            flags[1 - me].load(Relaxed)
        })
    });
    assert!(seen.contains(&[0, 0]), "{seen:?}");
}

#[test]
fn a_deadlock_names_the_line() {
    let line = format!("locks.rs:{}", line!() + 5);
    fails_with(&["deadlock", &line], || {
        model(|| {
            let lock = Arc::new(Mutex::new(0));
            let _first = lock.lock();
            let _second = lock.lock();
        });
    });
}

fn poll<const THREADS: usize>() -> u64 {
    executions(|| {
        let ready = Mutex::new(None);
        team::<THREADS, _>(|me| match me {
            0 => *ready.lock().unwrap() = Some(7),
            _ => while ready.lock().unwrap().as_mut().is_none() {},
        });
    })
}

#[test]
fn polling_under_a_lock_waits() {
    assert!((2..=4).contains(&poll::<2>()));
    assert!(poll::<3>() > poll::<2>());
}

#[test]
fn polling_an_atomic_under_a_lock_waits_without_the_lock() {
    let count = executions(|| {
        let (lock, ready) = (Mutex::new(()), AtomicBool::new(false));
        team::<2, _>(|me| {
            loop {
                let _guard = lock.lock().unwrap();
                if me == 1 {
                    ready.store(true, Relaxed);
                }
                if ready.load(Relaxed) {
                    break;
                }
            }
        });
    });
    assert!(count >= 2);
}

#[test]
fn a_poller_sees_each_change() {
    let seen = outcomes(|| {
        let count = Mutex::new(Box::new(0));
        team::<2, _>(|me| {
            loop {
                let mut count = count.lock().unwrap();
                **count += me;
                if **count >= 2 + me {
                    break **count;
                }
            }
        })
    });
    assert_eq!(seen, [[2, 3], [3, 3]].into());
}

#[test]
fn spinning_on_try_lock_waits() {
    let count = executions(|| {
        let count = Mutex::new(0);
        team::<2, _>(|_| {
            loop {
                if let Ok(mut count) = count.try_lock() {
                    break *count += 1;
                }
            }
        });
        assert_eq!(*count.lock().unwrap(), 2);
    });
    assert!(count >= 2);
}

#[test]
fn polling_under_a_read_lock_waits() {
    let count = executions(|| {
        let ready = RwLock::new(false);
        team::<2, _>(|me| match me {
            0 => *ready.write().unwrap() = true,
            _ => while !*ready.read().unwrap() {},
        });
    });
    assert!(count >= 2);
}

#[test]
fn polling_for_ever_is_a_livelock() {
    fails_with(&["livelock"], || {
        model(|| {
            let ready = RwLock::new(false);
            while !*ready.read().unwrap() {}
        });
    });
}

fn panic_with<G>(guard: G) {
    let result = catch_unwind(AssertUnwindSafe(|| {
        let _guard = guard;
        std::panic::resume_unwind(Box::new(()))
    }));
    assert!(result.is_err());
}

#[test]
fn a_panic_poisons_until_it_is_cleared() {
    model(|| {
        let mut lock = Mutex::new(1);
        panic_with(lock.lock().unwrap());
        assert!(lock.is_poisoned());
        assert_eq!(*lock.lock().unwrap_err().into_inner(), 1);
        assert!(matches!(lock.try_lock(), Err(TryLockError::Poisoned(_))));
        assert_eq!(format!("{lock:?}"), "Mutex { data: 1, poisoned: true, .. }");
        assert!(lock.get_mut().is_err());
        lock.clear_poison();
        assert!(lock.lock().is_ok());
        panic_with(lock.lock().unwrap());
        assert_eq!(lock.into_inner().unwrap_err().into_inner(), 1);
    });
}

#[test]
fn only_a_writer_poisons() {
    model(|| {
        let lock = RwLock::new(1);
        panic_with(lock.read().unwrap());
        assert!(!lock.is_poisoned());
        panic_with(lock.write().unwrap());
        assert!(lock.read().is_err() && lock.write().is_err());
    });
}

#[test]
fn one_thread_s_panic_poisons_no_other_s_lock() {
    model(|| {
        let locks = [(); 2].map(RwLock::new);
        team::<2, _>(|me| match me {
            0 => panic_with(locks[0].read()),
            _ => drop((locks[1].write(), locks[0].read())),
        });
        assert!(!locks[1].is_poisoned());
    });
}

#[test]
fn a_drop_that_locks_as_its_thread_unwinds_does_not_abort() {
    struct Relock<'a>(&'a Mutex<u8>);
    impl Drop for Relock<'_> {
        fn drop(&mut self) {
            *self.0.lock().unwrap() += 1;
        }
    }
    fails_with(&["the first panic"], || {
        model(|| {
            let lock = Mutex::new(0);
            team::<2, _>(|_| {
                let _relock = Relock(&lock);
                let _held = lock.lock();
                panic!("the first panic");
            });
        });
    });
}

#[test]
fn readers_share_and_writers_exclude() {
    let seen = outcomes(|| {
        let lock = RwLock::new((0, 0));
        team::<3, _>(|me| {
            if me == 0 {
                let mut pair = lock.write().unwrap();
                pair.0 += 1;
                thread::yield_now();
                pair.1 += 1;
            }
            let pair = lock.read().unwrap();
            pair.0 + pair.1
        })
    });
    assert_eq!(seen, [[2, 0, 0], [2, 0, 2], [2, 2, 0], [2, 2, 2]].into());
}

#[test]
fn downgrade_lets_in_readers_but_no_writer() {
    model(|| {
        let lock = RwLock::new(0);
        team::<2, _>(|me| {
            let mut guard = lock.write().unwrap();
            *guard = me;
            let guard = RwLockWriteGuard::downgrade(guard);
            assert!(lock.try_write().is_err());
            assert_eq!(*guard, me);
        });
        let guard = RwLockWriteGuard::downgrade(lock.write().unwrap());
        assert_eq!(*lock.try_read().unwrap(), *guard);
    });
}

#[test]
fn a_static_starts_afresh_in_each_execution_of_each_test() {
    static LOG: Mutex<Vec<Arc<usize>>> = Mutex::new(Vec::new());
    static ROW: RwLock<[usize; 2]> = RwLock::new([1, 2]);
    let check = || {
        let seen = outcomes(|| {
            let row: &RwLock<[usize]> = &ROW;
            team::<3, _>(|me| LOG.lock().unwrap().push(Arc::new(me)));
            row.write().unwrap()[1] += 1;
            assert_eq!(*ROW.read().unwrap(), [1, 3]);
            LOG.lock().unwrap().iter().map(|entry| **entry).collect::<Vec<_>>()
        });
        assert_eq!(seen.len(), 6);
        assert!(seen.iter().all(|log| log.len() == 3));
    };
    std::thread::scope(|scope| drop([(); 2].map(|()| scope.spawn(check))));
}

#[test]
fn data_is_dropped_once_in_each_execution() {
    static DROPS: Tally = Tally::new(0);
    static KEPT: Mutex<Counted> = Mutex::new(Counted);
    struct Counted;
    impl Drop for Counted {
        fn drop(&mut self) {
            DROPS.fetch_add(1, Relaxed);
        }
    }
    let counted = runs(|| {
        let made = Mutex::new(Counted);
        team::<2, _>(|_| drop((made.lock(), KEPT.lock())));
    });
    assert_eq!((counted, DROPS.load(Relaxed)), ((2, 0), 4));
}

#[test]
fn data_that_cannot_be_reset_is_refused() {
    static LAZY: std::sync::LazyLock<Mutex<Vec<usize>>> =
        std::sync::LazyLock::new(|| Mutex::new(vec![1]));
    let push_twice = |lock: &Mutex<Vec<usize>>| team::<2, _>(|me| lock.lock().unwrap().push(me));
    let outside = Mutex::new(vec![1]);
    fails_with(&["cannot be reset"], || model(move || _ = push_twice(&outside)));
    fails_with(&["cannot be reset"], || model(move || _ = push_twice(&LAZY)));
}

#[test]
fn a_lock_outside_a_model_has_only_its_data() {
    let mut lock = Mutex::new(vec![1]);
    lock.get_mut().unwrap().push(2);
    assert_eq!(format!("{lock:?}"), "Mutex { .. }");
    fails_with(&["`lock` was used outside a model"], || drop(lock.lock()));
    assert_eq!(lock.into_inner().unwrap(), [1, 2]);
}
